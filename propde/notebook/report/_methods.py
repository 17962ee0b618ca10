"""The report's paragraph of methods, for a paper."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from propde._analysis.result import (
    Estimate,
    MixtureEstimate,
    answer,
    as_analysed,
    list_sentence,
    samples_of,
)
from propde._core.notes import Assumption, counted
from propde._data.dataset import Experiment
from propde._linear.counts import ENOUGH, PRIOR
from propde._linear.design import group_names
from propde._linear.variances import TREND_GENES
from propde._linear.weights import FEWEST_READS
from propde._output.tables import sets_sentences
from propde.baselines import DRAWS, LEVEL
from propde.notebook._display import say, text
from propde.paper import UPDATES

SHARE_BY = {
    "mixture": "an empirical Bayes mixture model of unchanged and changed genes, whose interval "
    "allows for uncertainty in the null distribution (that of the unchanged genes)",
    "cabrera-yu": f"the deconvolution method of Cabrera and Yu, with {UPDATES} updates",
    "storey": "Storey's method, with a smoother",
    "t-test": f"the share of p-values below {LEVEL}",
    "permutation": f"the share of p-values below {LEVEL}",
}
LOGS = {
    "": "analysed on the log2 scale",
    "2": "given as log2, and no further log was taken",
    "taken": "transformed to log2",
    "logit": "proportions, and were transformed to the log2 of their odds",
}
SETS_TEST = (
    "Each gene set was compared with the other genes by a competitive test of the moderated "
    "t-statistics, which allows for the correlation between its genes, as estimated from the "
    "residuals. Its p-value was twice the smaller of those for change in one direction and for "
    "change in either, and was adjusted by Benjamini and Hochberg's method."
)


def methods_paragraph(
    experiment: Experiment,
    result: Estimate,
    summary: Mapping[str, Any],
    *,
    merge: str = "",
    exclude: str = "",
    sets: pd.DataFrame | None = None,
    gmt: str = "",
) -> None:
    """Quote a paragraph for a paper.

    ``merge`` and ``exclude`` are what the reader was given, and ``sets`` is from
    :func:`propde.gene_sets`, on the file ``gmt``.
    """
    if experiment.results is not None:
        said = _on_results(experiment.results, result)
    else:
        said = _on_groups(experiment, result, merge, exclude)
        said.append(_on_scale(experiment, result))
        said += [x for x in result.notes if isinstance(x, Assumption) and x.for_methods]
        said += _on_test(experiment, result)
    found = answer(result, result.fold_change)
    how = SHARE_BY[result.method]
    said += [f"The share of changed genes was estimated by {how}.", found.share, found.above]
    said += ["P-values were adjusted by Benjamini and Hochberg's method.", list_sentence(result)]
    if gmt:
        said.append(f"The gene sets were those of {Path(gmt).name}.")
    if sets is not None:
        said += [SETS_TEST, sets_sentences(sets, result.fdr)[0]]
    if result.caveats:
        said += ["The following should be borne in mind.", *result.caveats]
    versions = ", ".join(f"{name} {number}" for name, number in summary["versions"].items())
    said.append(f"Software: {versions}; random seed {summary['seed']}.")
    say(f"> {text(' '.join(said))}")


def _on_results(table: pd.DataFrame, result: Estimate) -> list[str]:
    test = "z-test" if np.isinf(table["df"].median()) else "t-test"
    source = f"the table, or if it had none, from a two-sided {test} of each effect"
    if result.genes["centre"].any():
        source = f"a two-sided {test} of that change, with the errors that the table implies"
    return [
        f"We compared {result.groups[1]} with {result.groups[0]}, from a table of each gene's "
        f"effect and test. Effects are log2 fold changes. Of {counted(len(result.genes))}, "
        f"{result.n_genes:,} had a usable result (and a mean of at least {ENOUGH} reads, if the "
        "table gave mean counts).",
        _on_centre(result),
        f"The p-values were from {source}.",
    ]


def _on_groups(experiment: Experiment, result: Estimate, merge: str, exclude: str) -> list[str]:
    assert result.samples is not None
    used = result.samples["weight"] > 0
    sizes = result.samples["group"][used].value_counts()
    each = [f"{name} (n = {sizes[name]})" for name in group_names(result.groups, result.between)]
    compared = f"{each[1]} with {each[0]}"
    if result.between:
        compared = f"the difference of {each[3]} from {each[2]} with that of {each[1]} from "
        compared += f"{each[0]}, as an interaction"
    said = [f"We compared {', '.join([compared, *result.design])}."]
    if merge := as_analysed(experiment, result).merged_by or merge:
        how = "added" if experiment.counts else "averaged"
        said.append(
            f"The samples of a group that had the same {merge} were {how}, and count as one."
        )
    if left_out := [str(name) for name in (exclude, *used.index[~used]) if name != ""]:
        said.append(f"These samples were left out: {', '.join(left_out)}.")
    return said


def _on_scale(experiment: Experiment, result: Estimate) -> str:
    used = f"{result.n_genes:,} of {counted(len(result.genes))}"
    if experiment.counts:
        scaled = "not scaled for library size" if result.normalise is False else "normalised by TMM"
        return (
            f"Counts were filtered by the rule of edgeR's filterByExpr, {scaled}, and taken as "
            f"log2 counts per million (log-CPM) with a prior count of {PRIOR}. We used {used}."
        )
    scale = LOGS.get(experiment.logs, f"given as logs to base {experiment.logs}, and made log2")
    if not result.logged:
        scale = "analysed in the table's own units"
    return (
        f"The values were {scale}. We used the genes that varied and had at least two "
        f"values in each group ({used})."
    )


def _on_test(experiment: Experiment, result: Estimate) -> list[str]:
    test, is_levelled, said = "t-test with a pooled variance", result.normalise, []
    if result.method == "permutation":
        test = (
            "permutation test of its difference, with the samples relabelled within any pairs or "
            f"batches in every way, or in {DRAWS:,} random ways if there were more"
        )
    if isinstance(result, MixtureEstimate):
        genes, test = samples_of(result, "").genes, "moderated t-test like limma's"
        if genes.intensity is not None and result.n_genes >= TREND_GENES:
            test += " with trend=TRUE" + (" (limma-trend, not voom)" if experiment.counts else "")
        is_levelled = result.diagnostics["fit"].noise.shift_sd > 0 and result.normalise is not False
        if genes.counts is not None:
            said.append(
                f"Each gene used had at least {FEWEST_READS} reads expected in each group. Its "
                "logs were corrected for the bias of small counts, and given precision weights "
                "from their expected counts."
            )
        if genes.design is not genes.unweighted.design:
            said.append("Noisier samples were given less weight in the tests.")
    if is_levelled:
        said.append("Differences in overall level between replicates were removed.")
    return [*said, _on_centre(result), f"Each gene's change was tested by a two-sided {test}."]


def _on_centre(result: Estimate) -> str:
    low, high = result.genes["centre"].agg(["min", "max"])
    if low == high == 0:
        return "Change was measured from a difference of 0."
    place = f"was {low:+.2g}"
    if low != high:
        place = f"ranged from {low:+.2g} to {high:+.2g} with the genes' mean expression"
    return (
        "Change was measured from the difference that unchanged genes show. This was estimated "
        f"from the peak of all the genes' differences, and {place}."
    )
