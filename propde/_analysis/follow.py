"""Let the design follow the sample sheet: merge, pair or adjust for whatever moves the genes.

We take the column that moves them most, put it into the design, and look again at what is left.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from propde._analysis.methods import run_on_samples
from propde._analysis.prepare import Prepared, prepare
from propde._analysis.result import percent
from propde._core.arrays import median
from propde._core.notes import Alert, InputError, quoted
from propde._core.options import Options
from propde._data.columns import Column, possible_columns
from propde._data.dataset import Dataset
from propde._data.terms import Terms, design_terms, merged
from propde._linear.columns import Evidence, evidence, residuals_of
from propde._linear.summary import Summary

REPEATS = 2.5  # the ratio, in genes that do not respond, that shows repeated measurements
FOUND = (
    "The genes vary with {!r} by clearly more than chance, so it was allowed for. To allow for "
    "nothing, add --adjust none (in Python, adjust='none')."
)


def with_design(data: Dataset, options: Options) -> Prepared:
    """Return the data in the design that the user gave, with whatever else the sheet shows."""
    given = design_terms(data, options)
    prepared = prepare(data, given, options)
    if options.adjusts_nothing:
        return prepared

    columns = [x for x in possible_columns(data, given) if _is_open(x, data, given, options)]
    doubtful = set()
    while passed := _passing(columns, prepared):
        best = max(passed, key=lambda column: passed[column].strength)
        if best.use != "adjust":
            return _start_again(best, data, options)
        columns.remove(best)
        if best.is_slope and passed[best].is_uneven:
            doubtful.add(best.heading)
        noted = prepared.data.noting(FOUND.format(best.heading))
        prepared = prepare(noted, _with_column(prepared.terms, best), options)

    # A label that is in both groups may mean something else in each, as "mouse 1" does.
    for heading, labels in prepared.terms.columns.items():
        if labels.dtype == float:
            continue
        doubtful.discard(heading)
        cells = Column(heading, labels.to_numpy(object), "merge")
        is_adjusted_as_asked = heading in given.columns and heading != given.paired_by
        if is_adjusted_as_asked or not _is_open(cells, data, given, options):
            continue
        if _passing([cells], prepared):
            if _are_repeats(cells, prepared):
                return _start_again(cells, data, options)
            prepared = replace(prepared, notes=[*prepared.notes, _response_note(heading)])
    if doubtful:
        raise _cause_or_consequence(sorted(doubtful), prepared, options)
    return prepared


def _is_open(column: Column, data: Dataset, given: Terms, options: Options) -> bool:
    """Each option that the user gave settles its own question."""
    if column.use == "merge":  # which must leave the user's terms as they are
        in_each = given.columns.groupby(column.in_groups(given.groups)).nunique()
        return not data.merged_by and not (in_each > 1).any(axis=None)
    if column.heading in given.columns:
        return False
    if column.use == "pair":
        return options.paired is None and not options.unpaired
    return options.adjust is None


def _passing(columns: list[Column], prepared: Prepared) -> dict[Column, Evidence]:
    """Return the columns that move the genes. A column's rivals are those of its kind."""
    if not columns:
        return {}
    genes = residuals_of(prepared.genes)
    tried = {column: found for column in columns if (found := _judge(column, genes, prepared))}
    kinds = [column.kind for column in tried]
    return {
        column: found
        for column, found in tried.items()
        if found.strength > found.bar(kinds.count(column.kind)) and _can_fit(column, prepared)
    }


def _judge(column: Column, genes: Summary, prepared: Prepared) -> Evidence | None:
    found = evidence(genes, column.matrix(prepared.terms.groups)[prepared.kept])
    if found and column.use == "merge":  # its labels hold the groups, and so all of D
        return replace(found, echo=0)
    return found


def _can_fit(column: Column, prepared: Prepared) -> bool:
    if column.use == "merge":
        return True
    try:
        _with_column(prepared.terms, column).design(prepared.kept)
    except InputError:  # together with the other terms, it coincides with the groups
        return False
    return True


def _with_column(terms: Terms, column: Column) -> Terms:
    return replace(terms, columns=terms.columns.assign(**{column.heading: column.values}))


def _start_again(column: Column, data: Dataset, options: Options) -> Prepared:
    """Merging and pairing change which samples there are, so every other column is judged anew."""
    sheet = data.samples.assign(**{column.heading: column.values})
    data = replace(data, samples=sheet).noting(FOUND.format(column.heading))
    if column.use == "pair":
        return with_design(data, replace(options, paired=column.heading))
    return with_design(merged(data, replace(options, merge=column.heading)), options)


def _are_repeats(column: Column, prepared: Prepared) -> bool:
    """Tissues differ in their response only in genes that respond. Individuals differ in all."""
    if pd.Series(column.values).groupby(prepared.terms.groups).nunique().min() < 3:
        return False
    size = np.abs(prepared.genes.difference)
    found = _judge(column, residuals_of(prepared.genes, among=size <= median(size)), prepared)
    return found is not None and found.ratio > REPEATS


def _response_note(heading: str) -> Alert:
    return Alert(
        f"The difference between the groups is not the same for each value of {heading!r}, and the "
        "answer is for its average.",
        f"If those are kinds of sample, such as tissues, run compare with --by {quoted(heading)}. "
        f"If they are individuals that were measured repeatedly, add --merge {quoted(heading)}.",
    )


def _cause_or_consequence(headings: list[str], prepared: Prepared, options: Options) -> InputError:
    """If the treatment changed a number, then to adjust for it would remove real change."""
    data, terms = prepared.data, prepared.terms
    without = replace(terms, columns=terms.columns.drop(columns=headings))
    return InputError(
        f"The genes vary with {' and '.join(map(repr, headings))}, and so do the groups. Only you "
        "can know whether that is a cause of the change or a consequence of the treatment.\n"
        f"If it is a cause, as age can be, {_answer_with(terms, data, options)}\n"
        f"If it is a consequence, as weight is of a diet, {_answer_with(without, data, options)}"
    )


def _answer_with(terms: Terms, data: Dataset, options: Options) -> str:
    """Give the options that make this design, and the share that it finds."""
    options = replace(options, method="mixture")
    run = run_on_samples(prepare(data, terms, options), options)
    share, low, high = percent(run.proportion, *run.fitted.interval)  # type: ignore[union-attr]
    flags = {"adjust": ",".join(x for x in terms.columns if x != terms.paired_by)}
    if not flags["adjust"]:  # with none, nothing else would be looked for
        flags = {"merge": data.merged_by, "paired": terms.paired_by, "adjust": "none"}
    needed = " ".join(f"--{name} {quoted(value)}" for name, value in flags.items() if value)
    return f"give {needed}. Then about {share} of the genes changed ({low} to {high})."
