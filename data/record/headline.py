"""Draw the figure that opens the README and the book, from the recorded benchmark."""

from pathlib import Path

import numpy as np

from propde.notebook import COLOURS, figure, recorded
from propde.notebook._display import set_style

PANELS = {"weak effects": ["weak"], "real arrays": ["real-null", "real-spiked"]}
METHODS = {
    "cabrera-yu": ("Cabrera–Yu", "cabrera-yu", "D"),
    "qvalue": ("R's qvalue", "storey", "^"),
    "mixture": ("propde's mixture", "mixture", "o"),
}


def draw() -> None:
    set_style()
    runs, axes = recorded("accuracy.csv"), figure(1, 2, sharey=True, height=3.5)
    for ax, (title, families) in zip(axes, PANELS.items(), strict=True):
        ax.plot([0, 1], [0, 1], ":", color=COLOURS["truth"], label="truth")
        for nudge, method in zip(np.linspace(-0.02, 0.02, 3), METHODS, strict=True):
            label, colour, marker = METHODS[method]
            part = runs[runs["family"].isin(families) & (runs["method"] == method)]
            style = dict(ms=4, alpha=0.7, color=COLOURS[colour], label=label)
            ax.plot(part["truth"] + nudge, part["estimate"], marker, **style)
        ax.set(title=title, xlabel="true changed share")
    axes[0].set_ylabel("estimate")
    ax.figure.legend(*ax.get_legend_handles_labels(), ncols=4, loc="outside upper center")
    ax.figure.savefig(Path(__file__).parents[2] / "book/_static/headline.png", dpi=110)
