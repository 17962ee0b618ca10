"""Stop a chapter at once if papermill was given a bad value or a misspelt name."""

import ast
import math
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, TypeAlias

from IPython import get_ipython

from propde._model.errors import METHODS
from propde._model.experiment import InputError
from propde._output.files import check_output
from propde.notebook._display import set_style

INJECTED = "# Parameters\n"  # how the cell that papermill adds begins
Rule: TypeAlias = tuple[str, Callable[[Any], bool]]


def numbers(value: object) -> list[float]:
    """Read a parameter that lists numbers: papermill's ``-p`` can pass a list only as "1,2"."""
    parts = value if isinstance(value, list | tuple) else str(value).split(",")
    return [float(part) for part in parts]


def _whole(least: int) -> Rule:
    return f"a whole number, {least} or more", lambda x: isinstance(x, int) and x >= least


def _choice(*names: str) -> Rule:
    return f"one of {', '.join(names)}", lambda x: x in names


def _distinct(value: object, low: float, high: float) -> bool:
    listed = numbers(value)
    return len(set(listed)) == len(listed) > 0 and all(low < x < high for x in listed)


# A name means the same in every chapter. Those not listed are checked by propde.read.
_RULES: dict[str, Rule] = {
    "seed": _whole(0),
    "genes": _whole(200),
    "n_control": _whole(2),
    "n_treated": _whole(2),
    "repeats": _whole(2),
    "updates": _whole(1),
    "top": _whole(1),
    "workers": (
        "a whole number above 0, or -1 for all cores",
        lambda x: isinstance(x, int) and (x > 0 or x == -1),
    ),
    "delta": ("a number above 0", lambda x: 0 < x < math.inf),
    "share": ("a number from 0.01 to 0.99", lambda x: 0.01 <= x <= 0.99),
    "confidence": ("a number between 0 and 1", lambda x: 0 < x < 1),
    "fold_change": ("a number above 1", lambda x: 1 < x < math.inf),
    "deltas": ('different numbers above 0, like "1,2"', lambda x: _distinct(x, 0, math.inf)),
    "shares": ('different numbers between 0 and 1, like "0.1,0.5"', lambda x: _distinct(x, 0, 1)),
    "compare": ("True or False", lambda x: x in (0, 1)),
    "dataset": _choice("bladder", "golub"),
    "method": _choice(*METHODS),
    **dict.fromkeys(
        ("csv", "genes_csv", "summary_json"), ("a file name", lambda x: isinstance(x, str))
    ),
}


def start(names: str) -> None:
    """Check the chapter's parameters, named with spaces between, and set the book's plot style."""
    shell, known = get_ipython(), names.split()
    history = shell.user_ns["In"]
    if len(history) == 4 and history[1].startswith(INJECTED):  # and then the defaults ran
        raise InputError(
            "The values given to papermill were overwritten, because this notebook has lost its "
            "'parameters' tag. Add that tag to the cell that sets the defaults."
        )
    for name in _injected(history):
        if name not in known:
            guess = "".join(f" Did you mean {near}?" for near in get_close_matches(name, known, 1))
            raise InputError(
                f"This chapter has no parameter {name!r}.{guess} It takes: {', '.join(known)}."
            )
    for name in (name for name in known if name in _RULES):
        value, (wanted, test) = shell.user_ns[name], _RULES[name]
        try:
            good = (name == "compare" or not isinstance(value, bool)) and test(value)
        except (TypeError, ValueError):
            good = False
        if not good:
            raise InputError(f"The parameter {name} is {value!r}. It must be {wanted}.")
        if wanted == "a file name" and value:
            check_output(value)
    set_style()


def _injected(history: list[str]) -> list[str]:
    """The names in the cell that papermill adds, which runs just before the check."""
    cell = history[-2] if len(history) > 1 else ""
    if not cell.startswith(INJECTED):
        return []
    assignments = (node for node in ast.parse(cell).body if isinstance(node, ast.Assign))
    return [ast.unparse(node.targets[0]) for node in assignments]
