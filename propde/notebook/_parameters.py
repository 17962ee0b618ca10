"""Stop a chapter at once if papermill was given a bad value or a misspelt name."""

import ast
import math
from collections.abc import Callable
from difflib import get_close_matches
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from IPython import get_ipython

from propde._api import METHODS
from propde._core.cells import is_float
from propde._core.errors import InputError
from propde._output.files import check_output
from propde.notebook._display import set_style

INJECTED = "# Parameters\n"  # how the cell that papermill adds begins
INSTALLS = "# Install propde, only where it is missing.\n"  # and the cell that --install adds
_FILES = ("csv", "genes_csv", "summary_json")
_NUMERIC = Real | np.bool_  # what can be compared with a number


class Rule(NamedTuple):
    wanted: str
    allows: Callable[[Any], bool]  # answers for a value of any type


def numbers(value: object) -> list[float]:
    """Read a parameter that lists numbers: papermill's ``-p`` can pass a list only as "1,2"."""
    return [float(part) for part in _parts(value)]


def _parts(value: object) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    return str(value).split(",")


def _is_number(value: object) -> bool:
    return isinstance(value, _NUMERIC) and not isinstance(value, bool)


def _is_whole(value: object) -> bool:
    return isinstance(value, int) and not isinstance(value, bool)


def _whole(least: int) -> Rule:
    return Rule(f"a whole number, {least} or more", lambda x: _is_whole(x) and x >= least)


def _choice(*names: str) -> Rule:
    return Rule(f"one of {', '.join(names)}", lambda x: isinstance(x, str) and x in names)


def _reads_as_number(part: object) -> bool:
    if isinstance(part, str):
        return is_float(part)
    return isinstance(part, _NUMERIC)


def _distinct(value: object, low: float, high: float) -> bool:
    if not all(_reads_as_number(part) for part in _parts(value)):
        return False
    listed = numbers(value)
    if not listed or len(set(listed)) < len(listed):
        return False
    return all(low < x < high for x in listed)


def _are_sizes(value: object) -> bool:
    """Nothing stands for the usual sizes."""
    if value == "":
        return True
    return _distinct(value, 1, math.inf) and all(n.is_integer() for n in numbers(value))


_RATE = Rule("a number between 0 and 1", lambda x: _is_number(x) and 0 < x < 1)

# A name means the same in every chapter. Those not listed are checked by propde.read.
_RULES: dict[str, Rule] = {
    "seed": _whole(0),
    "genes": _whole(200),
    "n_control": _whole(2),
    "n_treated": _whole(2),
    "repeats": _whole(2),
    "updates": _whole(1),
    "top": _whole(1),
    "workers": Rule(
        "a whole number above 0, or -1 for all cores",
        lambda x: _is_whole(x) and (x > 0 or x == -1),
    ),
    "delta": Rule("a number above 0", lambda x: _is_number(x) and 0 < x < math.inf),
    "share": Rule("a number from 0.01 to 0.99", lambda x: _is_number(x) and 0.01 <= x <= 0.99),
    "confidence": _RATE,
    "fdr": _RATE,
    "fold_change": Rule("a number above 1", lambda x: _is_number(x) and 1 < x < math.inf),
    "deltas": Rule('different numbers above 0, like "1,2"', lambda x: _distinct(x, 0, math.inf)),
    "shares": Rule(
        'different numbers between 0 and 1, like "0.1,0.5"', lambda x: _distinct(x, 0, 1)
    ),
    "sizes": Rule('different whole numbers from 2 up, like "6,10,20"', _are_sizes),
    "pilot": _whole(2),
    "hours": _whole(1),
    "compare": Rule("True or False", lambda x: isinstance(x, _NUMERIC) and x in (0, 1)),
    "dataset": _choice("bladder", "golub"),
    "method": _choice(*METHODS),
    **dict.fromkeys(_FILES, Rule("a file name", lambda x: isinstance(x, str))),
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
        if name in _RULES:
            _check(name, shell.user_ns[name])
    set_style()


def _check(name: str, value: Any) -> None:
    rule = _RULES[name]
    if not rule.allows(value):
        raise InputError(f"The parameter {name} is {value!r}. It must be {rule.wanted}.")
    if name in _FILES and value:
        check_output(value)


def _injected(history: list[str]) -> list[str]:
    """The names in the cell that papermill adds, which runs just before the check."""
    cell = history[-2] if len(history) > 1 else ""
    if not cell.startswith(INJECTED):
        return []
    assignments = (node for node in ast.parse(cell).body if isinstance(node, ast.Assign))
    return [ast.unparse(node.targets[0]) for node in assignments]
