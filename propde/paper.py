"""Cabrera and Yu's method: three distributions, estimated one after another.

A distribution is held as a sorted array with one value a gene. The functions take genes ×
samples arrays in which every gene varies and has at least two values a group;
:func:`propde.estimate` sets the other genes aside first.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy import stats

from propde._core.arrays import Array, Seed, as_generator, as_numbers, as_vector
from propde._core.notes import InputError
from propde._core.options import check_count
from propde._linear.summary import Summary, summarise, summarise_groups

# The other steps that have no underscore are shared with `anova` and `estimate`, and not public.
__all__ = [
    "Fit",
    "FixedPoint",
    "check_fixed_point",
    "error_distribution",
    "fit",
    "huber",
    "shrink_sigma",
    "update",
]

PSEUDO_GENES = 100_000  # simulated for each update: ten for each of the paper's 10,000 genes
UPDATES = 7  # of the effects
SD_UPDATES = 20
Z95 = float(stats.norm.ppf(0.95))


def huber(values: Array, *, c: float = 1.5) -> tuple[Array, Array]:
    """Return the location and scale of each row, by Huber's proposal 2.

    Values further than ``c`` scales from the location are pulled in to that distance, and the
    mean and SD of the result are the next location and scale.
    """
    x = np.array(as_numbers(values, "values").T, order="C")
    present = np.isfinite(x)
    if x.ndim != 2 or np.any(present.sum(axis=0) < 2):
        raise InputError("Give a two-dimensional array with at least 2 values in each row.")
    if not (isinstance(c, Real) and 0 < c < np.inf):
        raise InputError(f"c is {c!r}. Give a positive number, like 1.5.")
    n = present.sum(axis=0)
    x[~present] = np.nan
    inside = 2 * stats.norm.cdf(c) - 1
    normal_variance = inside + c**2 * (1 - inside) - 2 * c * stats.norm.pdf(c)  # after pulling in
    location, scale = np.nanmean(x, axis=0), np.nanstd(x, axis=0, ddof=1)
    x[~present] = 0
    for _ in range(30):
        pulled = np.clip(x - location, -c * scale, c * scale) * present
        location = location + pulled.sum(axis=0) / n
        scale = np.sqrt(np.einsum("jg,jg->g", pulled, pulled) / ((n - 1) * normal_variance))
    return location, scale


def error_distribution(control: Array, treated: Array, *, method: str = "huber") -> Array:
    """Return pooled residuals with mean 0 and variance 1: the estimate (2.2) of the errors.

    Parameters
    ----------
    control, treated : array
        Genes × samples.
    method : {"huber", "pooled", "naive"}
        ``"huber"`` is the paper's: take the genes with ``|t| < 1`` (at least the quietest tenth),
        pool their two groups, and standardise by Huber's location and scale. ``"pooled"`` uses
        their mean and SD. ``"naive"`` standardises each group of every gene by its mean and SD.
    """
    genes = summarise_groups(control, treated)
    return pooled_errors(genes, genes.values, np.abs(genes.t), method)


def pooled_errors(genes: Summary, values: Array, size: Array, method: str = "huber") -> Array:
    """Return the errors (2.2). ``size`` is each gene's statistic: below 1 for the quiet ones."""
    genes.check_noise()
    treated = genes.design.treated
    if method == "naive":
        residuals = np.hstack([_standardise(values[:, side]) for side in (~treated, treated)])
    elif method in ("huber", "pooled"):
        quiet = (size < 1) | (size <= np.quantile(size, 0.1, method="higher"))
        residuals = _standardise(values[quiet], robust=method == "huber")
    else:
        raise InputError(f"Unknown method {method!r}. Choose 'huber', 'pooled' or 'naive'.")
    # Leave out gaps, and any value so wild that it alone would add a tenth to the variance.
    # The tails of real arrays reach about 30, and stay in.
    residuals = np.sort(residuals[np.abs(residuals) < max(np.sqrt(residuals.size / 10), 35)])
    if not len(residuals) or residuals[0] == residuals[-1]:
        raise InputError("The errors have no spread. Check the data for wild or repeated values.")
    return (residuals - residuals.mean()) / residuals.std()


def _standardise(values: Array, *, robust: bool = False) -> Array:
    location, scale = np.nanmean(values, axis=1), np.nanstd(values, axis=1, ddof=1)
    if robust:
        # With most values tied, Huber's scale sinks toward 0: keep the SD for those genes.
        tied = (np.diff(np.sort(values), axis=1) == 0).sum(axis=1) >= values.shape[1] // 2
        location[~tied], scale[~tied] = huber(values[~tied])
    return (values - location[:, None]) / np.where(scale > 0, scale, np.nan)[:, None]


