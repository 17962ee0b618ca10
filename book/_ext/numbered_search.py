"""A Sphinx extension that lets the site's search find "Table 3", "Fig. 3" or "step 1.8".

Sphinx drops the digits from a query. So a label and its number are made into one word, in the index
and in the query alike, and a heading that names one is the first result.
"""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.search.en import SearchEnglish

NUMBERED = r"\b(table|figure|step|theorem|remark)s?\s+(\d+(?:\.\d+)?)"
FIGURE = (
    "figure ",
    "fig. ",
    "fig ",
    "fig.",
    "fig",
)  # what is typed before the number

SPLIT_QUERY = r"""
var splitQuery = (typed) => {
  const query = typed.replace(/\bfigs?\.?\s*(?=\d)/gi, "figure ");
  const numbered = /NUMBERED/gi;
  const labels = [...query.matchAll(numbered)].map((found) => `${found[1]} ${found[2]}`);
  const words = query.replace(numbered, " ").match(/[\p{Letter}\p{Number}_]+/gu) || [];
  return [...labels, ...words];
};
""".replace("NUMBERED", NUMBERED)


def labels(text: str) -> list[str]:
    return [" ".join(found) for found in re.findall(NUMBERED, text, re.IGNORECASE)]


class NumberedEnglish(SearchEnglish):
    js_splitter_code = SPLIT_QUERY

    def split(self, input: str) -> list[str]:
        return super().split(input) + labels(input)


def index_headings(app: Sphinx, doctree: nodes.document) -> None:
    """Index one heading of the page for each label, by choice one that starts with it."""
    chosen = {}
    for section in doctree.findall(nodes.section):
        heading = section[0].astext().lower()
        for label in labels(heading):
            if label not in chosen or heading.startswith(label):
                chosen[label] = section
    for label, section in chosen.items():
        forms = sorted({label.replace("figure ", start) for start in FIGURE})
        entries = [
            ("single", form, section["ids"][0], "main", None) for form in forms
        ]
        section.append(addnodes.index(entries=entries))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_search_language(NumberedEnglish)
    app.connect("doctree-read", index_headings)
    return {"parallel_read_safe": True}
