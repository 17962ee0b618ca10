"""The default method, written from book/method.md alone, without sight of the package.

A plain reference for two independent groups with no missing values. Numbers like (M9) are the
page's equations. Genes are never binned: each enters the density and the likelihood with its own
values.
"""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, linalg, optimize, signal, special, stats

BANDS = 10
GRID_STEPS = 40  # points per bandwidth at which the density (M4) is evaluated
RATIO = 1.2  # of each candidate to the one below
LOWEST_K = -6
POWERS = (0.0, 0.5, 1.0)
SHAPES = ("apart", "flat")
SETTINGS = (-2, -1, 0, 1, 2)
TOLERANCE = 1e-6  # the most by which a fitted log-likelihood may fall short of its maximum


# 1. Summarise each gene


@dataclass(frozen=True)
class Variance:
    """Each gene's moderated variance, and its degrees of freedom."""

    value: np.ndarray
    df: float


@dataclass(frozen=True)
class Summary:
    """What step 1 keeps of the data."""

    n1: int
    n2: int
    mean: np.ndarray  # m
    difference: np.ndarray  # D
    contrasts: np.ndarray  # C, genes x d, with the control group's first
    trend: bool
    variance: Variance


def summarise(control, treated):
    """Each gene's mean, difference and contrasts (M1), and its moderated variance."""
    n1, n2 = control.shape[1], treated.shape[1]
    values = np.hstack([control, treated])
    mean = values.mean(axis=1)
    difference = treated.mean(axis=1) - control.mean(axis=1)
    helmert = linalg.block_diag(linalg.helmert(n1), linalg.helmert(n2))
    contrasts = np.sqrt(1 / n1 + 1 / n2) * values @ helmert.T
    trend = len(mean) >= 30 and middle_range(mean) > middle_range(difference)
    return Summary(n1, n2, mean, difference, contrasts, trend, moderate(contrasts, mean, trend))


def middle_range(values):
    """The 10% to 90% range."""
    return float(np.quantile(values, 0.9) - np.quantile(values, 0.1))


def trend_basis(mean, trend):
    """Columns that span the natural cubic splines in the mean, or just the constants."""
    if not trend:
        return np.ones((len(mean), 1))
    knots = np.unique(np.quantile(mean, [0, 1 / 3, 2 / 3, 1]))
    return interpolate.CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(mean)


def inverse_trigamma(y):
    """The x at which trigamma is y. The bracket follows from 1/x < trigamma(x) < 1/x + 1/x^2."""
    return optimize.brentq(lambda x: special.polygamma(1, x) - y, 0.5 / y, 2 / y + 1)


def moderate(contrasts, mean, trend):
    """Shrink each gene's variance toward the trend (M2)."""
    genes, d = contrasts.shape
    raw = np.mean(contrasts**2, axis=1)
    # A variance of 0 (to rounding) has no log. Such a gene is left out of the regression, but has
    # a fitted value like any other.
    varies = raw > 1e-20 * raw.mean()
    logs = np.log(raw[varies]) - special.digamma(d / 2) + np.log(d / 2)
    basis = trend_basis(mean, trend)
    fitted = basis @ np.linalg.lstsq(basis[varies], logs, rcond=None)[0]
    # A residual mean square divides by the residual degrees of freedom, not by G.
    mean_square = np.sum((logs - fitted[varies]) ** 2) / (len(logs) - basis.shape[1])
    excess = mean_square - special.polygamma(1, d / 2)
    if excess > 0:
        d0 = 2 * inverse_trigamma(excess)
        prior = np.exp(fitted + special.digamma(d0 / 2) - np.log(d0 / 2))
        return Variance((d * raw + d0 * prior) / (d + d0), min(d + d0, genes * d))
    if trend:
        return Variance(np.exp(fitted), genes * d)
    return Variance(np.full(genes, raw.mean()), genes * d)


# 2. Find the centre


@dataclass(frozen=True)
class Peak:
    """One heap of differences."""

    place: float
    height: float
    error: float


@dataclass(frozen=True)
class Bend:
    """How the unchanged peak moves with the mean: the part taken off, and the part left."""

    per_gene: np.ndarray
    drift: float