def update(values: Array, observed: Array, simulated: Array) -> Array:
    """Move each value v to F̂⁻¹(F*(v)): the one step that serves both σ and τ.

    F* is the distribution of ``simulated`` and F̂ that of ``observed``; no value is negative.
    Where the two agree, nothing moves.

    Examples
    --------
    >>> observed = np.linspace(0, 1, 1001)
    >>> update(np.array([0.5, 1.0]), observed, 2 * observed).round(2)
    array([0.25, 0.5 ])
    """
    values, observed = as_vector(values, "values", 0), as_vector(observed, "observed", 0)
    simulated = as_vector(simulated, "simulated", 0)
    levels = np.arange(0.5, len(observed)) / len(observed)
    return np.interp(_share_below(values, simulated), levels, np.sort(observed, kind="stable"))


def _share_below(values: Array, sample: Array, *, bins: int = 4096) -> Array:
    """The sample's distribution function, by counting in fine bins: far quicker than sorting."""
    # x / (x + middle) folds any tail into [0, 1]. The median keeps wild values from setting it.
    scales = sample.mean(), 10 * np.median(sample[::101])
    middle = min((scale for scale in scales if scale > 0), default=1.0)
    counts = np.bincount((bins * sample / (sample + middle)).astype(int), minlength=bins + 1)
    below = np.r_[0, np.cumsum(counts)] / len(sample)
    return np.interp(bins * values / (values + middle), np.arange(bins + 2), below)


def iterate(
    observed: Array, simulate: Callable[[Array], Array], updates: int, *, printed: bool = False
) -> Array:
    """Start at the observed values, and keep the values after every update."""
    check_count(updates, "updates", 0)
    observed = np.sort(observed)
    history = [observed]
    for _ in range(updates):
        # Step 1.8 as printed maps the observed values every time, not the current ones.
        moving = observed if printed else history[-1]
        history.append(update(moving, observed, simulate(history[-1])))
    return np.array(history)


def pseudo_genes(genes: Summary, errors: Array, rng: np.random.Generator) -> Summary:
    """Simulate unchanged genes with σ = 1, in the real genes' design and gaps (step 1.3)."""
    copies, treated = math.ceil(PSEUDO_GENES / len(genes.values)), genes.design.treated
    shapes = ((np.sum(side), copies * len(genes.values)) for side in (~treated, treated))
    draws = np.vstack([rng.choice(errors, shape) for shape in shapes])
    draws[np.tile(np.isnan(genes.values.T), copies)] = np.nan
    return summarise(draws.T, genes.design)


def simulator(
    noise: Array, combine: Callable[[Array, Array], Array], rng: np.random.Generator
) -> Callable[..., Array]:
    """Return a function from one value a gene to the statistic of the pseudo-genes.

    Drawing errors is the slow part, so the noise is drawn once and dealt anew at each call. It has
    a number, or a row of numbers, for each pseudo-gene.
    """
    noise = rng.permutation(noise)

    def simulate(values: Array) -> Array:
        turned = np.roll(noise, rng.integers(len(noise)), axis=0)
        dealt = turned.reshape(-1, len(values), *noise.shape[1:])
        return np.abs(combine(dealt, values)).ravel()

    return simulate


def _noise_in_d(pseudo: Summary, sigma: Array, rng: np.random.Generator) -> Array:
    """D of unchanged pseudo-genes (steps 1.1 and 1.5), signed at random as τ has no sign."""
    return pseudo.difference * rng.choice(np.r_[sigma, -sigma], len(pseudo.difference))


def shrink_sds(genes: Summary, pseudo: Summary, updates: int, rng: np.random.Generator) -> Array:
    """Return the distribution of the SDs after each update."""
    simulate = simulator(np.sqrt(pseudo.variance), np.multiply, rng)
    return iterate(np.sqrt(genes.variance), simulate, updates)


