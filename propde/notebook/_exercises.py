"""Check a student's answer to an exercise."""

import base64
from copy import deepcopy
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython import get_ipython
from IPython.utils.capture import capture_output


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
