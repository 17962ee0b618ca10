"""Prose, figures and sliders that look the same in JupyterLab, the book and the report."""

import base64
import io
import re
import warnings
from collections.abc import Callable, Sequence
from html import escape
from inspect import cleandoc
from typing import Any

import matplotlib.pyplot as plt
import seaborn as sns
from IPython import get_ipython
from IPython.display import HTML, Markdown, display

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart, and
# one darker colour.
COLOURS = {
    "truth": "#000000",
    "data": "#8c8c8c",
    "ashr": "#661133",
    "t-test": "#e69f00",
    "permutation": "#56b4e9",
    "cabrera-yu": "#d55e00",
    "storey": "#009e73",
    "limma": "#cc79a7",
    "mixture": "#0072b2",
}
LABELS = {
    "t-test": "t-test",
    "permutation": "permutation test",
    "cabrera-yu": "Cabrera–Yu",
    "storey": "Storey",
    "mixture": "mixture",
}


def set_style() -> None:
    # Neither concerns a reader: progress bars fall back to text, and a missing glyph to a box.
    warnings.filterwarnings("ignore", "IProgress not found|Glyph .* missing from")
    plt.rcdefaults()  # whatever the user's own settings are
    sns.set_theme(style="ticks", palette=list(COLOURS.values())[::-1], font="DejaVu Sans")
    plt.rc("axes.spines", top=False, right=False)
    plt.rc("axes", titlesize=12, labelsize=12)
    plt.rc("xtick", labelsize=11.5)
    plt.rc("ytick", labelsize=11.5)
    plt.rc("legend", fontsize=11.5, frameon=False)
    plt.rc("legend", handlelength=1.4, columnspacing=1.2, handletextpad=0.5)
    plt.rc("patch", linewidth=0)
    plt.rc("image", interpolation="nearest")  # or a heat map's samples blend into each other


def figure(rows: int = 1, columns: int = 1, *, height: float = 3.3, **options: Any) -> Any:
    """Start a figure as wide as the page, and return its axes."""
    # Narrow beside its text, so that the labels can still be read on a phone.
    size = 6, 0.95 * height
    return plt.subplots(rows, columns, figsize=size, layout="constrained", **options)[1]


def interactive() -> bool:
    """Whether someone is watching this run, so that a progress bar is of use."""
    kernel = getattr(get_ipython(), "kernel", None)
    return bool(kernel and kernel.get_parent()["content"].get("allow_stdin"))


def say(markdown: str) -> None:
    """Show a paragraph whose numbers were computed."""
    display(Markdown(cleandoc(markdown)))


def text(value: object) -> str:
    """Escape someone's text for :func:`say`, so that none of it is read as markup or maths."""
    plain = " ".join(str(value).split())
    safe = re.sub(r"[^\w .,;%()-]|_|(?<=www)\.", lambda found: f"&#{ord(found[0])};", plain)
    # MathJax reads the finished page, but never across a tag.
    return re.sub("&#(36|92);", r"<span>\g<0></span>", safe)


def show(caption: str, *, alt: str) -> None:
    """Show the current figure, with its caption and a description for those who cannot see it."""
    image = _png(dpi=150)
    page = _captioned(_img(image, alt), caption)
    display({"text/html": page, "image/png": image, "text/plain": caption}, raw=True)


def slider(
    draw: Callable[[Any], object],
    values: Sequence[Any],
    *,
    label: str,
    caption: str,
    alt: str,
    start: int = 0,
) -> None:
    """Show one figure for each value, under a slider that needs no running Python."""
    frames = []
    for i, value in enumerate(values):
        draw(value)
        extra = f' data-value="{value:g}"'
        if i != start:
            extra += ' style="display:none"'
        frames.append(_img(_png(dpi=110), f"{alt} ({label}: {value:g})", extra))
    move = (
        "const f = this.closest('figure'), all = f.querySelectorAll('img');"
        "all.forEach((im, i) => im.style.display = i == this.value ? '' : 'none');"
        "f.querySelector('output').value = this.ariaValueText = all[this.value].dataset.value"
    )
    control = (
        f'<label>{escape(label)} <input type="range" min="0" max="{len(values) - 1}" '
        f'value="{start}" aria-valuetext="{values[start]:g}" autocomplete="off" oninput="{move}" '
        f'onkeydown="event.stopPropagation()">'  # or the theme turns the page on an arrow key
        f"</label> <output>{values[start]:g}</output>"
    )
    display(HTML(_captioned(f"{''.join(frames)}<p>{control}</p>", caption)))


def _png(*, dpi: int) -> str:
    buffer = io.BytesIO()
    plt.savefig(buffer, format="png", dpi=dpi, facecolor="white")
    plt.close()
    return base64.b64encode(buffer.getvalue()).decode()


def _img(image: str, alt: str, extra: str = "") -> str:
    return f'<img src="data:image/png;base64,{image}" alt="{escape(alt)}" width="600"{extra}>'


def _captioned(page: str, caption: str) -> str:
    return f'<figure class="propde">{page}<figcaption>{escape(caption)}</figcaption></figure>'