@dataclass(frozen=True)
class Centre:
    """Where an unchanged gene lies, and the summary (levelled or not) to go on with."""

    per_gene: np.ndarray
    rivals: tuple
    level_sd: float
    drift: float
    summary: Summary


def sample_levels(group):
    """The level of each sample in one group."""
    medians = np.median(group - group.mean(axis=1, keepdims=True), axis=0)
    return medians - medians.mean()


def sd_from_levels(levels, summary):
    """The SD by which the samples' levels move every difference (M3)."""
    genes, d = summary.contrasts.shape
    v = 1 / summary.n1 + 1 / summary.n2
    raw = np.mean(summary.contrasts**2, axis=1)
    chance = 4 * (np.pi / 2) * np.median(raw) / genes
    return float(np.sqrt(max(v / d * np.sum(levels**2) - chance, 0)))


def bandwidth(difference, s25):
    """The h of (M4)."""
    lower, median, upper = np.quantile(difference, [0.25, 0.5, 0.75])
    spread = min(median - lower, upper - median)
    return max(0.5 * s25, spread * len(difference) ** -0.2 / 0.675)


def kernel_density(x, difference, weights, h):
    """The f of (M4) at each x."""
    sums = [weights @ np.exp(-0.5 * ((point - difference) / h) ** 2) for point in x]
    return np.array(sums) / (h * np.sqrt(2 * np.pi))


def running_integral(y, x):
    """The integral of y from the first x to each x, by trapezoids."""
    return np.concatenate([[0], np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)])


def integral(y, x):
    """The integral of y over all of x."""
    return running_integral(y, x)[-1]


def describe_peak(x, f, height, n, expected_breadth):
    """A peak's place and error (M5), from the density on its own part of the axis."""
    y = f / f.max()
    place = integral(x * y**20, x) / integral(y**20, x)
    cubes = running_integral(y**3, x)
    below = np.interp(place, x, cubes)
    breadth = np.sqrt(6 / np.pi) * min(below, cubes[-1] - below)
    error = np.sqrt(4 * breadth**2 / n + 0.2**2 * max(breadth**2 - expected_breadth**2, 0))
    return Peak(float(place), float(height), float(error))


def find_peaks(difference, variance):
    """The peaks of the smoothed differences (M4), from left to right."""
    s25, s50 = np.quantile(np.sqrt(variance), [0.25, 0.5])
    weights = np.minimum(1, s25**2 / variance)
    h = bandwidth(difference, s25)
    x = np.arange(difference.min() - 6 * h, difference.max() + 6 * h, h / GRID_STEPS)
    f = kernel_density(x, difference, weights, h)

    chance_sd = np.sqrt(f.max() * np.sum(weights**2) / (2 * np.sqrt(np.pi) * h * weights.sum()))
    tops = signal.find_peaks(f, prominence=min(f.max() / 2, 4 * chance_sd))[0]
    valleys = [tops[i] + np.argmin(f[tops[i] : tops[i + 1]]) for i in range(len(tops) - 1)]
    cuts = [0, *valleys, len(x) - 1]

    peaks = []
    for i, top in enumerate(tops):
        part = slice(cuts[i], cuts[i + 1] + 1)
        n = len(difference) * integral(f[part], x[part]) / integral(f, x)
        peaks.append(describe_peak(x[part], f[part], f[top] / f.max(), n, np.hypot(s50, h)))
    return peaks


def closest(peaks, place):
    """The peak closest to a place."""
    return min(peaks, key=lambda peak: abs(peak.place - place))


def is_near_zero(place, s50):
    """Whether a place is within half a typical standard error of 0."""
    return abs(place) <= 0.5 * s50


def tall_peaks(peaks, height):
    """The peaks that reach a height."""
    return [peak for peak in peaks if peak.height >= height]


def unchanged_peak(peaks, s50, level_sd):
    """The peak taken to hold the unchanged genes."""
    nearest = closest(peaks, 0)
    if is_near_zero(nearest.place, s50) and level_sd <= s50:
        return nearest
    return closest(tall_peaks(peaks, 0.6), 0)


def sure(x, margin):
    """How much of a distance to move, given the margin it must exceed (M6)."""
    if abs(x) <= margin:
        return 0.0
    return 1 - margin**2 / x**2


