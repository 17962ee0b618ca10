"""How a command ends when its output fails, or when it is told to stop."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from propde._cli import main

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this needs Linux")
COMMAND = [sys.executable, "-m", "propde"]
GROUPS = ["table.csv", "--control", "c*", "--treated", "t*"]


def redirected(redirection):
    shell = ["sh", "-c", f'"$@" {redirection}', "sh"]
    return subprocess.run([*shell, *COMMAND, "estimate", *GROUPS], capture_output=True, text=True)


@pytest.mark.parametrize(("how", "cause"), [(">/dev/full", "No space"), (">&-", "is closed")])
def test_output_that_cannot_be_written_gets_one_message(known_table, how, cause):
    run = redirected(how)
    (line,) = run.stderr.splitlines()
    assert run.returncode == 2 and cause in line


def test_with_standard_error_closed_the_notes_stay_out_of_the_answer(known_table):
    run = redirected("2>&-")
    assert run.returncode == 0 and "About" in run.stdout and "Note" not in run.stdout


@pytest.mark.parametrize("once_there_is", ["profile_default", "genes_csv"])
def test_a_report_that_is_stopped_leaves_nothing(known_table, tmp_path, once_there_is):
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    process = subprocess.Popen(
        [*COMMAND, "report", *GROUPS, "--genes-csv", "genes.csv"],
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(temporary)},
    )
    while process.poll() is None and not list(temporary.glob(f"*/{once_there_is}")):
        time.sleep(0.01)
    process.terminate()
    assert process.communicate()[1] == "propde: Stopped by SIGTERM.\n"
    assert process.returncode == 128 + signal.SIGTERM
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["table.csv", "temporary"]


def test_a_copy_of_the_book_that_is_stopped_leaves_no_draft(monkeypatch):
    monkeypatch.setattr("shutil.copyfile", lambda *_: signal.raise_signal(signal.SIGTERM))
    assert main(["book", "copy"]) == 128 + signal.SIGTERM
    assert os.listdir("copy") == [] and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_the_draft_of_a_run_that_was_killed_does_not_block_the_next():
    Path("copy/.propde-draft/book").mkdir(parents=True)
    assert main(["book", "copy"]) == 0
    assert sorted(os.listdir("copy")) == ["CHANGELOG.md", "_config.yml", "_toc.yml", "book"]
