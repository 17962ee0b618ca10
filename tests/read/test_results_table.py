"""Results tables, as DESeq2, edgeR and limma wrote them in reference/make.R.

Of their 1,000 genes, the first 100 rise and the next 100 fall, all by 2-fold or more.
"""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from propde import InputError, compare, estimate, estimate_effects, read
from propde._cli import main
from tests.helpers.places import REFERENCE

FOLDER = REFERENCE / "results"
PLAIN = [
    *("deseq2", "deseq2-tidy", "deseq2-t", "deseq2-lrt"),
    *("edger-exact", "edger-lrt", "edger-ql", "limma", "limma-limits"),
]


def table(name):
    return pd.read_csv(FOLDER / f"{name}.csv.gz", index_col=0)


def answer(data, **options):
    result = estimate(read(data, **options))
    return result.proportion, result.share_above(1.5), result.up


@pytest.mark.parametrize("name", PLAIN)
def test_real_output_gives_the_truth_and_the_effects_of_its_counts(name):
    result = estimate(read(FOLDER / f"{name}.csv.gz"))
    assert result.interval[0] < 0.2 < result.interval[1]
    assert result.share_above(1.5) == approx(0.2, abs=0.02)
    assert any("typical of real studies" in note for note in result.notes)
    own = estimate(read(FOLDER / "counts.csv.gz")).genes["difference"]
    assert sorted(result.genes.index) == sorted(own.index)
    assert result.genes["difference"].corr(own) > 0.99


def test_deseq2s_own_numbers_are_used_and_genes_with_few_reads_set_aside():
    given = table("deseq2")
    given.loc[given.index[::4], "baseMean"] = 9.99
    enough, data = given["baseMean"] >= 10, read(given)
    result = estimate(data, normalise="no")
    direct = estimate_effects(*given[enough][["log2FoldChange", "lfcSE"]].T.values, normalise="no")
    assert list(result.genes["used"]) == list(enough)
    assert result.proportion == approx(direct.proportion, abs=0.005)
    assert any(f"below 10): {np.sum(~enough)} genes" in note for note in data.notes)


def test_degrees_of_freedom_are_found_from_t_and_p():
    assert read(table("deseq2")).results["df"].iloc[0] == np.inf
    assert read(table("deseq2-t")).results["df"].iloc[0] == approx(8 - 2, rel=0.02)


SAVED = {
    "tabs, as write.table": lambda x, path: x.to_csv(path, sep="\t", index_label=False),
    "decimal commas": lambda x, path: x.to_csv(path, sep=";", decimal=",", na_rep="NA"),
    "utf-16": lambda x, path: x.to_csv(path, sep="\t", encoding="utf-16"),
    "row numbers": lambda x, path: x.reset_index(names="id").to_csv(path),
    "workbook": lambda x, path: x.to_excel(path, engine="openpyxl"),
    "no header": lambda x, path: x.to_csv(path, header=False),
    "other order": lambda x, path: x.iloc[:, ::-1].to_csv(path),
}


@pytest.mark.parametrize("name", ["deseq2", "limma"])
@pytest.mark.parametrize("way", SAVED)
def test_results_are_the_same_however_they_are_saved(tmp_path, name, way):
    given = table(name)
    SAVED[way](given, path := tmp_path / "results.xlsx")  # the name says nothing
    found, plain = read(path).results, read(given).results
    pd.testing.assert_frame_equal(found, plain, check_names=False, rtol=1e-3)


@pytest.mark.parametrize(
    "headings",
    [
        {"log2FoldChange": "log2FC", "lfcSE": "SE"},
        {"log2FoldChange": "estimate", "lfcSE": "std.error", "stat": "statistic"},
        {"log2FoldChange": "Log2 fold change", "pvalue": "P-value"},
        {"log2FoldChange": "avg_log2FC", "pvalue": "p_val", "padj": "p_val_adj"},
        {"log2FoldChange": "logfoldchanges", "stat": "scores", "pvalue": "pvals"},
        {"log2FoldChange": "Verschiebung", "lfcSE": "Fehler", "pvalue": "Chance"},
    ],
)
def test_an_effect_with_any_measure_of_its_noise_is_enough(headings):
    given = table("deseq2")
    expected = answer(given.drop(columns="baseMean"))
    df = None if "pvalue" in headings else np.inf
    assert answer(given[list(headings)].rename(columns=headings), df=df) == approx(
        expected, abs=0.02
    )