def equal(x, gap):
    """How much of a distance to move, given the gap between the groups' levels (M6)."""
    if x == 0:
        return 0.0  # there is no distance to move, so any value would do
    return float(np.clip((0.6 - gap / abs(x)) / (0.6 - 0.4), 0, 1))


def follow(peaks_by_band, place):
    """Go through the bands from a place, each time taking the peak closest to the last."""
    path = []
    for peaks in peaks_by_band:
        path.append(closest(peaks, place))
        place = path[-1].place
    return path


def running_median(values):
    """A running median of 3, leaving the two ends."""
    inner = [np.median(values[i - 1 : i + 2]) for i in range(1, len(values) - 1)]
    return np.array([values[0], *inner, values[-1]])


def quantile_gaps(mean, difference):
    """The gap between the groups' sorted values in each band: the Gamma of (M7)."""
    gaps = np.sort(mean + difference / 2) - np.sort(mean - difference / 2)
    return np.array([run.mean() for run in np.array_split(gaps, BANDS)])


def find_bend(summary, s50, level_sd):
    """The bend and the drift (M7)."""
    mean, difference, variance = summary.mean, summary.difference, summary.variance.value
    none = Bend(np.zeros(len(mean)), 0.0)
    if len(mean) < 200 or not summary.trend:
        return none

    bands = np.array_split(np.argsort(mean, kind="stable"), BANDS)
    peaks_by_band = [find_peaks(difference[band], variance[band]) for band in bands]
    # Both walks set out from the unchanged peak of all the genes.
    start = unchanged_peak(find_peaks(difference, variance), s50, level_sd).place
    downward = follow(reversed(peaks_by_band[:5]), start)
    upward = follow(peaks_by_band[5:], start)
    path = [*reversed(downward), *upward]

    places = running_median([peak.place for peak in path])
    beta = places - places.mean()
    spread = beta.std()
    kappa = sure(spread, 1.5 * np.median([peak.error for peak in path]))
    if kappa == 0:
        return none
    share = equal(spread, np.mean(quantile_gaps(mean, difference) * beta) / spread)
    middles = [np.median(mean[band]) for band in bands]
    return Bend(np.interp(mean, middles, share * kappa * beta), (1 - share) * kappa * spread)


def level_gap(values, difference, place):
    """The gap of (M8): the least of three measures of how unequal the levels are."""
    medians = np.median(values, axis=0)
    totals = special.logsumexp(values * np.log(2), axis=0) / np.log(2)
    # The median and the mean are those of D itself, with the bend still in it.
    middles = [place, np.median(difference), np.mean(difference)]
    distance = max(min(middles), -max(middles), 0)
    return min(np.ptp(medians), np.ptp(totals), distance)


def find_centre(control, treated):
    """Level the samples, then find the centre (M8) and its rivals."""
    unlevelled = summarise(control, treated)
    control_levels, treated_levels = sample_levels(control), sample_levels(treated)
    level_sd = sd_from_levels(np.concatenate([control_levels, treated_levels]), unlevelled)
    summary = unlevelled
    if level_sd > 0:
        summary = summarise(control - control_levels, treated - treated_levels)

    s50 = np.median(np.sqrt(summary.variance.value))
    bend = find_bend(summary, s50, level_sd)
    peaks = find_peaks(summary.difference - bend.per_gene, summary.variance.value)
    peak = unchanged_peak(peaks, s50, level_sd)
    gap = level_gap(np.hstack([control, treated]), summary.difference, peak.place)
    share = equal(peak.place, gap - 4 * level_sd)
    margin = 2 * np.hypot(peak.error, 0.35 * bend.drift)
    centre = bend.per_gene + share * sure(peak.place, margin) * peak.place

    # The table of rivals. "c = 0" takes away the bend too.
    rivals = ()
    if not is_near_zero(peak.place, s50):
        if share == 0:
            centre = np.zeros_like(centre)
            summary = unlevelled
            clipped = float(np.clip(peak.place, -2 * level_sd, 2 * level_sd))
            if not is_near_zero(clipped, s50):
                rivals = (clipped,)
        elif len(tall_peaks(peaks, 0.6)) >= 2:
            if len(tall_peaks(peaks, 0.8)) >= 2:
                centre = np.zeros_like(centre)
            rivals = (*[tall.place for tall in tall_peaks(peaks, 0.6)], 0.0)
        elif share < 1:
            rivals = (peak.place, 0.0)
    return Centre(centre, rivals, level_sd, float(bend.drift), summary)


