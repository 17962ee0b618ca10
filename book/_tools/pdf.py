"""Print the built book as one PDF. The pages are joined, and Chromium typesets them."""

import argparse
import io
import json
import re
import shutil
import sys
from dataclasses import dataclass
from html import escape
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

import propde
import yaml
from bs4 import BeautifulSoup, Tag
from playwright.sync_api import Page, Route, sync_playwright
from propde._core.notes import InputError
from propde._output.files import check_output, write_files
from pypdf import PdfReader, PdfWriter
from pypdf.generic import Fit

ROOT = Path(__file__).resolve().parents[2]
STYLE = Path(__file__).resolve().with_name("pdf.css")
# Chromium is handed each file under this made-up address, and opens none itself. On Ubuntu it is a
# snap, which can read only some folders.
SITE = "http://book.invalid"
TEXT_WIDTH = 604  # pixels: A4, less the margins in pdf.css
PASSES = 4  # of printing, for the page numbers to settle. Two is usual.
SUBTITLE = "Estimating the proportion of differentially expressed genes from a few arrays a group"
ABOUT = (
    "Each chapter is also a notebook. This copy leaves out the code that only draws a figure, and "
    "shows still frames for each slider. Hints, solutions and answers are at the back."
)

# What is too wide is made smaller, and what is short is kept on one page. Sizes are in pixels.
FIT = """() => {
    const all = selector => [...document.querySelectorAll(selector)];
    for (const cell of all('.dataframe td')) {
        cell.classList.toggle('short', cell.textContent.length < 25);
    }
    for (const each of all('table, div.math')) {
        const room = each.parentElement.clientWidth;
        let zoom = 1;
        while (each.scrollWidth * zoom > room + 1 && zoom > 0.3) {
            zoom -= 0.02;
            each.style.zoom = zoom;
        }
    }
    for (const [selector, tallest] of [['table', 300], ['.dataframe', 450], ['.highlight', 200]]) {
        const short = all(selector).filter(each => each.getBoundingClientRect().height < tallest);
        short.forEach(each => each.classList.add('whole'));
    }
    for (const bold of all('p > strong')) {  // a line in bold is a heading
        const line = bold.parentElement;
        if (bold.textContent == line.textContent) line.classList.add('lead');
    }
}"""
NUMBER = """pages => {
    for (const each of document.querySelectorAll('a > .page')) {
        each.textContent = pages[each.parentElement.hash.slice(1)];
    }
}"""


@dataclass
class Chapter:
    name: str
    part: str  # empty for the introduction
    article: Tag

    @property
    def title(self) -> str:
        return self.article.h1.get_text()

    @property
    def sections(self) -> list[tuple[str, Tag]]:
        """The id and the heading of each."""
        return [
            (h2.parent["id"], h2)
            for h2 in self.article.select("section > h2:first-of-type")
        ]


def parse(html: str) -> Tag:
    return BeautifulSoup(html, "html.parser").find()


def read_chapters(built: Path) -> list[Chapter]:
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))
    files = [(toc["root"], "")]
    for part in toc["parts"]:
        files += [(entry["file"], part["caption"]) for entry in part["chapters"]]
    chapters = []
    for file, part in files:
        path = built / f"{file}.html"
        if not path.is_file():
            raise InputError(f"There is no {path}. Run `make book` first.")
        article = parse(path.read_text("utf-8")).select_one("article.bd-article")
        for unwanted in article.select(
            ".headerlink, .toctree-wrapper, style, .tag_hide-input > details"
        ):
            unwanted.decompose()
        for download in article.select("a[download]"):  # only the site has the file
            download.unwrap()
        make_links_internal(article, file)
        for control in article.select("figure input[type=range]"):
            make_still(control)
        chapters.append(Chapter(path.stem, part, article))
    return chapters


def make_links_internal(article: Tag, file: str) -> None:
    """Start each id with its page's name, since the pages will be one document."""
    name = Path(file).stem
    for element in article.select("[id]"):
        element["id"] = f"{name}--{element['id']}"
    article["id"] = name
    for anchor in article.select("section > span[id]:empty"):
        # Before its heading, it would start the section at the foot of the page before.
        anchor.find_next(["h1", "h2", "h3", "h4"]).insert_after(anchor)
    for link in article.select("a[href]"):
        target = urlsplit(link["href"])
        if not target.scheme:
            page = Path(target.path).stem or name
            link["href"] = (
                f"#{page}--{target.fragment}" if target.fragment else f"#{page}"
            )
    for image in article.select("img"):
        image["src"] = urljoin(f"{SITE}/{file}.html", image["src"])


def make_still(control: Tag) -> None:
    """Show the frame that a slider starts at, and under it the two ends, which the text cites."""
    figure = control.find_parent("figure")
    label = control.find_parent("label").get_text().strip()
    frames = [image.extract() for image in figure.select("img")]
    chosen = int(control["value"])
    control.find_parent("p").decompose()
    for place in dict.fromkeys([chosen, 0, len(frames) - 1]):
        frame = frames[place]
        del frame["style"]
        kind = "still chosen" if place == chosen else "still"
        value = escape(f"{label}: {frame['data-value']}")
        figure.figcaption.insert_before(
            parse(f'<div class="{kind}"><b>{value}</b>{frame}</div>')
        )
    figure.figcaption.append(" Still frames from the slider.")


