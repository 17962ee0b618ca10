"""The method of book/method.md, written by a language model from that page alone.

It is an independent check of the page, so it is plain rather than fast. It covers two groups
of logged values with none missing, `normalise`, the weights for a noisy sample and a noisier
group, and results tables. For counts it gives only the logs of (M16), in `count_logs`, and not
their weights. (M1) to (M16) are the page's equations.
Comments that start with "Reading:" mark a choice that the page leaves open.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize, special, stats

BANDWIDTH = 0.7
DEGREE, BEND_STEPS = 3, 10
EQUAL, UNEQUAL = 0.3, 0.45
GAIN, CROWD = 0.015, 0.06
CHANCE = 4
MOST_GENES = 800
CAUTION = 2
RESOLUTION = 1.35
REACH = 4
SAMPLE_ALLOWANCE = 3
GROUP_ALLOWANCE = 1.1


def rms(x):
    return np.sqrt(np.mean(np.square(x)))


def regress(design, y, weights):
    """The fitted values of a weighted least-squares regression."""
    root = np.sqrt(weights)
    return design @ np.linalg.lstsq(design * root[:, None], y * root, rcond=None)[0]


# 1. Summarise each gene


@dataclass
class Genes:
    n: tuple  # samples in each group
    v: float
    d: int
    kappa: np.ndarray  # each sample's variance, scaled so that D has the variance v
    h: np.ndarray  # contrasts x samples, whose columns are the h_j
    e: np.ndarray  # the e_j, whose squares are the samples' shares of the variance of D
    m: np.ndarray
    D: np.ndarray
    C: np.ndarray  # genes x contrasts, the control group's first
    V: np.ndarray
    moderated: np.ndarray  # V with a tilde
    df: float  # d with a tilde
    trend: bool

    def by_group(self, x):
        """Split a value for each sample into the control group's and the treated group's."""
        return np.split(x, [self.n[0]])


def natural_spline(m):
    """A basis for the natural cubic splines with knots at the extremes and terciles of m."""
    x = (m - m.min()) / np.ptp(m)
    knots = np.unique(np.quantile(x, [0, 1 / 3, 2 / 3, 1]))
    cubes = [np.maximum(x - k, 0) ** 3 / (1 - k) for k in knots[:-1]]
    return np.column_stack([np.ones_like(x), x, *(c - cubes[-1] for c in cubes[:-1])])


def moderate(V, d, m, trend):
    """(M2): the moderated variances and their degrees of freedom."""
    G = len(V)
    design = natural_spline(m) if trend else np.ones((G, 1))
    y = np.log(V) - special.digamma(d / 2) + np.log(d / 2)
    fitted = regress(design, y, np.ones(G))
    excess = np.sum((y - fitted) ** 2) / (G - design.shape[1]) - special.polygamma(1, d / 2)
    if excess <= 1e-12:
        return (np.exp(fitted) if trend else np.full(G, V.mean())), G * d
    d0 = 2 * optimize.brentq(lambda x: special.polygamma(1, x) - excess, 1e-6, 1e13, maxiter=500)
    V0 = np.exp(fitted + special.digamma(d0 / 2) - np.log(d0 / 2))
    return (d * V + d0 * V0) / (d + d0), min(d + d0, G * d)


def summarise(groups, kappa=None):
    """(M1) and (M2), by weighted least squares if the samples are given variances kappa."""
    n1, n2 = (x.shape[1] for x in groups)
    v, d = 1 / n1 + 1 / n2, n1 + n2 - 2
    X = np.hstack(groups)
    kappa = np.ones(n1 + n2) if kappa is None else kappa
    control, treated = np.split(1 / kappa, [n1])
    coefficients = np.r_[-control / control.sum(), treated / treated.sum()]
    kappa = kappa * v / np.sum(coefficients**2 * kappa)
    H = linalg.block_diag(linalg.helmert(n1), linalg.helmert(n2))
    H = np.linalg.solve(linalg.sqrtm(H @ np.diag(kappa) @ H.T), H)
    h, e = H * np.sqrt(kappa), coefficients * np.sqrt(kappa / v)
    m = X.mean(axis=1)
    D = X @ coefficients
    C = np.sqrt(v) * X @ H.T
    V = np.sum(C**2, axis=1) / d
    spread_m, spread_D = (np.ptp(np.quantile(x, [0.1, 0.9])) for x in (m, D))
    trend = len(m) >= 30 and spread_m > spread_D
    return Genes((n1, n2), v, d, kappa, h, e, m, D, C, V, *moderate(V, d, m, trend), trend)


# Weights


def measure_noise(genes):
    """Q: Tyler's covariance of the contrasts and then D."""
    G, d = genes.C.shape
    Z = np.column_stack([genes.C, genes.D])
    length = np.linalg.norm(Z, axis=1)
    Z = Z - np.average(Z, axis=0, weights=1 / np.maximum(length, np.median(length)))
    Q = np.eye(d + 1)
    for _ in range(4):
        distance = np.sum(Z @ np.linalg.inv(Q) * Z, axis=1)
        Q = (Z.T / distance) @ Z
        Q = Q / np.diag(Q)[:d].mean()
        Q = (G * Q + (d + 1) * np.eye(d + 1)) / (G + d + 1)
    return Q


