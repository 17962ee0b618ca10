"""The benchmark's page holds the current records, and explains every row of them."""

from pathlib import Path

import pytest

from propde.notebook import recorded

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "book" / "benchmark.md").read_text(encoding="utf-8")


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "data" / "record")
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    import benchmark_page

    return benchmark_page


def test_the_page_has_the_recorded_tables(script):
    assert sorted(name for _, name, _ in script.BLOCK.findall(PAGE)) == sorted(script.blocks())
    assert script.page() == PAGE, "run `python data/record/benchmark_page.py`"


def test_every_method_and_every_dropped_rule_is_explained(script):
    prose = script.BLOCK.sub("", PAGE)
    methods = recorded("study-scores.csv")["method"].unique()
    assert [name for name in methods if f"| `{name}` |" not in prose] == []
    rules = recorded("rules.csv")["dropped"].unique()
    assert [name for name in rules if f"| {name} |" not in prose] == []
