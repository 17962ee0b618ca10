"""Check a student's answer to an exercise."""

import base64
import builtins
from copy import deepcopy
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.utils.capture import capture_output

KEPT = "_propde_chapter"  # the name under which a notebook keeps the chapter's own variables
BUILT_IN = {name for name in dir(builtins) if not name.startswith("_")}
# A check's output is the record of its verdict. Saved notebooks are scored by how it begins.
RIGHT, WRONG = "Right.", "Not yet."


def check(answer: object, *, key: str, within: float = 0.0, relative: float = 0.0) -> None:
    """Say whether ``answer``, a number or a list of them, agrees with an exercise's solution.

    ``propde book --student`` writes these calls. ``key`` is the solution's code in base64, which
    keeps it from a glance and no more. It is run on the chapter's variables as they stood at
    :func:`record`, so the check follows the parameters, and the student may reuse any name. Each
    number may miss by ``within``, plus ``relative`` times the right one.
    """
    if answer is Ellipsis:
        print("No answer yet. Put yours in place of the three dots, and run both cells again.")
        return
    try:
        expected = _solve(base64.b64decode(key).decode())
    except Exception as error:  # the student may have skipped some of the chapter's cells
        print(f"The check could not run ({type(error).__name__}). Run the chapter from the top.")
        return
    print(verdict(answer, expected, within=within, relative=relative))


def verdict(answer: object, expected: object, *, within: float, relative: float) -> str:
    """Compare two answers, in words that give neither away."""
    right = np.ravel(np.asarray(expected, dtype=float))
    try:
        given = np.asarray(answer, dtype=float).reshape(right.shape)
    except (TypeError, ValueError, OverflowError):
        wanted = "one number" if right.size == 1 else f"a list of {right.size} numbers"
        return f"{WRONG} The answer should be {wanted}."
    close = np.isclose(given, right, atol=within, rtol=relative)
    if close.all():
        return RIGHT
    if close.any():
        places = ", ".join(str(place + 1) for place in np.flatnonzero(~close))
        return f"{WRONG} Look again at these places in your list: {places}. The rest is right."
    return f"{WRONG} Try the hint. If you changed a variable of the chapter, run it again first."


def keep_names() -> None:
    """Set the chapter's variables aside, so that checks have them whatever a student does next."""
    notebook = get_ipython().user_ns
    notebook[KEPT] = _copied(notebook)


def _copied(names: dict[str, Any]) -> dict[str, Any]:
    """Copy what can be changed in place. Leave out a student's own ``sum``, ``max`` and such."""
    copies = {}
    for name, value in names.items():
        if name == KEPT or name in BUILT_IN:
            continue
        if isinstance(value, np.random.Generator):
            value = deepcopy(value)
        if isinstance(value, np.ndarray | pd.DataFrame | pd.Series):
            value = value.copy()
        copies[name] = value
    return copies


def _solve(solution: str) -> Any:
    """Run a solution unseen on the chapter's variables, and leave the student's as they were."""
    notebook = get_ipython().user_ns
    students = dict(notebook)
    chapters = _copied(notebook.get(KEPT, notebook))
    figures = set(plt.get_fignums())
    try:
        # The chapter's own functions look for their names in the notebook, so we swap them there.
        notebook.clear()
        notebook.update(chapters)
        with capture_output():
            exec(solution, notebook)
        return notebook["answer"]
    finally:
        notebook.clear()
        notebook.update(students)
        for number in set(plt.get_fignums()) - figures:
            plt.close(number)
