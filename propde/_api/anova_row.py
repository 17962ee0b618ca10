"""The share of genes that differ among any of the groups, as a row of a comparison."""

from typing import Any

import numpy as np

from propde import anova, mixture
from propde._api.given import check_enough
from propde._core.numerics import Array
from propde._linear.counts import log_counts
from propde._linear.summary import summarise_groups

ANY_GROUP = "(any group)"


def any_group(
    values: Array,
    members: list[Array],
    counts: bool,
    reference: int | None,
    rng: np.random.Generator,
) -> dict[str, Any]:
    """If ``reference`` is the number of a group, all are first normalised against that one."""
    sizes = [len(samples) for samples in members]
    values = values[:, np.concatenate(members)]
    if counts:
        values = log_counts(values, sizes).logs
    values = np.where(np.isinf(values), np.nan, values)
    groups = np.split(values, np.cumsum(sizes)[:-1], axis=1)
    enough = np.all([np.sum(~np.isnan(group), axis=1) >= 2 for group in groups], axis=0)
    used = np.zeros(len(values), bool)
    used[enough] = np.nanstd(values[enough], axis=1) > 1e-12
    check_enough(used.sum(), len(used))
    groups = [group[used] for group in groups]
    if reference is not None:
        groups = _normalised(groups, reference)
    share = anova.fit(groups, rng=rng).proportion
    counted = {"n_genes": used.sum(), "n_samples": sum(sizes)}
    return {"group": ANY_GROUP, "proportion": share, **counted, "warnings": ""}


def _normalised(groups: list[Array], reference: int) -> list[Array]:
    control, normalised = groups[reference], list(groups)
    for number, group in enumerate(groups):
        if number != reference:
            # A gene may vary only in the other groups. Here it shows nothing, and stays as it is.
            both = np.hstack([control, group])
            varies = np.nanmax(both, axis=1) > np.nanmin(both, axis=1)
            genes = summarise_groups(control[varies], group[varies])
            moved, _ = mixture.centred(genes, normalise=True)
            both[varies] = moved.values
            normalised[reference], normalised[number] = np.hsplit(both, [control.shape[1]])
    return normalised
