"""Estimate the proportion of differentially expressed genes from a few arrays a group."""

from propde._experiment import Experiment, InputError
from propde._read import read

__version__ = "0.1.0"
__all__ = ["Experiment", "InputError", "read"]
