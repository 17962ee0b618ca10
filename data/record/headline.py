"""Draw the figure that opens the README and the book, from the recorded benchmark."""

from pathlib import Path

import numpy as np

from propde.notebook import COLOURS, figure, recorded
from propde.notebook._display import set_style

PANELS = {1: "share with any change", 1.5: "share above 1.5-fold"}
METHODS = {
    "cabrera-yu": ("Cabrera–Yu", "cabrera-yu"),
    "qvalue": ("R's qvalue", "storey"),
    "limma-lfdr": ("R's limma", "limma"),
    "limma-list": ("limma's gene list", "limma"),
    "ashr": ("R's ashr", "ashr"),
    "mixture": ("propde's mixture", "mixture"),
}


def draw() -> None:
    set_style()
    runs = recorded("studies.csv").query("n <= 5").eval("error = estimate - truth")
    axes = figure(1, 2, sharey=True, height=3.2)
    for ax, (fold, title) in zip(axes, PANELS.items(), strict=True):
        ax.axvline(0, ls=":", color=COLOURS["truth"])
        for row, (method, (_, colour)) in enumerate(METHODS.items()):
            error = runs["error"][(runs["fold"] == fold) & (runs["method"] == method)].dropna()
            rows = row + np.random.default_rng(0).uniform(-0.25, 0.25, len(error))
            ax.plot(error, rows, "o", ms=3, alpha=0.6, color=COLOURS[colour])
            if error.empty:
                ax.text(0.01, row, " gives none", va="center", fontsize=9, color="dimgrey")
        ax.set(title=title, xlabel="estimate − truth", ylim=(len(METHODS) - 0.5, -0.5))
    ax.set_yticks(range(len(METHODS)), [label for label, _ in METHODS.values()])
    ax.figure.savefig(Path(__file__).parents[2] / "book/_static/headline.png", dpi=110)
