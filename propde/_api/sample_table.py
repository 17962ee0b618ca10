"""The table of the samples."""

import numpy as np
import pandas as pd

from propde._api.given import Given
from propde._api.prepare import Prepared
from propde._checks.quality import Named
from propde._core.experiment import Experiment
from propde._core.numerics import Array
from propde._linear.summary import Summary
from propde._linear.weights import in_group


def sample_table(
    experiment: Experiment,
    given: Given,
    data: Prepared,
    genes: Summary,
    named: Named,
    without: Array,
) -> pd.DataFrame:
    """``genes`` are as the method saw them, and ``without`` is its answer less each sample."""
    detected = given.values > 0 if given.are_reads else ~np.isnan(given.values)
    measured = genes.unweighted
    own = measured.noise.own * measured.design.variances
    noise, weight = np.full(len(without), np.nan), np.zeros(len(without))
    noise[data.kept] = np.sqrt(in_group(own, genes.design.groups))
    weight[data.kept] = genes.design.relative_weights
    columns = {
        "group": [named.of_replicates[number] for number in given.groups],
        "depth": given.depth,
        "detected": detected.sum(axis=0),
        "noise": noise,
        "weight": weight,
        "share_without": without,
    }
    names = experiment.control.columns.append(experiment.treated.columns)
    return pd.DataFrame(columns, index=names.rename("sample") if names.nlevels == 1 else names)
