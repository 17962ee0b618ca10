"""What the Makefile and .ci/run choose to do, with stand-ins for the programs that they call."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers.places import ROOT

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-ins are shell scripts")

# A Python that passes for the given version. It makes environments of itself, and installs nothing.
PYTHON = """
case "$1 $2" in
  "-m venv") mkdir -p "$3/bin" && cp "$0" "$3/bin/python" && cp "$0" "$3/bin/python3"
    touch "$3/bin/activate" ;;
  "-m pip") echo {version} >> installed ;;
  -c*) exec "{real}" -c "import sys; sys.version_info = {version}; sys.modules['pip'] = sys; $2" ;;
esac
"""


def stand_in(path, script):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


def python(path, minor):
    stand_in(path, PYTHON.format(version=f"3,{minor}", real=sys.executable))


@pytest.fixture
def make(need):
    need(shutil.which("make"), "make is not on PATH")
    shutil.copy(ROOT / "Makefile", ".")
    Path("pyproject.toml").touch()
    only_path = {"PATH": f"{Path('bin').resolve()}:{os.environ['PATH']}"}

    def make(*words):
        return subprocess.run(["make", *words], capture_output=True, text=True, env=only_path)

    return make


@pytest.mark.parametrize("target", ["book", "test", "lint", "test-newest", "test-lowest"])
def test_an_old_python_is_refused_before_anything_is_made(make, target):
    python("bin/python3", 10)
    done = make(target)
    assert done.returncode != 0 and f"make {target} PYTHON=python3.12" in done.stderr
    assert sorted(os.listdir()) == ["Makefile", "bin", "pyproject.toml"]


def test_an_old_environment_is_replaced_and_a_good_one_is_kept(make):
    python("bin/python3", 12)
    for name in ("python", "python3"):
        python(f".venv/bin/{name}", 10)
    Path(".venv/bin/activate").touch()
    Path(".venv/for-tests").touch()
    assert make("test").returncode == 0
    python("bin/python3", 10)
    assert make("test").returncode == 0
    assert Path("installed").read_text() == "3,12\n"


def test_an_environment_without_pip_is_given_it_and_loses_nothing(make):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", ".venv"], check=True)
    Path(".venv/mine").touch()
    Path("ensurepip.py").write_text("open('pip.py', 'w').close()")  # this folder is searched first
    assert make(".venv/for-tests").returncode == 0
    assert Path("pip.py").exists() and Path(".venv/mine").exists()


def test_another_python_can_be_named(make):
    python("bin/python3", 10)
    python("bin/python3.12", 12)
    assert make("test", "PYTHON=python3.12").returncode == 0
    assert Path("installed").read_text() == "3,12\n"


@pytest.mark.parametrize(
    ("programs", "packages"),
    [
        ("", "chromium poppler-utils fonts-dejavu-core fonts-liberation"),
        ("google-chrome fc-list", "poppler-utils"),
        ("chromium-browser pdftotext", "fonts-dejavu-core fonts-liberation"),
        ("chromium pdftotext fc-list", ""),
    ],
)
def test_ci_installs_only_what_is_missing(programs, packages):
    for name in [*programs.split(), "make"]:
        stand_in(f"bin/{name}", "")
    stand_in("bin/sudo", '"$@"')
    stand_in("bin/apt-get", 'echo "$@"')
    for name in ("dirname", "env", "id"):
        Path("bin", name).symlink_to(shutil.which(name))
    command = [shutil.which("bash"), ROOT / ".ci/run"]
    asked = subprocess.check_output(command, text=True, env={"PATH": str(Path("bin").resolve())})
    assert asked.partition("--no-install-recommends")[2].split() == packages.split()
    assert bool(asked) == bool(packages)
