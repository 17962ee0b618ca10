"""Which columns are the statistics of a test, and whether they agree.

A share needs a plain test of each effect against 0. In such a test, any one of se, t and p gives
the others. Where they do not agree, the way in which they differ says why.
"""

import re
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from propde._core.arrays import Array, nearly_all
from propde._core.notes import InputError
from propde._core.options import Options
from propde._data.text import closest, key, read_numbers
from propde._read.files import Table

Statistics = dict[str, list[int]]  # the columns that may be each one, the best only

_FOLD = r"(fc|fold ?changes?|folds?)"
_LOG = r"(log ?(2|10|e)?|ln|l2?) ?"
LOGGED = r"\b(neg|minus|m|n)?(log|ln)(?=e?(p|pval|pvalues?)?\b|\d)"  # in a heading of p-values
# For each statistic, the headings that name it, the surest first. A column is the first that fits.
HEADINGS = {
    "unshrunk": (r"unshrunk .*",),
    "unsigned": (r"abs(olute)? \D.*",),
    "adjusted": (
        r".*(\badj(?!a)|adj\b|\b[qs] ?val|\bfdr|\bbh\b|benjamini|bonf|\bp?holm\b|\bfwer).*|q"
        r"|.*\bcorrected p.*",
    ),
    "p": (
        r"p|p ?val(ue)?s?( \d)?",
        rf"(?!.*{LOGGED}).*\bp ?(val(ue)?s?|wert)\b.*|(raw|nominal) ?p|pr t",
        rf".*\bp ?val(ue)?s?\b.*|((neg|minus) )?{LOGGED}( ?(2|10|e))? ?p( ?val(ue)?s?)?",
    ),
    "se": (r"(.* )?(lfc ?se|se|std? ?err(or)?|standard error)( .*)?",),
    "effect": (
        rf"{_LOG}{_FOLD}( \d)?",  # R numbers a heading that comes twice
        rf"(.* |avg)?{_LOG}{_FOLD}( .*)?",
        rf"(.* )?({_FOLD}|{_LOG}ratio)( .*)?",
        r"(.* )?(diff|difference|coef)( \D.*)?|estimate|effect( size)?|coefficient|beta|ratio"
        r"|abundance ratio (?!variability|weight).*",
    ),
    "t": (
        r"(t|z|f|test|wald) ?(stat|statistic|value|score)|stat( [xy])?|statistic|scores|t|z|f|lr",
    ),
    "df": (r"df|df total|degrees of freedom",),
    "mean": (r"(base ?mean|ave ?expr)( .*)?|log ?cpm|mean obs",),
    "other": (r"b|.*\bdetection\b.*",),
}
OPTIONS = {"effect": "effect", "se": "error", "p": "p_value"}  # that name them

TOLERANCE = 0.05  # of a p-value, as a ratio
RAW = (
    "Save the results again, with all the genes, from the ordinary two-sided test of whether two "
    "groups differ (no fold-change threshold, and no shrinking of the fold changes)."
)
DISAGREE = "The fold changes do not agree with the p-values."
SHRUNKEN = "The fold changes were shrunken, as by lfcShrink, and are not those that were tested."
THRESHOLD = f"{DISAGREE} They were tested against a threshold or one-sided, or p was adjusted."
EITHER = (
    f"{DISAGREE} They were shrunken, as by lfcShrink, or the test was one-sided, against a "
    "threshold, or of more than two groups."
)
SEVERAL = (
    "The p-values test more than two groups at once, as by a likelihood-ratio test or an F test, "
    "and the fold changes are of one comparison."
)
OPPOSITE = (
    "The signs of the effects are not those of the test statistics, so up cannot be told from down."
)
RANKS = (
    "The p-values take only a few values, so they are from a rank test such as Wilcoxon's, or were "
    "adjusted. They then do not measure the noise in a fold change, as those of a t-test do."
)


def words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.casefold()))


def has_p(found: Statistics) -> bool:
    return "p" in found or "adjusted" in found


def columns_in(found: Statistics) -> set[int]:
    return set().union(*found.values())


