"""Another program's results, as effects in log2 and their standard errors."""

import math
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from propde._core.arrays import Array, nearly_all
from propde._core.notes import HINT, Alert, Assumption, InputError, counted, listing
from propde._core.options import Options
from propde._data.dataset import Experiment
from propde._data.scale import looks_unlogged
from propde._data.text import key, one_of, texts
from propde._linear.counts import ENOUGH
from propde._read.files import Table
from propde._read.statistics import (
    HEADINGS,
    LOGGED,
    OPTIONS,
    RAW,
    TOLERANCE,
    Tested,
    columns_in,
    completed,
    disagreement,
    fits_p,
    words,
)
from propde._read.table import Roles, naming_columns, only_genes, values_of

COMPARISON = re.compile(r"(contrast|comparison|coef(ficient)?|term|tissue|cell ?type)s?( name)?")
LOG_HEADING = re.compile(r"(\b|avg|mean)(log(\b|\d|e?f|e?r|e\b)|l(n|2)?f?c?\b|lnf)")
NORMAL = re.compile(r"lfc ?se|z( ?(stat|statistic|value|score))?")  # such tests need no df
SHOWN = {"effect": "effect", "se": "standard error", "t": "statistic", "p": "p-value"}
NAME_THEM = "name its columns with --effect, and with --error or --p-value"
POOLED = "Many ids come more than once, as if several comparisons were stacked and pooled."


def read_results(table: Table, roles: Roles, name: str, options: Options) -> Experiment:
    """Check the columns, and bring them to one form. The steps add to ``notes`` as they go."""
    unusable = options.among("control", "samples", "merge", "exclude")
    if unusable or options.counts:
        raise InputError(
            "This is a table of results, whose samples and groups were chosen when it was made. "
            f"Leave out {' and '.join(unusable or ['counts'])}."
        )
    table, ids = only_genes(table, roles)
    at = _one_each(table, roles, options)
    places = [f"{SHOWN[role]} in {table.column_name(at[role])}" for role in SHOWN if role in at]
    notes = [
        f"Read results for {counted(len(ids))} from {name}, {table.format}: {', '.join(places)}."
    ]
    columns = _columns(table, at)
    if "p" in at:
        columns = _with_plain_p(columns, table.headings[at["p"]], notes)
    if np.any((columns.p < 0) | (columns.p > 1) | (columns.se < 0)):
        raise InputError(
            "Some p-values are outside 0 to 1, or some standard errors are negative. Check the "
            f"table, and {NAME_THEM}."
        )
    heading, base = table.headings[at["effect"]], 2.0
    if options.log or (options.log is None and _are_ratios(columns.effect, heading)):
        columns = _with_logs(columns, ids, options, notes)
    else:
        base = options.base or _base_in(heading) or 2
        column = table.column_name(at["effect"])
        text = f"The effects were taken as logs to base {base:.4g}. If not, give --base."
        notes.append(Assumption(text, f"the effects in {column} are logs to base {base:.4g}"))

    by, labels = _comparisons(table, roles)
    is_normal = any(NORMAL.fullmatch(words(table.headings[j])) for j in at.values())
    found = pd.DataFrame(np.nan, ids, ["effect", "se", "df", "p_value", "mean"])
    for rows in found.groupby(labels, sort=False).indices.values():
        plain = _plain(Tested(*(column[rows] for column in columns)), options, notes)
        found.iloc[rows] = np.transpose(completed(plain, options.df, is_normal=is_normal))
        if _repeated(ids[rows]):
            notes.append(Alert(POOLED, "If so, add a column that names them, and use compare."))
    found[["effect", "se"]] *= np.log2(base)
    if looks_unlogged(found["mean"].to_numpy()):  # as are DESeq2's mean reads
        low = (found["mean"] < ENOUGH).to_numpy()
        found.loc[low, "se"] = np.nan
        found["mean"] = np.log2(found["mean"] + 1)
        notes.append(f"Too few reads to test (baseMean below {ENOUGH}): {counted(low.sum())}.")
    if by:
        found["comparison"] = labels
    return Experiment(
        control=found.iloc[:, :0],
        treated=found.iloc[:, :0],
        name=name,
        notes=tuple(dict.fromkeys([*notes, *table.notes])),
        groups=("the reference", "the tested group"),
        results=found,
        by=by,
        annotation=naming_columns(table, roles.annotation),
    )


