"""Checks of the values and of the samples: filled gaps, few reads, noise, or a wrong label.

Real samples are never all alike, so only a gross case is a warning. A lesser one is a note.
"""

from dataclasses import dataclass

import numpy as np

from propde._checks.overlooked import Group, close_note, close_sets, two_sets_notes
from propde._core.arrays import Array, median, quantile, some_rows
from propde._core.notes import DOUBT, HINT, Alert, InputError, counted, listing, quoted
from propde._linear.design import Design, members_of
from propde._linear.summary import Summary
from propde._linear.variances import FEWEST_GENES, WILD
from propde._linear.weights import SAMPLE_ALLOWANCE, excess, group_medians, in_group

FEW_GENES = 500
SAME = 1e-3  # two samples are one if the variance between them is this share of the noise's

MORE_TIED = 0.05  # one group has this much larger a share of values at their sample's minimum

# A value has dropped if it lies this many typical SDs below the gene's mean in the other group.
# Real changes drop from any height by any amount. Fillings land near the floor, which is below this
# quantile of the table, so this share of the drops must land there.
DROP, FLOOR, LANDED = 2, 0.2, 0.7
LEAST, TIMES = 0.08, 2  # the share of a group's values that landed, and that over the other group's
FLAT = 0.2  # a correlation. Faint genes that bend downward keep their order, and fillings do not.

# The first of each pair earns a note, and the second a warning.
SHALLOW = 4, 10  # times fewer reads than a library of the deeper group
NOISY = SAMPLE_ALLOWANCE**0.5, 2.5  # times the SD of the sample's group
UNLEVEL = 0.5, 1.5  # SDs between two replicates' levels. Past the second, they are normalised.
SPREAD = 1.5, 2  # times the SD of the other group
# Ratios of squared distances: to the nearest of a sample's own group, over that to the other group.
# Real groups overlap, so a sample often passes the first by chance, and seldom the second.
NEARER, FAR_NEARER = 1.2, 2


@dataclass(frozen=True, eq=False)
class Named:
    """What the notes call the samples that were used, and their groups of replicates."""

    names: Array  # these may be shortened
    labels: Array  # as --exclude takes them
    groups: list[str]
    partners: Array | None = None  # samples × samples; a sample is left out with its partner

    def listed(self, marked: Array) -> str:
        return listing(self.names[marked].tolist(), 6)

    def how_to_exclude(self, marked: Array) -> str:
        option = f"--exclude {quoted(','.join(self.labels[marked]))}"
        if len(option) > 200 or not option.isprintable():
            option = "--exclude NAMES"
        return f"To leave samples out, add {option} (in Python, drop their columns)."


def value_notes(genes: Summary, *, counts: bool) -> list[str]:
    notes: list[str] = []
    if len(genes.mean) < FEW_GENES:
        text = f"With only {len(genes.mean)} genes, the share is uncertain."
        notes.append(Alert(text, "If they were picked from a larger table, give all of it.", HINT))
    if wild := np.sum(genes.variance > WILD * _typical_variance(genes)):
        text = f"{counted(wild)} varied hundreds of times as much as is typical."
        notes.append(Alert(text, "Look for wild values, such as a number that stands for a gap."))
    values, treated = some_rows(genes.values), genes.design.treated
    steps = np.hstack([np.diff(values[:, side]) for side in (~treated, treated)])
    if not counts and np.mean(steps == 0) > 0.1:
        text = "Many replicates have exactly the same value, and such ties can bias the share."
        notes.append(Alert(text, "If the values were rounded or clipped, use the originals.", HINT))
    return notes


def unscaled_notes(depth: Array, groups: Array) -> list[str]:
    """Warn if counts that we were told not to scale are plainly raw. Other values have no depth."""
    relative = depth / group_medians(depth, groups)
    if not relative.max() > 1.25 * relative.min():
        return []
    text = "The counts were not scaled, as asked, but even replicates differ in their total reads."
    return [Alert(text, "Unless spike-ins have scaled them already, set normalise to auto.")]


def _typical_variance(genes: Summary) -> float:
    return median(some_rows(genes.variance))


def can_compare_samples(genes: Summary) -> bool:
    return len(genes.mean) >= FEWEST_GENES and _typical_variance(genes) > 0


def _margin(genes: Summary) -> float:
    """Return what chance may add to a ratio of distances between samples."""
    return 8 / np.sqrt(len(some_rows(genes.mean)))


