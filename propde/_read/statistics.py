"""Which columns are the statistics of a test: as the user says, by heading, or by arithmetic."""

import re
from collections.abc import Mapping
from itertools import product
from typing import TypeAlias

import numpy as np
from scipy import optimize, special

from propde._core.cells import key
from propde._core.errors import InputError
from propde._core.numerics import Array, nearly_all
from propde._read.frame import Frame
from propde._read.words import closest

Statistics: TypeAlias = dict[str, list[int]]  # the columns that may be each one, the best only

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
MOST_TRIED = 30  # with more columns of numbers than this, it is no table of one test
OPTIONS = {"effect": "effect", "se": "error", "p": "p-value"}


def words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.casefold()))


def statistics(frame: Frame, numeric: list[int], named: Mapping[str, str]) -> Statistics:
    """Find the statistics among the ``numeric`` columns. The user has ``named`` some of them."""
    given = {name: [_named(frame, heading, name)] for name, heading in named.items()}
    free = [j for j in numeric if [j] not in given.values()]
    found = _by_heading({j: words(frame.header[j]) for j in free}) | given
    if len(numeric) <= MOST_TRIED and len(found.get("effect", ())) < 2:
        found = _by_arithmetic(frame, numeric, found)
    # One word proves nothing: T and beta may be samples. A test has a p-value, or two statistics.
    if given or {"p", "adjusted"} & set(found) or ("effect" in found and {"se", "t"} & set(found)):
        return found
    detection = [j for j in found.get("other", ()) if words(frame.header[j]) != "b"]
    return {"other": detection}


def _named(frame: Frame, heading: str, name: str) -> int:
    for form in (str, key, words):
        found = [j for j, other in enumerate(frame.header) if form(other) == form(heading)]
        if len(found) == 1:
            return found[0]
    if heading.isdecimal() and 1 <= int(heading) <= len(frame.header):
        return int(heading) - 1
    raise InputError(
        f"--{OPTIONS[name]} is {heading!r}, which is not the heading of just one column. Give the "
        f"column's number, or one of {closest(heading, frame.header) or 'its names'}."
    )


def _by_heading(headings: dict[int, str]) -> Statistics:
    found: Statistics = {}
    for name, patterns in HEADINGS.items():
        for pattern in patterns:
            fitting = [j for j, text in headings.items() if re.fullmatch(pattern, text)]
            if fitting:
                found.setdefault(name, fitting)
                headings = {j: text for j, text in headings.items() if j not in fitting}
    return found


def _by_arithmetic(frame: Frame, numeric: list[int], known: Statistics) -> Statistics:
    """Fill in what the headings left out: t is effect / se, and p is the two tails of t."""
    values = frame.numbers[:: 1 + len(frame.lines) // 500]
    taken = {j for name, columns in known.items() if name != "other" for j in columns}
    free = {j: values[:, j][~np.isnan(values[:, j])] for j in numeric if j not in taken}
    signed = [j for j, x in free.items() if np.any(x < 0) and np.any(x > 0)]
    positive = [j for j, x in free.items() if nearly_all(x >= 0)]
    effects, errors = known.get("effect", signed), known.get("se", positive)
    tests = known.get("t", signed)
    p_values = known.get("p", [j for j in positive if nearly_all(free[j] <= 1)])

    def ratio(effect: int, se: int) -> Array:
        return values[:, effect] / np.where(values[:, se] > 0, values[:, se], np.nan)

    def p_of(t: Array) -> Statistics:
        fitting = [j for j in p_values if fits_p(t, values[:, j], tolerance=0.01)]
        return {"p": fitting[:1]} if fitting else {}

    pairs = [(e, t) for e, t in product(effects, tests) if e != t]
    pairs = [(e, t) for e, t in pairs if _same_signs(values[:, e], values[:, t])]
    for (e, t), se in product(pairs, errors):
        if _close(ratio(e, se), values[:, t]):
            return known | {"effect": [e], "se": [se], "t": [t]} | p_of(values[:, t])
    for e, se in product(effects, errors):
        if p := p_of(ratio(e, se)):
            return known | {"effect": [e], "se": [se]} | p
    for e, t in pairs:
        if p := p_of(values[:, t]):
            return known | {"effect": [e], "t": [t]} | p
    return known


def _same_signs(first: Array, second: Array) -> bool:
    return bool(np.sum(first * second < 0) < 0.01 * np.sum(first * second > 0))


def _close(first: Array, second: Array) -> bool:
    both = np.isfinite(first) & (np.abs(second) > 0.5)
    return both.sum() >= 5 and bool(np.median(np.abs(first[both] / second[both] - 1)) < 0.02)


def fits_p(t: Array, p: Array, *, tolerance: float) -> bool:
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