def one_comparison(experiment: Experiment, asked: object) -> Experiment:
    """Of stacked results, return those with this label."""
    if experiment.results is None or not experiment.by:
        raise InputError("This table of results holds one comparison. Leave out treated.")
    labels = experiment.results["comparison"].to_numpy()
    label = one_of(str(asked), labels.tolist(), f"{experiment.by!r} has no comparison")
    results = experiment.results[labels == label].drop(columns="comparison")
    if experiment.annotation is not None:
        experiment = replace(experiment, annotation=experiment.annotation[labels == label])
    experiment = replace(experiment, control=results.iloc[:, :0], treated=results.iloc[:, :0])
    return replace(experiment, results=results, groups=(experiment.groups[0], label), by="")


def _one_each(table: Table, roles: Roles, options: Options) -> dict[str, int]:
    """Return the column of each statistic, or refuse a table that lacks what a share needs."""
    found = {name: columns for name, columns in roles.statistics.items() if columns}
    for name in ("effect", "p"):
        if len(found.get(name, ())) > 1 and not (name == "p" and options.error):
            raise InputError(
                f"Several columns could be the {OPTIONS[name].replace('_', '-')} "
                f"({listing(table.headings[j] for j in found[name])}), as when comparisons stand "
                "side by side, or more than two groups are tested at once. Save the test of one "
                f"comparison, or {NAME_THEM}."
            )
    at = {name: columns[0] for name, columns in found.items() if len(columns) == 1}
    if "effect" not in at:
        raise InputError(
            "This is a table of results with no column of effects, as from a test of several "
            f"groups at once. A share needs fold changes: save them too, or {NAME_THEM}. If it "
            "is a long table of values, give it a column 'sample'."
        )
    if "p" in at and re.fullmatch(HEADINGS["adjusted"][0], words(table.headings[at["p"]])):
        raise InputError(
            f"--p-value names {table.headings[at['p']]!r}, which by its heading holds adjusted "
            "p-values. Name the plain ones, or leave the option out."
        )
    if not {"se", "t", "p"} & set(at):
        lacking = "only adjusted p-values" if "adjusted" in at else "no standard errors or tests"
        raise InputError(
            f"This table of results has {lacking}, so the noise in its effects is unknown. Save "
            f"the plain p-values too, or {NAME_THEM}."
        )
    if "unshrunk" in found and not options.error:
        raise InputError(f"These are tests against a threshold, as by edgeR's glmTreat. {RAW}")
    left = [j for j in roles.annotation if table.kinds[j] == "decimal"][:1]
    if not any(table.headings) and np.any(values_of(table, left)[0] > 1):
        at["mean"] = left[0]  # with no header, it is the first column of decimals that is left
    return {name: at[name] for name in Tested._fields if name in at}


def _columns(table: Table, at: dict[str, int]) -> Tested:
    if "p" in at and table.cells[at["p"]].dtype.kind == "O":  # <0.0001 is as good as a rounded 0
        cells = table.cells.copy(deep=False)
        cells[at["p"]] = ["0" if re.match(r"< ?\d", x) else x for x in texts(cells[at["p"]])]
        table = replace(table, cells=cells)
    values, faults = values_of(table, list(at.values()))
    for name, fault in zip(at, faults, strict=True):
        if fault and name != "adjusted":  # which serves only as a check
            raise InputError(fault)
    found = pd.DataFrame(values, columns=list(at)).reindex(columns=Tested._fields)
    return Tested(*found.to_numpy().T)


def _base_in(heading: str) -> float | None:
    """Return the base of the logs, if a heading says what it is."""
    if key(heading) in ("b", "avg logfc"):  # of sleuth, and of Seurat up to version 3
        return math.e
    text = re.sub(r"\b(neg|minus|m|n)(?=l)|(?<=n|e)(?=p)", " ", words(heading))
    if found := re.search(r"log ?(2|10)(?!\d)", text):
        return float(found[1])
    return math.e if re.search(r"\b(ln|log ?e)(\b|f|r)", text) else None


def _with_plain_p(columns: Tested, heading: str, notes: list[str]) -> Tested:
    """Turn logs of p-values back. Their base must be shown by something."""
    p = columns.p[~np.isnan(columns.p)]
    if not re.search(LOGGED, words(heading)) or nearly_all((p >= 0) & (p <= 1)):
        return columns
    size, t = np.abs(columns.p), np.where(np.isnan(columns.t), columns.ratio, columns.t)
    fitting = [base for base in (10.0, np.e, 2.0) if fits_p(t, base**-size, tolerance=TOLERANCE)]
    base = fitting[0] if len(fitting) == 1 else _base_in(heading)
    # P-values do not pile up near 1. If they would in base e, then the base is larger still.
    (middle, _, top), _ = np.histogram(np.exp(-size[size > 0]), [0.4, 0.6, 0.8, 1])
    if base is None and top > 1.5 * middle and top - middle > 3 * np.sqrt(top + middle):
        base = 10.0
    if base is None:
        raise InputError(
            f"The p-values under {heading!r} are logs, and nothing shows their base. Put log10, "
            "log2 or ln in that heading, or save the plain p-values."
        )
    notes.append(f"The p-values were taken as logs to base {base:.4g}.")
    return columns._replace(p=base**-size)