# 3. Measure the null


@dataclass(frozen=True)
class Split:
    """A variance, as the part that the contrasts predict (P) and the rest (R)."""

    predicted: float
    residual: float


@dataclass(frozen=True)
class Null:
    """The noise in the differences."""

    noise: np.ndarray  # the share a of each gene's prediction
    se: np.ndarray
    df: float  # nu
    scale: float
    stretch: float
    doubt: float

    @property
    def relative_se(self):
        """The r of step 4."""
        return self.se / np.median(self.se)

    @property
    def smallest_seen(self):
        """The x_0 of (M15), in standard errors of the median gene."""
        return 1.25 * np.exp(self.doubt)

    def z(self, difference):
        """The z of (M13)."""
        return (difference - self.noise) / (self.scale * self.se)


def centre_contrasts(contrasts, difference, variance):
    """Take from each contrast its mean among the genes that look unchanged."""
    weights = variance / (variance + 2 * difference**2) ** 2
    return contrasts - np.average(contrasts, axis=0, weights=weights)


def shrunk_covariance(difference, contrasts, variance, nu):
    """The S of (M9). Row and column 0 belong to the difference."""
    d = contrasts.shape[1]
    lengths = np.sqrt(nu * variance + difference**2)
    scaled = np.column_stack([difference, contrasts]) / lengths[:, None]
    q = np.mean(scaled[:, 1:] ** 2, axis=1)
    observed = scaled.T @ scaled / q.sum()
    chance = (d - 1) * np.sum(q**2) / q.sum() ** 2
    spread = np.linalg.eigvalsh(observed[1:, 1:]).var()
    independent = np.diag([observed[0, 0], *np.ones(d)])
    if spread <= chance:
        return independent
    rho = 1 - chance / spread
    return rho * observed + (1 - rho) * independent


def split_without_effects(covariance, n1, n2):
    """P_0 and R_0 (M11), from the covariance of the contrasts."""
    v = 1 / n1 + 1 / n2
    variances, precisions = np.diag(covariance), np.diag(np.linalg.inv(covariance))
    total = residual = 0.0
    for n, group in [(n1, slice(0, n1 - 1)), (n2, slice(n1 - 1, None))]:
        total += variances[group].mean() / (v * n)
        residual += 1 / (v * n * precisions[group].mean())
    return Split(total - residual, residual)


def noise_share(residual_z, nu, seen, expected):
    """The share a of the prediction that is taken to be noise (M12)."""
    width = np.median(np.abs(residual_z)) / stats.t.ppf(0.75, nu)
    if width <= 1 or seen.predicted == 0:  # with nothing predicted, any share would do
        return 1.0
    return min(1.0, max(1 / width**2, expected.predicted / seen.predicted))


def scale_and_stretch(a, seen, expected):
    """How much wider the null is left, and how much the effects are given back (M13)."""
    scale = np.sqrt(1 + (1 - a) ** 2 * a * seen.predicted / expected.residual)
    lost = max(seen.predicted - expected.predicted - (1 - a) ** 3 * seen.predicted, 0)
    kept = seen.residual + (1 - a) ** 2 * seen.predicted
    return float(scale), float(np.sqrt(1 + np.sqrt(1 - a) * lost / kept))


def width_doubt(covariance):
    """The SD of the log of the null's width (M14), from the covariance of the contrasts."""
    d = len(covariance)
    eigenvalues = 1 / np.linalg.eigvalsh(covariance)
    variation = eigenvalues.std() / eigenvalues.mean()
    return float(stats.t.ppf(0.975, d) / 1.96 * variation / np.sqrt(2 * (d + 2)))


