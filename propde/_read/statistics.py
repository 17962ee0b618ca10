"""Which columns are the statistics of a test: as the user says, by heading, or by arithmetic."""

import re
from itertools import product

import numpy as np

from propde._core.arrays import Array, nearly_all
from propde._core.notes import InputError
from propde._core.options import Options
from propde._data.names import closest
from propde._data.text import key, read_numbers
from propde._read.agreement import fits_p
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
                fitting = [j for j in fitting if _may_be_p(values[j], free[j])]
            if fitting:
                found.setdefault(name, fitting)
                free = {j: text for j, text in free.items() if j not in fitting}
    return found


def _may_be_p(values: Array, heading: str) -> bool:
    return bool(re.search(LOGGED, heading) or np.mean(np.abs(values) > 1) < 0.1)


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