def _distances(values: Array) -> Array:
    """The variance over genes of the difference between each pair of samples."""
    present = ~np.isnan(values)
    weights, filled = present.astype(float), np.where(present, values, 0)
    centred = filled - weights * (filled.sum(axis=0) / np.maximum(weights.sum(axis=0), 1))
    squares = (centred**2).T @ weights
    return (squares + squares.T - 2 * centred.T @ centred) / np.maximum(weights.T @ weights, 1)


def filled_notes(genes: Summary, groups: tuple[str, str]) -> list[str]:
    """Warn of gaps that were filled with low values, more in one group than in the other.

    Programs for proteins often impute so, and the zeros of a shallow library look the same. Such
    genes seem to have fallen, and no weights can mend that.
    """
    samples, treated = some_rows(genes.values).T, genes.design.treated
    at_least = samples == np.fmin.reduce(samples, axis=1, keepdims=True)
    shares = np.array([at_least[~treated].mean(), at_least[treated].mean()])
    if np.ptp(shares) < MORE_TIED:  # the filling may still be random numbers round a low one
        shares = _dropped_shares(genes)
        if shares.max() < max(LEAST, TIMES * shares.min()):
            return []
    text = (
        "Missing values seem to have been filled with low values, more in one group than in the "
        f"other: {shares[0]:.0%} of the values in {groups[0]!r} lie at the floor, and "
        f"{shares[1]:.0%} in {groups[1]!r}. Those genes seem to change, so the share may be too "
        "high."
    )
    advice = "Give the table from before the gaps were imputed, or the raw counts if there are any."
    return [Alert(text, advice)]


def _dropped_shares(genes: Summary) -> Array:
    """Return each group's share of values that dropped to the floor, if its drops mostly do."""
    if genes.intensity is None:  # all the genes have one level, so there is no floor
        return np.zeros(2)
    samples, treated, mean = some_rows(genes.values).T, genes.design.treated, some_rows(genes.mean)
    shift = median(some_rows(genes.difference)[mean >= median(mean)])  # of the bright genes
    samples = samples - shift * treated[:, None]
    floor = quantile(samples[~np.isnan(samples)], FLOOR)
    sd = np.sqrt(_typical_variance(genes))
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


def check_no_copy(genes: Summary, names: Array) -> None:
    """Refuse a sample that is in both groups, even if it was rounded or moved to another level."""
    typical, treated = _typical_variance(genes), genes.design.treated
    values = some_rows(genes.values) - some_rows(genes.mean)[:, None]
    values[some_rows(genes.variance) >= WILD * typical] = np.nan
    distance = _distances(values)
    for i, j in np.argwhere((np.abs(distance) < SAME * typical) & np.outer(~treated, treated)):
        if np.sum(~np.isnan(values[:, i] + values[:, j])) >= FEWEST_GENES:
            raise in_both_groups(names[i], names[j])


def in_both_groups(first: str, second: str) -> InputError:
    return InputError(
        f"{first} and {second} hold the same values, so one sample is in both groups, where it "
        "would hide the changes. Correct the wrong column, or leave it out with --exclude."
    )


def replicate_notes(genes: Summary, names: Array, depth: Array) -> list[str]:
    """Compare the samples within each group."""
    design, margin, values = genes.design, _margin(genes), _adjusted(genes)
    sides, poor = design.sides, _are_shallow(depth, design.groups)
    if 2 * len(design.basis) < len(design.treated) - 1:
        sides = sides[1::2]  # within pairs, the two groups' residuals mirror each other
        cleared = _are_noisy(genes.noise.own, design) & ~_are_noisy(own_noise(genes), design)
        poor |= cleared | (partners(design) @ cleared)  # the pairs with one noisy sample
    groups, apart = [], []
    for side in sides:
        if np.sum(side & ~poor) >= 2:  # beside a poor sample, the rest would seem close
            side = side & ~poor
        residuals, levels = _in_group(values[:, side])
        distance = _distances((residuals - levels) / _sd(genes))
        groups.append(Group(np.flatnonzero(side), _even(distance, design.basis[:, side])))
        apart += two_sets_notes(distance, names[side], margin)
    if close := close_sets(groups, margin):
        return [close_note(close, names)]
    return apart


def _adjusted(genes: Summary) -> Array:
    """Return some genes' values, less their means and any pairs, batches and covariates."""
    if genes.design.plain:
        return some_rows(genes.values) - some_rows(genes.mean)[:, None]
    return some_rows(genes.adjusted)


