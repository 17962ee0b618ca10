"""Read the built book in Chromium, at the width of a phone."""

import base64
import io
import os
import shutil
import subprocess
import sys
import threading
import zipfile
from functools import cache, partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from bs4 import BeautifulSoup
from matplotlib.image import imread
from playwright.sync_api import expect

from tests.helpers.places import BUILT, ROOT

PAGES = sorted(path.stem for path in (ROOT / "book").iterdir() if path.suffix in (".md", ".ipynb"))
SLIDERS = [
    path.stem for path in sorted(ROOT.glob("book/*.ipynb")) if b"slider(" in path.read_bytes()
]

# What a reader sees outside code and typeset formulas.
PROSE = """() => {
    const page = document.querySelector('article').cloneNode(true);
    page.querySelectorAll('pre, code, .sig, mjx-container, style, script').forEach(x => x.remove());
    return page.textContent;
}"""

# The numbers, and ranges of numbers, whose characters do not all lie on one line.
BROKEN_NUMBERS = r"""() => {
    const article = document.querySelector('article');
    const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    const number = /(?<![\w./-])[-−+]?\d[\d,]*(\.\d+)?%?(–\d+(\.\d+)?%?)?(?![\w/])/g, broken = [];
    while (texts.nextNode()) {
        for (const found of texts.currentNode.data.matchAll(number)) {
            const range = new Range();
            range.setStart(texts.currentNode, found.index);
            range.setEnd(texts.currentNode, found.index + found[0].length);
            const boxes = [...range.getClientRects()].filter(box => box.width);
            if (boxes.some(box => box.top >= boxes[0].bottom - 2)) broken.push(found[0]);
        }
    }
    return broken;
}"""

# Scroll a table to its right end, and read what then lies on top, 20 pixels apart along each row.
ROWS_WHEN_SCROLLED = """table => {
    const box = table.closest('.text_html, .pst-scrollable-table-container');
    box.scrollLeft = box.scrollWidth;
    return box.scrollLeft && [...table.tBodies[0].rows].map(row => {
        window.scrollBy({top: row.getBoundingClientRect().top - 400, behavior: 'instant'});
        const {top, bottom} = row.getBoundingClientRect();
        const {left, right} = box.getBoundingClientRect();
        const cells = new Set();
        for (let x = left + 5; x < right; x += 20) {
            cells.add(document.elementFromPoint(x, (top + bottom) / 2).closest('th, td'));
        }
        return [...cells].map(cell => cell.textContent.trim());
    });
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.targets, self.ids = set(), set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.ids.add(attrs.get("id"))
        self.targets.update(attrs[key] for key in ("href", "src") if attrs.get(key))


links = cache(Links)


@pytest.fixture(scope="module")
def site(need):
    need((BUILT / "index.html").is_file(), "the book is not built: run `make book`")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=BUILT)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def page(browser, site):
    """A phone's page. The test fails on any error, missing file or outside request."""
    page, faults = browser.new_page(viewport={"width": 400, "height": 800}, color_scheme="dark"), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda entry: entry.type == "error" and faults.append(entry.text))
    page.on("request", lambda sent: sent.url.startswith((site, "data:")) or faults.append(sent.url))
    yield page
    page.close()
    assert faults == []


