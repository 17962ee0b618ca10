"""The chosen samples' values, as counts or as log2, with technical replicates joined."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from propde._core.cells import key
from propde._core.errors import InputError
from propde._core.messages import FAULT, HINT, Alert, counted, listing
from propde._core.numerics import Array
from propde._linear.counts import are_counts, guess_notes
from propde._linear.terms import INDIVIDUAL, KIND, sample_labels, spelling_notes
from propde._read.kinds import Source
from propde._read.scale import (
    Scaled,
    are_amounts,
    base_from_totals,
    check_not_standardised,
    depth_notes,
    looks_unlogged,
    noise_grows,
    some_rows,
    to_log_scale,
)
from propde._read.table import Table


@dataclass(frozen=True, eq=False)
class Values:
    table: pd.DataFrame  # genes × samples, group after group
    sizes: list[int]  # of the groups
    facts: pd.DataFrame  # what is known of each sample
    counts: bool  # whether they are counts, still to be normalised and logged
    logged: bool
    notes: list[str]


def chosen_values(
    source: Source, table: Table, groups: list[list[int]], labels: list[str]
) -> Values:
    """``groups`` are positions among the table's samples, and ``labels`` are their names."""
    options, frame = source.options, source.frame
    chosen, sizes = [j for group in groups for j in group], list(map(len, groups))
    for j in chosen:
        if table.faults[j]:
            raise InputError(table.faults[j])
    values = table.values[:, chosen]
    missing = np.isnan(values).sum()
    if missing == values.size:
        raise InputError("The chosen samples hold no numbers. Choose others.")
    check_not_standardised(values)
    check_not_standardised(table.values)
    counts = are_counts(values, options.counts, log=options.log, arrays=frame.arrays)
    scaled = Scaled(values, logged=True, notes=[])
    if not counts:
        base, said = _base(source, values, [table.names[j] for j in chosen])
        scaled = to_log_scale(values, log=options.log, base=base)
        scaled.notes.extend([*said, *depth_notes(values, sizes, labels)])
    notes = [*scaled.notes, *_doubts(source, some_rows(values), counts)]
    if counts:
        notes += guess_notes(values, options.counts)
    if missing:
        notes.insert(0, f"Missing values in the file: {missing:,} of {values.size:,}.")
    every_name = distinct(table.names)  # so that a sample keeps its number if others are left out
    names = [every_name[j] for j in chosen]
    known = table.labels | table.listed
    facts = pd.DataFrame({name: [row[j] for j in chosen] for name, row in known.items()}, names)
    facts = facts.astype(dict.fromkeys(table.categories.intersection(known), "category"))
    frame_of_values = pd.DataFrame(scaled.values, table.ids, names, copy=False)
    found = Values(frame_of_values, sizes, facts, counts, scaled.logged, notes)
    return found if options.merge is None else _merged(found, options.merge)


def _base(source: Source, values: Array, names: list[str]) -> tuple[float | None, list[str]]:
    """Return the base of the logs if anything shows it, the surest evidence first."""
    options, recorded = source.options, source.frame.base
    if options.base or options.log or looks_unlogged(some_rows(values)):
        return options.base, []
    if base := base_from_totals(values):
        return base, ["That base gives every sample the same total, as CPM or TPM have."]
    if recorded and options.layer in (None, "X"):
        return recorded, ["That base is the one that scanpy recorded."]
    if recorded and not noise_grows(some_rows(values)):
        text = "That base is the one that scanpy recorded, perhaps for X and not for this layer."
        return recorded, [Alert(f"{text} If it is wrong, give the right one with --base.")]
    if all("log10" in name.casefold() for name in names):
        return 10, ["That base is the one in the samples' names."]
    return None, []


def _doubts(source: Source, values: Array, counts: bool) -> list[str]:
    """Warn where the values are not what the options, or the lack of them, took them for."""
    options, notes = source.options, list[str]()
    if not counts and not looks_unlogged(values):
        return notes
    if options.base is not None:
        notes.append(
            Alert("The values are too large to be logs, so base was not used. Check them.")
        )
    undecided = not counts and options.counts is None and not source.frame.arrays
    positive = values[values > 0]
    whole = np.mean(positive % 1 == 0) > 0.9
    if undecided and whole and are_amounts(values) and positive.min() < 1000:
        text = "The values are whole numbers, but were not taken as RNA-seq counts."
        notes.append(Alert(f"{text} If they are counts, set counts to yes; if not, set it to no."))
    return notes


def _merged(found: Values, column: str) -> Values:
    """Join the samples of a group that share a label. Counts are added, and logs averaged."""
    names = found.table.columns
    labels = sample_labels([column], "merge", names, found.facts)
    groups = np.repeat(np.arange(len(found.sizes)), found.sizes)
    units = labels.groupby([groups, labels], sort=False).ngroup().to_numpy()
    runs = found.table.T.groupby(units)
    joined = runs.sum(min_count=1) if found.counts else runs.mean()
    first = np.unique(units, return_index=True)[1]
    merged = distinct(list(labels.iloc[first]))
    # A lane is no longer a fact. Two spellings of one label are.
    shared = found.facts.astype(str).map(key).groupby(units).nunique().max() <= 1
    facts = found.facts.loc[:, shared].iloc[first].set_axis(merged)
    how = "Their counts were added" if found.counts else "Their values were averaged"
    note = f"{len(names):,} samples were merged by {labels.name!r} into {len(merged):,}"
    note = f"{note}: {listing(merged)}. {how}."
    if len(merged) == len(names):
        text = f"No two samples of a group share a value of {labels.name!r}, so none were merged."
        note = Alert(f"{text} Name the column that says which individual each is from.", HINT)
    notes = [*found.notes, note, *spelling_notes([column], names, found.facts)]
    for name in shared.index[~shared]:
        if KIND.search(name) or INDIVIDUAL.search(key(name)):
            text = f"Samples that differ in {name!r} were merged, as if technical replicates."
            notes.append(Alert(f"{text} Merge by a column that keeps them apart.", FAULT))
    sizes = np.bincount(groups[first]).tolist()
    if sum(size > 1 for size in sizes) < 2:
        raise InputError(
            f"Merged by {labels.name!r}, a group has {counted(min(sizes), 'sample')}. It needs at "
            "least 2 individuals, because technical replicates do not show how those vary."
        )
    table = joined.set_axis(merged).T
    return Values(table, sizes, facts, found.counts, found.logged, notes)


def distinct(names: list[str]) -> list[str]:
    """Number the samples that share a name, as those under one group label do."""
    total, seen = Counter(names), Counter[str]()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name} ({seen[name]})" if total[name] > 1 else name)
    return numbered


def described(source: Source, table: Table) -> list[str]:
    repeats = table.ids.duplicated().sum()
    size = f"{len(table.ids):,} genes and {len(table.names):,} samples"
    notes = [f"Read {size} from {source.name}, {source.frame.format}.", *table.notes]
    if repeats:
        notes.append(f"Rows that repeat an earlier id: {repeats:,}. Each counts as a gene.")
    return notes
