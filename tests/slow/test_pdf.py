"""Print the built book, and read the PDF back."""

import re
import shutil
import subprocess

from bs4 import BeautifulSoup
from pypdf import PdfReader

from tests.helpers.chapters import print_book
from tests.helpers.places import BUILT

LEFT, RIGHT = 70, 526  # the edges of the text, in points


def squeezed(text):
    return "".join(text.split())


def read_band(path, top, height):
    """The text of each page, without spaces, in a band whose place is given in points."""
    band = ["-x", "0", "-W", "600", "-y", str(top), "-H", str(height)]
    text = subprocess.check_output(["pdftotext", "-raw", *band, path, "-"], encoding="utf-8")
    return [squeezed(page) for page in text.split("\f")[:-1]]


def test_the_pdf_is_the_whole_book(need, tmp_path):
    """One test, so that the book is printed once however the tests are shared out."""
    need((BUILT / "index.html").is_file(), "the book is not built: run `make book`")
    need(print_book("--check").returncode == 0, "Chromium is not on PATH")
    need(shutil.which("pdftotext"), "pdftotext is not on PATH: install poppler-utils")
    path = tmp_path / "book.pdf"
    done = print_book("--html", BUILT, "--output", path)
    assert (done.returncode, done.stderr) == (0, "")
    pdf = PdfReader(path)
    heads, pages, feet = read_band(path, 0, 50), read_band(path, 50, 740), read_band(path, 790, 50)
    html = "".join(page.read_text("utf-8") for page in sorted(BUILT.glob("book/*.html")))
    articles = "".join(re.findall(r'<article class="bd-article">.*?</article>', html, re.S))
    site = BeautifulSoup(articles, "html.parser")

    assert pages[0].startswith("Howmanygeneschanged?")
    assert feet == ["", *map(str, range(2, len(pdf.pages) + 1))]
    assert not re.search(r"\\\(|\\\[|\\frac|Showthe(code|solution)", "".join(pages))
    check_contents_and_bookmarks(pdf, pages, site)
    check_links(pdf, site)
    check_figures(pdf, pages, site)
    check_folds(heads, pages, site)
    check_margins(path)


def check_contents_and_bookmarks(pdf, pages, site):
    def flatten(outline):
        for item in outline:
            yield from flatten(item) if isinstance(item, list) else [item]

    marks = [(squeezed(x.title), pdf.get_destination_page_number(x)) for x in flatten(pdf.outline)]
    assert [index for _, index in marks] == sorted(index for _, index in marks)
    contents = "".join(pages[1 : marks[1][1]])
    for heading in site.select("section > h1, section > h2:not(.rubric)"):
        if not heading.select(".math"):
            title = squeezed(heading.get_text().removesuffix("#"))
            found = [index for name, index in marks if name == title]
            assert any(title in pages[i] and f"{title}{i + 1}" in contents for i in found), title


def check_links(pdf, site):
    links = [link.get_object() for page in pdf.pages for link in page.get("/Annots", ())]
    inside = {link["/Dest"] for link in links if "/Dest" in link}
    assert inside <= set(pdf.named_destinations)
    for link in site.select("a.internal[href*='.html']"):
        assert (
            "/" + link["href"].removesuffix("#").replace(".html", "").replace("#", "--") in inside
        )
    assert all(link["/A"]["/URI"].startswith("http") for link in links if "/Dest" not in link)


def check_figures(pdf, pages, site):
    book = "".join(pages)
    for caption in site.select("figcaption"):
        assert squeezed(caption.get_text()) in book
    sliders = site.select("figure:has(input)")
    assert len(sliders) == book.count("Stillframesfromtheslider.") > 0
    for slider in sliders:
        assert squeezed(f"{slider.label.get_text()}:{slider.output.get_text()}") in book
    drawn = sum(len(page["/Resources"].get("/XObject", ())) for page in pdf.pages)
    assert drawn >= len(site.select("figure"))


def check_folds(heads, pages, site):
    """Plot code is left out. Each hint, solution and answer has a link to the back."""
    book = "".join(pages)
    for code in site.select(".tag_hide-input .cell_input"):
        assert squeezed(code.get_text()) not in book
    summaries = [summary.get_text() for summary in site.select("summary")]
    assert book.count("Hint,page") == summaries.count("Hint")
    assert book.count("Answer,page") == summaries.count("Answer")
    assert book.count("Solution,page") == len(site.select(".tag_solution:has(.cell_input)")) > 0
    for page in pages:
        for kind, number in re.findall(r"(Hint|Solution|Answer),page(\d{3})", page):
            assert heads[int(number) - 1].startswith(f"{kind}s")


def check_margins(path):
    """Chromium would cut off what is too wide, or shrink every page to make room for it."""
    boxes = subprocess.check_output(["pdftotext", "-bbox", path, "-"], encoding="utf-8")
    words = re.findall(r'xMin="(.+?)" yMin="(.+?)" xMax="(.+?)" yMax="(.+?)">(.*?)<', boxes)
    assert [x[4] for x in words if float(x[0]) < LEFT - 2 or float(x[2]) > RIGHT + 2] == []
    heights = sorted(float(x[3]) - float(x[1]) for x in words if x[4] == "the")
    assert heights[len(heights) // 2] > 12  # of 11-point type
