"""An estimate from samples: run the method, and say what the samples show."""

from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from propde._api.gene_table import gene_table
from propde._api.given import Given
from propde._api.methods import Method, run_method
from propde._api.prepare import Prepared, prepare
from propde._api.result import Estimate, MixtureEstimate, samples_of
from propde._api.sample_table import sample_table
from propde._checks.centring import centre_notes, centre_sentence
from propde._checks.fits import fit_notes
from propde._checks.influence import FAR_NEARER, influence_notes, misplaced_note
from propde._checks.quality import Named, are_shallow, quality_notes
from propde._checks.samples import Seen, check_samples
from propde._checks.selection import selection_notes
from propde._core.errors import InputError
from propde._core.experiment import Experiment
from propde._core.messages import UNEVEN_DEPTH
from propde._core.numerics import Array
from propde._linear.summary import Summary

# Leaving out each sample in turn is quick up to this many samples, and this many values in all the
# fits together.
MOST_SAMPLES, MOST_VALUES = 40, 20_000_000
TOO_SLOW = (
    "To see whether one sample decides the answer, each is normally left out in turn. That was "
    "skipped, as it would be slow for so large a table."
)


@dataclass(frozen=True, eq=False)
class Influence:
    without: Array  # the share with each sample left out; NaN where that was not worked out
    notes: list[str]


def from_samples(
    experiment: Experiment,
    given: Given,
    method: Method,
    *,
    names: list[str] | None,
    leave_one_out: bool,
) -> Estimate:
    data = prepare(given, weights=method.weights)
    run = run_method(data, method)
    levels = () if given.levels is None else given.levels.names
    named = Named(given.names[data.kept], given.labels[data.kept], experiment.groups, levels)
    depth = given.depth[data.kept]
    seen = check_samples(
        data.genes,
        named,
        data.unused,
        shallow=are_shallow(depth, data.genes.design.groups),
        counts=data.counts,
        logged=experiment.logged,
        normalise=method.normalise,
    )
    causes = _causes(experiment, run.genes, named, depth, seen)
    influence = _influence(given, data, method, run.result, named, seen, leave_one_out)
    notes = [*data.notes, *seen.notes, *causes, *influence.notes]

    # Poor samples also look like hidden structure, or like a drift with intensity.
    result, explained = run.result, bool(causes or seen.misplaced.max() > FAR_NEARER)
    notes += centre_notes(run.centre, run.fitted, explained=explained)
    if isinstance(result, MixtureEstimate) and run.fitted:
        notes += fit_notes(run.fitted, explained=explained)
        kept = replace(samples_of(result, ""), annotation=experiment.annotation)
        result = replace(result, _samples=kept)
    offset = run.centre.offset if run.centre else np.zeros(len(run.genes.mean))
    notes += selection_notes(data.genes, run.centre)
    numbers = {"mean": data.genes.mean, "difference": run.genes.difference + offset, **result.genes}
    numbers |= {"centre": offset, "standard_error": run.se}
    only_in = list(zip(experiment.groups, data.only_in, strict=True))
    return replace(
        result,
        genes=gene_table(
            experiment.control.index, data.used, numbers, names=names, only_in=only_in
        ),
        notes=(*notes, *result.notes),
        design=data.terms,
        only_in=(int(data.only_in[0].sum()), int(data.only_in[1].sum())),
        centring=centre_sentence(run.centre),
        samples=sample_table(experiment, given, data, run.genes, named, influence.without),
        between=levels,
    )


def _causes(
    experiment: Experiment, genes: Summary, named: Named, depth: Array, seen: Seen
) -> list[str]:
    """Say what makes the samples uneven. Zeros and filled gaps look like noise, so come first."""
    from_reader = [note for note in experiment.notes if note.startswith(UNEVEN_DEPTH)]
    if from_reader or seen.filled:
        return from_reader or seen.filled
    return quality_notes(genes, named, depth, explained=seen.misplaced > 0)


def _influence(
    given: Given,
    data: Prepared,
    method: Method,
    result: Estimate,
    named: Named,
    seen: Seen,
    leave_one_out: bool,
) -> Influence:
    """Estimate again without the samples that look mislabelled, and if asked, without each."""
    answer, notes = (result.proportion, result.interval), []
    positions, misplaced = np.flatnonzero(data.kept), seen.misplaced > 0
    if misplaced.any():
        other = _share_without(given, positions[misplaced], method)
        notes.append(misplaced_note(named, seen.misplaced, *answer, other))
    without = np.full(len(data.kept), np.nan)
    is_quick = len(without) <= MOST_SAMPLES and len(without) * given.values.size <= MOST_VALUES
    if leave_one_out and is_quick:
        without[positions] = [_share_without(given, j, method) for j in positions]
        notes += influence_notes(named, np.where(misplaced, np.nan, without[positions]), *answer)
    elif leave_one_out:
        notes.append(TOO_SLOW)
    return Influence(without, notes)


def _share_without(given: Given, positions: ArrayLike, method: Method) -> float:
    """Return the share with these samples left out, or NaN if the rest cannot give one."""
    others = given.without(np.isin(np.arange(len(given.treated)), positions))
    # The caller's random numbers must not depend on how many of these estimates are made.
    method = replace(method, rng=deepcopy(method.rng))
    try:
        return run_method(prepare(others, weights=method.weights), method).result.proportion
    except InputError:
        return np.nan
