"""Check the parameters that a reader gives a chapter."""

import ast
import math
from collections.abc import Callable, Collection, Sequence
from difflib import get_close_matches
from typing import Any

from IPython import get_ipython

from propde._core.notes import InputError
from propde._core.options import METHODS, check_count, checked
from propde._output.files import check_output
from propde.notebook._display import set_style
from propde.simulation import MODELS

INJECTED = "# Parameters\n"  # how the cell that papermill adds begins
INSTALLS = "# Install propde, only where it is missing.\n"  # and the cell that --install adds
PARAMETERS = "_propde_parameters"  # the name under which a notebook keeps them, once checked

# A parameter means the same in every chapter. Those not listed here are checked by propde.read.
OPTIONS = ("confidence", "fdr", "method", "workers")
FILES = ("csv", "genes_csv", "summary_json")
LEAST = dict(seed=0, updates=1, top=1, hours=1, repeats=2, pilot=2)  # of the whole numbers
LEAST |= dict(n_control=2, n_treated=2, genes=200)
Rules = dict[str, tuple[str, Callable[[Any], bool]]]  # what is wanted, and the test of it
RULES: Rules = {
    **dict.fromkeys(FILES, ("a file name", lambda x: isinstance(x, str))),
    "delta": ("a number above 0", lambda x: 0 < x < math.inf),
    "share": ("a number from 0.01 to 0.99", lambda x: 0.01 <= x <= 0.99),
    "fold_change": ("a number above 1", lambda x: 1 < x < math.inf),
    "deltas": ('different numbers above 0, like "1,2"', lambda x: _distinct(x, 0)),
    "shares": ('different numbers between 0 and 1, like "0.1,0.5"', lambda x: _distinct(x, 0, 1)),
    "sizes": (
        'different whole numbers from 2 up, like "6,10,20"',
        lambda x: x == "" or (_distinct(x, 1) and all(n.is_integer() for n in numbers(x))),
    ),
    **dict.fromkeys(("compare", "all_methods"), ("True or False", lambda x: x in (0, 1))),
    "dataset": ("one of bladder, golub", lambda x: x in ("bladder", "golub")),
    "models": (
        f"different names from {', '.join(MODELS)}, with commas between",
        lambda x: _among(x, MODELS),
    ),
    "methods": (
        f"different names from {', '.join(METHODS)}, with commas between",
        lambda x: _among(x, METHODS),
    ),
}
# The chapters that take `models` run the simulation study, and can tell of one with no change.
STUDY_RULES: Rules = RULES | {
    "share": ("0, or a number from 0.01 to 0.99", lambda x: x == 0 or 0.01 <= x <= 0.99),
    "shares": (
        'different numbers from 0 to below 1, like "0,0.1,0.5"',
        lambda x: _distinct(x, -1, 1) and min(numbers(x)) >= 0,
    ),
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
            guess = "".join(f" Did you mean {x}?" for x in get_close_matches(name, known, 1))
            takes = ", ".join(known)
            raise InputError(f"This chapter has no parameter {name!r}.{guess} It takes: {takes}.")
    for name in known:
        if name in LEAST or name == "workers":
            shell.user_ns[name] = _whole(shell.user_ns[name])
        if name in ("models", "methods"):
            shell.user_ns[name] = _with_commas(shell.user_ns[name])
        _check(name, shell.user_ns[name], STUDY_RULES if "models" in known else RULES)
    shell.user_ns[PARAMETERS] = {name: shell.user_ns[name] for name in known}
    set_style()


def _whole(value: object) -> object:
    """Return ``3.0`` or ``"2e3"`` as the whole number that it is, and anything else unchanged."""
    if not isinstance(value, float | str):
        return value
    try:
        number = float(value)
    except ValueError:
        return value
    return int(number) if number.is_integer() else value


def _with_commas(value: object) -> str:
    """Return a list of names, or a text like ``"a, b"``, as ``"a,b"``."""
    return ",".join(str(part).strip() for part in _parts(value))


def _parts(value: object) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else str(value).split(",")


def _check(name: str, value: Any, rules: Rules) -> None:
    if name in OPTIONS:
        checked({name: value})
    if name in LEAST:
        check_count(value, name, LEAST[name])
    if name in rules:
        wanted, allows = rules[name]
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


def numbers(value: object) -> list[float]:
    """Read a parameter that lists numbers: papermill's ``-p`` can pass a list only as "1,2"."""
    return [float(part) for part in _parts(value)]


def _distinct(value: object, low: float, high: float = math.inf) -> bool:
    listed = numbers(value)
    return len(set(listed)) == len(listed) > 0 and all(low < x < high for x in listed)


def _among(value: str, names: Collection[str]) -> bool:
    listed = value.split(",")
    return len(set(listed)) == len(listed) and set(listed) <= set(names)
