"""Poor samples: too few reads, noise, a noisier group, or a label that looks wrong.

Real samples are never all alike, so only a gross case is a warning. A lesser one is a note.
"""

from dataclasses import dataclass

import numpy as np

from propde._core.arrays import Array, median
from propde._core.notes import DOUBT, HINT, Alert, listing, quoted
from propde._linear.design import group_names
from propde._linear.summary import Summary
from propde._linear.weights import SAMPLE_ALLOWANCE, excess, group_medians, in_group

# The first of each pair earns a note, and the second a warning.
SHALLOW = 4, 10  # times fewer reads than a library of the deeper group
NOISY = SAMPLE_ALLOWANCE**0.5, 2.5  # times the SD of the sample's group
SPREAD = 1.5, 2  # times the SD of the other group
# Ratios of squared distances: to the nearest of a sample's own group, over that to the other group.
# Real groups overlap, so a sample often passes the first by chance, and seldom the second.
NEARER, FAR_NEARER = 1.2, 2


@dataclass(frozen=True, eq=False)
class Named:
    """What the notes call the samples that were used."""

    names: Array  # these may be shortened
    labels: Array  # as --exclude takes them
    groups: tuple[str, str]
    levels: tuple[str, ...] = ()  # between which the responses are compared

    @property
    def of_replicates(self) -> list[str]:
        return group_names(self.groups, self.levels)

    def listed(self, marked: Array) -> str:
        return listing(self.names[marked].tolist(), 6)

    def how_to_exclude(self, marked: Array) -> str:
        option = f"--exclude {quoted(','.join(self.labels[marked]))}"
        if len(option) > 200 or not option.isprintable():
            option = "--exclude NAMES"
        if len(self.labels[marked]) > 1:
            return f"To leave them out, add {option} (in Python, drop their columns)."
        return f"To leave it out, add {option} (in Python, drop its column)."


def quality_notes(genes: Summary, named: Named, depth: Array, explained: Array) -> list[str]:
    """``genes`` are as the method saw them. Samples that are ``explained`` have a note already."""
    noise, groups = genes.unweighted.noise, genes.design.groups
    shallow, notes = are_shallow(depth, groups), []
    if shallow.any():
        notes.append(_depth_note(genes, named, depth, shallow))
    ratio = np.sqrt(excess(noise.own, groups))
    noisy = (ratio > NOISY[0]) & ~shallow & ~explained
    if noisy.any():
        notes.append(_noise_note(genes, named, ratio, noisy))
    # A noisy sample leaks into the residuals of its whole group, unless it has been weighed down.
    if not (notes or explained.any()):
        notes += _spread_notes(genes, named, noise.total)
    return notes


def are_shallow(depth: Array, groups: Array) -> Array:
    """Mark the libraries with far too few reads. ``depth`` is NaN if the values are not counts."""
    return SHALLOW[0] * depth < group_medians(depth, groups).max()


def _depth_note(genes: Summary, named: Named, depth: Array, shallow: Array) -> str:
    usual = group_medians(depth, genes.design.groups).max()
    reads = _span(depth[shallow], "{:,.0f}")
    who = f"{named.listed(shallow)} {'has' if shallow.sum() == 1 else 'have'}"
    advice = named.how_to_exclude(shallow)
    for name, group in zip(named.of_replicates, genes.design.sides, strict=True):
        if np.sum(group & ~shallow) < 2:
            advice = "Sequence them more deeply if you can."
        if np.array_equal(shallow, group):
            who = f"the libraries of the group {name!r} have"
    seen = f"The depth of sequencing is uneven: {who} {reads} reads, against a usual {usual:,.0f}."
    done = "Genes with few reads may then seem to change, as all the samples count equally here."
    if genes.is_weighted:
        done = (
            "The weights allow for that, by making samples with fewer reads count for less, but "
            "changes in weakly expressed genes are harder to find."
        )
    return _graded(genes, f"{seen} {done}", advice, usual / depth.min() > SHALLOW[1])


def _noise_note(genes: Summary, named: Named, ratio: Array, noisy: Array) -> str:
    shown = np.sqrt(in_group(genes.unweighted.noise.own, genes.design.groups))
    times, weights = _span(shown[noisy], "{:.1f}"), genes.design.relative_weights[noisy]
    seen = f"{named.listed(noisy)} is {times} times as noisy as the rest of its group"
    given = f"{_span(weights, '{:.2g}')} in the p-values (full weight is 1)."
    done = f", and was given a weight of {given}"
    if noisy.sum() > 1:
        seen = f"{named.listed(noisy)} are {times} times as noisy as the rest of their groups"
        done = f", and were given weights of {given}"
    if not genes.is_weighted:
        done = ", but all the samples count equally here."
    advice = f"Check your quality-control records. {named.how_to_exclude(noisy)}"
    return _graded(genes, seen + done, advice, ratio[noisy].max() > NOISY[1])