def phase_in(x, allowance):
    """The phi of (M15)."""
    return np.clip((x - allowance) / (allowance - 1), 0, 1)


def noisy_sample(genes):
    """(M15): each sample's kappa, from the genes as summarised with no weights."""
    Q = measure_noise(genes)
    eta = np.vstack([genes.h, genes.e])
    even = np.sum(genes.h**2, axis=0) + genes.e**2 / Q[-1, -1]
    own = even / np.diag(eta.T @ np.linalg.inv(Q) @ eta)
    usual = [max(np.quantile(o, 0.5, method="lower"), np.median(own)) for o in genes.by_group(own)]
    rho = own / np.repeat(usual, genes.n)
    return 1 + phase_in(rho, SAMPLE_ALLOWANCE) * (rho - 1)


def noisier_group(genes):
    """The factor for each sample's kappa, from the genes as summarised with the kappa of (M15)."""
    Q = measure_noise(genes)[:-1, :-1]
    h_squared = np.sum(genes.h**2, axis=0)
    noise = np.diag(genes.h.T @ Q @ genes.h) / h_squared
    spread = np.repeat([np.median(x) for x in genes.by_group(noise)], genes.n)
    x = np.average(spread, weights=genes.e**2) / np.average(spread, weights=h_squared)
    rho = spread.max() / spread.min()
    return np.where(spread == spread.max(), 1 + phase_in(x, GROUP_ALLOWANCE) * (rho - 1), 1)


def weigh(groups, weights):
    """Step 1 with the samples weighed: once for the centre and the fits, once for the p-values."""
    genes = summarise(groups)
    if not weights or len(genes.D) < 50:
        return genes, genes
    kappa = noisy_sample(genes)
    factor = noisier_group(summarise(groups, kappa))
    return summarise(groups, factor), summarise(groups, kappa * factor)


def expected_log(mu, q):
    """E log2(Y + q) for a Poisson Y of mean mu, over all but 1e-20 of its probability."""
    reach = 10 * np.sqrt(mu) + 40
    y = np.arange(max(int(mu - reach), 0), int(mu + reach) + 1)
    probability = np.exp(special.xlogy(y, mu) - mu - special.gammaln(y + 1))
    return np.average(np.log2(y + q), weights=probability)


def count_logs(counts, sizes):
    """The X of (M16), for an array of genes x samples and the libraries' sizes M."""
    y, M = np.asarray(counts, dtype=float), np.asarray(sizes, dtype=float)
    # Lambda is rounded only in kappa, so not here. Setting genes aside is left to the caller.
    rate = np.mean(y / M, axis=1, keepdims=True)
    q = np.maximum(3 * M / M.mean(), 0.5)
    expected = np.vectorize(expected_log)(rate * M, q)
    return np.log2(y + q) - expected + np.log2(1e6 * (rate + 3 / M.mean()))


