"""Counts from libraries of very unequal depth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from propde import InputError, datasets, estimate, read
from propde._linear.counts import Counts
from propde._linear.summary import summarise_groups
from propde._linear.weights import without_bias
from tests.helpers.experiments import libraries, listed
from tests.reference import method


def corrected(reads, sizes):
    genes = summarise_groups(*np.hsplit(np.log2(reads + 1), 2))
    return without_bias(genes, Counts(reads.astype(float), sizes)).values


def test_the_logs_of_a_shallow_library_are_no_lower_than_those_of_a_deep_one():
    sizes = np.repeat([1e6, 2e4], 20)
    for expected in (1, 3, 20):  # reads in a shallow library
        reads = np.random.default_rng(0).poisson(expected * sizes / 2e4, (1000, 40))
        plain = np.log2((reads + 3 * sizes / sizes.mean()) / sizes)
        gaps = [x[:, 20:].mean() - x[:, :20].mean() for x in (plain, corrected(reads, sizes))]
        assert abs(gaps[1]) < 0.01 < -gaps[0]


def test_the_logs_are_those_of_the_methods_page():
    reads, _ = libraries([1, 1, 1, 0.5, 0.01, 0.1], genes=200)
    reads, sizes = reads[reads.any(axis=1)], reads.sum(axis=0).astype(float)
    assert corrected(reads, sizes) == approx(method.count_logs(reads, sizes), abs=0.005)


def test_one_shallow_library_costs_little_more_than_its_loss():
    reads, changed = libraries([1, 1, 1, 0.003, 1, 1])
    result, plain = (estimate(*np.hsplit(reads, 2), weights=x) for x in (True, False))
    lost = estimate(reads[:, :3], reads[:, 4:])
    ours, theirs, most = (np.sum(listed(x) & changed) for x in (result, plain, lost))
    assert ours > 0.9 * most and ours > 1.5 * theirs
    assert np.mean(~changed[listed(result)]) < 0.13
    assert result.samples["weight"].iloc[3] < 0.1


@pytest.mark.parametrize("depth", [0.01, 0.002])
def test_few_cells_against_many_show_no_change_where_there_is_none(depth):
    reads, _ = libraries([1] * 4 + [depth] * 4, share=0)
    result, plain = (estimate(*np.hsplit(reads, 2), weights=x) for x in (True, False))
    assert result.proportion < 0.05 and listed(result).sum() < 5
    assert listed(plain).sum() > 50


def test_genes_too_faint_for_the_shallow_group_are_set_aside_and_counted():
    reads, _ = libraries([1] * 4 + [0.002] * 4)
    result, plain = (estimate(*np.hsplit(reads, 2), weights=x) for x in (True, False))
    assert f"{plain.n_genes - result.n_genes:,} genes that would have fewer" in repr(result)
    reads, _ = libraries([1] * 4 + [0.00001] * 4)
    with pytest.raises(InputError, match="Sequence that group more deeply"):
        estimate(*np.hsplit(reads, 2))


def test_libraries_of_like_depth_get_nearly_the_plain_answer():
    reads = np.hsplit(datasets.table("lncap").to_numpy(), [4])
    result, plain = (estimate(*reads, weights=x) for x in (True, False))
    assert result.n_genes == plain.n_genes
    assert result.share_above(1.5) == approx(plain.share_above(1.5), abs=0.02)
    assert listed(result).sum() == approx(listed(plain).sum(), rel=0.1)


def test_the_reader_hands_on_the_reads_unless_the_values_are_changed():
    reads, _ = libraries([1, 1, 1, 0.01, 1, 1])
    table = pd.DataFrame(reads, columns=list("abcdef")).rename(index="g{}".format)
    data = read(table, control="a,b,c", treated="d,e,f")
    result, expected = estimate(data), estimate(*np.hsplit(reads, 2))
    assert result.proportion == approx(expected.proportion)
    assert result.samples["depth"].tolist() == reads.sum(axis=0).tolist()

    raised = estimate(replace(data, treated=data.treated + 5), normalise="no")
    assert raised.genes["difference"].median() == approx(5, abs=0.3)
    fewer = estimate(replace(data, control=data.control[:900], treated=data.treated[:900]))
    assert len(fewer.genes) == 900 and fewer.samples["depth"].isna().all()


def test_a_gene_whose_reads_are_all_in_samples_that_were_set_aside():
    reads, _ = libraries(np.linspace(0.5, 1, 12))
    reads[:50] = 100 * np.isin(np.arange(12), [3, 4, 5, 9, 10, 11])  # these have no partners
    result = estimate(*np.hsplit(reads, 2), paired=list("abcdefabcxyz"))
    assert result.proportion == approx(0.2, abs=0.06)
    assert not listed(result)[:50].any()
