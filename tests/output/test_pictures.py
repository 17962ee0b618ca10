"""What the pictures and the printed tables hold."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

from propde import estimate, gene_sets, read
from propde._cli import main
from propde._output.pictures import draw_sets
from propde.notebook import report
from tests.helpers.experiments import factorial
from tests.helpers.tables import threefold


@pytest.fixture
def shown(monkeypatch):
    """The figures that the report shows."""
    figures = []

    def keep(caption, *, alt):
        figures.append(plt.gcf())
        figures[-1].draw_without_rendering()
        plt.close()

    monkeypatch.setattr("propde.notebook.report._figures.show", keep)
    return figures


def test_any_groups_name_stays_in_the_legend(shown):
    table = threefold()
    sheet = pd.DataFrame({"group": np.repeat(["_ctrl", r"$\nope{$"], 4)}, table.columns)
    data = read(table, samples=sheet)
    report.samples(data, estimate(data))
    legends = [[x.get_text() for x in figure.legends[0].get_texts()] for figure in shown]
    assert legends == [["_ctrl", r"$\nope{$"]]


def test_the_outlying_sample_is_named_among_the_components(shown):
    table = threefold()
    table["ctrl_2"] += np.random.default_rng(0).normal(0, 2, len(table))
    data = read(table)
    report.samples(data, estimate(data))
    assert shown[0].axes[0].texts[0].get_text() == "ctrl_2"


def test_the_heat_map_of_an_interaction_shows_each_levels_response_by_name(shown):
    table, sheet = factorial()
    data = read(table, samples=sheet, between="genotype")
    report.heat_map(data, estimate(data, names=[f"N{i}" for i in range(1000)]), top=1)
    ax = shown[0].axes[0]
    rows = [int(x.get_text().removeprefix("N")) for x in ax.get_yticklabels()]
    levels = table.iloc[rows].to_numpy().reshape(2, 2, 8)
    expected = levels - levels.mean(axis=2, keepdims=True)
    assert ax.images[0].get_array().data.ravel() == approx(expected.ravel())


def test_the_volcano_colours_the_list_and_names_its_strongest_gene(shown):
    table = threefold()
    result = estimate(read(table), fdr=0.01, names=[f"N{i}" for i in range(len(table))])
    report.volcano(result)
    axes = shown[0].axes
    assert len(axes[0].lines[1].get_xdata()) == np.sum(result.genes["adjusted_p"] < 0.01)
    assert axes[0].texts[0].get_text() == result.genes["name"][result.genes["p_value"].idxmin()]


def test_a_sets_bar_runs_from_its_mean_fall_to_its_mean_rise():
    result, ax = estimate(read(threefold())), Figure(layout="constrained").subplots()
    genes = result.genes[:40]
    draw_sets(result, gene_sets(result, {"a": list(genes.index)}), ax)
    changes, bar = genes["difference"] - genes["centre"], ax.patches[0].get_bbox()
    assert (bar.x0, bar.x1) == approx((changes.clip(upper=0).mean(), changes.clip(0).mean()))


def test_compare_prints_days_in_order_and_counts_genes_seen_in_one_group(capsys):
    groups = ["Day12", "mock", "Day8", "ctrl", "Day4"]
    names = [f"{group}_{j}" for group in groups for j in "123"]
    table = pd.DataFrame(np.random.default_rng(0).normal(8, 1, (600, 15)), columns=names)
    table.iloc[:7, -3:] = np.nan
    table.rename(index="g{}".format).to_csv("table.csv")
    assert main(["compare", "table.csv", "--control", "ctrl", "--workers", "1"]) == 0
    heading, *rows, _assumed = capsys.readouterr().out.splitlines()[1:]
    assert [row.split()[0] for row in rows] == ["Day4", "Day8", "Day12", "mock"]
    assert "only in control" in heading and rows[0].split()[-2:] == ["7", "0"]
