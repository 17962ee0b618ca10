"""Write the tables of book/benchmark.md from the records, each between its two markers."""

import re

import numpy as np
import pandas as pd

from propde._core.paths import BOOK
from propde._output.files import write_files
from propde.notebook import recorded

PAGE = BOOK / "benchmark.md"
BLOCK = re.compile(r"(<!-- recorded: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)
GRADES = {"unseen": "not used", "used": "used", "all": "all"}
FAMILIES = {"all": "keep-all", "found": "keep-clear", "none": "keep-none"}
QUESTIONS = {"share": "any change", "curve": "above a fold change"}
PEERS = {"qvalue": "limma, then qvalue", "limma-convest": "limma, then convest"}


def markdown(table: pd.DataFrame, corner: str) -> str:
    rows = [[corner, *table.columns], *table.fillna("").itertuples()]
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def shown(values: pd.Series, form: str) -> pd.Series:
    return values.map(lambda value: format(value, form), na_action="ignore")


def errors(table: pd.DataFrame, corner: str = "Method") -> str:
    return markdown(table.apply(shown, form=".3f").rename("`{}`".format), corner)


def study_means(design: str) -> pd.DataFrame:
    """Average the studies' scores in each family. Errors are averaged as squares."""
    scores = recorded("study-scores.csv")
    scores = scores[scores["design"] == design].eval("square = rmse ** 2")
    columns = ["square", "bias", "coverage", "width", "listed", "fdr"]
    means = scores.groupby(["what", "family", "method"])[columns].mean()
    return means.assign(rmse=np.sqrt(means["square"]))


def grades() -> str:
    scores = recorded("study-scores.csv")
    counts = scores.groupby(["tuning", "design"])["study"].nunique().unstack()
    counts = counts.loc[["unseen", "used"], ["groups", "pairs"]].rename(GRADES)
    return markdown(counts.set_axis(["Studies", "Of which in pairs"], axis=1), "Grade")


def ratios(design: str, what: str) -> str:
    pooled = recorded("study-ratios.csv").set_index(["design", "what", "tuning", "method"])
    pooled = pooled.sort_index().loc[design, what]
    columns = {}
    for grade, words in GRADES.items():
        rows = pooled.loc[grade]
        columns[f"{words.capitalize()} ({rows['studies'].iloc[0]})"] = rows.apply(_ratio, axis=1)
    order = pooled.loc["unseen"]["rmse"].sort_values(kind="stable").index
    return markdown(pd.DataFrame(columns).loc[order].rename("`{}`".format), "Method")


def _ratio(row: pd.Series) -> str:
    if row.name == "mixture":
        return f"{row['rmse']:.3f}"
    ratio = f"{row['ratio']:.2f} ({row['low']:.2f}–{row['high']:.2f})"
    sure = row["high"] < 1 or row["low"] > 1
    return f"{row['rmse']:.3f}; " + (f"**{ratio}**" if sure else ratio)


def by_family(design: str) -> str:
    rmse = study_means(design)["rmse"]
    columns = {
        f"{question.capitalize()}, {name}": rmse[what, family]
        for what, question in QUESTIONS.items()
        for family, name in FAMILIES.items()
        if (what, family) != ("share", "all")
    }
    return errors(pd.DataFrame(columns))


def intervals() -> str:
    scores = recorded("study-scores.csv").query("method == 'mixture' and family != 'studies'")
    keys = ["design", "what", "family"]
    means = scores.groupby(keys)[["bias", "width"]].mean()
    coverage = scores.groupby([*keys, "tuning"])["coverage"].mean().unstack()
    table = pd.DataFrame(
        {
            "Coverage, not used": shown(coverage["unseen"], ".0%"),
            "Coverage, used": shown(coverage["used"], ".0%"),
            "Width": shown(means["width"], ".2f"),
            "Mean error": shown(means["bias"], "+.3f"),
        }
    )
    table.index = [f"{d}, {QUESTIONS[w]}, {FAMILIES[f]}" for d, w, f in table.index]
    return markdown(table, "Experiments")


def chances() -> str:
    means = study_means("groups").loc["curve"].loc["all"].dropna(subset="listed")
    table = pd.DataFrame(
        {"Genes listed": shown(means["listed"], ".0f"), "False share": shown(means["fdr"], ".0%")}
    )
    names = {"mixture": "From the chances", "differences": "By habit"}
    return markdown(table.rename(names), "List")


def lists() -> str:
    means = study_means("groups").loc["share"].dropna(subset="listed")
    table = pd.DataFrame(
        {
            "Genes listed, keep-clear": shown(means.loc["found"]["listed"], ".0f"),
            "False share, keep-clear": shown(means.loc["found"]["fdr"], ".0%"),
            "Lists not empty, keep-none": shown(means.loc["none"]["fdr"], ".0%"),
        }
    )
    splits = recorded("all-splits.csv")
    return markdown(table.rename("`{}`".format), "Method") + (
        f"\n\nIn {splits['cases'].sum():,.0f} random splits of one group of the same studies, "
        f"{splits['fdr'].mean():.0%} of the mixture's lists are not empty, and its interval "
        f"includes 0 in {splits['coverage'].mean():.0%}."
    )


def rerun() -> str:
    scores = recorded("scores.csv").query("family == 'studies'")
    rmse = scores.pivot(index="method", columns="what", values="rmse")[list(QUESTIONS)]
    rmse = rmse.sort_values("share", kind="stable").rename(columns=QUESTIONS)
    return errors(rmse.rename(columns=str.capitalize))


def rules() -> str:
    scores = recorded("rules.csv").query("family != 'tiny'")
    real = scores[scores["family"] == "studies"].set_index(["what", "dropped"])["rmse"]
    planted = scores[~scores["family"].isin([*FAMILIES, "studies"])]
    sums = planted.eval("square = cases * rmse ** 2").groupby("dropped")[["square", "cases"]].sum()
    table = pd.DataFrame(
        {
            "Any change": shown(real["share"], ".3f"),
            "Above a fold change": shown(real["curve"], ".3f"),
            "Planted": shown(np.sqrt(sums["square"] / sums["cases"]), ".3f"),
            "Lowest coverage": shown(scores.groupby("dropped")["coverage"].min(), ".0%"),
        }
    )
    return markdown(table.loc[scores["dropped"].unique()], "Dropped")


def seconds() -> str:
    times = pd.DataFrame(recorded("speed.json")["seconds"]).apply(shown, form=".3f")
    times = times.rename(lambda method: PEERS.get(method, f"`{method}`"))
    names = {"independent": "Simulated genes", "real": "Bladder arrays"}
    return markdown(times.rename(columns=names), "Seconds")


def growth() -> str:
    speed = recorded("speed.json")
    larger = [x for x in speed["scaling"] if x["genes"] > 10_000]  # than in the table before
    rows = {f"{x['genes']:,}": [f"{x['seconds']:.2f}", str(x["peak MB"])] for x in larger}
    table = pd.DataFrame(rows, index=["Seconds", "Peak memory, MB"]).T
    versions = ", ".join(f"{name} {number}" for name, number in speed["versions"].items())
    return markdown(table, "Genes") + (
        f"\n\n`propde.compare` takes {speed['1,000 groups']:.0f} seconds to compare 1,000 groups "
        f"with one control, on 10,000 genes.\n\nMeasured on {speed['hardware']}, with {versions}."
    )


def blocks() -> dict[str, str]:
    made = {
        x.__name__: x() for x in (grades, intervals, lists, chances, rerun, rules, seconds, growth)
    }
    for design in ("groups", "pairs"):
        made |= {f"{design}-{what}": ratios(design, what) for what in QUESTIONS}
        made[f"{design}-families"] = by_family(design)
    return made


def page() -> str:
    made, text = blocks(), PAGE.read_text(encoding="utf-8")
    return BLOCK.sub(lambda found: f"{found[1]}\n{made[found[2]]}\n\n{found[3]}", text)


def write() -> None:
    write_files({PAGE: page()})


if __name__ == "__main__":
    write()
