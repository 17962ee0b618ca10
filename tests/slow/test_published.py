"""Published files and designs give the answers that other software finds."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from propde import estimate, read
from tests.helpers.places import real_data


@pytest.mark.parametrize(
    ("name", "groups", "design", "genes", "listed"),
    [
        ("airway", {}, {}, 15_926, 3008),
        ("airway", {}, {"paired": "celltype"}, 15_926, 6319),
        ("pasilla", {}, {}, 6413, 812),
        ("pasilla", {}, {"adjust": "batch"}, 6413, 1304),
        ("gse5859_sex_batch", {}, {}, 8793, 33),
        ("gse5859_sex_batch", {}, {"adjust": "batch"}, 8793, 18),
        ("mammary", {"control": "basal.pregnant", "treated": "basal.lactating"}, {}, 6860, 3052),
        # Log ratios have no intensity, so this count is limma's without a trend.
        ("liver_toxicity", {"control": "dose50 & 24", "treated": "dose2000 & 24"}, {}, 3116, 1044),
    ],
)
def test_published_designs_agree_with_edger_and_limma(name, groups, design, genes, listed):
    folder = real_data("designs")
    data = read(folder / f"{name}.csv.gz", samples=folder / f"{name}-samples.csv", **groups)
    design = {"adjust": "none"} | design  # limma was given just this design
    result = estimate(data, **design)
    assert result.n_genes == approx(genes, rel=0.02)
    assert np.sum(result.genes["q_value"] < 0.1) >= 0.9 * listed
    logs = replace(data, reads=None)  # limma was given these, and measures from 0
    p_values = estimate(logs, normalise="no", **design).genes["p_value"].dropna()
    assert np.sum(stats.false_discovery_control(p_values) < 0.1) == approx(listed, rel=0.02)


def test_the_list_is_as_long_as_limmas_where_nearly_every_gene_changed():
    genes = estimate(read(real_data("designs") / "hoxa1.csv.gz")).genes
    assert np.sum(genes["adjusted_p"] < 0.1) == approx(9710, rel=0.05)


def test_a_real_interaction_follows_limma_vooms():
    folder = real_data("designs")
    sheet = folder / "p53_radiation-samples.csv"
    ours = estimate(read(folder / "p53_radiation.csv.gz", samples=sheet, between="genotype"))
    theirs = read(real_data("formats") / "p53_interaction_limma.csv.gz").results
    assert ours.n_genes == len(theirs)
    assert ours.genes["difference"].corr(theirs["effect"]) > 0.95


@pytest.mark.filterwarnings("ignore:Precision loss")
@pytest.mark.parametrize(
    ("name", "control", "treated", "genes", "share"),
    [
        ("mice.txt", None, None, 4077, 0.245),
        ("mice2.txt", None, None, 3434, 0.499),
        ("formats/GSE285754_series_matrix.txt.gz", "WT-Veh", "AD-Veh", 757, 0.357),
        ("formats/GDS507.soft.gz", "normal", "RCC", 22645, 0.201),
        ("formats/Leukemia_hgu95av2.gct.gz", "ALL", "AML", 12564, 0.498),
        ("formats/samr_twoclass.xlsx", 1, 2, 7129, 0.062),
        ("formats/mice.A.txt.gz", "X2613,X2663,X2713", "X2645,X2695,X2743", 22283, 0.059),
    ],
)
def test_t_test_share(name, control, treated, genes, share):
    experiment = read(real_data(name), control=control, treated=treated)
    p = stats.ttest_ind(experiment.control, experiment.treated, axis=1).pvalue
    assert len(p) == genes
    assert np.mean(p < 0.05) == pytest.approx(share, abs=0.0005)