def statistics(table: Table, numeric: list[int], options: Options) -> Statistics:
    """Find the statistics among the ``numeric`` columns."""
    given = {x: [_named(table, y, options)] for x, y in OPTIONS.items() if options.among(y)}
    some = read_numbers(table.cells.iloc[:: 1 + len(table.cells) // 500][numeric])[0]
    values = dict(zip(numeric, some.T, strict=True))
    free = {j: words(table.headings[j]) for j in numeric if j not in columns_in(given)}
    found = _by_heading(free, values) | given
    if (
        len(numeric) <= 30
        and len(found.get("effect", ())) < 2
        and columns_in(given) <= set(numeric)
    ):
        found |= _by_arithmetic(values, found)
    # One word proves nothing: T and beta may be samples. A test has a p-value, or two statistics.
    if given or has_p(found) or ("effect" in found and ("se" in found or "t" in found)):
        return found
    return {"other": [j for j in found.get("other", ()) if words(table.headings[j]) != "b"]}


def _by_heading(free: dict[int, str], values: dict[int, Array]) -> Statistics:
    found: Statistics = {}
    for name, patterns in HEADINGS.items():
        for pattern in patterns:
            fitting = [j for j, text in free.items() if re.fullmatch(pattern, text)]
            if name in ("p", "adjusted"):  # adj_normal_1 is a sample, as its values show
                small = [j for j in fitting if np.mean(np.abs(values[j]) > 1) < 0.1]
                fitting = [j for j in fitting if j in small or re.search(LOGGED, free[j])]
            if fitting:
                found.setdefault(name, fitting)
                free = {j: text for j, text in free.items() if j not in fitting}
    return found


def _named(table: Table, option: str, options: Options) -> int:
    heading = getattr(options, option)
    for form in (str, key, words):
        found = [j for j, other in enumerate(table.headings) if form(other) == form(heading)]
        if len(found) == 1:
            return found[0]
    if heading.isdecimal() and 1 <= int(heading) <= len(table.headings):
        return int(heading) - 1
    raise InputError(
        f"--{option.replace('_', '-')} is {heading!r}, which is not just one column's heading. "
        f"Give the column's number, or one of {closest(heading, table.headings) or 'its names'}."
    )


def _by_arithmetic(values: dict[int, Array], known: Statistics) -> Statistics:
    """Fill in what the headings left out: t is effect / se, and p is the two tails of t."""
    taken = columns_in(known) - set(known.get("other", ()))
    free = {j: x[~np.isnan(x)] for j, x in values.items() if j not in taken}
    signed = [j for j, x in free.items() if np.any(x < 0) and np.any(x > 0)]
    positive = [j for j, x in free.items() if nearly_all(x >= 0)]
    effects = known.get("effect", signed)
    p_values = known.get("p", [j for j in positive if nearly_all(free[j] <= 1)])
    for effect, se, p in product(effects, known.get("se", positive), p_values):
        ratio = values[effect] / np.where(values[se] > 0, values[se], np.nan)
        if fits_p(ratio, values[p]):
            tests = [j for j in signed if j != effect and fits_p(values[j], values[p])]
            return {"effect": [effect], "se": [se], "t": known.get("t", tests[:1]), "p": [p]}
    for effect, t, p in product(effects, known.get("t", signed), p_values):
        signs = values[effect] * values[t]
        agree = effect != t and np.sum(signs < 0) < 0.01 * np.sum(signs > 0)
        if agree and fits_p(values[t], values[p]):
            return {"effect": [effect], "t": [t], "p": [p]}
    return {}


class Tested(NamedTuple):
    """One comparison. A column that the table lacks is all NaN."""

    effect: Array
    se: Array
    t: Array  # or F, or a likelihood ratio
    p: Array
    df: Array
    mean: Array
    adjusted: Array  # p-values

    @property
    def ratio(self) -> Array:
        return self.effect / np.where(self.se > 0, self.se, np.nan)

    @property
    def is_t(self) -> bool:
        """Whether the statistic is a t or a z, and not a square that has lost its sign."""
        if not _has(self.t):
            return False
        falls = self.t[(self.effect < 0) & ~np.isnan(self.t)]
        signed = not len(falls) or not nearly_all(falls >= 0)
        return bool(signed or self.fits(self.t))

    def fits(self, t: Array) -> bool:
        return misfit(t, self.p, self.df) < TOLERANCE or fits_p(t, self.p, tolerance=TOLERANCE)

    def fits_welch(self, t: Array) -> bool:
        """In Welch's test each gene has its own df, which may be anything from 1 up."""
        known = np.isfinite(t) & ~np.isnan(self.p)
        size, p = np.abs(t[known]), self.p[known]
        least, most = 2 * special.ndtr(-size), 2 * special.stdtr(1, -size)
        slack = TOLERANCE * p + _rounding(p) + _rounding(size) * least
        return nearly_all((p + slack >= least) & (p - slack <= most))


def _has(column: Array) -> bool:
    return not np.isnan(column).all()


def disagreement(given: Tested) -> str:
    """Say why this is not a plain test against 0. The text is empty if it seems to be one."""
    if total := _genes_tested(given.p, given.adjusted):
        return f"The table holds only the most significant of about {total:,} genes tested."
    if _are_of_ranks(given):
        return RANKS
    clear = np.abs(given.t) > 1
    if np.any(given.t < -1) and np.mean(given.effect[clear] * given.t[clear] < 0) > 0.1:
        return OPPOSITE
    tested = np.sum((given.p > 1e-12) & (given.p < 0.9)) >= 5
    if given.is_t:
        clipped = np.mean((given.t == 0) & (given.effect != 0)) > 0.05
        if clipped or (tested and not given.fits(given.t) and not given.fits_welch(given.t)):
            return THRESHOLD
        return SHRUNKEN if _differ_beyond_rounding(given) else ""
    effects = _effects_tested(given.t, given.p)
    if effects > 1.5:
        return SEVERAL
    if effects > 0.5 or not tested:
        return ""
    if not _has(given.se):
        return _near_zero(given)
    if given.fits(given.ratio) or given.fits_welch(given.ratio):
        return ""
    return THRESHOLD if _has(given.t) else EITHER


def _genes_tested(p: Array, adjusted: Array) -> int:
    """Return how many genes there were before the table was cut by significance, or else 0.

    An FDR is at most p × genes / rank, and often just that. If none of the smaller p-values is
    lost, they all imply the same number of genes.
    """
    both = pd.DataFrame({"p": p, "adjusted": adjusted}).dropna().sort_values("p")
    rows = len(both)
    implied = both["adjusted"] * np.arange(1, rows + 1) / both["p"].where(both["p"] > 1e-300)
    first, third = (implied.iloc[i * rows // 6 : (i + 1) * rows // 6].max() for i in (0, 2))
    if rows < 30 or not (first > 1.1 * rows and abs(third / first - 1) < 0.01):
        return 0
    by_yekutieli = rows * np.sum(1 / np.arange(1, rows + 1))  # whose FDR is larger by this sum
    return 0 if abs(first / by_yekutieli - 1) < 0.01 else round(first)


def _are_of_ranks(given: Tested) -> bool:
    """Genes with different effects share a few large p-values, and rounding is not the cause."""
    table = pd.DataFrame({"effect": given.effect, "t": np.abs(given.t), "p": given.p})
    large = table[(given.p > 0.3) & (given.p < 1)].drop_duplicates()
    if len(large) < 50:
        return False
    possible = 0.7 / (2 * np.median(_rounding(large["p"].to_numpy())))
    return bool(len(large.drop_duplicates(["t", "p"])) < 0.4 * min(len(large), possible))


def _differ_beyond_rounding(given: Tested) -> bool:
    gap = np.abs(np.abs(given.effect) - given.se * np.abs(given.t))
    allowed = _rounding(given.effect) + _rounding(given.se) * np.abs(given.t)
    allowed += _rounding(given.t) * given.se
    return bool(np.sum(gap > 2 * allowed) > 0.1 * np.sum(~np.isnan(gap)))


def _rounding(values: Array) -> Array:
    """How far each value may be from the unrounded one, by the decimals or digits that all have."""
    size = np.abs(values)
    magnitude = 10 ** np.ceil(np.log10(np.where(size > 0, size, 1)))
    error = 1e-6 * size  # single precision
    for unit in (np.ones(len(size)), magnitude):
        for digits in range(1, 7):
            steps = size / unit * 10**digits
            if np.sum(np.abs(steps - steps.round()) > 1e-7 * steps) < 0.05 * np.sum(size > 0):
                error = np.maximum(error, 0.5 * unit / 10**digits)
                break
    return error


def _effects_tested(statistic: Array, p: Array) -> float:
    """Near 0, the 1 - p of a test of k effects grows as its F or chi-squared to the power k / 2."""
    near = (statistic > 0) & (p > 0.6) & (p < 0.99)
    if len(np.unique(statistic[near])) < 3:
        return 0
    return float(2 * np.polyfit(np.log(statistic[near]), np.log(1 - p[near]), 1)[0])


def _z(p: Array) -> Array:
    """A p-value that was rounded to 0 is no larger than the smallest of the others."""
    smallest = np.min(p, initial=1, where=p > 0)
    return -special.ndtri(p.clip(max(smallest, 1e-300), 1) / 2)


def _near_zero(given: Tested) -> str:
    """With only p-values to go by, the smallest effects must imply the usual standard errors.

    Plain tests of real counts give 0.2 to 1 times the usual. Tests of fold changes above 1.5 give 2
    or more, and one-sided tests, or those of three groups, under 0.1.
    """
    usable = (np.abs(given.effect) > 0) & (given.p < 1)
    size, p = np.abs(given.effect[usable]), given.p[usable]
    if len(size) < 300:
        return ""
    small = size <= np.quantile(size, 0.03)
    if np.median(size[small]) > 0.1 * np.median(size):  # the small ones were filtered out
        return ""
    se = size / _z(p)
    ratio = np.median(se[small]) / np.median(se)
    if ratio > 1.8:
        return THRESHOLD
    return EITHER if ratio < 0.1 else ""


def completed(given: Tested, asked: float | None, *, is_normal: bool) -> list[Array]:
    """Return the effect, se, df, p-value and mean of each gene. ``asked`` is the user's df."""
    effect, se, t, p, df, mean, _ = given
    if _has(se):
        t = given.ratio
    elif given.is_t:
        se = _standard_errors(effect, t, mean)
    else:  # whatever the test was, its p-value implies a t, or else a z
        df = np.full(len(p), np.inf)
        t = -special.stdtrit(asked, special.ndtr(-_z(p))) if asked else _z(p)
        se = _standard_errors(effect, np.where(p > 0, t, np.nan), mean)
        se = np.where(p == 0, np.fmin(se, np.abs(effect) / t.clip(min=0.3)), se)  # z is at least t
    if asked:
        df = np.full(len(p), float(asked))
    df = np.where(df > 0, df, np.median(df[df > 0]) if np.any(df > 0) else np.nan)
    if not _has(p):
        # Errors that are alike in all the genes cannot have come from each gene's few values.
        if not (_has(df) or is_normal) and np.nanstd(se) > 0.1 * np.nanmean(se):
            raise InputError(
                "The table has no p-values, so it does not show how well its standard errors are "
                "known. Give their degrees of freedom with --df: the number of samples less the "
                "number of groups, as in --df 4 for 3 v 3, or --df inf for a z-test."
            )
        df = np.where(np.isnan(df), np.inf, df)
        p = 2 * special.stdtr(df, -np.abs(t))
    elif not asked and misfit(t, p, df) > TOLERANCE:
        df = _implied_df(given, t)
    return [effect, se, df, p, mean]


def _implied_df(given: Tested, t: Array) -> Array:
    """Return the degrees of freedom that turn t into p: one number for all, or each gene's own."""
    common = degrees_of_freedom(t, given.p)
    if misfit(t, given.p, common) < TOLERANCE / 2:
        return np.full(len(t), common)
    if not given.fits_welch(t):
        return np.full(len(t), np.inf)
    own = special.stdtridf(given.p / 2, -np.abs(t))
    return np.where((own >= 1) & (given.p > 0) & (given.p < 0.5), own, common)  # or t cannot tell


def _standard_errors(effect: Array, t: Array, mean: Array) -> Array:
    """Return effect / t. Where both are near 0, take that of genes with a similar mean."""
    se = pd.Series(np.abs(effect / np.where((np.abs(t) > 0.3) & (effect != 0), t, np.nan)))
    if _has(mean):
        se = se.fillna(se.iloc[np.argsort(mean)].rolling(51, center=True, min_periods=1).median())
    return se.fillna(se.median()).to_numpy()


def fits_p(t: Array, p: Array, *, tolerance: float = 0.01) -> bool:
    """Whether these are the two-sided p-values of t, with some degrees of freedom."""
    return misfit(t, p, degrees_of_freedom(t, p)) < tolerance


def misfit(t: Array, p: Array, df: Array | float) -> float:
    """How far, as a ratio, the typical p-value is from the one that its t implies."""
    known = np.flatnonzero(np.isfinite(t) & ~np.isnan(df) & (p > 1e-12) & (p < 0.9))
    if not len(known):
        return np.inf
    known = known[:: 1 + len(known) // 1000]
    implied = 2 * special.stdtr(np.broadcast_to(df, t.shape)[known], -np.abs(t[known])) + 1e-300
    return float(np.median(np.abs(np.log(implied / p[known]))))


def degrees_of_freedom(t: Array, p: Array) -> float:
    """Few programs print them, but t and p together give them. They are infinite for a z."""
    small = np.where(p < 0.2, p, np.nan)
    if misfit(t, small, np.inf) == np.inf:  # there are none
        return np.inf
    best = optimize.minimize_scalar(
        lambda x: misfit(t, small, 1 / x), bounds=(1e-4, 1), method="bounded"
    )
    return np.inf if misfit(t, small, np.inf) <= best.fun else float(1 / best.x)
