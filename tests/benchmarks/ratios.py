"""Pool the studies' scores, and say how sure the ratio of two methods' errors is."""

import numpy as np
import pandas as pd
from scipy import stats


def pool(scores: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each design, set of studies, question and method. The studies weigh alike.

    ``ratio`` is the mixture's RMSE over the method's, and ``wins`` counts the studies in which the
    mixture's is the smaller.
    """
    scores = scores[scores["family"] == "studies"]
    scores = pd.concat([scores.assign(tuning="all"), scores])
    rows = []
    for key, part in scores.groupby(["design", "tuning", "what"]):
        squares = part.pivot(index="study", columns="method", values="rmse") ** 2
        means = part.groupby("method")[["bias", "coverage", "width"]].mean()
        for method, theirs in squares.items():
            ratio, low, high = ratio_interval(squares["mixture"].to_numpy(), theirs.to_numpy())
            rows.append(
                {
                    **dict(zip(["design", "tuning", "what"], key, strict=True)),
                    "method": method,
                    "studies": len(squares),
                    "rmse": np.sqrt(theirs.mean()),
                    "ratio": ratio,
                    "low": low,
                    "high": high,
                    "wins": np.sum(squares["mixture"] < theirs),
                    **means.loc[method],
                }
            )
    return pd.DataFrame(rows)


def ratio_interval(ours: np.ndarray, theirs: np.ndarray) -> tuple[float, float, float]:
    """Return the ratio of two RMSEs and its 95% interval, from each study's mean squared errors.

    Experiments cut from one study are not independent, so the jackknife leaves out whole studies.
    It works on the log of the ratio, with Student's t, since there may be few of them.
    """
    count = len(ours)
    log_ratio = np.log(ours.sum() / theirs.sum()) / 2
    without_each = np.log((ours.sum() - ours) / (theirs.sum() - theirs)) / 2
    error = np.sqrt((count - 1) * without_each.var())
    margin = stats.t.ppf(0.975, count - 1) * error
    return np.exp(log_ratio), np.exp(log_ratio - margin), np.exp(log_ratio + margin)