def _could_be_ratio(effect: Array) -> Array:
    """Ratios are positive, or else are written as 2 and -2, with nothing between 1 and -1."""
    is_signed = np.sum(np.abs(effect) >= 1) > np.sum(effect > 0)
    return np.abs(effect) >= 1 if is_signed else effect > 0


def _are_ratios(effect: Array, heading: str) -> bool:
    """Plain ratios gather round 1. Some programs write 0 where they have none."""
    valid = _could_be_ratio(effect)
    if LOG_HEADING.search(words(heading)) or not nearly_all(valid[np.abs(effect) > 0]):
        return False
    ratios = effect[valid]
    if np.any(ratios < 0):
        return bool(np.abs(ratios).min() < 1.02)
    return bool(0.5 < np.median(ratios) < 2 and 0.02 < np.mean(ratios < 1) < 0.98)


def _with_logs(columns: Tested, ids: pd.Index, options: Options, notes: list[str]) -> Tested:
    """Take log2 of plain ratios."""
    effect, valid = columns.effect, _could_be_ratio(columns.effect)
    if not nearly_all(valid[np.abs(effect) > 0]):
        raise InputError("Many effects are negative, so they are logs already. Set log to auto.")
    if options.base or not np.isnan(columns.se).all():
        raise InputError(
            "The effects are plain ratios, which have no base, and whose standard errors cannot be "
            "put on a log scale. Leave out base and the standard errors, or give log fold changes."
        )
    text = "The fold changes are plain ratios, so log2 was taken."
    notes.append(Assumption(text, "the effects are plain ratios, so log2 was taken"))
    if odd := [f"{effect[i]:g} for {ids[i]}" for i in np.flatnonzero(~valid & ~np.isnan(effect))]:
        text = f"Unlike the other effects, these cannot be fold changes: {listing(odd, 3)}."
        notes.append(Alert(text, "They were set aside, so check them.", HINT, caveat=""))
    size = np.where(valid, np.abs(effect), np.nan)
    return columns._replace(effect=np.sign(effect) * np.log2(size))


def _comparisons(table: Table, roles: Roles) -> tuple[str, Array]:
    """Find the columns that part stacked comparisons, and return them and each row's label.

    They are headed so, or else genes repeat between their labels and not within them.
    """
    cells = table.cells.drop(columns=list(columns_in(roles.statistics)))
    sizes = cells.nunique(dropna=False).sort_values(kind="stable")
    few = [j for j, size in sizes.items() if 1 < size <= len(cells) / 10]
    by = [j for j in few if COMPARISON.fullmatch(key(table.headings[j]))]
    for gene in (j for j in cells if j == roles.id or table.kinds[j] == "text"):
        repeats = cells.duplicated([gene, *by]).sum()
        if repeats > len(cells) / 5 and sizes[gene] >= 10:
            others = [j for j in few if sizes[j] < sizes[gene]][:8]
            for more in (*combinations(others, 1), *combinations(others, 2)):
                if cells.duplicated([gene, *by, *more]).sum() < repeats / 4:
                    by += more
                    break
    if not by:
        return "", np.zeros(len(cells))
    labels = [" & ".join(texts(row)) for row in cells[sorted(by)].to_numpy(dtype=object)]
    return " & ".join(map(table.heading, sorted(by))), np.array(labels)


def _repeated(ids: pd.Index) -> bool:
    """R makes stacked ids unique by a 1 at the end, or by the comparison's name at the start."""
    bare = ids.str.replace(r"^[^.]+\.(?=.*[A-Za-z])|\.\.\.\d+$", "", regex=True)
    numbered = (ids + "1").isin(ids) | (ids + ".1").isin(ids)
    return bool(bare.duplicated().mean() >= 0.45 or numbered.mean() > 0.2)


def _plain(given: Tested, options: Options, notes: list[str]) -> Tested:
    """Refuse columns that disagree, unless the user has named the two to trust."""
    fault = disagreement(given)
    if not fault:
        return given
    if not options.among("error", "p_value"):
        raise InputError(f"{fault} {RAW} To use it all the same, {NAME_THEM}.")
    unnamed = ["t", "adjusted", *(x for x in ("se", "p") if not options.among(OPTIONS[x]))]
    trusted = given._replace(**dict.fromkeys(unnamed, np.full(len(given.effect), np.nan)))
    if disagreement(trusted):
        raise InputError(f"{fault} {RAW}")
    notes.append(Alert(fault, "Only the columns that were named were used."))
    return trusted
