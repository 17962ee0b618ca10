"""The samples as they were given, each with its group, its name and its terms in the design."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from propde._api.between import Levels, levels_of
from propde._checks.overlooked import overlooked, position_notes, unused_columns
from propde._core.errors import InputError
from propde._core.experiment import Experiment
from propde._core.messages import short_names
from propde._core.numerics import Array, side_by_side
from propde._linear.counts import are_counts, guess_notes, log_counts
from propde._linear.design import group_numbers
from propde._linear.terms import Terms, covariates, is_given, pair_labels, spelling_notes

MIN_GENES = 10


@dataclass(frozen=True, eq=False)
class Given:
    values: Array  # genes × samples, the control ones first
    are_reads: bool  # whether the values are counts, still to be logged
    from_counts: bool  # whether the reader found counts
    treated: Array
    labels: Array  # the samples' names, in full
    names: Array  # as the notes give them
    terms: pd.DataFrame  # pairs, batches and covariates
    pairs: pd.DataFrame
    by_position: bool  # whether the samples are paired so
    unused: dict[str, Array]  # the columns of the sample sheet that are not in the design
    notes: list[str]
    levels: Levels | None  # if the responses in two levels are compared

    @property
    def second(self) -> Array | None:
        return None if self.levels is None else self.levels.second

    @property
    def groups(self) -> Array:
        """Each sample's group of replicates, as a number."""
        return group_numbers(self.treated, self.second)

    @cached_property
    def depth(self) -> Array:
        """Each sample's number of reads, or NaN if the values are not counts."""
        if not self.are_reads:
            return np.full(len(self.treated), np.nan)
        return np.nansum(self.values, axis=0)

    def without(self, left_out: Array) -> "Given":
        """Return these samples, less those that are marked."""
        kept = ~left_out
        return replace(
            self,
            values=self.values.T[kept].T,
            treated=self.treated[kept],
            labels=self.labels[kept],
            names=self.names[kept],
            terms=self.terms[kept],
            pairs=self.pairs[kept],
            unused={name: column[kept] for name, column in self.unused.items()},
            levels=None if self.levels is None else self.levels.of(kept),
        )


def gather(
    experiment: Experiment, *, paired: Terms, adjust: Terms, between: Terms, counts: bool | None
) -> Given:
    control, treated, sheet = experiment.control, experiment.treated, experiment.samples
    check_enough(len(control))
    values = side_by_side(control.to_numpy(), treated.to_numpy())
    labels = control.columns.append(treated.columns)
    group = np.arange(len(labels)) >= control.shape[1]
    pairs, terms = pair_labels(paired, group, labels, sheet), covariates(adjust, labels, sheet)
    if not pairs.empty:
        terms = pairs.join(terms.drop(columns=pairs.columns, errors="ignore"))
    levels, compared, in_model = None, group, terms
    if is_given(between):
        levels = levels_of(between, group, labels, sheet)
        # The interaction sets these two groups against the other two, so a batch may follow them.
        compared = group == levels.second
        in_model = pd.concat([terms, pd.Series(levels.second, name=levels.heading)], axis=1)
        in_model.columns = range(in_model.shape[1])  # the level may be among the terms already
    unused = unused_columns(sheet, in_model)
    notes = overlooked(compared, labels, unused, groups=experiment.groups, plain=terms.empty)
    notes += position_notes(labels, paired=paired, adjust=adjust, between=between)
    notes += spelling_notes(paired, labels, sheet) + spelling_notes(adjust, labels, sheet)
    if levels is not None:
        notes += levels.notes

    log = None if experiment.logged else False  # the reader left them unlogged on purpose
    are_reads = not experiment.counts and are_counts(values, counts, log=log)
    if are_reads:
        notes = guess_notes(values, counts) + notes
    if experiment.counts and experiment.reads is not None:
        reads = np.asfortranarray(experiment.reads, dtype=float)
        if _are_logs_of(reads, values, group):
            values, are_reads = reads, True
    return Given(
        values=values,
        are_reads=are_reads,
        from_counts=experiment.counts,
        treated=group,
        labels=np.array([str(label) for label in labels]),
        names=np.array(_sample_names(labels, control.shape[1])),
        terms=terms,
        pairs=pairs,
        by_position=isinstance(paired, bool | np.bool_),
        unused={name: column.to_numpy() for name, column in unused.items()},
        notes=notes,
        levels=levels,
    )


def _are_logs_of(reads: Array, values: Array, group: Array) -> bool:
    """Anyone may change the values of an Experiment, and its reads are then out of date."""
    if reads.shape != values.shape:
        return False
    logs = log_counts(reads, np.bincount(group).tolist()).logs
    return np.allclose(logs, values, rtol=0, atol=1e-9, equal_nan=True)


def check_enough(genes: int, given: int | None = None) -> None:
    if genes >= MIN_GENES:
        return
    need = f"and a share needs at least {MIN_GENES}"
    if not given:
        raise InputError(f"There are only {genes} genes, {need}. Are the genes in rows?")
    raise InputError(
        f"Only {genes} of the {given:,} genes can be used, {need}. A gene must vary, and have 2 "
        "values a group. Are the genes in rows?"
    )


def _sample_names(labels: pd.Index, controls: int) -> list[str]:
    """Name the samples for the notes. If both groups use a name, say the group too."""
    names = short_names([str(label) for label in labels])
    first, second = names[:controls], names[controls:]
    if not set(first) & set(second):
        return names
    return [f"control {name}" for name in first] + [f"treated {name}" for name in second]