def test_a_statistic_with_no_header_is_not_taken_for_the_mean(tmp_path):
    table("deseq2").drop(columns="baseMean").to_csv(path := tmp_path / "bare.csv", header=False)
    assert read(path).results["mean"].isna().all()


def test_fold_changes_and_p_values_may_be_on_other_scales():
    given = table("limma")
    effect, p = given["logFC"], given["P.Value"]
    expected = answer(given[["logFC", "P.Value"]])
    for columns in (
        {"Fold change": 2**effect, "p": p},
        {"Fold change": np.sign(effect) * 2 ** effect.abs(), "p": p},
        {"FC": 2**effect, "log2(FC)": effect, "raw.pval": p, "-log10(p)": -np.log10(p)},
        {"AVG Log2 Ratio": effect, "Absolute AVG Log2 Ratio": effect.abs(), "Pvalue": p},
        {"avg_logFC": effect * np.log(2), "p_val": p},
        {"log10 ratio": effect * np.log10(2), "-log10(p-value)": -np.log10(p)},
    ):
        assert answer(pd.DataFrame(columns)) == approx(expected, abs=0.002)
    natural = pd.DataFrame({"coef": effect * np.log(2), "p": p})
    assert answer(natural, base="e") == approx(expected, abs=0.002)


def test_the_user_can_name_the_columns(tmp_path, capsys):
    given = table("deseq2")[["log2FoldChange", "lfcSE"]]
    given.set_axis(["shift", "wobble"], axis=1).to_csv(path := tmp_path / "own.csv")
    assert main(["estimate", str(path)]) == 2
    assert "--effect" in capsys.readouterr().err
    command = ["estimate", str(path), "--effect", "shift", "--error", "wobble"]
    assert main(command) == 2
    assert "--df" in capsys.readouterr().err
    assert main([*command, "--df", "inf"]) == 0
    assert capsys.readouterr().out.splitlines()[:4] == estimate(read(given)).sentences()[:4]
    assert answer(path, effect=2, error=3, df=np.inf) == approx(answer(given))
    with pytest.raises(InputError, match=r"--error is 'wobbel'.*wobble"):
        read(path, effect="shift", error="wobbel")


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("deseq2-greater", "one-sided"),
        ("deseq2-greaterAbs", "against a threshold"),
        ("deseq2-lessAbs", "against a threshold"),
        ("deseq2-shrunken", "were shrunken"),
        ("deseq2-lrt-three", "more than two groups"),
        ("edger-treat", "against a threshold"),
        ("edger-three", "more than two groups"),
        ("limma-treat", "against a threshold"),
        ("limma-three", "several groups at once"),
        ("limma-top-half", "most significant of about 1,000 genes"),
    ],
)
def test_what_cannot_give_a_share_is_refused_with_its_reason(name, reason):
    with pytest.raises(InputError, match=reason):
        read(FOLDER / f"{name}.csv.gz")


@pytest.mark.parametrize(
    "name", ["edger-treat", "limma-treat", "deseq2-greater", "deseq2-lrt-three"]
)
def test_effects_and_p_values_alone_can_show_that_the_test_was_not_plain(name):
    with pytest.raises(InputError, match="do not agree with the p-values"):
        read(table(name).filter(regex="^(logFC|log2FoldChange|P.?Value|pvalue)$"))


def test_results_beside_samples_are_used_only_if_no_groups_are_found():
    counts, results = table("counts"), table("deseq2")
    assert read(counts.join(results)).results is None
    blind = counts.set_axis(["one", "two", "red", "blue", "cat", "dog", "oak", "elm"], axis=1)
    assert answer(blind.join(results)) == answer(results)
    with pytest.raises(InputError, match="Leave out control"):
        read(results, control="a", treated="b")


