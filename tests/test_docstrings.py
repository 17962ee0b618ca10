"""The examples in the docstrings give what they show."""

import doctest
from importlib import import_module

import pytest

ENTRY_POINTS = ["compare", "estimate", "gene_sets", "plan"]
MODULES = ["anova", "baselines", "datasets", "paper", "simulation"]


@pytest.mark.parametrize("name", [*MODULES, *(f"_analysis.{name}" for name in ENTRY_POINTS)])
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(import_module(f"propde.{name}"))
    assert failed == 0 < attempted
