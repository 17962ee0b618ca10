"""The glossary is in order, and sends its reader to the right chapters."""

import re

import yaml

from tests.helpers.places import BOOK, ROOT

GLOSSARY = (BOOK / "glossary.md").read_text(encoding="utf-8")


def test_the_words_are_in_alphabetical_order():
    words = [word.lower().replace("-", "") for word in re.findall(r"(?m)^### (.+)", GLOSSARY)]
    assert words and words == sorted(set(words))


def test_a_chapter_is_called_by_its_number():
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    files = [entry["file"] for part in parts if part.get("numbered") for entry in part["chapters"]]
    named = re.findall(r"\[chapter (\d+)\]\(([\w-]+)\.ipynb", GLOSSARY)
    assert named
    assert [name for number, name in named if files[int(number) - 1] != f"book/{name}"] == []
