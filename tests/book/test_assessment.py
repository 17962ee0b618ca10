"""The assessment, and the notebook that hands it out and marks it. slow/ has a whole round."""

import csv
import json
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

import propde
from propde import notebook
from tests.helpers.assessment import WORK, filled_in
from tests.helpers.chapters import cells, tagged
from tests.helpers.places import BOOK


@pytest.fixture
def run(kernel):
    def run(path=BOOK / "class.ipynb", **parameters):
        kernel.reset(Path.cwd())
        quick = dict(progress_bar=False, request_save_on_cell_execute=False, km=kernel)
        papermill.execute_notebook(path, "out.ipynb", parameters, **quick)
        return notebook.results("out.ipynb")

    return run


def roster(content):
    Path("roster.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "roster.csv"


def hand_in(name, seed, answers=None, version=propde.__version__):
    """Write a notebook as a run would leave it. Its code would leave a trace if it were run."""
    stored = {"results": {"seed": seed, "version": version}, "answer": answers or {}}
    outputs = [
        new_output("display_data", {}, metadata={"propde": kind, kind: content})
        for kind, content in stored.items()
    ]
    cell = new_code_cell("open('ran', 'w')", outputs=outputs, metadata={"tags": ["data"]})
    Path("in", name).parent.mkdir(parents=True, exist_ok=True)
    Path("in", name).write_text(json.dumps(new_notebook(cells=[cell])))


def test_the_assessment_has_no_hint_check_or_solution():
    helps = ("hint", "check", "solution", "answer")
    assert not any(tagged(cell, tag) for cell in cells(BOOK / "assessment.ipynb") for tag in helps)


def test_at_its_defaults_the_round_is_shown_and_leaves_no_file(run):
    found = run()
    marks = [(row["status"], row["total"]) for row in found["marks"]]
    unmarked = [("another seed", None), ("never run", None), ("missing", None)]
    assert marks == [("marked", 18), ("marked", 0), *unmarked]
    assert [path.name for path in Path().iterdir()] == ["out.ipynb"]


def test_each_student_gets_a_seed_that_stays_and_no_notebook_is_overwritten(run):
    seeds = run(roster=roster("id,name\n007,A\n../b,B\n"), handout=2027)["seeds"]
    assert sorted(path.name for path in Path("2027").iterdir()) == ["007.ipynb", "_._b.ipynb"]
    blank = run("2027/007.ipynb")
    assert blank["seed"] == seeds["007"] != seeds["../b"]
    assert run("2027/007.ipynb", seed=17)["seed"] == 17
    assert len(blank["answers"]) == 15
    assert blank["answers"]["1.3"] == {"numbers": {"storey": None, "error": None}, "words": ""}

    Path("2027/007.ipynb").write_text("my work")
    again = run(roster=roster("id\nlate\n../b\n007\n"), handout=2027)
    assert again["written"] == ["late"] and seeds.items() < again["seeds"].items()
    assert Path("2027/007.ipynb").read_text() == "my work"
    assert run(roster="roster.csv", seed=1)["seeds"]["007"] != seeds["007"]


def test_the_teachers_own_assessment_is_handed_out(run):
    shutil.copytree(BOOK, "book")
    edited = nbformat.read("book/assessment.ipynb", 4)
    edited.cells[0].source += "\n\nIt is due on Friday."
    nbformat.write(edited, "book/assessment.ipynb")
    run("book/class.ipynb", roster=roster("id\na1\n"), handout="out")
    assert "due on Friday" in cells("out/a1.ipynb")[0].source


@pytest.mark.parametrize(
    "content",
    [
        "012\nzoë 3\n",
        "Student ID;Name\r\n012;A, B\r\n;\r\n\r\nzoë 3;C\r\n".encode("cp1252"),
        "Statistics 2, spring\n\nID\tgroup\n012\t1\nzoë 3\t2\n".encode("utf-16"),
        "\ufeffUsername,mark\n012,1.5\nzoë 3,2\n",
    ],
    ids=["bare", "excel", "titled", "bom"],
)
def test_a_roster_is_read_as_people_save_it(run, content):
    assert list(run(roster=roster(content))["seeds"]) == ["012", "zoë 3"]


@pytest.mark.parametrize(
    ("content", "parameters", "message"),
    [
        ("first\nsecond\n", {}, "could be a heading or a student"),
        ("id\nA1\na1\n", {"handout": "out"}, "Row 3 of roster.csv, a1, repeats"),
        ("id,seed\na,1\nb,1\n", {}, "repeats an earlier id or seed"),
        ("id,name\na,A\n,B\n", {}, "Row 3 of roster.csv has no id"),
        ("Student,SIS ID\nA,1\n", {}, "the ids seem to be under 'sis id'"),
        ("id\n", {}, "lists no student"),
        ("id\na\n", {"handins": "nowhere"}, "nowhere is no folder"),
        ("id\na\n", {"handins": ".", "csv": "roster.csv"}, "it is an input"),
        ("id\na\n", {"csv": "marks.csv"}, "nothing to mark"),
        ("id\na\n", {"roster": "", "handout": "out"}, "no list of students"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(run, content, parameters, message):
    with pytest.raises(papermill.PapermillExecutionError, match=message):
        run(**{"roster": roster(content)} | parameters)
    assert sorted(path.name for path in Path().iterdir()) == ["out.ipynb", "roster.csv"]
    assert Path("roster.csv").read_text() == content


def test_every_student_gets_a_row_and_their_text_stays_text(run):
    ids = ["=1+1", "cut", "odd", "list", "twice", "unrun", "other", "absent", "renamed"]
    roster("id,seed\n" + "".join(f"{student},{i}\n" for i, student in enumerate(ids)))
    words = "<script>alert(1)</script> costs $5 or $6 \ud800"
    hand_in("_1_1.ipynb", 0, {"1.1": {"numbers": {"found": 0.5}, "words": words}})
    Path("in/cut.ipynb").write_text('{"cells": [')
    hand_in("odd.ipynb", 2, {"1.1": {"numbers": {"found": "<b>"}, "words": ""}})
    Path("in/list.ipynb").write_text("[]")
    hand_in("twice.ipynb", 4)
    hand_in("twice (2).ipynb", 4)
    shutil.copy(BOOK / "assessment.ipynb", "in/unrun.ipynb")
    hand_in("other.ipynb", "<img src=x>")
    hand_in("upload_Renamed_77/work.ipynb", 8, version="0.1")
    hand_in(".ipynb_checkpoints/renamed-checkpoint.ipynb", 8)
    hand_in("stranger.ipynb", 9)
    run(roster="roster.csv", handins="in", csv="marks.csv")

    marks = pd.read_csv("marks.csv")
    assert list(marks["status"]) == [
        *("marked", "damaged", "damaged", "damaged", "several"),
        *("never run", "another seed", "missing", "marked"),
    ]
    assert marks["total"].notna().eq(marks["status"] == "marked").all()
    assert "stored nothing for 1.2" in marks["note"][0] and "propde 0.1" in marks["note"][8]
    assert list(csv.reader(Path("marks.csv").read_text().splitlines()))[1][0] == "'=1+1"
    outputs = [output for cell in cells("out.ipynb") for output in cell.get("outputs", ())]
    page = "".join(str(output.get("data", "")) for output in outputs)
    assert "&#60;script&#62;alert(1)" in page and "not marked:** stranger.ipynb" in page
    assert [markup for markup in ("<script", "<img", "$5") if markup in page] == []
    assert not Path("ran").exists()


def test_words_and_plots_reach_the_marker_from_a_renamed_notebook_that_failed(run):
    run(roster=roster("id\n1\n2\n"), handout="out")
    plot = "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()\n"
    work = WORK | {"1.1": plot + WORK["1.1"], "1.2": "1 / 0"}
    Path("in").mkdir()
    with pytest.raises(papermill.PapermillExecutionError):
        run(filled_in("out/2.ipynb", work, words="My reasons."))
    shutil.move("out.ipynb", "in/final (1).ipynb")
    first, second = run(roster="roster.csv", handins="in")["marks"]
    assert (first["status"], second["total"]) == ("missing", 1)
    assert second["note"].startswith("A cell failed with ZeroDivisionError.")
    page = Path("out.ipynb").read_text(encoding="utf-8")
    assert page.count("My reasons.") == 15 and page.count("data:image/png;base64,iVBOR") == 1
