"""Write the notebooks that the site's Colab button opens: colab.py OWNER/NAME COMMIT FOLDER.

Colab opens a notebook only from GitHub, and with nothing beside it. So the workflow puts copies
that install the package on a branch of their own. This file is also the Sphinx extension that
points the button there: the theme knows only one branch for all its buttons. It points
Binder's button at the student notebooks too, which .binder/postBuild writes.
"""

import re
import sys
from pathlib import Path
from urllib.parse import unquote

import nbformat
from propde._cli.book import write_book
from propde._cli.student import LEFT_OUT

BRANCH = "colab-notebooks"  # as in .github/workflows/pages.yml
COLAB = "https://colab.research.google.com"


def chapter_url(repository: str, file: str) -> str:
    return f"{COLAB}/github/{repository}/blob/{BRANCH}/{file}"


def main(repository: str, commit: str, folder: str) -> None:
    source = f"https://github.com/{repository}"
    write_book(folder, student=True, install=f"{source}/archive/{commit}.zip")
    # Whole addresses still work in the copy that a reader saves. Colab cannot find our headings.
    other_chapter = "](" + chapter_url(repository, r"book/\1") + ")"

    def other_page(link: re.Match[str]) -> str:
        """GitHub names a heading in lower case, and without punctuation."""
        heading = re.sub(r"[^\w#-]", "", unquote(link[2] or "").lower())
        return f"]({source}/blob/{commit}/book/{link[1]}{heading})"

    for path in Path(folder).glob("book/*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        for cell in notebook.cells:
            cell.source = re.sub(
                r"\]\(([\w-]+\.ipynb)(#[^)]*)?\)", other_chapter, cell.source
            )
            cell.source = re.sub(
                r"\]\(([\w-]+\.md)(#[^)]*)?\)", other_page, cell.source
            )
        nbformat.write(notebook, path)


def point_button(app, pagename, templatename, context, doctree) -> None:
    url = app.config.html_theme_options["repository_url"]
    repository = url.removeprefix("https://github.com/")
    groups = context.get("header_buttons", [])
    if Path(pagename).name in LEFT_OUT:  # it has no student notebook to open
        groups[:] = [x for x in groups if x.get("label") != "launch-buttons"]
    for group in groups:
        for button in group.get("buttons", ()):
            if button.get("text") == "Colab":
                button["url"] = chapter_url(repository, f"{pagename}.ipynb")
            if button.get("text") == "Binder":
                button["url"] = button["url"].replace(
                    "lab/tree/", "lab/tree/student/"
                )


def setup(app) -> dict[str, bool]:
    app.connect(
        "html-page-context", point_button, priority=600
    )  # after the theme's 501
    return {"parallel_read_safe": True}


if __name__ == "__main__":
    main(*sys.argv[1:])