@pytest.mark.parametrize("name", PAGES)
def test_page_renders(page, site, name):
    page.goto(f"{site}/book/{name}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    assert page.locator("article .math:not(:has(mjx-container))").count() == 0
    assert page.locator("mjx-merror, .output.stderr, .output.traceback").count() == 0
    prose = page.evaluate(PROSE)
    assert [mark for mark in ("$", "\\", "**", "```", "](", "&#") if mark in prose] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    equations = "[...document.querySelectorAll('div.math > mjx-container')]"
    assert page.evaluate(f"{equations}.every(each => each.getBoundingClientRect().left >= 0)")
    assert page.evaluate(BROKEN_NUMBERS) == []
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    pictures = "[...document.querySelectorAll('article img')]"
    assert page.evaluate(f"{pictures}.every(image => image.alt && image.naturalWidth)")


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(site, name):
    path = BUILT / "book" / f"{name}.html"
    for link in map(urlsplit, links(path).targets):
        if not link.scheme:
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            assert target.is_file(), link.geturl()
            assert not link.fragment or link.fragment in links(target).ids, link.geturl()


@pytest.mark.parametrize("name", SLIDERS)
def test_sliders_move_by_keyboard(page, site, name):
    page.goto(url := f"{site}/book/{name}.html")
    figures = page.locator("figure:has(input[type=range])").all()
    assert figures
    for figure in figures:
        shown = figure.locator("img:visible")
        before = shown.get_attribute("src")
        figure.locator("input").press("ArrowLeft")
        expect(shown).to_have_count(1)
        assert shown.get_attribute("src") != before
        expect(figure.locator("output")).to_have_text(shown.get_attribute("data-value"))
    assert page.url == url


def test_the_slider_of_widths_has_the_width_that_theory_gives(page, site):
    page.goto(f"{site}/book/real-noise.html")
    figure = page.locator("figure:has(input):has-text('Theory says 1.')")
    figure.locator("input").press("Home")
    expect(figure.locator("output")).to_have_text("1")


@pytest.mark.parametrize("name", SLIDERS)
def test_a_slider_keeps_its_y_axis(site, name):
    """The axis and its labels lie in the left tenth of each frame, below the title."""
    page = BeautifulSoup((BUILT / "book" / f"{name}.html").read_text("utf-8"), "html.parser")
    for figure in page.select("figure:has(input)"):
        strips = []
        for frame in figure.select("img"):
            image = imread(io.BytesIO(base64.b64decode(frame["src"].partition(",")[2])))
            strips.append(image[len(image) // 10 :, : image.shape[1] // 10])
        assert max(np.mean(np.abs(strip - strips[0]) > 0.5) for strip in strips) < 0.002


@pytest.mark.parametrize(("name", "tables"), [("simulations", 5), ("pfdr", 1)])
def test_the_papers_tables_keep_delta_and_pi_in_view(page, site, name, tables):
    page.goto(f"{site}/book/{name}.html")
    page.evaluate("window.MathJax.startup.promise")
    for fold in page.locator("details:has(table) > summary").all():
        fold.click()
    found = page.locator("table:has(th:text-is('π')):has(th:text-is('printed'))").all()
    assert len(found) == tables
    for table in found:
        labels = [row[:2] for row in table.evaluate(ROWS_WHEN_SCROLLED)]
        assert labels == [[delta, f"0.{tenths}"] for delta in "12" for tenths in range(1, 10)]


@pytest.mark.parametrize(("name", "heading"), [("model", "normal"), ("benchmark", "qvalue")])
def test_other_wide_tables_keep_their_first_column_in_view(page, site, name, heading):
    page.goto(f"{site}/book/{name}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    tables = page.locator(f"article table:visible:has-text('{heading}')").all()
    scrolled = [(table, rows) for table in tables if (rows := table.evaluate(ROWS_WHEN_SCROLLED))]
    assert scrolled
    for table, rows in scrolled:
        labels = table.locator("tbody tr > :first-child").all_text_contents()
        assert [row[0] for row in rows] == [label.strip() for label in labels]


def test_a_local_build_offers_no_button_that_it_lacks(page, site):
    page.goto(f"{site}/book/intro.html")
    assert "rocket" not in page.evaluate(PROSE)


def test_options_in_a_warning_can_be_pasted(page, site):
    page.goto(f"{site}/book/your-data.html")
    assert "--adjust none (in Python, adjust='none')" in page.evaluate(PROSE)


def test_the_gene_table_can_be_searched_in_the_book(page, site):
    page.goto(f"{site}/book/your-data.html")
    box = page.locator(".propde-genes")
    gene = box.locator("tbody th").last.text_content()
    box.get_by_role("searchbox").fill(gene)
    expect(box.locator("tbody tr:visible th").first).to_have_text(gene)


def test_search_and_menu(page, site):
    page.goto(f"{site}/search.html?q=Huber")
    expect(page.locator("#search-results a[href*='errors.html']").first).to_be_visible()
    page.goto(f"{site}/book/intro.html")
    page.locator("button.primary-toggle:visible").click()
    page.locator("nav.bd-links a[href='notation.html']:visible").click()
    expect(page.locator("article h1")).to_contain_text("Notation")


@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("Table 2", "simulations.html#table-2-uneven-variances"),
        ("Table 3", "simulations.html#table-3-skewed-errors"),
        ("table 6", "pfdr.html#table-5-and-table-6-side-by-side"),
        ("Figure 2", "simulations.html#the-paper-s-figure-2"),
        ("Fig. 3", "mice.html#figure-3"),
        ("fig 1", "errors.html#the-paper-s-figure-1"),
        ("glossary", "glossary.html"),
        ("did not reproduce", "reproduction.html"),
    ],
)
def test_search_puts_the_thing_itself_first(page, site, query, first):
    page.goto(f"{site}/search.html?q={query}")
    expect(page.locator(".search-summary")).to_contain_text("Search finished")
    found = page.locator("#search-results li > a").all()
    assert found[0].get_attribute("href").endswith(first)
    assert len(found) < len(PAGES) / 2 or query == "glossary"  # which many pages link to


@pytest.mark.parametrize(
    ("query", "section", "entry"),
    [
        ("q-value", "pfdr.html#q-values", "q-value"),
        ("Q values", "pfdr.html#q-values", "q-value"),
        ("false discovery rate", "pfdr.html#how-much-of-a-list-is-wrong", "fdr"),
        ("normalization", "primer.html#normalisation", "normalisation"),
        ("QQ plot", "errors.html#the-paper-s-figure-1", "qq-plot"),
    ],
)
def test_search_starts_with_the_places_that_explain_a_word(page, site, query, section, entry):
    page.goto(f"{site}/search.html?q={query}")
    expect(page.locator(".search-summary")).to_contain_text("Search finished")
    found = page.locator("#search-results li > a").all()
    first = {link.get_attribute("href") for link in found[:2]}
    assert first == {f"book/{section}", f"book/glossary.html#{entry}"}


def test_reproduction_links_to_each_table_and_figure_itself(page, site):
    page.goto(f"{site}/book/reproduction.html")
    rows = page.locator("#tables-and-figures td:first-child a").all()
    items = {row.get_attribute("href"): row.text_content() for row in rows}
    items = {address: name for address, name in items.items() if not name.startswith("SDs")}
    assert len(items) == 9  # three figures and seven tables, of which 5 and 6 are shown as one
    for address, name in items.items():
        page.goto(f"{site}/book/{address}")
        page.evaluate("window.MathJax?.startup?.promise")
        section = page.locator("#" + address.partition("#")[2])
        expect(section.locator("h2, h3").first).to_contain_text(name.partition(",")[0])
        expect(section.locator("table, figure").first).to_be_in_viewport()


def test_the_methods_equations_fit_a_phone(page, site):
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(f"{site}/book/method.html")
    page.evaluate("window.MathJax.startup.promise.then(() => document.fonts.ready)")
    hidden = "all => all.map(each => each.scrollWidth - each.clientWidth)"
    assert max(page.locator("div.math").evaluate_all(hidden)) <= 1


def test_the_contents_drawer_closes_after_a_jump(page, site):
    page.goto(f"{site}/book/method.html")
    page.locator("button.secondary-toggle:visible").click()
    page.locator("dialog[open] a[href='#the-constants']").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#the-constants h2")).to_be_in_viewport()


def test_the_first_screen_has_the_picture_and_where_to_start(page, site):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{site}/book/intro.html")
    expect(page.locator("article img")).to_be_in_viewport(ratio=1)
    expect(page.locator("article p:has-text('Start with')").first).to_be_in_viewport(ratio=1)


def test_the_students_download_has_every_chapter_and_no_solution(page, site):
    page.goto(f"{site}/book/intro.html")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the student notebooks").click()
    # A browser that is a snap saves the file where we cannot read it.
    with zipfile.ZipFile(BUILT / download.value.url.removeprefix(f"{site}/")) as archive:
        chapters = [name for name in archive.namelist() if name.endswith(".ipynb")]
        text = b"".join(map(archive.read, chapters))
    ours = {path.name for path in (ROOT / "book").glob("*.ipynb")}
    assert {x.split("/")[-1] for x in chapters} ^ ours == {"class.ipynb", "00-start-here.ipynb"}
    assert b"answer = ..." in text and b'"solution"' not in text


def test_a_site_that_knows_its_repository_links_to_source_binder_and_colab(tmp_path):
    shutil.copytree(ROOT / "book", tmp_path / "book")
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: book/intro\nchapters:\n- file: book/model\n- file: book/class"
    )
    edited = tmp_path / "book" / "model.ipynb"
    edited.write_text(edited.read_text("utf-8").replace("## Summary", "## Our summary"), "utf-8")
    settings = subprocess.check_output(
        [sys.executable, ROOT / "book/_tools/site.py", "lab/de", "dev", "abc123"], text=True
    )
    (tmp_path / "_config.yml").write_text(settings.replace("notebooks: force", "notebooks: 'off'"))
    builder = shutil.which("jupyter-book", path=os.path.dirname(sys.executable))
    subprocess.run([builder, "build", tmp_path], check=True, capture_output=True)
    pages = tmp_path / "_build" / "html" / "book"
    targets = {
        unquote(target).partition("?plain")[0] for target in Links(pages / "model.html").targets
    }
    assert "https://github.com/lab/de/blob/dev/book/model.ipynb" in targets
    binder = "https://mybinder.org/v2/gh/lab/de/dev?urlpath=lab/tree/student/book/model.ipynb"
    assert binder in targets
    colab = "https://colab.research.google.com/github/lab/de/blob/colab-notebooks/book/model.ipynb"
    assert [target for target in targets if "//colab." in target] == [colab]
    first_page = (pages / "intro.html").read_text(encoding="utf-8")
    assert "https://github.com/lab/de.git" in first_page and "rocket button" in first_page
    assert (ROOT / ".binder" / "requirements.txt").read_text().split() == ["."]
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    script = ROOT / ".binder" / "postBuild"
    subprocess.run([script], check=True, cwd=tmp_path, env=os.environ | {"PATH": path})
    assert "answer = ..." in (tmp_path / "student/book/model.ipynb").read_text(encoding="utf-8")
    with zipfile.ZipFile(pages.parent / "propde-student-notebooks.zip") as archive:
        chapter = archive.read("propde-student-notebooks/book/model.ipynb").decode()
    assert "install('https://github.com/lab/de/archive/abc123.zip')" in chapter
    assert "## Our summary" in chapter
    assert not [target for target in Links(pages / "class.html").targets if "//colab." in target]
