"""Reduce the benchmark's answers to errors and coverages."""

import numpy as np
import pandas as pd


def score(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each family, question and method.

    The family "studies" pools the real effects. Experiments with over 5 arrays a group are left
    out. The curve is compared by its square root, so that small shares count too.
    """
    runs = runs[runs["n"] <= 5].dropna(subset="truth")
    runs = pd.concat([runs[runs["study"] != ""].assign(family="studies"), runs])
    power = np.where(runs["fold"] > 1, 0.5, 1)
    runs = runs.assign(
        what=np.where(runs["fold"] > 1, "curve", "share"),
        square=(runs["estimate"] ** power - runs["truth"] ** power) ** 2,
        covered=runs["truth"].between(runs["low"], runs["high"]).where(runs["low"].notna()),
        miss=runs["estimate"] - runs["truth"],
        width=runs["high"] - runs["low"],
        wrong=runs["false"] / runs["listed"].clip(lower=1),
    )
    scores = runs.groupby(["family", "what", "method"], sort=False).agg(
        cases=("case", "nunique"),
        rmse=("square", lambda squares: squares.mean() ** 0.5),
        coverage=("covered", "mean"),
        width=("width", "mean"),
        listed=("listed", "mean"),
        fdr=("wrong", "mean"),
        bias=("miss", "mean"),
    )
    return scores.astype(float).reset_index()