def _in_group(values: Array) -> tuple[Array, Array]:
    """Return the residuals of a group's samples, and each sample's level, which is their median."""
    residuals = values - np.nanmean(values, axis=1, keepdims=True)
    return residuals, np.array([median(sample) for sample in residuals.T])


def _sd(genes: Summary) -> Array:
    """Return a column of some genes' SDs, each pulled toward the typical one."""
    return np.sqrt((some_rows(genes.variance)[:, None] + _typical_variance(genes)) / 2)


def _even(distance: Array, basis: Array) -> Array:
    """Covariates bring some samples' residuals closer than others. Take that out."""
    expected = _distances(np.vstack([basis, -basis])) * len(basis)
    return np.divide(distance, expected, out=np.full_like(distance, np.inf), where=expected > 1e-6)


def _level_gaps(genes: Summary, values: Array) -> list[tuple[float, int, int]]:
    """Return each group's widest gap in level, in SDs, and its upper and lower samples."""
    gaps = []
    for side in map(np.flatnonzero, genes.design.sides):
        _, levels = _in_group(values[:, side])
        gap = np.ptp(levels) / np.sqrt(_typical_variance(genes)) - _margin(genes)
        gaps.append((gap, side[levels.argmax()], side[levels.argmin()]))
    return gaps


def never_normalised(genes: Summary) -> bool:
    return can_compare_samples(genes) and max(_level_gaps(genes, _adjusted(genes)))[0] > UNLEVEL[1]


def level_notes(genes: Summary, names: Array) -> list[str]:
    """Pairs pass half of a sample's level to its partner, so the gap must be in the values too."""
    values = some_rows(genes.values)
    both = zip(_level_gaps(genes, values), _level_gaps(genes, _adjusted(genes)), strict=True)
    return [
        f"The samples are at different levels of overall expression: {names[upper]} lies "
        f"{median(values[:, upper] - values[:, lower]):.2g} above {names[lower]}, in one group."
        for (gap, upper, lower), (unexplained, _, _) in both
        if min(gap, unexplained) > UNLEVEL[0]
    ]


def partners(design: Design) -> Array:
    """Mark, in samples × samples, each two of opposite groups whose residuals mirror each other."""
    covariance = design.basis.T @ design.basis
    sd = np.sqrt(covariance.diagonal().clip(1e-9))
    return (covariance < -0.999 * np.outer(sd, sd)) & (design.treated[:, None] != design.treated)


def own_noise(genes: Summary) -> Array:
    """Return each sample's own variance, with a pair's excess given to the partner that has it.

    The model sees only the difference within a pair. But a noisy sample also drags its pair's mean
    with it. So the slope of that mean on a sample's residual is 1 if the sample has all the pair's
    noise, 0 if it has half, and -1 if it has none.
    """
    own, design = genes.noise.own, genes.design
    paired = partners(design).any(axis=1)
    if not paired.any():
        return own
    adjusted, slope = _adjusted(genes), np.zeros(len(own))
    of_pairs = some_rows(genes.values) - adjusted
    for side in design.sides:
        parts = (_in_group(part[:, side]) for part in (adjusted, of_pairs))
        x, y = ((residuals - levels) / _sd(genes) for residuals, levels in parts)
        slope[side] = np.nansum(x * y, axis=0) / np.nansum(x * x, axis=0).clip(1e-9)
    spare = paired * (own - own / in_group(own, design.groups)).clip(0)
    return own + np.clip(slope * own, -spare, spare)


def _are_noisy(own: Array, design: Design, times: float = NOISY[0]) -> Array:
    return excess(own, design.groups) > times**2


def quality_notes(genes: Summary, named: Named, depth: Array, explained: Array) -> list[str]:
    """``genes`` are as the method saw them. Samples that are ``explained`` have a note already."""
    design, groups = genes.design, genes.design.groups
    shallow, notes = _are_shallow(depth, groups), []
    if shallow.any():
        usual = group_medians(depth, groups).max()
        seen = (
            f"The depth of sequencing is uneven: {named.listed(shallow)} had "
            f"{_span(depth[shallow], ',.0f')} reads, against a usual {usual:,.0f}."
        )
        advice = named.how_to_exclude(shallow)
        if np.bincount(groups, weights=~shallow).min() < 2:  # too few samples would be left
            advice = "Sequence them more deeply if you can."
        notes.append(_graded(genes, seen, advice, gross=usual / depth.min() > SHALLOW[1]))
    as_weighed, own = genes.unweighted.noise.own, own_noise(genes.unweighted)
    noisy = _are_noisy(as_weighed, design) & _are_noisy(own, design) & ~shallow & ~explained
    if noisy.any():
        who, times = named.listed(noisy), _span(np.sqrt(in_group(own, groups))[noisy], ".1f")
        seen = f"The expression in {who} is {times} times as noisy as is usual in the group."
        advice = f"Check your quality-control records. {named.how_to_exclude(noisy)}"
        gross = any(_are_noisy(as_weighed, design, NOISY[1]) & noisy)
        notes.append(_graded(genes, seen, advice, gross=gross))
    # A noisy sample leaks into the residuals of its whole group, unless it has been weighed down.
    if notes or explained.any():
        return notes
    return _spread_notes(genes, named.groups)


