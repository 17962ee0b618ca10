"""Find gaps that were filled with low values, more in one group than in the other.

Programs for proteins often impute so, and the zeros of a shallow library look the same. Such genes
seem to have fallen, and no weights can mend that.
"""

import numpy as np

from propde._core.arrays import Array, median, quantile, some_rows
from propde._core.notes import Alert
from propde._linear.summary import Summary

MORE_TIED = 0.05  # one group has this much larger a share of values at their sample's minimum

# A value has dropped if it lies this many typical SDs below the gene's mean in the other group.
# Real changes drop from any height by any amount. Fillings land near the floor, which is below this
# quantile of the table, so this share of the drops must land there.
DROP, FLOOR, LANDED = 2, 0.2, 0.7
LEAST, TIMES = 0.08, 2  # the share of a group's values that landed, and that over the other group's
FLAT = 0.2  # a correlation. Faint genes that bend downward keep their order, and fillings do not.


def filled_notes(genes: Summary, sd: float, groups: tuple[str, str]) -> list[str]:
    """``sd`` is that of the median gene."""
    samples, treated = some_rows(genes.values).T, genes.design.treated
    # The filling may be one number, or random numbers round a low one.
    at_least = samples == np.fmin.reduce(samples, axis=1, keepdims=True)
    shares = np.array([at_least[~treated].mean(), at_least[treated].mean()])
    where = "are the lowest number in their sample"
    if np.ptp(shares) < MORE_TIED:
        # These may be the other group's true values, if its fillings are not as low as they are.
        shares = _dropped_shares(genes, sd)
        where = (
            "are among the lowest in the table, and far below the same gene's values in the other "
            "group"
        )
        if shares.max() < max(LEAST, TIMES * shares.min()):
            return []
    more = int(shares.argmax())
    text = (
        "Missing values seem to have been filled with low values, more in one group than in the "
        f"other. In {groups[more]!r}, {shares.max():.0%} of the values {where}, against "
        f"{shares.min():.0%} in {groups[1 - more]!r}. Those genes seem to change, so the share "
        "may be too high."
    )
    advice = (
        "Give the table from before the missing values were imputed, or the raw counts if these "
        "are zeros from samples with few reads."
    )
    return [Alert(text, advice)]


def _dropped_shares(genes: Summary, sd: float) -> Array:
    """Return each group's share of values that dropped to the floor, if its drops mostly do."""
    if genes.intensity is None:  # all the genes have one level, so there is no floor
        return np.zeros(2)
    samples, treated, mean = some_rows(genes.values).T, genes.design.treated, some_rows(genes.mean)
    shift = median(some_rows(genes.difference)[mean >= median(mean)])  # of the bright genes
    samples = samples - shift * treated[:, None]
    floor = quantile(samples[~np.isnan(samples)], FLOOR)
    landed, dropped = np.zeros((2, 2))
    for i, group in enumerate((~treated, treated)):
        drops = samples[group] < np.nanmean(samples[~group], axis=0) - DROP * sd
        dropped[i], landed[i] = drops.mean(), np.mean(drops & (samples[group] <= floor))
    more = landed.argmax()
    if landed[more] <= LANDED * dropped[more] or not _is_flat(samples, treated == more):
        return np.zeros(2)
    return landed


def _is_flat(samples: Array, group: Array) -> bool:
    """Whether a group's lowest tenth of values say nothing of their genes' level in the other."""
    values = samples[group]
    level = np.broadcast_to(np.nanmean(samples[~group], axis=0), values.shape)
    lowest = values <= np.nanquantile(values, 0.1)
    covariance = np.cov(values[lowest], level[lowest])
    return bool(covariance[0, 1] <= FLAT * np.sqrt(covariance[0, 0] * covariance[1, 1]))