def fold_kind(fold: Tag) -> str | None:
    """Whether a fold is a Hint, a Solution or an Answer. Others, such as long tables, are None."""
    if fold.find_parent(class_="tag_solution"):
        return "Solution"
    kinds = {"Hint": "Hint", "What it shows": "Solution", "Answer": "Answer"}
    return kinds.get(fold.summary.get_text().strip())


def task_number(tag: Tag) -> str | None:
    """The bold start of an exercise or a question, such as "2. One gene at a time."."""
    if tag.name == "p" and tag.contents and tag.contents[0].name == "strong":
        start = tag.contents[0].get_text()
        if re.match(r"\d+\.", start):
            return start
    return None


def page_link(target: str, words: str) -> str:
    return f'<a href="#{target}">{words}, page <span class="page">000</span></a>'


def move_folds(chapter: Chapter) -> dict[str, list[Tag]]:
    """Take out the hints, solutions and answers, and leave links. Other folds are opened."""
    moved: dict[str, list[Tag]] = {"Hint": [], "Solution": [], "Answer": []}
    entries: dict[str, Tag] = {}
    for fold in chapter.article.select("details"):
        kind = fold_kind(fold)
        if kind is None:
            fold.summary.attrs = {"class": "label"}
            fold.summary.name = "p"
            fold.unwrap()
            continue
        task = fold.find_previous(task_number)
        if task is not None:
            noun = "Question" if kind == "Answer" else "Exercise"
            label = f"{noun} {task_number(task)}"
        elif kind == "Answer":  # to a question in the text, which its section names
            task = fold.find_previous(["h1", "h2"])
            label = task.get_text()
        else:
            raise InputError(
                f"In {chapter.name}, a {kind.lower()} follows no numbered task."
            )
        if not task.get("id"):
            task["id"] = f"{chapter.name}--task-{len(entries)}"
        target = f"{task['id']}-{kind.lower()}"
        if (
            target not in entries
        ):  # a solution is two folds: its code, and what it shows
            back = f'<a href="#{task["id"]}">{escape(label)}</a>'
            entries[target] = parse(
                f'<div id="{target}"><p class="label">{back}</p></div>'
            )
            moved[kind].append(entries[target])
            add_pointer(fold, page_link(target, kind))
        fold.summary.decompose()
        entries[target].append(fold.extract())
        fold.unwrap()
    return moved


def add_pointer(fold: Tag, link: str) -> None:
    """Put a link where a fold is, on one line with the link to the hint just before it."""
    place = fold.find_parent(class_="cell") or fold
    line = place.find_previous_sibling()
    if line is None or line.get("class") != ["pointers"]:
        line = parse('<p class="pointers"></p>')
        place.insert_before(line)
    line.append(parse(link))


def back_matter(chapters: list[Chapter]) -> list[Chapter]:
    """Hints are kept apart from solutions, so that looking one up gives nothing away."""
    moved = [(chapter, move_folds(chapter)) for chapter in chapters]
    made = []
    for kind in ("Hint", "Solution", "Answer"):
        name = f"the-{kind.lower()}s"
        title = (
            "Answers to the questions"
            if kind == "Answer"
            else f"{kind}s to the exercises"
        )
        article = parse(
            f'<article id="{name}" class="mathjax_ignore"><h1>{title}</h1></article>'
        )
        for chapter, folds in moved:
            if folds[kind]:
                article.append(parse(f"<h2>{escape(chapter.title)}</h2>"))
                article.extend(folds[kind])
        if article.h2:
            made.append(Chapter(name, "Hints, solutions and answers", article))
    return made


def contents(chapters: list[Chapter]) -> str:
    def entry(kind: str, target: str, heading: Tag) -> str:
        words = re.sub(r"</?a\b[^>]*>", "", heading.decode_contents())
        number = '<span class="page">0</span>'
        return f'<a class="{kind}" href="#{target}"><span>{words}</span>{number}</a>'

    lines, part = [], ""
    for chapter in chapters:
        if chapter.part != part:
            part = chapter.part
            lines.append(f'<p class="part">{escape(part)}</p>')
        lines.append(entry("chapter", chapter.name, chapter.article.h1))
        lines += [
            entry("section", target, heading) for target, heading in chapter.sections
        ]
    return f'<nav><h1>Contents</h1><div class="entries">{"".join(lines)}</div></nav>'


