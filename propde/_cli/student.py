"""The students' copy of a book: its pages in order, with a blank and a check for each solution."""

import base64
import json
import os
import re
import shutil
import textwrap
from pathlib import Path
from urllib.parse import quote

import nbformat
import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

# The instructor's pages, and those that only a built book can show.
LEFT_OUT = ("class", "instructors", "contributing", "changelog", "api")
PAGES = (".ipynb", ".md")
START = "00-start-here.ipynb"  # so named to come first in JupyterLab's list of files
LINK = re.compile(r"!?\[([^\]]*)\]\(([\w./-]+\.\w+)(#[^)]*)?\)")  # to a file of the book
HEADING = re.compile(r"^#+ (.+)", re.MULTILINE)
README = """\
# {title}

These are the book's notebooks for students. Each exercise has a space for your answer, and a check.

You need Python 3.11 or later, and on Debian or Ubuntu `sudo apt install python3-venv`. Open a
terminal in this folder. These commands install `propde` and JupyterLab into `.venv`.{advice}

```bash
python3 -m venv .venv        # on Windows: py -m venv .venv
source .venv/bin/activate    # on Windows: .venv\\Scripts\\activate
pip install "{source}" jupyterlab
```

This opens the list of chapters. On another day, repeat the second command above, and then this one.

```bash
jupyter lab book/{start}
```
"""
ASK_FOR_THE_PROJECT = """
In place of `PATH/TO/propde`, give the folder of the project, which your teacher can supply. The
package is not on PyPI, so do not install it by its name alone."""
HOW_TO_READ = """\
# Start here

Read the pages in this order. Each notebook ends with a link to the next page. In a notebook, choose
*Run*, and then *Run All Cells*, to see its figures and results. For the manual of a function, run a
cell such as `import propde; help(propde.estimate)`. Open the pages that end in `.md` by
their links, since a double click in the list of files shows them unformatted.
"""


def write_for_students(source: Path, folder: Path, *, install: str | None = None) -> None:
    """Copy the pages that the book in ``source`` lists, and the files that they link to.

    Nothing else is copied, since a teacher's folder may also hold a roster or marks.
    """
    pages, contents = _contents(source)
    for page, following in zip(pages, [*pages[1:], None], strict=True):
        _write_page(page, folder / page.relative_to(source), pages, following)
    (folder / "book").mkdir(exist_ok=True)
    start = new_notebook(cells=[new_markdown_cell(HOW_TO_READ + contents, id="contents")])
    start.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(start, folder / "book" / START)
    readme = README.format(
        title=_headings(pages[0])[0],
        advice="" if install else ASK_FOR_THE_PROJECT,
        source=install or "PATH/TO/propde",
        start=START,
    )
    (folder / "README.md").write_text(readme, "utf-8")


def _contents(source: Path) -> tuple[list[Path], str]:
    """Return the students' pages in reading order, and a list of them numbered as in the book."""
    toc = yaml.safe_load((source / "_toc.yml").read_text("utf-8"))
    front = {"chapters": [{"file": toc["root"]}]}
    pages, lines, number = [], [], 0
    for part in [front, *toc.get("parts", [toc])]:
        lines.append(f"\n## {part['caption']}\n" if "caption" in part else "")
        for page in _listed(part.get("chapters", []), source):
            label = ""
            if part.get("numbered"):
                number += 1
                label = f"Chapter {number}: "
            if page.stem not in LEFT_OUT:
                pages.append(page)
                lines.append(f"- {label}{_link(page, source / 'book')}")
    return pages, "\n".join(lines)


def _listed(entries: list[dict], source: Path) -> list[Path]:
    pages = []
    for entry in entries:
        files = [source / f"{entry.get('file')}{ending}" for ending in ("", *PAGES)]
        pages += [file for file in files if file.is_file()]
        pages += _listed(entry.get("sections", []), source)
    return pages