def _are_shallow(depth: Array, groups: Array) -> Array:
    """Mark the libraries with far too few reads. ``depth`` is NaN if the values are not counts."""
    return SHALLOW[0] * depth < group_medians(depth, groups).max()


def _spread_notes(genes: Summary, names: list[str]) -> list[str]:
    groups = genes.design.groups
    spread = np.sqrt(group_medians(genes.unweighted.noise.total, groups))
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
    advice = "More samples of the noisier group would help most."
    return [_graded(genes, seen, advice, gross=ratio > SPREAD[1])]


def _graded(genes: Summary, seen: str, advice: str, *, gross: bool) -> str:
    """Poor samples matter less if the analysis has weights."""
    if genes.is_weighted:
        done, severity = "The analysis allows for that, but changes are harder to find.", HINT
    else:
        done, severity = "All the samples count equally here, so noise may pass for change.", DOUBT
    return Alert(f"{seen} {done}", advice, severity) if gross else f"{seen} {done}"


def _span(values: Array, form: str) -> str:
    low, high = format(values.min(), form), format(values.max(), form)
    return low if low == high else f"{low} to {high}"


def nearness_to_other(genes: Summary) -> Array:
    """Return how much nearer each sample lies to the other group, or 0 if not clearly nearer."""
    design, values = genes.design, _adjusted(genes)
    if design.second is not None:  # put back the treatment, which parts the groups
        values = some_rows(genes.less(design.beside_treatment))
    cap, ratios = 10 * np.sqrt(_typical_variance(genes)), np.zeros(len(design.treated))
    distance = _distances(values.clip(-cap, cap))
    for level in members_of(design.groups // 2):  # a sample's other group is that of its own level
        ratios[level] = _nearness(distance[np.ix_(level, level)], design.treated[level])
    return np.where(ratios > NEARER + _margin(genes), ratios, 0)


def _nearness(distance: Array, treated: Array) -> Array:
    ratios = np.zeros(len(treated))
    to_other = np.array([median(row[treated != treated[j]]) for j, row in enumerate(distance)])
    for j, row in enumerate(distance):
        mates = treated == treated[j]
        mates[j] = False
        if mates.sum() < 2 or to_other[j] <= 0:  # too little to judge by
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


def misplaced_note(named: Named, marked: Array, share: float, without: float) -> str:
    """Name the samples in doubt, and give the share with them and ``without``."""
    lies, its, it = ("lies", "its", "it") if marked.sum() == 1 else ("each lie", "their", "them")
    seen = f"{named.listed(marked)} {lies} nearer the other group than {its} own in expression."
    if not np.isnan(without):
        seen += f" The share of changed genes is {share:.0%} with {it}, and {without:.0%} without."
    return seen


def influence_notes(
    named: Named, without: Array, share: float, interval: tuple[float, float] | None
) -> list[str]:
    """Warn of the sample that moves the share furthest, if that is beyond the interval."""
    beyond = np.array([is_beyond(each, interval) for each in without])
    if not beyond.any():
        return []
    worst = np.where(beyond, np.abs(without - share), -1).argmax()
    marked = np.arange(len(without)) == worst
    if named.partners is not None:
        marked |= named.partners[worst]
    who = named.listed(marked) if marked.sum() == 1 else f"the pair {named.listed(marked)}"
    seen = (
        f"The answer hangs on {who}: the share of changed genes is {share:.0%} with it, and "
        f"{without[worst]:.0%} without, which is outside the interval."
    )
    if np.any(beyond & ~marked):
        seen += f" Leaving out {named.listed(beyond & ~marked)} also moves it that far."
    advice = "Check its label and its quality, and report both shares."
    return [Alert(seen, f"{advice} {named.how_to_exclude(marked)}")]


def is_beyond(share: float, interval: tuple[float, float] | None) -> bool:
    if interval is None or np.isnan(share):
        return False
    return not interval[0] <= share <= interval[1]
