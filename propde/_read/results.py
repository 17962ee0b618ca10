"""Another program's results, as effects in log2 and their standard errors."""

import math
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from propde._core.arrays import Array, nearly_all
from propde._core.notes import HINT, Alert, InputError, counted, listing
from propde._core.options import Options
from propde._data.dataset import Experiment
from propde._data.scale import looks_unlogged
from propde._data.text import key, texts
from propde._linear.counts import ENOUGH
from propde._read import agreement
from propde._read.agreement import RAW, TOLERANCE, Columns, disagreement, fits_p
from propde._read.files import Table
from propde._read.statistics import HEADINGS, LOGGED, OPTIONS, words
from propde._read.table import Roles, naming_columns, only_genes, values_of

COMPARISON = re.compile(r"(contrast|comparison|coef(ficient)?|term|tissue|cell ?type)s?( name)?")
LOG_HEADING = re.compile(r"(\b|avg|mean)(log(\b|\d|e?f|e?r|e\b)|l(n|2)?f?c?\b|lnf)")
NORMAL = re.compile(r"lfc ?se|z( ?(stat|statistic|value|score))?")  # such tests need no df
SHOWN = {"effect": "effect", "se": "standard error", "t": "statistic", "p": "p-value"}
NAME_THEM = "name its columns with --effect, and with --error or --p-value"


def read_results(table: Table, roles: Roles, name: str, options: Options) -> Experiment:
    unusable = options.among("control", "samples", "merge", "exclude")
    if unusable or options.counts:
        raise InputError(
            "This is a table of results, whose samples and groups were chosen when it was made. "
            f"Leave out {' and '.join(unusable or ['counts'])}."
        )
    table, ids = only_genes(table, roles)
    at = _one_each(table, roles, options)
    headings = {role: table.headings[j] for role, j in at.items()}
    places = [f"{SHOWN[role]} in {table.column_name(at[role])}" for role in SHOWN if role in at]
    notes = [
        f"Read results for {counted(len(ids))} from {name}, {table.format}: {', '.join(places)}."
    ]
    columns = _columns(table, at).set_axis(ids)
    notes += _unlog_p_values(columns, headings.get("p", ""))
    if np.any((columns["p"] < 0) | (columns["p"] > 1) | (columns["se"] < 0)):
        raise InputError(
            "Some p-values are outside 0 to 1, or some standard errors are negative. Check the "
            f"table, and {NAME_THEM}."
        )
    base, on_effects = _log_effects(columns, headings["effect"], options)
    notes += on_effects

    by, labels = _comparisons(table, roles)
    is_normal = any(NORMAL.fullmatch(words(heading)) for heading in headings.values())
    results = np.empty((len(ids), 5))
    for rows in pd.Series(labels).groupby(labels, sort=False).indices.values():
        plain, doubts = _plain(Columns(*columns.to_numpy()[rows].T), options)
        results[rows] = np.transpose(agreement.completed(plain, options.df, is_normal=is_normal))
        notes += doubts
    results[:, :2] *= np.log2(base)
    found = pd.DataFrame(results, ids, ["effect", "se", "df", "p_value", "mean"])
    if looks_unlogged(found["mean"].to_numpy()):  # as are DESeq2's mean reads
        low = (found["mean"] < ENOUGH).to_numpy()
        found["se"], found["mean"] = found["se"].mask(low), np.log2(found["mean"] + 1)
        notes.append(f"Too few reads to test (baseMean below {ENOUGH}): {counted(low.sum())}.")
    if by:
        found["comparison"] = labels
    elif _repeated(ids):
        text = "Many ids come more than once, as if several comparisons were stacked and pooled."
        notes.append(Alert(text, "If so, add a column that names them, and use compare."))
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
    known = {key(label): label for label in labels}
    label = str(asked) if str(asked) in labels else known.get(key(str(asked)))
    if label is None:
        choices = listing(known.values(), 40)
        raise InputError(f"{experiment.by!r} has no comparison {asked!r}. Choose from {choices}.")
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
            f"groups at once. A share needs fold changes: save them too, or {NAME_THEM}."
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
    return {name: at[name] for name in Columns._fields if name in at}


def _columns(table: Table, at: dict[str, int]) -> pd.DataFrame:
    if "p" in at and table.cells[at["p"]].dtype.kind == "O":  # <0.0001 is as good as a rounded 0
        cells = table.cells.copy(deep=False)
        cells[at["p"]] = ["0" if re.match(r"< ?\d", x) else x for x in texts(cells[at["p"]])]
        table = replace(table, cells=cells)
    values, faults = values_of(table, list(at.values()))
    for name, fault in zip(at, faults, strict=True):
        if fault and name != "adjusted":  # which serves only as a check
            raise InputError(fault)
    return pd.DataFrame(values, columns=list(at)).reindex(columns=Columns._fields)


def _base_in(heading: str) -> float | None:
    """Return the base of the logs, if a heading says what it is."""
    text = re.sub(r"\b(neg|minus|m|n)(?=l)|(?<=n|e)(?=p)", " ", words(heading))
    if found := re.search(r"log ?(2|10)(?!\d)", text):
        return float(found[1])
    return math.e if re.search(r"\b(ln|log ?e)(\b|f|r)", text) else None


