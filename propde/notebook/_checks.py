"""Check what a reader gives a chapter: its parameters, and the answers to its exercises."""

import ast
import base64
import math
from collections.abc import Callable
from copy import deepcopy
from difflib import get_close_matches
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython import get_ipython
from IPython.utils.capture import capture_output

from propde._core.notes import InputError
from propde._core.options import check_count, checked
from propde._output.files import check_output
from propde.notebook._display import set_style

INJECTED = "# Parameters\n"  # how the cell that papermill adds begins
INSTALLS = "# Install propde, only where it is missing.\n"  # and the cell that --install adds

# A parameter means the same in every chapter. Those not listed here are checked by propde.read.
OPTIONS = ("confidence", "fdr", "method", "workers")
FILES = ("csv", "genes_csv", "summary_json")
LEAST = dict(seed=0, updates=1, top=1, hours=1, repeats=2, pilot=2)  # of the whole numbers
LEAST |= dict(n_control=2, n_treated=2, genes=200)
RULES: dict[str, tuple[str, Callable[[Any], bool]]] = {  # what is wanted, and the test of it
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
    "compare": ("True or False", lambda x: x in (0, 1)),
    "dataset": ("one of bladder, golub", lambda x: x in ("bladder", "golub")),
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
        _check(name, shell.user_ns[name])
    set_style()


def _check(name: str, value: Any) -> None:
    if name in OPTIONS:
        checked({name: value})
    if name in LEAST:
        check_count(value, name, LEAST[name])
    if name in RULES:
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


def numbers(value: object) -> list[float]:
    """Read a parameter that lists numbers: papermill's ``-p`` can pass a list only as "1,2"."""
    parts = value if isinstance(value, list | tuple) else str(value).split(",")
    return [float(part) for part in parts]


def _distinct(value: object, low: float, high: float = math.inf) -> bool:
    listed = numbers(value)
    return len(set(listed)) == len(listed) > 0 and all(low < x < high for x in listed)


def check(answer: object, *, key: str, within: float = 0.0, relative: float = 0.0) -> None:
    """Say whether ``answer``, a number or a list of them, agrees with an exercise's solution.

    ``propde book --student`` writes these calls. ``key`` is the solution's code in base64, which
    keeps it from a glance and no more. It is run on the notebook's own data, so the check follows
    the parameters. Each number may miss by ``within``, plus ``relative`` times the right one.
    """
    if answer is Ellipsis:
        print("No answer yet. Put yours in place of the three dots, and run both cells again.")
        return
    try:
        expected = _solve(base64.b64decode(key).decode())
    except Exception as error:  # the student's cells may have changed anything
        print(
            f"The check could not run ({type(error).__name__}). Run the chapter again from the "
            "top, and give your own variables names that it does not use."
        )
        return
    print(verdict(answer, expected, within=within, relative=relative))


def verdict(answer: object, expected: object, *, within: float, relative: float) -> str:
    """Compare two answers, in words that give neither away."""
    right = np.ravel(np.asarray(expected, dtype=float))
    try:
        given = np.asarray(answer, dtype=float).reshape(right.shape)
    except (TypeError, ValueError, OverflowError):
        wanted = "one number" if right.size == 1 else f"a list of {right.size} numbers"
        return f"Not yet. The answer should be {wanted}."
    close = np.isclose(given, right, atol=within, rtol=relative)
    if close.all():
        return "Right."
    if close.any():
        places = ", ".join(str(place + 1) for place in np.flatnonzero(~close))
        return f"Not yet. Look again at these places in your list: {places}. The rest is right."
    return "Not yet. Try the hint. If you changed a variable of the chapter, run it again first."


def _solve(solution: str) -> Any:
    """Run a solution unseen, and leave the notebook's names, figures and ``rng`` as they were."""
    notebook = get_ipython().user_ns
    generators = {name: x for name, x in notebook.items() if isinstance(x, np.random.Generator)}
    notebook.update(deepcopy(generators))  # the chapter's own functions look for rng there
    names = dict(notebook)
    figures = set(plt.get_fignums())
    try:
        with capture_output():
            exec(solution, names)
    finally:
        notebook.update(generators)
        for number in set(plt.get_fignums()) - figures:
            plt.close(number)
    return names["answer"]
