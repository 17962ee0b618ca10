"""Write the README's table and the opening figure from the recorded benchmark."""

import re
from pathlib import Path

import numpy as np

from propde._output.files import write_text
from propde.notebook import COLOURS, figure, recorded
from propde.notebook._display import set_style

PANELS = {1: "any change", 1.5: "above 1.5-fold"}
METHODS = {
    "cabrera-yu": ("Cabrera–Yu", "cabrera-yu"),
    "qvalue": ("R's qvalue", "storey"),
    "limma-lfdr": ("R's limma", "limma"),
    "limma-list": ("limma's gene list", "limma"),
    "ashr": ("R's ashr", "ashr"),
    "mixture": ("propde's mixture", "mixture"),
}


ROOT = Path(__file__).parents[2]
ROWS = {
    ("studies", "share"): "Real effects: the share",
    ("studies", "curve"): "Real effects: the curve",
    ("real-spiked", "share"): "Real arrays, effects added",
    ("one-sided-quantile", "share"): "Real arrays, one-sided effects, quantile-normalised",
    ("real-null", "share"): "Real arrays, no change",
    ("weak", "share"): "Simulated: weak effects",
    ("spread", "share"): "Simulated: effects of all sizes",
    ("tiny", "share"): "Simulated: effects below the resolution",
}


def table() -> str:
    """Return the README's table, with the smallest error of each row in bold."""
    lines = [
        "| Experiments | propde | Best R tool | Cabrera–Yu | Our interval covers |",
        "|---" * 5 + "|",
    ]
    for key, title in ROWS.items():
        scores = (
            recorded("scores.csv").groupby(["family", "what"]).get_group(key).set_index("method")
        )
        rmse = scores["rmse"].round(3)
        tools = rmse.filter(regex="ashr|qvalue|fdrtool|limma-(?!list)")
        errors = rmse["mixture"], tools.min(), rmse["cabrera-yu"]
        cells = [f"**{x:.3f}**" if x == min(errors) else f"{x:.3f}" for x in errors]
        cells[1] += f" ({re.split('[-+]', tools.idxmin())[0]})"
        lines.append(f"| {title} | {' | '.join(cells)} | {scores['coverage']['mixture']:.0%} |")
    return "\n".join(lines) + "\n"


def write() -> None:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    write_text(re.sub(r"\| Experiments (\|.*\n)+", table(), readme), ROOT / "README.md")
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
                ax.text(0.01, row, " gives none", va="center", fontsize=10, color="dimgrey")
        ax.set(title=title, xlabel="estimate − truth", ylim=(len(METHODS) - 0.5, -0.5))
    ax.set_yticks(range(len(METHODS)), [label for label, _ in METHODS.values()])
    ax.figure.savefig(ROOT / "book/_static/headline.png", dpi=130)
