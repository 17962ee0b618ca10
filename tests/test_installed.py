"""Install a wheel in a new environment, and use it away from the checkout."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(
    not os.environ.get("PROPDE_TEST_ALL"), reason="downloads packages: set PROPDE_TEST_ALL=1"
)
def test_wheel_works_with_no_extras(tmp_path, known_table):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    # The wheel is built from the source archive, so this checks that too.
    run(sys.executable, "-m", "build", "--outdir", "dist", Path(__file__).parent.parent)
    run(sys.executable, "-m", "venv", "env")
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--no-compile", *tmp_path.glob("dist/*.whl"))

    table = ["table.csv", "--control", "c*", "--treated", "t*"]
    summary = json.loads(run(scripts / "propde", "estimate", *table, "--json"))
    assert summary["proportion"] == pytest.approx(0.25, abs=0.02)
    run(scripts / "propde", "report", *table)
    assert f"{summary['proportion']:.0%}" in (tmp_path / "report.html").read_text(encoding="utf-8")
    run(scripts / "python", "-m", "propde", "book", "class", "--student")
    assert (tmp_path / "class/book/_static/headline.png").is_file()
    run(scripts / "papermill", "class/book/mixture.ipynb", "out.ipynb", "-p", "repeats", "2")
    loaded = "import propde; print(propde.__file__, propde.datasets.load('golub'))"
    shown = run(scripts / "python", "-c", loaded)
    assert "site-packages" in shown and "3,051 genes" in shown