def document(chapters: list[Chapter], settings: dict) -> str:
    heads, articles = [], []
    for chapter in chapters:
        head = json.dumps(chapter.title, ensure_ascii=False)
        heads.append(f"@page {chapter.name} {{ @top-center {{ content: {head}; }} }}")
        chapter.article["style"] = f"page: {chapter.name}"
        if chapter.part:
            chapter.article.insert(
                0, parse(f'<p class="part">{escape(chapter.part)}</p>')
            )
        articles.append(str(chapter.article))
    title = escape(settings["title"])
    return f"""<!DOCTYPE html>
<html lang="en-GB" data-theme="light">
<meta charset="utf-8">
<title>{title}</title>
<link rel="stylesheet" href="_static/pygments.css">
<style>{STYLE.read_text("utf-8")}</style>
<style>{"".join(heads)}</style>
<script>MathJax = {{options: {{processHtmlClass: "math", enableMenu: false}}}}</script>
<script defer src="_static/mathjax/tex-chtml.js"></script>
<header class="title-page">
  <h1>{title}</h1>
  <p class="subtitle">{SUBTITLE}</p>
  <p>{escape(settings["author"])}</p>
  <p>Version {propde.__version__}, {settings["copyright"]}</p>
  <p class="about">{ABOUT}</p>
</header>
{contents(chapters)}
{"".join(articles)}
</html>"""


def find_chromium() -> str:
    for name in ("chromium", "chromium-browser", "google-chrome"):
        if path := shutil.which(name):
            return path
    raise InputError(
        "The PDF needs Chromium, which is not on PATH. On Debian: "
        "sudo apt-get install chromium fonts-liberation fonts-dejavu-core"
    )


def typeset(html: str, built: Path, chromium: str) -> PdfReader:
    def serve(route: Route) -> None:
        name = unquote(urlsplit(route.request.url).path).lstrip("/")
        if not name:
            route.fulfill(body=html, content_type="text/html")
        elif (built / name).is_file():
            route.fulfill(path=built / name)
        else:
            route.abort()

    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=offline)
        page = browser.new_page(viewport={"width": TEXT_WIDTH, "height": 900})
        page.emulate_media(media="print")
        missing = []
        page.on("requestfailed", lambda request: missing.append(request.url))
        page.route(f"{SITE}/**", serve)
        page.goto(SITE, timeout=300_000)
        page.evaluate(
            "window.MathJax.startup?.promise.then(() => document.fonts.ready)"
        )
        if missing:
            file = missing[0].replace(SITE, str(built))
            raise InputError(f"Cannot load {file}. Run `make book` again.")
        if page.locator(".math:not(:has(mjx-container)), mjx-merror").count():
            raise InputError(
                "Some maths was not typeset. `make test-all` says on which page."
            )
        page.evaluate(FIT)
        return print_with_page_numbers(page)


def print_with_page_numbers(page: Page) -> PdfReader:
    """Only a printed copy says where things fell, so print until the numbers in it are true."""
    written = None
    for _ in range(PASSES):
        pdf = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True, tagged=True)))
        found = page_numbers(pdf)
        if found == written:
            return pdf
        page.evaluate(NUMBER, found)
        written = found
    raise InputError(f"The page numbers still moved after {PASSES} printings.")


def page_numbers(pdf: PdfReader) -> dict[str, int]:
    """The page, from 1, of each id that something links to."""
    places = pdf.named_destinations.items()
    return {
        name.lstrip("/"): pdf.get_destination_page_number(at) + 1
        for name, at in places
    }


def with_bookmarks(pdf: PdfReader, chapters: list[Chapter], settings: dict) -> bytes:
    pages, places = page_numbers(pdf), pdf.named_destinations
    writer = PdfWriter(pdf, incremental=True)

    def mark(
        title: str, target: str, parent: object = None, *, is_open: bool = False
    ) -> object:
        fit = Fit.xyz(top=places[f"/{target}"].top)
        return writer.add_outline_item(
            title=title,
            page_number=pages[target] - 1,
            parent=parent,
            fit=fit,
            is_open=is_open,
        )

    writer.add_outline_item(title="Contents", page_number=1)
    parts = {"": None}
    for chapter in chapters:
        if chapter.part not in parts:
            parts[chapter.part] = mark(chapter.part, chapter.name, is_open=True)
        parent = mark(chapter.title, chapter.name, parts[chapter.part])
        for target, heading in chapter.sections:
            mark(heading.get_text(), target, parent)
    writer.add_metadata({"/Title": settings["title"], "/Author": settings["author"]})
    writer.page_mode = "/UseOutlines"
    content = io.BytesIO()
    writer.write(content)
    return content.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--html", type=Path, default=ROOT / "_build/html", help="the built book"
    )
    parser.add_argument("--output", type=Path, default=ROOT / "_build/propde.pdf")
    parser.add_argument("--check", action="store_true", help="only look for Chromium")
    options = parser.parse_args()
    chromium = find_chromium()
    if options.check:
        return
    built = options.html.resolve()
    settings = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    chapters = read_chapters(built)
    check_output(options.output)
    chapters += back_matter(chapters)
    pdf = typeset(document(chapters, settings), built, chromium)
    write_files({options.output: with_bookmarks(pdf, chapters, settings)})
    print(f"Wrote {options.output}, of {len(pdf.pages)} pages.")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
