"""The share of genes that differ among any of the groups, as a row of a comparison."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from propde import anova, mixture
from propde._api.given import check_enough, gather
from propde._api.grouped import Grouped, Kind, Members
from propde._api.prepare import prepare
from propde._core.errors import InputError
from propde._core.experiment import validate
from propde._core.messages import Alert, listing
from propde._core.numerics import Array
from propde._linear.counts import log_counts
from propde._linear.summary import summarise_groups

ANY_GROUP = "(any group)"


def any_group(
    data: Grouped,
    kind: Kind,
    control: Hashable,
    *,
    counts: bool | None,
    normalise: bool | None,
    rng: np.random.Generator,
) -> dict[str, Any]:
    """Each group has the samples that its own row keeps, and is centred as its row is."""
    members, are_reads = _usable_members(data, kind, control, counts)
    row: dict[str, Any] = {"group": ANY_GROUP, **kind.place, "notes": []}
    if not members:
        return row | {"notes": [Alert("No group can be compared with the control.")]}
    lost = listing(str(group) for group in kind.members if group not in members)
    if lost:
        row["notes"] = [Alert(f"These groups cannot be compared, and were left out: {lost}.")]
    try:
        groups = _usable_genes(data.values, members, are_reads=are_reads)
        groups = _centred(groups, normalise=normalise, counts=are_reads)
        share = anova.fit(groups, rng=rng).proportion
    except InputError as error:  # this must not cost the groups their rows
        return row | {"notes": [Alert(str(error))]}
    samples = sum(group.shape[1] for group in groups)
    return row | {"proportion": share, "n_genes": len(groups[0]), "n_samples": samples}


def _usable_members(
    data: Grouped, kind: Kind, control: Hashable, counts: bool | None
) -> tuple[Members, bool]:
    """Return the samples that are kept, with the control's first, and whether they hold counts."""
    members: Members = {}
    are_reads = False
    for group in kind.members:
        if group == control:
            continue
        experiment = data.experiment(kind, control, group)
        try:
            experiment = validate(experiment.control, experiment.treated)
            given = gather(experiment, paired=False, adjust=None, between=None, counts=counts)
            kept = prepare(given, weights=False).kept
        except InputError:  # the group's own row gives the reason
            continue
        members[control] = kind.members[control][kept[~given.treated]]
        members[group] = kind.members[group][kept[given.treated]]
        are_reads |= given.are_reads
    return members, are_reads


def _usable_genes(values: Array, members: Members, *, are_reads: bool) -> list[Array]:
    """Return each group's logs, for the genes that vary and have two values in every group."""
    sizes = [len(samples) for samples in members.values()]
    values = values[:, np.concatenate(list(members.values()))]
    values = np.where(np.isinf(values), np.nan, values)
    if are_reads:
        values = log_counts(values, sizes).logs
    groups = np.split(values, np.cumsum(sizes)[:-1], axis=1)
    enough = np.all([np.sum(~np.isnan(group), axis=1) >= 2 for group in groups], axis=0)
    used = np.zeros(len(values), bool)
    used[enough] = np.nanstd(values[enough], axis=1) > 1e-12
    check_enough(used.sum(), len(used))
    return [group[used] for group in groups]


def _centred(groups: list[Array], *, normalise: bool | None, counts: bool) -> list[Array]:
    """Move each group so that its unchanged genes lie where the control's do."""
    control, centred = groups[0], list(groups)
    for number, group in enumerate(groups[1:], 1):
        # A gene may vary only in the other groups. Here it shows nothing, and stays as it is.
        both = np.hstack([control, group])
        varies = np.nanmax(both, axis=1) > np.nanmin(both, axis=1)
        genes = summarise_groups(control[varies], group[varies])
        moved = mixture.centred(genes, normalise=normalise, counts=counts).for_share
        both[varies] = moved.values
        centred[0], centred[number] = np.hsplit(both, [control.shape[1]])
    return centred