def measure_null(difference, summary):
    """Step 3, on the centred differences."""
    contrasts = centre_contrasts(summary.contrasts, difference, summary.variance.value)
    variance = moderate(contrasts, summary.mean, summary.trend)
    nu = float(min(variance.df, 1000))
    s = shrunk_covariance(difference, contrasts, variance.value, nu)
    s_dd, s_cd, s_cc = s[0, 0], s[1:, 0], s[1:, 1:]

    slopes = np.linalg.solve(s_cc, s_cd)  # (M10)
    prediction = contrasts @ slopes
    seen = Split(s_cd @ slopes, s_dd - s_cd @ slopes)
    expected = split_without_effects(s_cc, summary.n1, summary.n2)
    se = np.sqrt(variance.value * expected.residual)  # (M11)

    a = noise_share((difference - prediction) / se, nu, seen, expected)
    scale, stretch = scale_and_stretch(a, seen, expected)
    return Null(a * prediction, se, nu, scale, stretch, width_doubt(s_cc))


# 4. Fit the models


@dataclass(frozen=True)
class Grid:
    """The candidates, and the cells in which their effects are counted."""

    k: np.ndarray  # -6, ..., K
    sizes: np.ndarray  # x_k
    cells: np.ndarray  # k, carried on at both ends
    edges: np.ndarray  # 0 and then the edge of each of those cells, in the data's units

    @property
    def candidates(self):
        """Every theta: 0, then the sizes upward, then the sizes downward."""
        return np.concatenate([[0], self.sizes, -self.sizes])

    @property
    def candidate_k(self):
        """The k of each candidate after the first, which is 0."""
        return np.concatenate([self.k, self.k])


@dataclass(frozen=True)
class Fit:
    """One model at one setting."""

    log_likelihood: float
    prior: np.ndarray  # w on the candidates, after the factor on the unseen
    curve: np.ndarray  # F at the grid's edges


def in_steps(ratio):
    """The logarithm to base 1.2."""
    return np.log(ratio) / np.log(RATIO)


def make_grid(z, null):
    """The candidates (M15), and the edges at which the curve is found (M20)."""
    r, x0 = null.relative_se, null.smallest_seen
    largest = np.max(np.abs(z) * np.maximum(r, 1))
    top = 1 + int(np.floor(in_steps(max(4, largest / x0))))
    k = np.arange(LOWEST_K, top + 1)
    lowest_cell = LOWEST_K + int(np.floor(in_steps(r.min())))
    highest_cell = top + int(np.ceil(in_steps(r.max())))
    cells = np.arange(lowest_cell, highest_cell + 1)
    unit = null.stretch * null.scale * np.median(null.se)
    edges = np.concatenate([[0], unit * x0 * RATIO ** (cells + 0.5)])
    return Grid(k, x0 * RATIO**k, cells, edges)


def make_blocks(shape, grid):
    """A shape's blocks (M16): a column for each, holding its mass on each candidate."""
    if shape == "apart":
        one_way = np.eye(len(grid.k))[:, grid.k >= 0]
    else:
        edges = np.concatenate([[0], grid.sizes * np.sqrt(RATIO)])
        ends = 2.5 * grid.sizes[(grid.k >= 0) & (grid.k % 2 == 0)]
        ends = [*ends[ends < edges[-2]], edges[-1]]
        one_way = np.column_stack([np.diff(np.minimum(edges, end)) / end for end in ends])
    # A block upward and its mirror image downward each have a weight of their own.
    return linalg.block_diag([[1.0]], one_way, one_way)


def null_width(u, doubt, genes):
    """The null's width at a setting (M17)."""
    log_width = u * np.sqrt(doubt**2 + 1 / (2 * genes))
    if u > 0:
        log_width *= 1.25
    return np.exp(log_width)


def expected_z(grid, null, power):
    """The mu of (M18), genes x candidates."""
    return np.outer(null.relative_se ** (power - 1), grid.candidates)


def blur(mu):
    """The sigma of (M18)."""
    return np.sqrt(1 + (0.05 * mu) ** 2)


def log_likelihoods(z, mu, null, u):
    """The log of L (M18), genes x candidates, at a setting (M17)."""
    width = null_width(u, null.doubt, len(z))
    nu = null.df * 1.25 ** (-u / 2)
    sigma = blur(mu)
    x = (z[:, None] / width - mu) / sigma
    log_t = stats.t.logpdf(0, nu) - (nu + 1) / 2 * np.log1p(x**2 / nu)
    return log_t - np.log(width * sigma)