def _spread_notes(genes: Summary, named: Named, total: Array) -> list[str]:
    groups, names = genes.design.groups, named.of_replicates
    spread = np.sqrt(group_medians(total, groups))
    ratio = spread.max() / spread.min()
    wider, narrower = groups[spread.argmax()], groups[spread.argmin()]
    if ratio <= SPREAD[0]:
        return []
    seen = (
        f"The spread differs between the groups: the samples of {names[wider]!r} vary "
        f"{ratio:.1f} times as much as those of {names[narrower]!r}."
    )
    is_smaller = np.mean(groups == wider) < 1 / len(names)
    kept_weight = genes.is_weighted and genes.design is genes.unweighted.design
    if kept_weight or not is_smaller:  # pooling the groups is then safe
        return [seen]
    done = (
        "The noisier group is also the smaller, and this analysis has no weights to make it count "
        "for less, so the p-values are too small."
    )
    if genes.is_weighted:
        done = (
            "The weights allow for that, by making the noisier group count for less, so the "
            "answer is less precise."
        )
    advice = "More samples of that group would help most."
    return [_graded(genes, f"{seen} {done}", advice, ratio > SPREAD[1])]


def _graded(genes: Summary, finding: str, advice: str, gross: bool) -> str:
    if not gross:
        return finding
    return Alert(finding, advice, HINT if genes.is_weighted else DOUBT)


def _span(values: Array, form: str) -> str:
    low, high = form.format(values.min()), form.format(values.max())
    return low if low == high else f"{low} to {high}"


def nearness_to_other(distance: Array, treated: Array) -> Array:
    """Return that ratio for each sample, or 0 if its group is too small to say."""
    ratios = np.zeros(len(treated))
    to_other = np.array([median(row[treated != treated[j]]) for j, row in enumerate(distance)])
    for j, row in enumerate(distance):
        mates = treated == treated[j]
        mates[j] = False
        if mates.sum() < 2 or to_other[j] <= 0:
            continue
        # Any sample is far from noisy mates. So it must also be nearer to the other group than they
        # are, and nearer to its centre than to theirs.
        ratio = min(row[mates].min(), median(to_other[mates])) / to_other[j]
        others = treated != treated[j]
        if ratio > 1 and _to_centre(distance, j, others) < _to_centre(distance, j, mates):
            ratios[j] = ratio
    return ratios


def _to_centre(distance: Array, j: int, group: Array) -> float:
    """Return the distance from a sample to a group's centre, without that group's own scatter."""
    size = group.sum()
    scatter = distance[np.ix_(group, group)].sum() / (size * (size - 1)) / 2
    return float(distance[j, group].mean() - scatter)


def misplaced_note(
    named: Named,
    ratios: Array,
    share: float,
    interval: tuple[float, float] | None,
    without: float,
) -> str:
    """``ratios`` are 0 except for the samples in doubt. ``without`` is the share less those."""
    marked = ratios > 0
    seen = f"{named.listed(marked)} lies nearer the other group than its own in expression."
    them, labels = "it", "its label"
    if marked.sum() > 1:
        seen = (
            f"{named.listed(marked)} each lie nearer the other group than their own in expression."
        )
        them, labels = "them", "their labels"
    if not np.isnan(without):
        seen += (
            f" The share of changed genes is {share:.0%} with {them}, and {without:.0%} without."
        )
    if ratios.max() <= FAR_NEARER and not _is_beyond(without, interval):
        return seen
    advice = f"Check {labels}, and if nothing is wrong, keep {them}: real groups can overlap."
    return Alert(seen, f"{advice} {named.how_to_exclude(marked)}")


def influence_notes(
    named: Named, without: Array, share: float, interval: tuple[float, float] | None
) -> list[str]:
    """Warn of the sample that moves the share furthest, if that is beyond the interval."""
    beyond = np.array([_is_beyond(each, interval) for each in without])
    if not beyond.any():
        return []
    worst = np.where(beyond, np.abs(without - share), -1).argmax()
    marked = np.arange(len(without)) == worst
    seen = (
        f"The answer hangs on {named.listed(marked)}: the share of changed genes is {share:.0%} "
        f"with it, and {without[worst]:.0%} without, which is outside the interval."
    )
    if beyond.sum() > 1:
        seen += f" Leaving out {named.listed(beyond & ~marked)} also moves it that far."
    advice = (
        f"Check its label and its quality, and report both shares. {named.how_to_exclude(marked)}"
    )
    return [Alert(seen, advice)]


def _is_beyond(share: float, interval: tuple[float, float] | None) -> bool:
    if interval is None or np.isnan(share):
        return False
    return not interval[0] <= share <= interval[1]