# 2. Find the centre


@dataclass
class Centre:
    c: np.ndarray
    level_sd: float = 0.0
    in_doubt: bool = False  # the warning is given
    others: tuple = ()  # the other choices, as values of `normalise`
    partial: bool = False  # 0 < alpha < 1 before rounding
    zero_kept: bool = True  # (M5) itself gave 0 for every gene

    def widens(self, proportion):
        """Whether the interval must hold those of the other choices."""
        return self.partial or (self.in_doubt and proportion > 0.5 and not self.zero_kept)


def residuals(x):
    return x - x.mean(axis=1, keepdims=True)


def level(groups, genes):
    """(M3): the groups, levelled if their levels are beyond chance, and sigma_L."""
    medians = [np.median(residuals(x), axis=0) for x in groups]
    levels = [x - x.mean() for x in medians]
    level_sd = np.sqrt(genes.v / genes.d * np.sum(np.concatenate(levels) ** 2))
    if level_sd <= CHANCE * np.sqrt(np.median(genes.V) / len(genes.V)):
        return groups, 0.0
    return [x - shift for x, shift in zip(groups, levels, strict=True)], level_sd


def cubic(m):
    """A basis for the cubics in the rank of m."""
    return np.vander(2 * stats.rankdata(m) / len(m) - 1, DEGREE + 1)


def can_bend(genes):
    return genes.trend and len(genes.m) >= 200


def straighten(groups, genes):
    """Take from each sample the cubic that fits its residuals, for `normalise=True`."""
    design = cubic(genes.m)  # Reading: the cubic is in the rank of m.
    return [
        x - np.column_stack([regress(design, r, 1 / genes.moderated) for r in residuals(x).T])
        for x in groups
    ]


def peak_weights(distance, moderated):
    """The weights of (M4)."""
    return np.exp(-(distance**2) / (2 * BANDWIDTH**2 * moderated)) / moderated


def climb(D, variance, m=None):
    """(M4): the peak p and the bend b, each 0 if within chance. With no m there is no bend."""
    G, s = len(D), np.sqrt(np.median(variance))
    p = np.median(D)
    for _ in range(100):
        before, p = p, np.average(D, weights=peak_weights(D - p, variance))
        if abs(p - before) < 0.002 * s:
            break
    curve = np.full(G, p)
    if m is not None:
        design = cubic(m)
        for _ in range(BEND_STEPS):
            curve = regress(design, D, peak_weights(D - curve, variance))
    b = curve - p
    chance = CHANCE * s / np.sqrt(G)
    return (p if abs(p) > chance else 0.0), (b if rms(b) > chance else np.zeros(G))


def fade(x):
    """The f of (M5)."""
    return float(np.clip((UNEQUAL - x) / (UNEQUAL - EQUAL), 0, 1))


def from_centre(genes, c):
    """The genes with D measured from c, and the contrasts centred on the same genes."""
    D = genes.D - c
    C = genes.C - np.average(genes.C, axis=0, weights=peak_weights(D, genes.moderated))
    return replace(genes, D=D, C=C)


def just_higher(D, variance, null, p, w):
    """The J of (M5), for D and its null as measured from the centre c = p."""
    z, se = repair(D, variance, null, w)
    # Reading: each fit's ends go on past its own genes, so the two may have different ends.
    from_peak, from_zero = (
        fit_prior("apart", x, se, null.nu, RESOLUTION, w, gamma=0) for x in (z, z + p / (w * se))
    )
    gain = (from_peak.loglik - from_zero.loglik) / (len(D) * p**2 / (w * np.median(se)) ** 2)
    opposite = np.sign(from_zero.A[0] + from_zero.B[0]) != np.sign(p)
    crowd = from_zero.shares[0] - from_zero.shares[1:][opposite].sum()
    return float(np.clip(2 * max(gain / GAIN - 1, 1 - crowd / CROWD), 0, 1))


