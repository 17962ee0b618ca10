"""Estimate the proportion of differentially expressed genes from a few arrays a group."""

from propde import datasets
from propde._estimators.estimate import estimate
from propde._estimators.result import Estimate, MixtureEstimate
from propde._model.experiment import Experiment, InputError
from propde._read import read

__version__ = "0.1.0"
__all__ = [
    "Estimate",
    "Experiment",
    "InputError",
    "MixtureEstimate",
    "datasets",
    "estimate",
    "read",
]
