"""Install a wheel in a new environment, and use it away from the checkout."""

import json
import os
import subprocess
import sys
import zipfile

import pytest

from tests.helpers.places import ROOT


@pytest.mark.skipif(
    not os.environ.get("PROPDE_TEST_ALL"), reason="it downloads packages: run `make test-all`"
)
def test_wheel_works_with_no_extras(tmp_path, known_table):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    # The wheel is built from the source archive, so this checks that too.
    run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
    check_contents(*tmp_path.glob("dist/*.whl"))
    run(sys.executable, "-m", "venv", "env")
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--no-compile", *tmp_path.glob("dist/*.whl"))

    table = ["table.csv", "--control", "c*", "--treated", "t*"]
    summary = json.loads(run(scripts / "propde", "estimate", *table, "--json"))
    assert summary["proportion"] == pytest.approx(0.25, abs=0.02)
    run(scripts / "propde", "report", *table)
    assert f"{summary['proportion']:.0%}" in (tmp_path / "report.html").read_text(encoding="utf-8")
    run(scripts / "python", "-m", "propde", "book", "class", "--student")
    assert (tmp_path / "class/book/_static/opening.png").is_file()
    run(scripts / "papermill", "class/book/mixture.ipynb", "out.ipynb", "-p", "repeats", "2")
    loaded = "import propde; print(propde.__file__, propde.datasets.load('golub'))"
    shown = run(scripts / "python", "-c", loaded)
    assert "site-packages" in shown and "3,051 genes" in shown


def check_contents(wheel):
    """Beside the code, a wheel has the book's sources and the data that the package reads."""
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    start = "propde/_project/"
    carried = {name.removeprefix(start) for name in names if name.startswith(start)}
    read = ["_*.yml", "book/*.md", "book/*.ipynb", "book/_static/*", "book/_ext/*.py"]
    read += ["CHANGELOG.md", "data/*.csv", "data/*.gz", "data/recorded/*"]
    assert carried == {path.relative_to(ROOT).as_posix() for x in read for path in ROOT.glob(x)}
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"propde"}
    licences = [name.split("/")[-1] for name in names if "/data/licences/" in name]
    assert sorted(licences) == sorted(os.listdir(ROOT / "data/licences"))