def _unlog_p_values(columns: pd.DataFrame, heading: str) -> list[str]:
    """Turn logs of p-values back, in place. Their base must be shown by something."""
    if not re.search(LOGGED, words(heading)) or nearly_all(columns["p"].dropna().between(0, 1)):
        return []
    size, t = columns["p"].abs().to_numpy(), Columns(*columns.to_numpy().T).any_t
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
    columns["p"] = base**-size
    return [f"The p-values were taken as logs to base {base:.4g}."]


def _log_effects(columns: pd.DataFrame, heading: str, options: Options) -> tuple[float, list[str]]:
    """Take logs of plain ratios, in place, and return the logs' base. The user's word is first."""
    effect = columns["effect"].to_numpy()
    size = np.abs(effect)
    # Ratios are positive, or else are written as 2 and -2, with nothing between 1 and -1.
    is_signed = np.sum(size >= 1) > np.sum(effect > 0)
    valid = size >= 1 if is_signed else effect > 0
    could_be = nearly_all(valid[size > 0])  # some programs write 0 where they have no ratio
    are_ratios = options.log
    if are_ratios is None and could_be and not LOG_HEADING.search(words(heading)):
        near_1 = 0.5 < np.median(size[valid]) < 2 and 0.02 < np.mean(size[valid] < 1) < 0.98
        are_ratios = bool(size[valid].min() < 1.02 if is_signed else near_1)
    if not are_ratios:
        if key(heading) in ("b", "avg logfc"):  # of sleuth, and of Seurat up to version 3
            heading = "ln"
        base = options.base or _base_in(heading) or 2
        return base, [f"The effects were taken as logs to base {base:.4g}. If not, give --base."]
    if not could_be:
        raise InputError("Many effects are negative, so they are logs already. Set log to auto.")
    if options.base or columns["se"].notna().any():
        raise InputError(
            "The effects are plain ratios, which have no base, and whose standard errors cannot be "
            "put on a log scale. Leave out base and the standard errors, or give log fold changes."
        )
    notes = ["The fold changes are plain ratios, so log2 was taken."]
    odd = columns["effect"][~valid].dropna()
    if len(odd):
        cells = listing((f"{value:g} for {gene}" for gene, value in odd.items()), 3)
        text = f"Unlike the rest of {heading!r}, these cannot be fold changes: {cells}."
        notes.append(Alert(text, "They were set aside, so check them.", HINT, caveat=""))
    columns["effect"] = np.sign(effect) * np.log2(np.where(valid, size, np.nan))
    return 2, notes


def _comparisons(table: Table, roles: Roles) -> tuple[str, Array]:
    """Find the columns that part stacked comparisons, and return them and each row's label.

    Genes repeat between the labels of those columns, and not within them.
    """
    rows, headings = len(table.cells), table.headings
    cells = table.cells.drop(columns=list(set().union(*roles.statistics.values())))
    sizes = cells.nunique(dropna=False)
    few = [j for j in cells if 1 < sizes[j] <= rows / 10]
    found = [j for j in few if COMPARISON.fullmatch(key(headings[j]))]
    few.sort(key=lambda j: (j not in found, sizes[j]))
    choices = [[j] for j in few] + [list(pair) for pair in combinations(few[:8], 2)]
    for gene in (j for j in cells if j == roles.id or table.kinds[j] == "text"):
        repeats = rows - sizes[gene]
        if repeats > rows / 5 and sizes[gene] >= 10:
            left = [(x, cells.duplicated([gene, *x]).sum()) for x in choices if gene not in x]
            parting = [(x, n) for x, n in left if n < repeats / 4 and sizes[x].max() < sizes[gene]]
            if parting:
                least = min(n for _, n in parting)
                found = sorted(next(x for x, n in parting if n <= least + rows / 10))
                break
    if not found:
        return "", np.zeros(rows)
    labels = [" & ".join(parts) for parts in zip(*(texts(cells[j]) for j in found), strict=True)]
    return " & ".join(headings[j] or f"column {j + 1}" for j in found), np.array(labels)


def _repeated(ids: pd.Index) -> bool:
    """R makes stacked ids unique by a 1 at the end, or by the comparison's name at the start."""
    bare = ids.str.replace(r"^[^.]+\.(?=.*[A-Za-z])|\.\.\.\d+$", "", regex=True)
    numbered = (ids + "1").isin(ids) | (ids + ".1").isin(ids)
    return bool(bare.duplicated().mean() >= 0.45 or numbered.mean() > 0.2)


def _plain(given: Columns, options: Options) -> tuple[Columns, list[str]]:
    """Refuse columns that disagree, unless the user has named the two to trust."""
    fault = disagreement(given)
    if not fault:
        return given, []
    if not options.among("error", "p_value"):
        raise InputError(f"{fault} {RAW} To use it all the same, {NAME_THEM}.")
    unnamed = ["t", "adjusted", *(x for x in ("se", "p") if not options.among(OPTIONS[x]))]
    trusted = given._replace(**dict.fromkeys(unnamed, np.full(len(given.effect), np.nan)))
    if disagreement(trusted):
        raise InputError(f"{fault} {RAW}")
    return trusted, [Alert(fault, "Only the columns that were named were used.")]
