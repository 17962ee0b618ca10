"""Draw the figure that opens the README and the book, from the recorded benchmark."""

from pathlib import Path

import numpy as np

from propde.notebook import COLOURS, figure, recorded
from propde.notebook._display import set_style

PANELS = {
    "simulated weak effects": ["weak"],
    "real arrays, known effects": ["real-null", "real-spiked", "real-scaled"],
}
METHODS = {
    "cabrera-yu": ("Cabrera–Yu", "cabrera-yu"),
    "qvalue": ("R's qvalue", "storey"),
    "limma-convest": ("R's limma", "limma"),
    "mixture": ("propde's mixture", "mixture"),
}


def draw() -> None:
    set_style()
    runs = recorded("accuracy.csv").eval("error = estimate - truth")
    axes = figure(1, 2, sharex=True, sharey=True, height=2.7)
    for ax, (title, families) in zip(axes, PANELS.items(), strict=True):
        ax.axvline(0, ls=":", color=COLOURS["truth"])
        for row, (method, (_, colour)) in enumerate(METHODS.items()):
            error = runs["error"][runs["family"].isin(families) & (runs["method"] == method)]
            rows = row + np.random.default_rng(0).uniform(-0.25, 0.25, len(error))
            ax.plot(error, rows, "o", ms=3.5, alpha=0.7, color=COLOURS[colour])
        ax.set(title=title, xlabel="estimate − true share", ylim=(3.5, -0.5))
    ax.set_yticks(range(len(METHODS)), [label for label, _ in METHODS.values()])
    ax.figure.savefig(Path(__file__).parents[2] / "book/_static/headline.png", dpi=110)
