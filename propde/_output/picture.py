"""A picture as a file's content, whatever the user's Matplotlib settings."""

import io
import warnings
from collections.abc import Callable
from typing import Any

from matplotlib import rc_context, rcParamsDefault
from matplotlib.figure import Figure

BLUE, GREY = "#0072b2", "#8c8c8c"


def picture(draw: Callable[[Any], None], kind: str, *, height: float, **grid: Any) -> bytes:
    """``draw`` is given the axes that ``grid`` describes."""
    defaults: Any = {name: value for name, value in rcParamsDefault.items() if name != "backend"}
    with rc_context(defaults), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # it is drawn as a box
        figure, buffer = Figure((7, height), layout="constrained"), io.BytesIO()
        draw(figure.subplots(**grid))
        figure.savefig(buffer, format=kind, dpi=150)
    return buffer.getvalue()