def settle(D, variance, p, part, bend, level_sd=0.0):
    """The centre and its doubts. `part` is alpha before rounding, and `bend` is f times b."""
    s = np.sqrt(np.median(variance))
    # Reading: alpha is rounded to the nearer of 0 and 1, and a half goes up.
    alpha = float(part >= 0.5) if abs(p) > s else part
    c = alpha * (p + bend)
    zero_kept = not c.any()  # Reading: "(M5) itself" comes before the tie.
    tie = abs(np.median(D - (p + bend))) > 2 * s
    if tie:
        c = np.zeros(len(D))
    # Reading: the warning and the other choices go by the final c, and by alpha after rounding.
    in_doubt = bool(abs(p) > s or rms(c) > s)
    others = (False,) * bool(c.any()) + (True,) * bool(alpha < 1 or tie)
    # Reading: a tie leaves alpha as it is, so 0 < alpha < 1 widens the interval in a tie too.
    return Centre(c, level_sd, in_doubt, others, 0 < part < 1, zero_kept)


def move(raw, genes, p, b, level_sd):
    """(M5). `raw` is X before levelling."""
    D, m = genes.D, genes.m
    totals = special.logsumexp(raw * np.log(2), axis=0) / np.log(2)
    gap = min(D.mean() * np.sign(p), np.ptp(np.median(raw, axis=0)), np.ptp(totals))
    gaps = np.empty(len(D))
    gaps[np.argsort(m, kind="stable")] = np.sort(m + D / 2) - np.sort(m - D / 2) - D.mean()
    bend = fade(np.mean(gaps * b) / np.mean(b**2)) * b if b.any() else b

    part = 1.0
    if p:
        # Reading: on the way from c = p to (M10), the contrasts are centred, but a tie is ignored.
        trial = from_centre(genes, p)
        null = measure_null(trial)
        J = just_higher(trial.D, trial.moderated, null, p, np.exp(null.zeta))
        part = max(fade((gap - CHANCE * level_sd) / abs(p)), J)
    return settle(D, genes.moderated, p, part, bend, level_sd)


def find_centre(groups, normalise, weights=True):
    """Steps 1 and 2: the genes for the fits, those for the p-values, and their centre."""
    if normalise is False:
        genes, tested = weigh(groups, weights)
        return genes, tested, Centre(np.zeros(len(genes.D)))
    levelled, level_sd = level(groups, summarise(groups))
    genes = summarise(levelled)
    if normalise and can_bend(genes):
        levelled = straighten(levelled, genes)
    genes, tested = weigh(levelled, weights)
    p, b = climb(genes.D, genes.moderated, genes.m if can_bend(genes) else None)
    if normalise:
        centre = Centre(p + b, level_sd)
    else:
        centre = move(np.hstack(groups), genes, p, b, level_sd)
    return from_centre(genes, centre.c), from_centre(tested, centre.c), centre


def table_centre(D, variance, null, normalise):
    """Step 2 for a results table."""
    if normalise is False:
        return Centre(np.zeros(len(D)))
    # Reading: with no samples and no m, sigma_L and the bend are 0, and the gap has no ranges.
    p, b = climb(D, variance)
    if normalise or not p:
        return Centre(p + b)
    part = max(fade(D.mean() * np.sign(p) / abs(p)), just_higher(D - p, variance, null, p, 1))
    return settle(D, variance, p, part, b)


# 3. Measure the null


@dataclass
class Null:
    nu: float
    zeta: float
    # The defaults are for a results table: no prediction, and the standard errors as given.
    prediction: np.ndarray | float = 0.0
    P: float = 0.0
    R0: float = 1.0
    P0: float = 0.0

    @property
    def N(self):
        """(M8)."""
        return 1 / (2 * self.zeta**2 + 1 / MOST_GENES)