def shrink_sigma(
    control: Array, treated: Array, *, updates: int = SD_UPDATES, rng: Seed = None
) -> Array:
    """Estimate the distribution of the genes' true SDs from their sample SDs.

    Returns an array with a row for each update. Row 0 is the sorted sample SDs, and the last
    row is the shrunken distribution.
    """
    genes, rng = summarise_groups(control, treated), as_generator(rng)
    pseudo = pseudo_genes(genes, pooled_errors(genes, genes.values, np.abs(genes.t)), rng)
    return shrink_sds(genes, pseudo, updates, rng)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The three distributions, with the effects kept after every update.

    Attributes
    ----------
    errors : array
        The pooled residuals.
    sigma : array
        The shrunken SDs.
    null_history : array
        Step 1, a row for each update. Row 0 is the sorted ``|D|`` of null pseudo-data.
    history : array
        Step 2, likewise from the real ``|D|``. The last row estimates the effects.
    """

    errors: Array
    sigma: Array
    null_history: Array
    history: Array

    @property
    def etas(self) -> Array:
        """η (step 1.11) after 0, 1, 2, ... updates."""
        return np.quantile(self.null_history, 0.95, axis=1)

    @property
    def proportions(self) -> Array:
        """The share of effects above 1.645 η (step 2.2) after 0, 1, 2, ... updates."""
        return np.mean(self.history > Z95 * self.etas[:, None], axis=1)

    @property
    def eta(self) -> float:
        """η after the last update."""
        return float(self.etas[-1])

    @property
    def proportion(self) -> float:
        """The estimate of the changed share."""
        return float(self.proportions[-1])

    def __repr__(self) -> str:
        updates = len(self.history) - 1
        return f"<Fit after {updates} updates: η {self.eta:.3f}, proportion {self.proportion:.3f}>"


def fit(
    control: Array,
    treated: Array,
    *,
    updates: int = UPDATES,
    printed: bool = False,
    residuals: str = "huber",
    rng: Seed = None,
) -> Fit:
    """Run the paper's algorithm, steps 1.1 to 2.2.

    Parameters
    ----------
    control, treated : array
        Genes × samples.
    updates : int
        How often each step updates the effects. This is a smoothing parameter. The default is
        calibrated to the paper's Tables 1-4, and serves all data.
    printed : bool
        Use step 1.8 as printed, which does not reach the fixed point (2.3).
    residuals : str
        The ``method`` of :func:`error_distribution`.
    rng : int or numpy.random.Generator, optional
        Seeds the pseudo-data.
    """
    return fit_summary(
        summarise_groups(control, treated), as_generator(rng), updates, printed, residuals
    )


def fit_summary(
    genes: Summary,
    rng: np.random.Generator,
    updates: int = UPDATES,
    printed: bool = False,
    residuals: str = "huber",
) -> Fit:
    """Do what :func:`fit` does, for genes in any design."""
    errors = pooled_errors(genes, genes.adjusted, np.abs(genes.t), residuals)  # step 1.2
    pseudo = pseudo_genes(genes, errors, rng)
    sigma = shrink_sds(genes, pseudo, SD_UPDATES, rng)[-1]
    noise = _noise_in_d(pseudo, sigma, rng)
    null = np.abs(rng.choice(noise, len(sigma)))  # steps 1.4 to 1.6, with every τ at 0
    null_history, history = (
        iterate(observed, simulator(noise, np.add, stream), updates, printed=printed)
        for observed, stream in zip((null, np.abs(genes.difference)), rng.spawn(2), strict=True)
    )
    return Fit(errors, sigma, null_history, history)


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """How far a fit is from equation (2.3).

    Attributes
    ----------
    distances : array
        After 0, 1, 2, ... updates, the Kolmogorov-Smirnov distance between the observed ``|D|``
        and ``|D|`` of fresh pseudo-data.
    band : float
        The distance that chance alone stays under 99 times in 100.
    """

    distances: Array
    band: float

    @property
    def holds(self) -> bool:
        """Whether (2.3) holds after the last update."""
        return bool(self.distances[-1] <= self.band)


def check_fixed_point(
    control: Array, treated: Array, fitted: Fit, *, rng: Seed = None
) -> FixedPoint:
    """Check (2.3): do pseudo-data made from the fitted effects look like the real data?"""
    genes, rng = summarise_groups(control, treated), as_generator(rng)
    if not isinstance(fitted, Fit) or len(fitted.sigma) != len(genes.values):
        raise InputError("fitted is not a fit to these genes. Give paper.fit(control, treated).")
    noise = _noise_in_d(pseudo_genes(genes, fitted.errors, rng), fitted.sigma, rng)
    simulate, observed = simulator(noise, np.add, rng), fitted.history[0]
    distances = [
        stats.ks_2samp(observed, simulate(effects), method="asymp").statistic
        for effects in fitted.history
    ]
    band = stats.kstwobign.ppf(0.99) * np.sqrt(1 / len(observed) + 1 / len(noise))
    return FixedPoint(np.array(distances), float(band))
