"""A paragraph for the methods of a paper, as plain text."""

from collections.abc import Mapping
from typing import Any

from propde._api.result import Estimate, answer, list_sentence
from propde._core.experiment import Experiment

HOW = {
    "mixture": "an empirical Bayes mixture model of unchanged and changed genes, whose interval "
    "allows for uncertainty in the null distribution (that of the unchanged genes)",
    "cabrera-yu": "the deconvolution method of Cabrera and Yu, with 7 updates",
    "storey": "Storey's method, with a smoother",
    "t-test": "the share of p-values below 0.05",
    "permutation": "the share of permutation tests with p below 0.05",
}


def paragraph(
    experiment: Experiment,
    result: Estimate,
    summary: Mapping[str, Any],
    *,
    merge: str,
    exclude: str,
) -> str:
    sentences = _on_the_samples(experiment, result, merge, exclude)
    if result.n_genes == len(result.genes):
        sentences.append(f"All {result.n_genes:,} genes were used.")
    else:
        sentences.append(f"Of {len(result.genes):,} genes, {result.n_genes:,} could be used.")
    how = HOW[result.method]
    sentences.append(f"The proportion of differentially expressed genes was estimated by {how}.")
    if has_moved(result):
        sentences.append(result.centring)
    said = answer(result, result.fold_change)
    sentences += [said.share, said.above]
    sentences.append(
        "Genes were listed by their p-values, adjusted by the method of Benjamini and Hochberg."
    )
    sentences.append(list_sentence(result))
    if result.caveats:
        sentences += ["The following should be borne in mind.", *result.caveats]
    versions = ", ".join(f"{name} {number}" for name, number in summary["versions"].items())
    sentences.append(f"Software: {versions}; random seed {summary['seed']}.")
    return " ".join(filter(None, sentences))


def has_moved(result: Estimate) -> bool:
    """Whether change is measured from somewhere other than 0."""
    return bool(result.genes["centre"].any())


def _on_the_samples(
    experiment: Experiment, result: Estimate, merge: str, exclude: str
) -> list[str]:
    if result.samples is None:
        return ["We took each gene's effect and standard error from a table of results."]
    sizes = f"{experiment.control.shape[1]} control with {experiment.treated.shape[1]} treated"
    sentences = [f"We compared {', '.join([f'{sizes} samples', *result.design])}."]
    if result.between:
        first, second = result.between
        sentences.append(
            "The effect was the interaction in a linear model: the response to the treatment in "
            f"{second}, minus that in {first}."
        )
    if merge:
        sentences.append(f"Any technical replicates of one {merge} were joined.")
    if experiment.counts:
        sentences.append(
            "Counts were filtered, normalised by TMM, and taken as log2 counts per million."
        )
    if exclude:
        sentences.append(f"These samples were excluded: {exclude}.")
    if result.samples["weight"].between(0, 1, "neither").any():
        sentences.append("Samples were weighted by their precision in the tests of single genes.")
    return sentences
