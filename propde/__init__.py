"""Estimate the proportion of differentially expressed genes from a few samples a group.

To read the methods, open ``paper.py``, which is Cabrera and Yu's, and then ``mixture/``, which is
ours. The folders whose names start with an underscore serve those, and can be left for later.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from propde._core.notes import InputError

if TYPE_CHECKING:
    from propde import datasets
    from propde._analysis.compare import compare
    from propde._analysis.estimate import estimate, estimate_effects
    from propde._analysis.gene_sets import gene_sets
    from propde._analysis.plan import plan
    from propde._analysis.result import Estimate, MixtureEstimate
    from propde._data.dataset import Experiment
    from propde._read import read

__version__ = "0.4.0"
__all__ = [
    "Estimate",
    "Experiment",
    "InputError",
    "MixtureEstimate",
    "compare",
    "datasets",
    "estimate",
    "estimate_effects",
    "gene_sets",
    "plan",
    "read",
]

# Each name is loaded when it is first used, so that `propde --help` does not wait for SciPy.
_HOMES = {
    "Estimate": "_analysis.result",
    "MixtureEstimate": "_analysis.result",
    "Experiment": "_data.dataset",
    "compare": "_analysis.compare",
    "estimate": "_analysis.estimate",
    "estimate_effects": "_analysis.estimate",
    "gene_sets": "_analysis.gene_sets",
    "plan": "_analysis.plan",
    "read": "_read",
}
_MODULES = ("anova", "baselines", "datasets", "mixture", "paper", "simulation")


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"propde.{name}")
    if name in _HOMES:
        return getattr(import_module(f"propde.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'propde' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES, *_MODULES})
