"""The scripts in book/_tools, as far as they can be tested without the built book."""

import os
import re
import subprocess
import sys

from tests.helpers.chapters import cells, print_book
from tests.helpers.places import ROOT


def test_the_notebooks_behind_the_button_are_pinned_and_link_by_whole_addresses():
    script = ROOT / "book/_tools/colab.py"
    subprocess.run([sys.executable, script, "lab/de", "abc123", "copy"], check=True)
    text = ""
    for path in (ROOT / "book").glob("*.ipynb"):
        if path.stem == "class":
            continue
        copy = cells(f"copy/book/{path.name}")
        assert "install('https://github.com/lab/de/archive/abc123.zip')" in copy[0].source
        text += "\n".join(cell.source for cell in copy)
    assert "answer = ..." in text
    links = set(re.findall(r"\]\(([^)]*\.(?:ipynb|md)\b[^)]*)\)", text))
    assert all(link.startswith("https://") for link in links)
    assert "https://github.com/lab/de/blob/abc123/book/bibliography.md#data" in links
    assert "https://github.com/lab/de/blob/abc123/book/glossary.md#storeys-estimate" in links
    branch = "colab-notebooks"
    assert (
        f"https://colab.research.google.com/github/lab/de/blob/{branch}/book/model.ipynb" in links
    )
    assert f"origin {branch}\n" in (ROOT / ".github/workflows/pages.yml").read_text("utf-8")


def test_a_missing_tool_or_book_is_named_and_an_earlier_pdf_is_kept(tmp_path):
    output = tmp_path / "book.pdf"
    output.write_text("earlier")
    done = print_book("--check", PATH=str(tmp_path))
    assert done.returncode == 1 and "apt-get install chromium" in done.stderr
    (tmp_path / ("chromium.exe" if os.name == "nt" else "chromium")).touch(mode=0o755)
    done = print_book("--html", tmp_path, "--output", output, PATH=str(tmp_path))
    assert done.returncode == 1 and "Run `make book`" in done.stderr
    assert output.read_text() == "earlier"
