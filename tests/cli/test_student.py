"""The students' copy of the book."""

import re
from pathlib import Path
from urllib.parse import unquote

import nbformat
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from propde import notebook
from propde._cli import main
from propde._cli.book import write_book
from tests.helpers.chapters import DATA, MEAN, PARAMETERS, cells, solution, tagged
from tests.helpers.places import BOOK

CONTENTS = """
root: book/first
chapters:
- file: book/a.ipynb
  sections:
  - file: book/last
- file: book/instructors
"""
FIRST = "# A course\n\n[Go](a.ipynb#whats-next), [teach](instructors.md), [read](data/genes.csv)."


@pytest.fixture
def book():
    """The students' copy of a teacher's book of one chapter, with three exercises."""
    chapter = [
        new_markdown_cell("# Means\n\n## What's next?"),
        new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
        new_code_cell(DATA + "from propde.notebook import record"),
        new_markdown_cell("## Exercises\n\nFind the mean."),
        new_markdown_cell("Add them up.", metadata={"tags": ["hint"]}),
        *(solution(MEAN, within=0.5) for _ in range(3)),
        new_markdown_cell("It is 317.", metadata={"tags": ["solution"]}),
        new_code_cell("record(largest=values.max())"),
    ]
    Path("own/book/data").mkdir(parents=True)
    spec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    for name in ("a", "marked"):
        written = new_notebook(cells=chapter, metadata={"kernelspec": spec})
        nbformat.write(written, f"own/book/{name}.ipynb")
    for name in ("instructors.md", "roster.csv", "data/genes.csv", "last.md"):
        Path("own/book", name).write_text("# Last")
    Path("own/book/first.md").write_text(FIRST)
    Path("own/_toc.yml").write_text(CONTENTS)
    write_book("copy", student=True, source=Path("own"))
    return Path("copy/book")


def test_the_copy_has_a_blank_and_a_folded_check_in_place_of_the_solution(book):
    chapter = nbformat.read(book / "a.ipynb", 4)
    nbformat.validate(chapter)
    hint, blank, check = chapter.cells[5:8]
    assert hint.source == "Add them up." and chapter.cells[-1].source == "Next: [Last](last.md)"
    assert blank.source == "# Your answer: the mean\nanswer = ..." and not blank.metadata
    assert check.metadata["jupyter"]["source_hidden"] and "hide-input" in check.metadata["tags"]
    whole = (book / "a.ipynb").read_text(encoding="utf-8")
    assert "values.mean" not in whole and "It is 317" not in whole


def test_only_the_listed_pages_and_what_they_link_to_are_copied(book):
    files = {path.relative_to(book).as_posix() for path in book.rglob("*.*")}
    assert files == {"00-start-here.ipynb", "first.md", "a.ipynb", "last.md", "data/genes.csv"}
    links = "[Go](a.ipynb#What's-next?), teach, [read](data/genes.csv)."
    assert (book / "first.md").read_text().endswith(links)


def test_the_checks_follow_the_parameters_and_give_a_score(book, kernel):
    chapter = nbformat.read(book / "a.ipynb", 4)
    first, second, _ = (cell for cell in chapter.cells if cell.source.endswith("answer = ..."))
    first.source, second.source = "values = None\nanswer = 317", "answer = 634"
    papermill.execute_notebook(chapter, "out.ipynb", {"scale": 2}, progress_bar=False, km=kernel)
    verdicts = ["wrong", "right", "unanswered"]
    assert notebook.results("out.ipynb") == {"largest": 1302, "verdicts": verdicts, "score": 1}


@pytest.fixture(scope="module")
def student_book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("students")
    assert main(["book", str(folder), "--student"]) == 0
    return folder / "book"


def prose(path):
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    return "\n".join(cell.source for cell in cells(path) if cell.cell_type == "markdown")


def test_student_notebooks_have_a_blank_and_a_check_for_each_solution(student_book):
    exercises = 0
    for path in BOOK.glob("*.ipynb"):
        if path.stem == "class":
            continue
        student = {cell.id: cell for cell in cells(student_book / path.name)}
        order = list(student)
        [recorded] = [i for i, x in enumerate(student.values()) if "\nrecord(" in f"\n{x.source}"]
        for cell in cells(path):
            if not tagged(cell, "solution"):  # so the hints and the questions stay
                assert student.pop(cell.id).metadata == cell.metadata
            elif cell.cell_type == "code":
                blank, check = student.pop(cell.id), student.pop(f"{cell.id}-check")
                assert blank.source == f"# Your answer: {cell.metadata.check.ask}\nanswer = ..."
                assert tagged(check, "check") and cell.source not in check.source
                assert recorded < order.index(cell.id), "a check needs the chapter's own names"
                exercises += 1
        assert list(student) == ["next-page"]
    assert exercises == 54


@pytest.mark.slow
def test_a_student_notebook_runs_with_its_blanks(student_book):
    papermill.execute_notebook(student_book / "errors.ipynb", "out.ipynb", {"genes": 1000})
    found = notebook.results("out.ipynb")
    assert found["quiet"] == pytest.approx(0.64, abs=0.06)
    assert set(found["verdicts"]) == {"unanswered"} and found["score"] == 0


def test_the_copy_starts_itself_and_has_nothing_of_the_builders_or_instructors(student_book):
    assert sorted(path.name for path in student_book.parent.iterdir()) == ["README.md", "book"]
    start = re.search("jupyter lab book/(.*)", prose(student_book.parent / "README.md"))[1]
    pages = sorted(path.name for path in student_book.glob("*.*"))
    listed = re.findall(r"\]\((.*)\)", prose(student_book / start))
    assert pages == [start, *sorted(listed)] and "assessment.ipynb" in pages
    assert listed[:4] == ["intro.md", "primer.ipynb", "model.ipynb", "errors.ipynb"]
    assert "Chapter 9: [A likelihood mixture]" in prose(student_book / start)
    assert not {"class.ipynb", "instructors.md", "contributing.md"} & set(pages)
    assert [path.name for path in student_book.glob("*/*")] == ["opening.png"]


def test_no_link_is_dead_and_no_markup_is_raw(student_book):
    for path in student_book.glob("*.*"):
        assert not re.search(r"\{\{ |```\{|^:::|href=", prose(path), re.MULTILINE), path.name
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(path)):
            assert (student_book / name).is_file(), (path.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", prose(student_book / name), re.MULTILINE)
                assert unquote(anchor) in [x.replace(" ", "-").replace("`", "") for x in headings]
