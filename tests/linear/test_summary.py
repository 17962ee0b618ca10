"""The summary of each gene, against plain least squares."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde._linear.design import with_terms
from propde._linear.summary import summarise

TREATED = np.arange(10) >= 5
DESIGNS = {
    "plain": pd.DataFrame(index=range(10)),
    "paired": pd.DataFrame({"pair": list("abcde") * 2}),
    "adjusted": pd.DataFrame({"batch": list("xy") * 5, "age": np.sqrt(np.arange(10) * 7 % 10)}),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_each_gene_is_least_squares_on_the_values_that_it_has(name, monkeypatch):
    monkeypatch.setattr("propde._linear.summary.BLOCK", 1000)  # so that there are three blocks
    rng = np.random.default_rng(0)
    values = np.where(rng.random((250, 10)) < 0.2, np.nan, rng.normal(8, 1, (250, 10)))
    values[0, :5] = np.nan
    design = with_terms(TREATED, DESIGNS[name])
    genes = summarise(values, design)
    model, coverage = np.column_stack([design.nuisance, TREATED]), 0
    for g, row in enumerate(values):
        x, y = model * ~np.isnan(row)[:, None], np.nan_to_num(row)
        inverse, rank = np.linalg.pinv(x), np.linalg.matrix_rank(x)
        to_residuals = np.diag(~np.isnan(row)) - x @ inverse
        coverage += design.basis @ to_residuals @ design.basis.T / len(values)
        assert genes.df[g] == np.sum(~np.isnan(row)) - rank
        assert genes.mean[g] == approx(np.nanmean(row))
        assert genes.variance[g] * genes.df[g] == approx(np.sum((to_residuals @ y) ** 2))
        if rank == np.linalg.matrix_rank(x[:, :-1]):
            assert genes.leverage[g] == np.inf
        else:
            assert genes.difference[g] == approx(inverse[-1] @ y)
            assert genes.leverage[g] == approx(inverse[-1] @ inverse[-1])
    assert genes.coverage == approx(coverage)
