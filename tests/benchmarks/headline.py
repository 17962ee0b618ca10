"""Write the README's table from the record of all the studies."""

import re

import pandas as pd

from propde._core.paths import PROJECT
from propde._output.files import write_files
from propde.notebook import recorded
from tests.benchmarks import benchmark_page

QUESTIONS = {
    "share": "a change of any size",
    "curve": "a change above a set size, such as 1.5-fold",
}
R_TOOLS = "ashr|qvalue|fdrtool|limma"
HEADING = (
    "| Counting genes with | Our error ÷ the best other program's | Our error ÷ Cabrera and Yu's "
    "| Our interval included the truth |"
)


def compared(what: str) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Return the rows of the mixture, the best R tool and the paper's method."""
    pooled = recorded("study-ratios.csv").set_index(["design", "what", "tuning"]).sort_index()
    rows = pooled.loc["groups", what, "unseen"].set_index("method")
    best = rows.loc[rows.index.str.match(R_TOOLS), "rmse"].idxmin()
    return rows.loc["mixture"], rows.loc[best], rows.loc["cabrera-yu"]


def table() -> str:
    """The table, and under it the sentences that say where it comes from."""
    lines = [HEADING, "|---" * 4 + "|"]
    for what, question in QUESTIONS.items():
        ours, tool, paper = compared(what)
        cells = [question, _ratio(tool), _ratio(paper), f"{ours['coverage']:.0%} of the time"]
        lines.append(f"| {' | '.join(cells)} |")
    ours = compared("share")[0]
    source = (
        f"The command `make all-studies` computed this table, from {ours['studies']:.0f} studies "
        "that we did not use to design our method. "
        "For changes of any size, our share typically misses by "
        f"{100 * ours['rmse']:.0f} percentage points."
    )
    return "\n".join([*lines, "", source]) + "\n"


def _ratio(row: pd.Series) -> str:
    return f"{row['ratio']:.2f} ({row['low']:.2f}–{row['high']:.2f})"


def write() -> None:
    readme = (PROJECT / "README.md").read_text(encoding="utf-8")
    old_table = re.escape(HEADING) + r"\n(\|.*\n)*\n.*\n"
    write_files({PROJECT / "README.md": re.sub(old_table, table(), readme)})
    benchmark_page.write()