def newton_target(ratios, weights):
    """The non-negative weights at the top of the quadratic that matches the objective here.

    The objective is mean(log f) - sum(weights), whose maximum has weights that sum to 1. A tiny
    ridge keeps the curvature invertible. It changes the path, but not where the path ends.
    """
    gradient = ratios.mean(axis=0) - 1
    curvature = ratios.T @ ratios / len(ratios)
    curvature += 1e-10 * np.diag(1 + np.diag(curvature))
    root = np.linalg.cholesky(curvature).T
    goal = root @ weights + np.linalg.solve(root.T, gradient)
    return optimize.nnls(root, goal, maxiter=100 * len(weights))[0]


def step_length(ratios, direction):
    """Halve the step until the objective rises enough, and no gene's f falls tenfold."""
    change = ratios @ direction  # in each gene's f, as a share of it
    slope = change.mean() - direction.sum()
    step = 1.0
    for _ in range(50):
        if step * change.min() > -0.9:
            rise = np.log1p(step * change).mean() - step * direction.sum()
            if rise >= 0.1 * step * slope:
                break
        step /= 2
    return step


def maximise(likelihood):
    """The blocks' weights that maximise (M19), given a genes x blocks likelihood.

    At the maximum no block's mean of L / f exceeds 1. Anywhere else, by Jensen's inequality, the
    log-likelihood is within G log(the largest such mean) of the top. That is the test for stopping.
    """
    genes, blocks = likelihood.shape
    weights = np.full(blocks, 1 / blocks)
    for _ in range(500):
        ratios = likelihood / (likelihood @ weights)[:, None]
        if genes * np.log(ratios.mean(axis=0).max()) <= TOLERANCE:
            return weights
        direction = newton_target(ratios, weights) - weights
        weights = weights + step_length(ratios, direction) * direction
        weights /= weights.sum()
    raise RuntimeError("the likelihood did not reach its maximum")


def count_curve(posterior, grid, null, power):
    """The curve at the edges (M20), from each gene's posterior on the candidates."""
    shift = np.round(power * in_steps(null.relative_se)).astype(int)
    cell = grid.candidate_k + shift[:, None] - grid.cells[0]
    mass = np.bincount(cell.ravel(), posterior[:, 1:].ravel(), minlength=len(grid.cells))
    above = np.append(np.cumsum(mass[::-1])[::-1], 0)
    return np.minimum(1, above / len(posterior))


def fit_model(z, null, grid, power, shape, u):
    """Fit one model at one setting (M19), and find its curve."""
    logs = log_likelihoods(z, expected_z(grid, null, power), null, u)
    offset = logs.max(axis=1)  # taken out of each gene's likelihood, lest it underflow
    likelihood = np.exp(logs - offset[:, None])
    blocks = make_blocks(shape, grid)
    prior = blocks @ maximise(likelihood @ blocks)
    f = likelihood @ prior

    unseen = np.concatenate([[False], grid.candidate_k < 0])
    prior[unseen] *= 2.5 ** (-u / 2)  # (M17)
    posterior = prior * likelihood / f[:, None]
    return Fit(np.sum(np.log(f) + offset), prior, count_curve(posterior, grid, null, power))


# 5. Average them


@dataclass(frozen=True)
class Model:
    """A power and a shape, with their weight and their fit at each of the five settings."""

    power: float
    shape: str
    weight: float
    fits: list


@dataclass(frozen=True)
class Average:
    """The models fitted about one centre, and their average curve at the grid's edges."""

    genes: int
    grid: Grid
    models: list
    curve: np.ndarray

    def share_above(self, t):
        """The estimate (M22), joined by lines."""
        return float(np.interp(t, self.grid.edges, self.curve))


def normalise_exp(logs):
    """Weights in proportion to the exponentials of these."""
    weights = np.exp(logs - np.max(logs))
    return weights / weights.sum()


def setting_weights():
    """Pr(u) (M21)."""
    return normalise_exp(-(np.array(SETTINGS) ** 2) / 2)


def model_weights(log_likelihood, genes, doubt):
    """Pr(power) Pr(shape | power) (M21), from the powers x shapes log-likelihoods at u = 0."""
    by_power = normalise_exp(log_likelihood.max(axis=1))
    by_power[by_power <= 0.02] = 0
    by_power /= by_power.sum()
    tempered = 1 / (1 / genes + 1 / 1000 + 2 * doubt**2)
    by_shape = np.array([normalise_exp(tempered / genes * row) for row in log_likelihood])
    return by_power[:, None] * by_shape


