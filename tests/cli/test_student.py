"""The students' copy of the book."""

import re
from pathlib import Path

import nbformat
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from propde import notebook
from propde._cli import main
from propde._cli.book import prepare_for_students
from tests.helpers.chapters import DATA, MEAN, PARAMETERS, RIGHT, WRONG, cells, solution, tagged
from tests.helpers.places import ROOT


@pytest.fixture
def book(tmp_path):
    """The folder of a book of one chapter, prepared for students."""
    cells = [
        new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
        new_code_cell(DATA),
        new_markdown_cell("Find the mean."),
        new_markdown_cell("Add them up.", metadata={"tags": ["hint"]}),
        solution(MEAN, within=0.5),
        new_markdown_cell("It is 317.", metadata={"tags": ["solution"]}),
        new_markdown_cell("Is it the median?"),
        new_markdown_cell("No.", metadata={"tags": ["answer"]}),
    ]
    spec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": spec}), tmp_path / "a.ipynb")
    page = "# Teaching\n\nA plan.\n\n## Marking notes\n\nFull marks for 317.\n"
    (tmp_path / "instructors.md").write_text(page, encoding="utf-8")
    prepare_for_students(tmp_path)
    return tmp_path


def test_the_copy_has_a_blank_and_a_folded_check_in_place_of_the_solution(book):
    chapter = nbformat.read(book / "a.ipynb", 4)
    nbformat.validate(chapter)
    *_, task, hint, blank, check, question, answer = chapter.cells
    kept = [cell.source for cell in (task, hint, question, answer)]
    assert kept == ["Find the mean.", "Add them up.", "Is it the median?", "No."]
    assert blank.source == "# Your answer: the mean\nanswer = ..." and not blank.metadata
    assert check.metadata["jupyter"]["source_hidden"] and "hide-input" in check.metadata["tags"]
    whole = (book / "a.ipynb").read_text(encoding="utf-8")
    assert "values.mean" not in whole and "It is 317" not in whole


def test_the_copy_has_no_marking_notes(book):
    assert (book / "instructors.md").read_text(encoding="utf-8") == "# Teaching\n\nA plan.\n"


@pytest.mark.slow
def test_the_check_follows_the_data_when_a_parameter_changes(book):
    chapter = nbformat.read(book / "a.ipynb", 4)
    check = next(cell for cell in chapter.cells if tagged(cell, "check"))
    for answer in (317, 634):
        chapter.cells += [new_code_cell(f"answer = {answer}"), new_code_cell(check.source)]
    executed = papermill.execute_notebook(
        chapter, book / "out.ipynb", {"scale": 2}, cwd=book, progress_bar=False
    )
    outputs = [out.text for cell in executed.cells for out in cell.get("outputs", ())]
    untouched, old, new = "".join(outputs).splitlines(keepends=True)
    assert untouched.startswith("No answer yet.") and (old, new) == (WRONG, RIGHT)


@pytest.fixture
def student_book():
    assert main(["book", "class", "--student"]) == 0
    return Path("class/book")


def test_student_notebooks_have_a_blank_and_a_check_for_each_solution(student_book):
    exercises = 0
    for path in student_book.glob("*.ipynb"):
        full, student = cells(ROOT / "book" / path.name), cells(path)
        left = iter(student)
        for cell in full:
            if not tagged(cell, "solution"):  # so the hints and the questions stay
                assert next(left) == cell
            elif cell.cell_type == "code":
                blank, check = next(left), next(left)
                assert blank.source == f"# Your answer: {cell.metadata.check.ask}\nanswer = ..."
                assert tagged(check, "check") and cell.source not in check.source
                exercises += 1
        assert next(left, None) is None
    assert exercises == 54


@pytest.mark.slow
def test_a_student_notebook_runs_with_its_blanks(student_book):
    ran = papermill.execute_notebook(student_book / "errors.ipynb", "out.ipynb", {"genes": 1000})
    assert notebook.results("out.ipynb")["quiet"] == pytest.approx(0.64, abs=0.06)
    said = [cell.outputs[0].text for cell in ran.cells if tagged(cell, "check")]
    assert said and all(text.startswith("No answer yet") for text in said)


def test_students_get_the_assessment_and_not_its_marking_notes(student_book):
    full = (ROOT / "book/instructors.md").read_text(encoding="utf-8")
    assert re.findall(r"^## .*", full, re.MULTILINE)[-1] == "## Marking notes"
    kept = (student_book / "instructors.md").read_text(encoding="utf-8")
    assert full.startswith(kept) and full.removeprefix(kept).startswith("\n## Marking notes")
    assert (student_book / "assessment.md").is_file()
    for path in (*student_book.glob("*.md"), *student_book.glob("*.ipynb")):
        assert "#marking-notes" not in path.read_text(encoding="utf-8")