def test_a_part_of_a_table_is_refused_only_if_it_was_picked_by_its_results():
    given = table("deseq2")
    effect, bare = given["log2FoldChange"], given.drop(columns="padj")
    for picked in (given["pvalue"] < 0.05, given["pvalue"] < 0.6, effect.abs() > 1, effect > 0):
        with pytest.raises(InputError, match="all the genes"):
            estimate(read(bare[picked]))
    for part in (given[::2], given[given["baseMean"] > 100]):
        assert estimate(read(part)).n_genes == np.sum(part["baseMean"] >= 10)
    stricter = stats.false_discovery_control(given["pvalue"], method="by")
    for adjusted in (stricter, np.minimum(1000 * given["pvalue"], 1)):
        assert len(read(given.assign(padj=adjusted)).results) == 1000


def test_p_values_must_be_those_of_the_test():
    given = table("limma")
    with pytest.raises(InputError, match="do not agree with the p-values"):
        read(given.assign(**{"P.Value": given["adj.P.Val"]}))
    with pytest.raises(InputError, match="only adjusted p-values"):
        read(given[["logFC", "adj.P.Val"]])


def test_columns_that_disagree_are_used_with_a_warning_once_they_are_named():
    data = read(table("deseq2-greaterAbs"), effect="log2FoldChange", error="lfcSE")
    result = estimate(data)
    assert result.proportion == approx(answer(table("deseq2"))[0], abs=0.005)
    assert "against a threshold" in result.warnings[0]
    assert "against a threshold" in compare(data, workers=1)["warnings"][0]


@pytest.mark.parametrize("options", [{"method": "cabrera-yu"}, {"paired": True}])
def test_results_have_no_samples_to_shuffle_or_pair(options):
    with pytest.raises(InputError, match="results table"):
        estimate(read(table("deseq2")), **options)


@pytest.mark.parametrize("heading", ["contrast", "Label"])
def test_stacked_comparisons_are_never_pooled(tmp_path, capsys, heading):
    parts = {"early": table("deseq2"), "late": table("deseq2-t")}
    stacked = pd.concat(parts, names=[heading, "gene"]).reset_index().sort_values("gene")
    stacked.to_csv(path := tmp_path / "stacked.csv", index=False)
    with pytest.raises(InputError, match=rf"by '{heading}' \(.*early.*compare"):
        estimate(read(path))
    rows = compare(read(path), workers=1).set_index("group")
    for name, part in parts.items():
        expected = answer(part)[0]
        assert rows["proportion"][name] == approx(expected, abs=0.002)
        assert answer(path, treated=name)[0] == approx(expected, abs=0.002)
    options = ["--by", heading, "--workers", "1", "-o", str(tmp_path / "a.png")]
    assert main(["compare", str(path), *options]) == 0
    assert sorted(x.split()[0] for x in capsys.readouterr().out.splitlines()[2:-1]) == list(parts)


def test_comparisons_are_parted_by_two_columns_or_get_a_warning():
    parts = {(x, y): table("deseq2") for x in "ab" for y in ("early", "late")}
    stacked = pd.concat(parts, names=["contrast", "when", "gene"]).reset_index()
    assert read(stacked).by == "contrast & when"
    assert read(stacked.rename(columns={"contrast": "what"})).by == "what & when"
    assert any("stacked and pooled" in note for note in read(stacked.drop(columns="when")).notes)


@pytest.mark.parametrize("mark", ["{}1", "{}.1", "late.{}"])
def test_stacked_ids_that_r_has_made_unique_get_a_warning(mark):
    given = table("deseq2")
    first = given.add_prefix("early.", axis=0) if mark.startswith("late") else given
    assert "stacked" in estimate(read(pd.concat([first, given.rename(mark.format)]))).warnings[0]
    assert not estimate(read(given.rename("{}.12".format))).warnings


@pytest.mark.parametrize("suffixes", [("", ".1"), (".x", ".y"), ("_early", "_late")])
def test_comparisons_side_by_side_are_refused(suffixes):
    both = pd.concat([table("deseq2").add_suffix(suffix) for suffix in suffixes], axis=1)
    with pytest.raises(InputError, match="side by side"):
        read(both)


def test_a_p_value_may_be_written_as_a_bound():
    given = table("limma")[["logFC", "P.Value"]]
    bounded = given.astype(object)
    bounded.loc[given["P.Value"] < 1e-4, "P.Value"] = "<0.0001"
    assert answer(bounded)[1] == approx(answer(given)[1], abs=0.02)
