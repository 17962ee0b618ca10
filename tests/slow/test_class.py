"""A whole round of marked work, with the commands of the page for instructors."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import papermill

from propde import notebook
from propde._cli import main
from tests.helpers.assessment import WORK, filled_in
from tests.helpers.places import BOOK

# Common mistakes, in parts that are worth 1, 1, 2, 2 and 1 of the 18 marks.
MISTAKES = {
    "1.1": WORK["1.1"] + "predicted = power * share",
    "1.2": WORK["1.2"] + "predicted = 0.05",
    "1.3": "storey = 1 - baselines.storey(p)\nerror = storey - share",
    "2.1": WORK["2.1"] + "mean, sd = observed.mean(), observed.std()",
    "5.2": WORK["5.2"].replace("fits[1]", "fits[0]"),
}


def run(option):
    page = (BOOK / "instructors.md").read_text(encoding="utf-8")
    command = shlex.split(re.search(rf"^papermill .*-p {option} .*", page, re.MULTILINE)[0])
    done = subprocess.run([sys.executable, "-m", *command], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def hand_in(student, work):
    worked = filled_in(f"handout/{student}.ipynb", work)
    papermill.execute_notebook(worked, f"handins/{student}.ipynb", progress_bar=False)


def test_right_wrong_and_copied_numbers_get_the_marks_that_they_deserve(monkeypatch):
    assert main(["book", "course"]) == 0
    monkeypatch.chdir("course")
    Path("roster.csv").write_text("id\nright1\nwrong2\ncopied3\nblank4\nrenamed5\n")
    run("handout")
    Path("handins").mkdir()
    hand_in("right1", WORK)
    hand_in("wrong2", WORK | MISTAKES)
    seen = notebook.results("handins/right1.ipynb")["answers"]
    typed = {
        part: "\n".join(f"{name} = {number}" for name, number in answer["numbers"].items())
        for part, answer in seen.items()
    }
    hand_in("copied3", typed)
    papermill.execute_notebook("handout/blank4.ipynb", "handins/blank4.ipynb", progress_bar=False)
    shutil.copy("handins/right1.ipynb", "handins/renamed5.ipynb")
    run("handins")

    marks = pd.read_csv("marks.csv", index_col="id")
    assert list(marks["status"]) == ["marked"] * 4 + ["another seed"]
    assert list(marks["total"][["right1", "wrong2", "copied3", "blank4"]]) == [18, 11, 0, 0]
    parts = marks.filter(like="part_")
    lost = parts.columns[parts.loc["wrong2"] == 0]
    assert list(lost) == ["part_" + part.replace(".", "_") for part in MISTAKES]
    assert "right for the data of right1" in marks["note"]["copied3"]
    assert marks["note"][["right1", "wrong2", "blank4"]].isna().all()
    assert parts.loc["renamed5"].isna().all() and "right1" in marks["note"]["renamed5"]
