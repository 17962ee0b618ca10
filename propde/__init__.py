"""Estimate the proportion of differentially expressed genes from a few arrays a group."""

from propde import datasets
from propde._estimate import estimate
from propde._experiment import Experiment, InputError
from propde._read import read
from propde._result import Estimate, MixtureEstimate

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
