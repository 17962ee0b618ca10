"""A Sphinx extension that offers the students' copy of the book being built as one download.

The setting ``student_install`` is what ``propde book`` takes as ``--install``. With it, the
notebooks install the package themselves.
"""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from propde._cli.book import write_book
from sphinx.application import Sphinx

NAME = "propde-student-notebooks"  # the pages link to it by this name


def write_archive(app: Sphinx, error: Exception | None) -> None:
    if error is not None or app.builder.format != "html":
        return
    install = app.config.student_install or None
    with tempfile.TemporaryDirectory() as folder:
        write_book(
            Path(folder) / NAME,
            student=True,
            install=install,
            source=Path(app.srcdir),
        )
        shutil.make_archive(str(Path(app.outdir) / NAME), "zip", folder, NAME)


def add_to_menu(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """Put the archive first in the download menu, before the chapter with its solutions."""
    button = {
        "type": "link",
        "url": context["pathto"](f"{NAME}.zip", 1),
        "text": "For students",
        "tooltip": "Download all the notebooks, without solutions",
        "icon": "fas fa-file-zipper",
        "label": "download-student-button",
    }
    for group in context.get("header_buttons", ()):
        if group.get("label") == "download-buttons":
            group["buttons"].insert(0, button)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("student_install", "", "html")
    app.connect("html-page-context", add_to_menu, priority=600)  # after the theme's
    app.connect("build-finished", write_archive)
    return {"parallel_read_safe": True}