def measure_null(genes):
    """(M6) to (M8)."""
    C, D, d, G = genes.C, genes.D, genes.d, len(genes.D)
    nu = min(genes.df, 1000)
    weighted = C.T / (nu * genes.moderated + D**2)
    S, u = weighted @ C, weighted @ D
    scale = np.diag(S).mean()
    S = (G * S / scale + d * np.eye(d)) / (G + d)
    u = G * u / scale / (G + d)
    inverse = np.linalg.inv(S)

    R0 = total = 0.0
    first = genes.n[0] - 1
    shares = [np.sum(e**2) for e in genes.by_group(genes.e)]  # 1 / (v n) with no weights
    for share, own in zip(shares, (slice(first), slice(first, d)), strict=True):
        R0 += share / np.diag(inverse)[own].mean()
        total += share * np.diag(S)[own].mean()

    eps = np.linalg.eigvalsh(inverse)
    zeta = stats.t.ppf(0.975, d) / 1.96 * eps.std() / (eps.mean() * np.sqrt(2 * (d + 2)))
    return Null(nu, zeta, C @ inverse @ u, u @ inverse @ u, R0, max(total - R0, 0.0))


# 4. Fit three times


def repair(D, variance, null, w):
    """(M9) and (M10): z and se at the width w."""
    left = np.abs(D - null.prediction) / np.sqrt(variance * null.R0)
    W = np.median(left) / stats.t.ppf(0.75, null.nu)
    effects = 1 - w**2 / W**2 if w < W else 0.0
    a = null.P0 / (null.P0 + effects * null.P) if null.P0 > 0 else 0.0
    se = np.sqrt(variance * (null.R0 + (1 - a**CAUTION) ** 2 * null.P0))
    return (D - a**CAUTION * null.prediction) / (w * se), se


def components(shape, x0, largest):
    """The lower and upper ends of a shape's components: the rises, then their mirror images."""
    x = [x0 * 1.25**k for k in range(6)]
    while x[-1] < largest:
        x.append(1.25 * x[-1])
    x = np.array(x)
    A, B = (x[:-1], x[1:]) if shape == "apart" else (0 * x[REACH:], x[REACH:])
    return np.r_[A, -B], np.r_[B, -A]


def t_between(low, high, nu):
    """T(high) - T(low), taken in the lower tail so that it keeps its digits."""
    sign = np.where(low + high > 0, -1.0, 1.0)
    return np.abs(special.stdtr(nu, sign * high) - special.stdtr(nu, sign * low))


def maximise(L):
    """The shares that maximise sum(log(L @ shares)): EM, then a sequential QP."""
    G, K = L.shape
    L = L / L.max(axis=1, keepdims=True)
    shares = np.full(K, 1 / K)
    for _ in range(30):
        shares = shares * (L.T @ (1 / (L @ shares))) / G
    for _ in range(500):
        ratio = L / (L @ shares)[:, None]
        slope = ratio.sum(axis=0) - G
        if slope.max() < 1e-6:  # By concavity, this bounds the log-likelihood left to gain.
            break
        # Newton's step minimises |(ratio - 2) x| on the simplex, which is NNLS up to scale.
        system = np.vstack([(ratio - 2) / np.sqrt(G), np.ones(K)])
        target = optimize.nnls(system, np.r_[np.zeros(G), 1], maxiter=100 * K)[0]
        step = target / target.sum() - shares
        for size in 0.5 ** np.arange(40):
            change = size * (ratio @ step)
            if change.min() > -0.9 and np.log1p(change).sum() > 0.25 * size * (slope @ step):
                shares = shares + size * step
                break
        else:
            break
    if slope.max() > 1e-2:
        raise RuntimeError("The likelihood was not maximised.")
    return shares