def average_models(z, null):
    """Weigh the models, fit those that count at every setting, and average the curves (M22)."""
    grid = make_grid(z, null)
    log_likelihood = np.zeros((len(POWERS), len(SHAPES)))
    for i, j in np.ndindex(log_likelihood.shape):
        log_likelihood[i, j] = fit_model(z, null, grid, POWERS[i], SHAPES[j], 0).log_likelihood

    models = []
    root = np.zeros(len(grid.edges))
    for (i, j), weight in np.ndenumerate(model_weights(log_likelihood, len(z), null.doubt)):
        if weight > 0:
            fits = [fit_model(z, null, grid, POWERS[i], SHAPES[j], u) for u in SETTINGS]
            models.append(Model(POWERS[i], SHAPES[j], weight, fits))
            root += weight * setting_weights() @ np.sqrt([fit.curve for fit in fits])
    return Average(len(z), grid, models, np.minimum(1, root**2))


def model_angles(model, edges, t):
    """A model's angle at u = -4, ..., 4: the five fitted, with the outer lines carried on."""
    angles = np.arcsin(np.sqrt([np.interp(t, edges, fit.curve) for fit in model.fits]))
    before = angles[0] + (angles[0] - angles[1]) * np.array([2, 1])
    after = angles[-1] + (angles[-1] - angles[-2]) * np.array([1, 2])
    return np.concatenate([before, angles, after])


def chance_at_most(angle, angles):
    """The chance that a model's broken line is at most this angle, for u normal within 4 of 0."""
    chance = 0.0
    for u, first, last in zip(range(-4, 4), angles[:-1], angles[1:], strict=True):
        if max(first, last) <= angle:
            chance += special.ndtr(u + 1) - special.ndtr(u)
        elif min(first, last) < angle:
            crossing = u + (angle - first) / (last - first)
            if first < last:
                chance += special.ndtr(crossing) - special.ndtr(u)
            else:
                chance += special.ndtr(u + 1) - special.ndtr(crossing)
    return chance / (special.ndtr(4) - special.ndtr(-4))


def angle_quantile(level, weights, lines):
    """A quantile of the angle over the models and u."""

    def excess(angle):
        return np.dot(weights, [chance_at_most(angle, line) for line in lines]) - level

    return optimize.brentq(excess, np.min(lines) - 1, np.max(lines) + 1, maxiter=500)


def own_interval(average, t, confidence):
    """The interval about one centre (M23), widened to hold its estimate."""
    alpha = 1 - confidence
    weights = [model.weight for model in average.models]
    lines = [model_angles(model, average.grid.edges, t) for model in average.models]
    low, mid, high = (angle_quantile(p, weights, lines) for p in (alpha / 2, 0.5, 1 - alpha / 2))
    error = 0.5 * special.ndtri(1 - alpha / 2) * np.sqrt(1 / average.genes + 1 / 1000)
    ends = np.sin(np.clip([low - error, mid + np.hypot(high - mid, error)], 0, np.pi / 2)) ** 2
    share = average.share_above(t)
    return min(float(ends[0]), share), max(float(ends[1]), share)


def widest_interval(averages, t, confidence):
    """The interval that holds those of the centre and of each rival."""
    intervals = [own_interval(average, t, confidence) for average in averages]
    return min(low for low, _ in intervals), max(high for _, high in intervals)


# 6. Judge each gene


@dataclass(frozen=True)
class Posterior:
    """What step 6 needs of each gene's posterior."""

    local_fdr: np.ndarray
    residual: np.ndarray  # the expectation in (M24)


def pool_priors(average):
    """One prior, powers x candidates. The first power carries the atom, which they all share."""
    prior = np.zeros((len(POWERS), len(average.grid.candidates)))
    for model in average.models:
        # The priors are pooled as the factor on the unseen left them.
        priors = np.array([fit.prior for fit in model.fits])
        prior[POWERS.index(model.power)] += model.weight * setting_weights() @ priors
    proportion = average.share_above(0)
    prior[:, 0] = 0
    if proportion > 0:
        prior *= proportion / prior.sum()
    prior[0, 0] = 1 - proportion
    return prior


