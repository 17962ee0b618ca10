"""Draw the picture on the book's first page, from one simulated experiment."""

import numpy as np

import propde
from propde._core.paths import BOOK
from propde.notebook import COLOURS, figure
from propde.notebook._display import set_style
from propde.simulation import simulate

SHARE = 0.3  # the settings are those of the first chapter
DELTA = 1.0


def experiment():
    return simulate(share=SHARE, delta=DELTA, rng=0)


def answers() -> tuple[float, propde.MixtureEstimate]:
    """Return the usual count and our estimate."""
    data = experiment()
    count = propde.estimate(data.control, data.treated, method="t-test")
    return count.proportion, propde.estimate(data.control, data.treated)


def description() -> str:
    """The picture in words, which the README and the first page give as its alt text."""
    count, ours = answers()
    low, high = ours.interval
    return (
        f"Three bars. The truth is {SHARE:.0%}, the usual count is {count:.0%}, and our estimate "
        f"is {ours.proportion:.0%}, with an interval from {low:.0%} to {high:.0%}."
    )


def draw() -> None:
    count, ours = answers()
    shares = 100 * np.array([SHARE, count, ours.proportion])
    low, high = 100 * np.array(ours.interval)
    set_style()
    ax = figure(height=1.75)
    colours = [COLOURS[name] for name in ("truth", "t-test", "mixture")]
    ax.barh(["the truth", "the usual count", "our estimate"], shares, 0.7, color=colours)
    ax.plot([low, high], [2, 2], "|-", color="black", lw=1.5, ms=10, mew=1.5)
    for row, (share, ink) in enumerate(zip(shares, ("white", "black", "white"), strict=True)):
        ax.text(0.7, row, f"{share:.0f}%", color=ink, va="center_baseline", weight="bold")
    ax.set(xlabel="genes that changed (%)", ylim=(2.5, -0.5))
    ax.tick_params(left=False)
    ax.figure.savefig(BOOK / "_static" / "opening.png", dpi=150)


if __name__ == "__main__":
    draw()
    print(description())