@dataclass
class Fit:
    """One shape, fitted at one width. The spike comes first in `shares` and `L`."""

    z: np.ndarray
    se: np.ndarray
    w: float
    A: np.ndarray  # A' and B' of (M11), genes x components
    B: np.ndarray
    L: np.ndarray
    shares: np.ndarray
    loglik: float
    zeta: float = 0.0  # for the y* of (M12), set by `fit_shape`

    def threshold(self, y):
        """The y_w of (M12) in each gene's own standard errors, as a column."""
        # Reading: the median se is this width's own, from (M10), and is not multiplied by w.
        first = min(y, 1.96 * np.exp(self.zeta) * np.median(self.se))
        return (first + (y - first) / self.w) / self.se[:, None]

    def curve(self, y):
        """(M12). A gene's effect, in the data's units, is uniform from A' se to B' se."""
        far = np.maximum(np.abs(self.A), np.abs(self.B))
        above = np.clip((far - self.threshold(y)) / (self.B - self.A), 0, 1)
        return float(above.mean(axis=0) @ self.shares[1:])

    def beyond(self, y, nu):
        """For each gene, the part of the sum in (M14) that comes from effects beyond +-y_w."""
        z, limit = self.z[:, None], self.threshold(y)
        rises = t_between(z - np.maximum(self.B, limit), z - np.maximum(self.A, limit), nu)
        falls = t_between(z - np.minimum(self.B, -limit), z - np.minimum(self.A, -limit), nu)
        return (rises + falls) / (self.B - self.A) @ self.shares[1:]


def fit_prior(shape, z, se, nu, x0, w, gamma):
    """(M11), and the shares of greatest likelihood."""
    stretch = (se / np.median(se)) ** (gamma - 1)
    # Reading: "the largest gene's effect" is the largest observed |z|, on the prior's scale.
    ends = components(shape, x0, np.max(np.abs(z) / stretch))
    A, B = (np.outer(stretch, end) for end in ends)
    uniforms = t_between(z[:, None] - B, z[:, None] - A, nu) / (B - A)
    L = np.maximum(np.column_stack([stats.t.pdf(z, nu), uniforms]), 1e-300)
    shares = maximise(L)
    return Fit(z, se, w, A, B, L, shares, np.log(L @ shares).sum())


def fit_shape(shape, D, variance, null, w, gamma):
    """Step 4 for one shape at one width."""
    z, se = repair(D, variance, null, w)
    fit = fit_prior(shape, z, se, null.nu, RESOLUTION * np.exp(null.zeta) * w, w, gamma)
    return replace(fit, zeta=null.zeta)


def fit_three_times(D, variance, null):
    """The exponent, and for each width (w = 1 first) its two pairs of a weight and a fit."""
    gamma = max((0, 0.5, 1), key=lambda g: fit_shape("apart", D, variance, null, 1, g).loglik)
    widths = []
    for w in np.exp(np.array([0, -1.96, 1.96]) / np.sqrt(2 * null.N)):
        fits = [fit_shape(shape, D, variance, null, w, gamma) for shape in ("apart", "flat")]
        weights = special.softmax([fit.loglik * null.N / len(D) for fit in fits])  # (M12)
        widths.append(list(zip(weights, fits, strict=True)))
    return gamma, widths


# 5. The curve and its band


def angle(share):
    return np.arcsin(np.sqrt(np.clip(share, 0, 1)))


