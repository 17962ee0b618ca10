"""The benchmark's page holds the current records, and explains every row of them."""

from propde.notebook import recorded
from tests.benchmarks import benchmark_page
from tests.helpers.places import ROOT

PAGE = (ROOT / "book" / "benchmark.md").read_text(encoding="utf-8")


def test_the_page_has_the_recorded_tables():
    assert sorted(name for _, name, _ in benchmark_page.BLOCK.findall(PAGE)) == sorted(
        benchmark_page.blocks()
    )
    assert benchmark_page.page() == PAGE, "run `make benchmark-page`"


def test_every_method_and_every_dropped_rule_is_explained():
    prose = benchmark_page.BLOCK.sub("", PAGE)
    methods = recorded("study-scores.csv")["method"].unique()
    assert [name for name in methods if f"| `{name}` |" not in prose] == []
    rules = recorded("rules.csv")["dropped"].unique()
    assert [name for name in rules if f"| {name} |" not in prose] == []