def gene_posteriors(z, null, average):
    """Each gene's posterior under the pooled prior, with (M18) at u = 0."""
    mu = np.hstack([expected_z(average.grid, null, power) for power in POWERS])
    logs = log_likelihoods(z, mu, null, 0)
    posterior = pool_priors(average).ravel() * np.exp(logs - logs.max(axis=1, keepdims=True))
    posterior /= posterior.sum(axis=1, keepdims=True)
    residual = np.sum(posterior * (z[:, None] - mu) / blur(mu) ** 2, axis=1)
    return Posterior(posterior[:, 0], residual)


def gene_effects(difference, null, posterior):
    """Each gene's effect (M24), held within reach of its difference."""
    pull = posterior.local_fdr * null.noise + null.scale * null.se * posterior.residual
    size = np.abs(difference)
    reach = np.maximum(4 * null.se**2 / np.maximum(size, null.se), posterior.local_fdr * size)
    return difference - np.clip(pull, -reach, reach)


def p_values(difference, variance):
    """The moderated t test (M25)."""
    return 2 * stats.t.sf(np.abs(difference) / np.sqrt(variance.value), variance.df)


def benjamini_hochberg(p):
    """Benjamini and Hochberg's adjusted p-values."""
    order = np.argsort(p)
    scaled = p[order] * len(p) / np.arange(1, len(p) + 1)
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted


# The whole method


@dataclass(frozen=True)
class Estimate:
    """The result. Each array has a value for each gene."""

    centre: np.ndarray
    rivals: tuple
    level_sd: float
    drift: float
    z: np.ndarray
    se: np.ndarray
    df: float
    scale: float
    stretch: float
    doubt: float
    resolution: float
    proportion: float
    interval: tuple
    local_fdr: np.ndarray
    effect: np.ndarray
    p_value: np.ndarray
    q_value: np.ndarray
    confidence: float
    averages: list  # about the centre, and then about each rival

    def share_above(self, t):
        """The share of genes whose effect exceeds t in size, in the data's units (M22)."""
        return self.averages[0].share_above(t)

    def interval_above(self, t):
        """The interval for that share (M23)."""
        return widest_interval(self.averages, t, self.confidence)


def check_data(control, treated):
    """Refuse data for which the page gives no answer."""
    if control.ndim != 2 or treated.ndim != 2 or len(control) != len(treated):
        raise ValueError("give two genes x samples arrays with the same genes")
    if min(*control.shape, *treated.shape) < 2:
        raise ValueError("there must be two genes, and two samples in each group")
    if not (np.isfinite(control).all() and np.isfinite(treated).all()):
        raise ValueError("every value must be finite")
    if np.mean(np.ptp(control, axis=1) + np.ptp(treated, axis=1) > 0) <= 0.5:
        raise ValueError("most genes must vary between replicates")


def estimate(control, treated, confidence=0.95):
    """Estimate the share of genes that changed, from two genes x samples arrays of logs."""
    control, treated = np.asarray(control, dtype=float), np.asarray(treated, dtype=float)
    check_data(control, treated)
    centre = find_centre(control, treated)
    difference = centre.summary.difference - centre.per_gene
    null = measure_null(difference, centre.summary)
    z = null.z(difference)

    average = average_models(z, null)
    averages = [average]
    for rival in centre.rivals:
        shift = rival - centre.per_gene.mean()
        averages.append(average_models(null.z(difference - shift), null))

    posterior = gene_posteriors(z, null, average)
    p = p_values(difference, centre.summary.variance)
    least_changed, _ = widest_interval(averages, 0, 0.95)
    return Estimate(
        centre=centre.per_gene,
        rivals=centre.rivals,
        level_sd=centre.level_sd,
        drift=centre.drift,
        z=z,
        se=null.se,
        df=null.df,
        scale=null.scale,
        stretch=null.stretch,
        doubt=null.doubt,
        resolution=float(null.smallest_seen * null.scale * np.median(null.se)),
        proportion=average.share_above(0),
        interval=widest_interval(averages, 0, confidence),
        local_fdr=posterior.local_fdr,
        effect=gene_effects(difference, null, posterior),
        p_value=p,
        q_value=benjamini_hochberg(p) * (1 - least_changed),
        confidence=confidence,
        averages=averages,
    )