class Result:
    """The fitted curve. `estimate` adds the centre and what it finds for each gene."""

    def __init__(self, D, variance, null):
        self.exponent, self.widths = fit_three_times(D, variance, null)
        _, fit = self.widths[0][0]
        self.z, self.se = fit.z, fit.se
        self.df, self.zeta = null.nu, null.zeta
        self.resolution = RESOLUTION * np.exp(null.zeta) * np.median(self.se)
        self.others = []  # the answers whose intervals this one's must hold

    @property
    def proportion(self):
        return self.share_above(0)

    @property
    def interval(self):
        return self.interval_above(0)

    def share_above(self, y):
        """The weighted mean of the two curves at w = 1."""
        return float(sum(weight * fit.curve(y) for weight, fit in self.widths[0]))

    def interval_above(self, y, confidence=0.95):
        """(M13), widened for a centre in doubt."""
        middle = angle(self.share_above(y))
        kept = [fit for width in self.widths for weight, fit in width if weight >= 0.05]
        angles = [middle, *(angle(fit.curve(y)) for fit in kept)]
        delta = 1.96 / 2 * np.sqrt(1 / len(self.z) + 1 / MOST_GENES)
        ends = np.array([min(angles) - delta, max(angles) + delta])
        ends = middle + (ends - middle) * stats.norm.ppf((1 + confidence) / 2) / 1.96
        intervals = [np.sin(np.clip(ends, 0, np.pi / 2)) ** 2]
        # Reading: a widening holds at every y and every confidence level.
        intervals += [other.interval_above(y, confidence) for other in self.others]
        return float(np.min(intervals)), float(np.max(intervals))

    def chance_above(self, y):
        """Step 6: each gene's chance that its effect is larger than y in size."""
        # Reading: each width's prior is its two shapes averaged by their weights, however small.
        # The three chances count equally, and the other choices of centre play no part.
        chances = [
            sum(weight * fit.beyond(y, self.df) for weight, fit in width)
            / sum(weight * fit.L @ fit.shares for weight, fit in width)
            for width in self.widths
        ]
        return np.mean(chances, axis=0)


# 6. Judge each gene


def posterior(weighted_fits, nu):
    """(M14): the local false discovery rates and the effects."""

    def moment(x):
        """An antiderivative of x times the t density."""
        return -(nu + x**2) / (nu - 1) * stats.t.pdf(x, nu)

    spike = total = first = 0.0
    for weight, fit in weighted_fits:
        z, se = fit.z, fit.se
        noise = (moment(z[:, None] - fit.A) - moment(z[:, None] - fit.B)) / (fit.B - fit.A)
        spike += weight * fit.shares[0] * fit.L[:, 0]
        total += weight * fit.L @ fit.shares
        first += weight * (z[:, None] * fit.L[:, 1:] - noise) @ fit.shares[1:]
    lfdr = spike / total
    limit = np.maximum(4 / np.maximum(np.abs(z), 1), lfdr * np.abs(z))
    return lfdr, np.clip(first / total, z - limit, z + limit) * se


def estimate(control, treated, normalise=None, *, weights=True):
    """The whole method, for two arrays of genes x samples. `normalise` is None, True or False."""
    groups = [np.asarray(x, dtype=float) for x in (control, treated)]
    genes, tested, centre = find_centre(groups, normalise, weights)
    result = Result(genes.D, genes.moderated, measure_null(genes))
    result.centre, result.level_sd, result.in_doubt = centre.c, centre.level_sd, centre.in_doubt
    result.sample_weights = tested.kappa.min() / tested.kappa
    if centre.widens(result.proportion):
        result.others = [estimate(*groups, other, weights=weights) for other in centre.others]

    result.local_fdr, result.effect = posterior(result.widths[0], result.df)
    result.p_value = 2 * stats.t.sf(np.abs(tested.D) / np.sqrt(tested.moderated), tested.df)
    # Reading: the interval is the one reported, after any widening.
    result.q_value = stats.false_discovery_control(result.p_value) * (1 - result.interval[0])
    return result


def from_results(effect, se, df, normalise=False):
    """The curve for a results table. Its centre is 0 unless `normalise` is None or True."""
    effect, se = np.asarray(effect, dtype=float), np.asarray(se, dtype=float)
    # Reading: the table's df stands for d with a tilde, so nu is capped as in step 3.
    null = Null(nu=min(df, 1000), zeta=0.15)
    centre = table_centre(effect, se**2, null, normalise)
    result = Result(effect - centre.c, se**2, null)
    result.centre, result.in_doubt = centre.c, centre.in_doubt
    if centre.widens(result.proportion):
        result.others = [from_results(effect, se, df, other) for other in centre.others]
    return result
