"""Write the README's table and the opening figure from the record of all the studies."""

import re

import pandas as pd

from propde._core.paths import PROJECT
from propde._output.files import write_text
from propde.notebook import COLOURS, figure, recorded
from propde.notebook._display import set_style
from tests.benchmarks import benchmark_page

SETS = {"unseen": "not used", "used": "used"}  # in choosing the method
QUESTIONS = {"share": "with any change", "curve": "above a fold change"}
R_TOOLS = "ashr|qvalue|fdrtool|limma"
HEADING = "| Share | Studies | Our error | ÷ best R tool's | ÷ Cabrera–Yu's | Our interval covers |"


def compared(what: str, tuning: str) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Return the rows of the mixture, the best R tool and the paper's method."""
    pooled = recorded("study-ratios.csv").set_index(["design", "what", "tuning"]).sort_index()
    rows = pooled.loc["groups", what, tuning].set_index("method")
    best = rows.loc[rows.index.str.match(R_TOOLS), "rmse"].idxmin()
    return rows.loc["mixture"], rows.loc[best], rows.loc["cabrera-yu"]


def table() -> str:
    lines = [HEADING, "|---" * 6 + "|"]
    for what, question in QUESTIONS.items():
        for tuning, words in SETS.items():
            ours, tool, paper = compared(what, tuning)
            studies = f"{ours['studies']:.0f} {words}"
            title = f"**{question.capitalize()}**" if tuning == "unseen" else ""
            cells = [title, studies, f"{ours['rmse']:.2f}", f"{_ratio(tool)}, {tool.name}"]
            cells += [_ratio(paper), f"{ours['coverage']:.0%}"]
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def _ratio(row: pd.Series) -> str:
    return f"{row['ratio']:.2f} ({row['low']:.2f}–{row['high']:.2f})"


def draw() -> None:
    set_style()
    axes = figure(1, 2, sharex=True, sharey=True, height=2.6)
    for ax, (what, question) in zip(axes, QUESTIONS.items(), strict=True):
        ax.axvline(1, ls=":", color=COLOURS["truth"])
        for place, tuning in enumerate(SETS):
            _, tool, paper = compared(what, tuning)
            for row, offset, colour in ((tool, -0.14, "limma"), (paper, 0.14, "cabrera-yu")):
                marker = "o" if row is tool else "s"
                style = dict(color=COLOURS[colour], marker=marker, markevery=[1], lw=2)
                ax.plot(row[["low", "ratio", "high"]], [place + offset] * 3, **style)
        ax.set(title=question, xscale="log", ylim=(len(SETS) - 0.5, -0.5))
        ax.set_xticks([0.5, 0.7, 1, 1.4, 2], ["0.5", "0.7", "1", "1.4", "2"])
        ax.minorticks_off()
        ax.set_xlabel("our error ÷ theirs")
    counts = [compared("share", tuning)[0]["studies"] for tuning in SETS]
    labels = [f"{words} ({count:.0f})" for words, count in zip(SETS.values(), counts, strict=True)]
    ax.set_yticks(range(len(SETS)), labels)
    rivals = ["best R tool", "Cabrera–Yu"]
    ax.figure.legend(ax.lines[1:3], rivals, ncols=2, loc="outside upper center")
    ax.figure.savefig(PROJECT / "book/_static/headline.png", dpi=130)


def write() -> None:
    readme = (PROJECT / "README.md").read_text(encoding="utf-8")
    write_text(re.sub(re.escape(HEADING) + r"\n(\|.*\n)*", table(), readme), PROJECT / "README.md")
    draw()
    benchmark_page.write()