def _write_page(page: Path, copy: Path, pages: list[Path], following: Path | None) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    if page.suffix == ".md":
        copy.write_text(_for_jupyterlab(page.read_text("utf-8"), page, copy, pages), "utf-8")
        return
    notebook = nbformat.read(page, as_version=4)
    notebook.cells = with_blanks(notebook.cells)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _for_jupyterlab(cell.source, page, copy, pages)
    if following:
        next_page = f"Next: {_link(following, page.parent)}"
        notebook.cells.append(new_markdown_cell(next_page, id="next-page"))
    nbformat.write(notebook, copy)


def _for_jupyterlab(text: str, page: Path, copy: Path, pages: list[Path]) -> str:
    """Remove what only the site can show. Each link then works in the copy, or is plain text."""

    def mended(link: re.Match[str]) -> str:
        words, name, anchor = link.groups()
        target = Path(os.path.normpath(page.parent / name))
        if target in pages:
            return f"[{words}]({name}{_anchor(target, anchor)})"
        if target.suffix in PAGES or not target.is_file() or ".." in name:
            return words
        (copy.parent / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(target, copy.parent / name)
        return link[0]

    text = text.replace("{{ get_the_source }}", "")
    text = re.sub(r'<a href="[^"]*" download>(.*?)</a>', r"\1", text)
    text = text.replace("](#", f"]({page.name}#")
    return LINK.sub(mended, text)


def _anchor(page: Path, anchor: str | None) -> str:
    """The site names a heading in lower case and without punctuation. JupyterLab keeps both."""
    if anchor is None:
        return ""
    for heading in _headings(page):
        name = heading.replace("`", "").replace(" ", "-")
        if anchor == "#" + re.sub(r"[^\w-]", "", name.lower()):
            return "#" + quote(name, safe="',:?")
    return ""


def _headings(page: Path) -> list[str]:
    if page.suffix == ".md":
        text = page.read_text("utf-8")
    else:
        cells = json.loads(page.read_text("utf-8"))["cells"]
        text = "\n".join("".join(x["source"]) for x in cells if x["cell_type"] == "markdown")
    return HEADING.findall(text) or [page.stem]


def _link(page: Path, folder: Path) -> str:
    return f"[{_headings(page)[0]}]({Path(os.path.relpath(page, folder)).as_posix()})"


def with_blanks(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Put a blank and a check in place of each solution, and leave out its explanation."""
    kept = []
    for cell in recorded_first(cells):
        if "solution" not in cell.metadata.get("tags", ()):
            kept.append(cell)
        elif "check" in cell.metadata:
            blank = f"# Your answer: {cell.metadata['check']['ask']}\nanswer = ..."
            kept += [new_code_cell(blank, id=cell.id), check_cell(cell)]
    return kept


def recorded_first(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Move the call of ``record`` before the exercises, where no student has changed a name yet."""
    starts = [i for i, x in enumerate(cells) if "## Exercises" in x.source or "check" in x.metadata]
    if not starts:
        return cells
    text, rest = cells[: starts[0]], cells[starts[0] :]
    records = [cell for cell in rest if re.search(r"^record\(", cell.source, re.MULTILINE)]
    return [*text, *records, *(cell for cell in rest if cell not in records)]


def check_cell(solution: NotebookNode) -> NotebookNode:
    """Return a folded cell that checks ``answer``, with the tolerance that the solution states."""
    stated = solution.metadata["check"]
    within, relative = stated.get("within", 0), stated.get("relative", 0)
    key = textwrap.fill(base64.b64encode(solution.source.encode()).decode(), 76)
    code = (
        "# @title Check your answer\n"  # Colab shows this in place of the code
        "from propde.notebook import check\n\n"
        f'check(answer, within={within}, relative={relative}, key="""\n{key}\n""")'
    )
    folded = dict(tags=["check", "hide-input"], jupyter={"source_hidden": True}, cellView="form")
    return new_code_cell(code, id=f"{solution.id}-check", metadata=folded)
