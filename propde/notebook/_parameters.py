"""Stop a chapter at once if papermill was given a bad value or a misspelt name."""

import ast
import math
from collections.abc import Callable
from difflib import get_close_matches
from numbers import Real
from typing import Any

from IPython import get_ipython

from propde._core.notes import InputError
from propde._core.options import METHODS
from propde._output.files import check_output
from propde.notebook._display import set_style

INJECTED = "# Parameters\n"  # how the cell that papermill adds begins
INSTALLS = "# Install propde, only where it is missing.\n"  # and the cell that --install adds
FILES = ("csv", "genes_csv", "summary_json")
Rule = tuple[str, Callable[[Any], bool]]  # what is wanted, and the test of it


def numbers(value: object) -> list[float]:
    """Read a parameter that lists numbers: papermill's ``-p`` can pass a list only as "1,2"."""
    parts = value if isinstance(value, list | tuple) else str(value).split(",")
    return [float(part) for part in parts]


def _whole(least: int) -> Rule:
    return f"a whole number, {least} or more", lambda x: type(x) is int and x >= least


def _between(value: Any, low: float, high: float = math.inf) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low < float(value) < high


def _distinct(value: object, low: float, high: float = math.inf) -> bool:
    listed = numbers(value)
    return len(set(listed)) == len(listed) > 0 and all(low < x < high for x in listed)


# A name means the same in every chapter. Those not listed are checked by propde.read.
RULES: dict[str, Rule] = {
    "seed": _whole(0),
    "genes": _whole(200),
    **dict.fromkeys(("n_control", "n_treated", "repeats", "pilot"), _whole(2)),
    **dict.fromkeys(("updates", "top", "hours"), _whole(1)),
    **dict.fromkeys(
        ("confidence", "fdr"), ("a number between 0 and 1", lambda x: _between(x, 0, 1))
    ),
    **dict.fromkeys(FILES, ("a file name", lambda x: isinstance(x, str))),
    "workers": (
        "a whole number above 0, or -1 for all cores",
        lambda x: type(x) is int and (x > 0 or x == -1),
    ),
    "delta": ("a number above 0", lambda x: _between(x, 0)),
    "share": ("a number from 0.01 to 0.99", lambda x: _between(x, 0) and 0.01 <= x <= 0.99),
    "fold_change": ("a number above 1", lambda x: _between(x, 1)),
    "deltas": ('different numbers above 0, like "1,2"', lambda x: _distinct(x, 0)),
    "shares": ('different numbers between 0 and 1, like "0.1,0.5"', lambda x: _distinct(x, 0, 1)),
    "sizes": (
        'different whole numbers from 2 up, like "6,10,20"',
        lambda x: x == "" or (_distinct(x, 1) and all(n.is_integer() for n in numbers(x))),
    ),
    "compare": ("True or False", lambda x: x in (0, 1)),
    "dataset": ("one of bladder, golub", lambda x: x in ("bladder", "golub")),
    "method": (f"one of {', '.join(METHODS)}", lambda x: x in METHODS),
}


def start(names: str) -> None:
    """Check the chapter's parameters, named with spaces between, and set the book's plot style."""
    shell, known = get_ipython(), names.split()
    history = [cell for cell in shell.user_ns["In"] if not cell.startswith(INSTALLS)]
    if len(history) == 4 and history[1].startswith(INJECTED):  # and then the defaults ran
        raise InputError(
            "The values given to papermill were overwritten, because this notebook has lost its "
            "'parameters' tag. Add that tag to the cell that sets the defaults."
        )
    for name in _injected(history):
        if name not in known:
            problem = f"This chapter has no parameter {name!r}."
            near = get_close_matches(name, known, 1)
            if near:
                problem += f" Did you mean {near[0]}?"
            raise InputError(f"{problem} It takes: {', '.join(known)}.")
    for name in known:
        if name in RULES:
            _check(name, shell.user_ns[name])
    set_style()


def _check(name: str, value: Any) -> None:
    wanted, allows = RULES[name]
    try:
        is_allowed = allows(value)
    except (TypeError, ValueError):
        is_allowed = False
    if not is_allowed:
        raise InputError(f"The parameter {name} is {value!r}. It must be {wanted}.")
    if name in FILES and value:
        check_output(value)


def _injected(history: list[str]) -> list[str]:
    """The names in the cell that papermill adds, which runs just before the check."""
    cell = history[-2] if len(history) > 1 else ""
    if not cell.startswith(INJECTED):
        return []
    assignments = (node for node in ast.parse(cell).body if isinstance(node, ast.Assign))
    return [ast.unparse(node.targets[0]) for node in assignments]
