"""Estimate the proportion of differentially expressed genes from a few samples a group."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from propde._model.errors import InputError

if TYPE_CHECKING:
    from propde import datasets
    from propde._estimators.compare import compare
    from propde._estimators.effects import estimate_effects
    from propde._estimators.estimate import estimate
    from propde._estimators.result import Estimate, MixtureEstimate
    from propde._model.experiment import Experiment
    from propde._read import read
    from propde._uses.plan import plan
    from propde._uses.sets import gene_sets

__version__ = "0.2.0"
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
    "Estimate": "_estimators.result",
    "MixtureEstimate": "_estimators.result",
    "Experiment": "_model.experiment",
    "compare": "_estimators.compare",
    "estimate": "_estimators.estimate",
    "estimate_effects": "_estimators.effects",
    "gene_sets": "_uses.sets",
    "plan": "_uses.plan",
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
