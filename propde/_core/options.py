"""Everything that a user can ask for, once. The functions, commands and chapters all fill this in.

book/inputs.md and the public functions say what each option means.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, TypeAlias

from propde._core.notes import InputError

Choice: TypeAlias = str | int | float | Iterable[str | int] | None  # of samples
Switch: TypeAlias = bool | str | None  # auto, yes or no
Columns: TypeAlias = Any  # headings, or labels in a list, array, Series, DataFrame or dict

METHODS = ("mixture", "cabrera-yu", "storey", "t-test", "permutation")
BASES = {"2": 2, "10": 10, "e": math.e, str(math.e): math.e, "auto": None, "none": None}
FOLD_CHANGE = 1.5  # given beside the share, unless another is asked for
FDR = 0.1  # the false discovery rate of the list, likewise


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """None means that the user has not said, and that the data should decide."""

    # How to read the file
    sheet: str | None = None
    layer: str | None = None
    encoding: str | None = None
    effect: str | None = None
    error: str | None = None
    p_value: str | None = None
    df: float | None = None
    names: Any = None
    # Which samples to compare
    samples: Any = None
    control: Any = None
    treated: Choice = None
    exclude: Choice = None
    # The scale
    log: bool | None = None
    counts: bool | None = None
    base: float | None = None
    # The design
    merge: str | None = None
    paired: Columns = None
    unpaired: bool = False  # the user said that there are no pairs
    adjust: Columns = None
    between: Columns = None
    by: Columns = None
    # The analysis
    method: str = "mixture"
    normalise: bool | None = None
    weights: bool | None = None
    confidence: float = 0.95
    fold_change: float = FOLD_CHANGE
    fdr: float = FDR
    rng: Any = None
    leave_one_out: bool = False
    anova: bool = False
    workers: int = -1
    progress: bool = False

    @property
    def adjusts_nothing(self) -> bool:
        return isinstance(self.adjust, str) and self.adjust.strip().lower() == "none"

    def among(self, *names: str) -> list[str]:
        """Return those of these options that were given."""
        return [name for name in names if getattr(self, name) is not None]


def checked(arguments: Mapping[str, Any]) -> Options:
    """Pick the options out of a function's or a command's arguments, and check them."""
    given = {x.name: arguments[x.name] for x in fields(Options) if x.name in arguments}
    if given.get("paired") is False:
        given["unpaired"] = True
    for name, value in given.items():
        if name in ("log", "counts", "normalise", "weights"):
            given[name] = switch(value, name)
        elif getattr(Options, name) is None and _is_blank(value, name):
            given[name] = None
        elif name in ("sheet", "layer", "encoding", "effect", "error", "p_value", "merge"):
            given[name] = str(value)  # papermill makes a number of a heading such as 2
    base = str(given.get("base")).strip().lower().removesuffix(".0")
    if base not in BASES:
        raise InputError(f"base is {given['base']!r}. Use 2, 10 or e.")
    given["base"] = BASES[base]
    options = Options(**given)

    if options.method not in METHODS:
        raise InputError(f"Unknown method {options.method!r}. Choose from {', '.join(METHODS)}.")
    if any(value is True for value in (options.adjust, options.between, options.by)):
        raise InputError("adjust, between and by cannot be True. Name a column, or give labels.")
    if options.counts and options.log is False:
        raise InputError("Counts are always logged. Set either counts or log to auto.")
    if options.base not in (None, 2) and (options.log or options.counts):
        raise InputError("base is for values that are logs already. Set log and counts to auto.")
    if options.df is not None and not (isinstance(options.df, Real) and options.df > 0):
        raise InputError(f"df is {options.df!r}. Give a number above 0, such as 4 for 3 v 3.")
    check_rate(options.confidence, "confidence")
    check_rate(options.fdr, "fdr")
    check_workers(options.workers)
    log_size(options.fold_change)
    return options


def _is_blank(value: Any, name: str) -> bool:
    """A notebook or a shell gives empty text for an option that is not set."""
    if isinstance(value, str | list | tuple | dict):
        return len(value) == 0
    return value is None or (value is False and name not in ("control", "treated"))


def switch(value: object, name: str) -> bool | None:
    """Read an option that is auto, yes or no. A notebook or a shell may pass it as text."""
    word = str(value).strip().lower()
    if word in ("auto", "none", ""):
        return None
    if word not in ("yes", "true", "on", "1", "no", "false", "off", "0"):
        raise InputError(f"{name} is {value!r}. Use auto, yes or no.")
    return word in ("yes", "true", "on", "1")


def check_count(value: object, name: str, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} is {value!r}. Give a whole number, {least} or more.")


def check_share(value: object, name: str) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise InputError(f"{name} is {value!r}. Give a number from 0 to 1.")


def check_rate(value: object, name: str) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise InputError(f"{name} is {value!r}. Give a number between 0 and 1, like 0.95 or 0.1.")


def check_workers(value: object) -> None:
    if not isinstance(value, Integral) or value == 0:
        raise InputError(f"workers is {value!r}. Give 1 or more, or -1 for every core.")


def log_size(fold_change: object) -> float:
    """Return a fold change as an effect in log2."""
    if not (isinstance(fold_change, Real) and float(fold_change) >= 1):
        raise InputError(f"fold_change is {fold_change!r}. Give a ratio of 1 or more, like 1.5.")
    return math.log2(fold_change)
