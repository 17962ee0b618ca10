"""A Sphinx extension that starts a search for a glossary word with the places that explain it.

Those are the word's entry, and the section to which the entry's "See" leads. Words in bold in an
entry are other names for it, and find the same two places.
"""

import re
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

GLOSSARY = "book/glossary"
ENTRY = re.compile(r"^### (.+)\n((?:(?!#).*\n)*)", re.MULTILINE)
SEE = re.compile(r"See\s\[[^\]]*\]\(([\w-]+)\.ipynb#([\w-]+)\)")


def spellings(name: str) -> set[str]:
    """Sphinx compares a query with an entry of the index letter by letter."""
    forms = {name, re.sub("[-–]", " ", name), name.replace("–", "-")}
    forms |= {form.replace("isation", "ization") for form in forms}
    return forms | {f"{form}s" for form in forms}


def index_words(app: Sphinx, doctree: nodes.document) -> None:
    glossary = Path(app.srcdir) / f"{GLOSSARY}.md"
    if not glossary.is_file():  # a teacher may have taken it out of their copy
        return
    page = app.env.docname
    for word, text in ENTRY.findall(glossary.read_text("utf-8")):
        names = [word, *re.findall(r"\*\*(.+?)\*\*", text)]
        taught = {(f"book/{chapter}", slug) for chapter, slug in SEE.findall(text)}
        for section in doctree.findall(nodes.section):
            is_entry = page == GLOSSARY and section[0].astext() == word
            if is_entry or (page, section.get("slug")) in taught:
                forms = sorted(form for name in names for form in spellings(name))
                anchor = section["ids"][0]
                entries = [("single", form, anchor, "main", None) for form in forms]
                section.append(addnodes.index(entries=entries))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", index_words)
    return {"parallel_read_safe": True}
