"""The reader acts unasked only on positive evidence. Otherwise it stops and lists the choices."""

import shlex
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from propde import InputError, estimate, read
from propde._cli import main

RNG = np.random.default_rng(0)
NAMES = ["wt_1", "wt_2", "wt_3", "ko_1", "ko_2", "ko_3"]
VALUES = RNG.normal(8, 1.5, (600, 1)) + RNG.normal(0, 0.2, (600, 6))
VALUES[:150, 3:] += RNG.choice([-1.5, 1.5], (150, 1))
LOGS = pd.DataFrame(VALUES.round(3), pd.Index([f"g{i}" for i in range(600)], name="gene"), NAMES)
BLIND = LOGS.set_axis(list("uvwxyz"), axis=1)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(text, name="table.txt"):
    with open(name, "w", newline="", encoding="utf-8") as file:
        file.write(text)
    return name


def right(data):
    np.testing.assert_allclose(np.hstack([data.control, data.treated]), LOGS, atol=1e-3)
    assert data.control.shape[1] == 3
    return data


def warned(data):
    return " ".join(estimate(data).warnings)


def geo(*lines, titles="uvwxyz"):
    """Each line is a tag and its cells, with bars between. Two cells stand for three each."""
    text = ""
    for line in ["title|" + "|".join(titles), *lines]:
        tag, *cells = line.split("|")
        cells = np.repeat(cells, 6 // len(cells))
        text += "\t".join([f"!Sample_{tag}", *(f'"{cell}"' for cell in cells)]) + "\n"
    table = LOGS.set_axis([f"GSM{j}" for j in range(6)], axis=1).to_csv(sep="\t")
    return save(f"{text}!series_matrix_table_begin\n{table}!series_matrix_table_end\n")


def facts(*cells):
    return "|".join(["characteristics_ch1", *cells])


@pytest.mark.parametrize(
    ("lines", "control"),
    [
        ([facts("agent: saline", "agent: LPS"), facts("agent: 4 h")], "saline"),
        ([facts(*["female", "male"] * 3), facts("healthy", "septic")], "healthy"),
        ([facts("diet:control", "diet:fat"), facts(*["sex:F", "sex:M"] * 3)], "control"),
        ([facts("genotype: wt\r", "genotype: null\r")], "wt"),
    ],
)
def test_every_line_of_geo_characteristics_is_kept(lines, control):
    data = right(read(geo(*lines)))
    assert data.groups[0] == control and data.samples.shape[1] == len(lines)
    right(read("table.txt", control=control, treated=data.groups[1]))


@pytest.mark.parametrize("split", ["scan date: {}", "Sex: {}", "plate: {}", "{}"])
def test_a_second_split_is_never_used_unasked(split):
    line = facts(*[split.format(x) for x in "MF"] * 3)
    right(read(geo(line, titles=NAMES)))
    with pytest.raises(InputError, match=r"not two obvious groups(.|\n)*M \(3\), F \(3\)"):
        read(geo(line))


def test_annotation_that_contradicts_the_names_is_refused():
    with pytest.raises(InputError, match=r"Groups in the sample names(.|\n)*Groups in treatment"):
        read(geo(facts(*["treatment: a", "treatment: b"] * 3), titles=NAMES))


def gct(table, cls, name):
    save(cls, name)
    text = table.assign(Description="x")[["Description", *table]].to_csv(sep="\t")
    return save("#1.2\n600\t6\n" + text, "mine.gct")


def test_a_stray_cls_file_is_only_offered():
    stray = "6 2 1\n# A B\nA B A B A B\n", "other.cls"
    right(read(gct(LOGS, *stray)))
    with pytest.raises(InputError, match=r"Groups in other\.cls"):
        read(gct(BLIND, *stray))


def test_cls_numbers_against_their_order_get_a_warning():
    data = right(read(gct(BLIND, "6 2 1\n# KO WT\n1 1 1 0 0 0\n", "mine.cls")))
    assert "Label 0 was taken as 'KO'" in warned(data)


@pytest.mark.parametrize(
    ("treated", "control"),
    [("Con_Drug", "Con_Veh"), ("LPS", "PBS"), ("siMYC", "siCtrl"), ("10uM", "0uM"), ("IP", "IgG")],
)
def test_the_control_is_the_label_that_is_plainly_one(treated, control):
    names = [f"{group}_{j}" for group in (control, treated) for j in (1, 2, 3)]
    data = right(read(LOGS.set_axis(names, axis=1)[names[3:] + names[:3]]))
    assert warned(data) == "" and f"{treated} against {control}" in str(estimate(data))


@pytest.mark.parametrize("groups", [("liver", "brain"), ("mock", "vehicle")])
def test_where_none_or_both_are_controls_the_order_is_kept_with_a_warning(groups):
    data = right(read(LOGS.set_axis(np.repeat(groups, 3), axis=1)))
    assert data.groups == groups and "Only their order" in warned(data)


@pytest.mark.parametrize(
    "lines",
    [["source_name_ch1|a|pool", "source_name_ch2|pool|a"], ["label_ch1" + "|Cy3|Cy5" * 3]],
)
def test_a_dye_swap_gets_a_warning(lines):
    assert "swapped" in warned(read(geo(*lines, titles=NAMES)))
    assert warned(read(geo("source_name_ch1|a|b", "source_name_ch2|pool", titles=NAMES))) == ""


def proteins():
    measures = {
        "Peptides": LOGS.round(),
        "iBAQ": 2**LOGS,
        "LFQ intensity": (2**LOGS * 2**16).round(),
    }
    table = pd.concat(measures, axis=1)
    table.columns = [" ".join(pair) for pair in table.columns]
    decoys = table[:3].set_axis(["REV__P1", "P2", "P3"]).assign(Reverse=["+", "", ""])
    return save(pd.concat([decoys.assign(Contaminant=["", "+", "+"]), table]).to_csv(sep="\t"))


@pytest.mark.parametrize("choice", [{}, {"control": "*wt*", "treated": "*ko*"}, {"samples": True}])
def test_one_measure_is_used_and_rows_that_are_no_genes_are_set_aside(choice):
    if "samples" in choice:
        choice = {"samples": pd.DataFrame({"label": NAMES, "condition": [x[:2] for x in NAMES]})}
    data = read(proteins(), **choice)
    np.testing.assert_allclose(np.hstack([data.control, data.treated]), LOGS + 16, atol=1e-3)
    notes = " ".join(data.notes)
    assert "'lfq intensity' was used" in notes and "contaminants or tallies of reads: 3" in notes
    assert not data.counts


def test_a_named_measure_is_used_and_two_are_never_compared():
    right(read(proteins(), control="iBAQ wt*", treated="iBAQ ko*"))
    with pytest.raises(InputError, match="must not be pooled"):
        read(proteins(), control="Peptides wt*", treated="iBAQ ko*")
    unknown = (2**LOGS).add_suffix(" area").join((2**LOGS / 1e5).add_suffix(" depth"))
    with pytest.raises(InputError, match="different measures"):
        read(unknown, control="wt*", treated="ko*")


@pytest.mark.parametrize("corner", ["Reporter REF", ""])
def test_measures_in_a_second_row_of_headings(corner):
    table = pd.concat({"VALUE": LOGS, "SD": LOGS / 50}, axis=1).swaplevel(axis=1)
    header = [["Scan REF", *NAMES * 2], [corner, *["VALUE"] * 6, *["SD"] * 6]]
    right(read(save("".join(",".join(row) + "\n" for row in header) + table.to_csv(header=False))))


def test_tallies_of_reads_are_no_genes_wherever_they_stand():
    tallies = pd.DataFrame(1e6, ["__no_feature", "N_unmapped"], NAMES)
    right(read(pd.concat([tallies, LOGS])))


def test_a_suggested_command_holds_placeholders_and_does_not_run(capsys):
    assert main(["estimate", save(BLIND.to_csv(), "my table.csv")]) == 2
    command = capsys.readouterr().err.partition("Fill in: propde ")[2]
    assert command.startswith('estimate "my table.csv" --control "<') and "'" not in command
    assert main(shlex.split(command)) == 2


def test_names_are_found_inside_longer_ones():
    files = LOGS.set_axis(
        [f"/runs/SRR{j}/SRR{j}.Aligned.bam" for j in (1, 2, 3, 10, 11, 12)], axis=1
    )
    sheet = pd.DataFrame({"Run": [f"SRR{j}" for j in (12, 11, 10, 3, 2, 1)], "arm": list("tttccc")})
    assert list(read(files, samples=sheet).control) == list(files)[:3]
    right(read(LOGS.rename(columns="/data/{}.sorted.bam".format), control="wt*", treated="ko*"))
    with pytest.raises(InputError, match="gives no sample"):
        read(files, samples=sheet.assign(Run="Aligned"))


def test_a_sheet_with_a_row_for_each_lane():
    sheet = pd.DataFrame({"sample": list("uvwxyz") * 2, "fastq": [f"{j}.fq" for j in range(12)]})
    sheet["treatment"] = np.tile(np.repeat(["none", "drug"], 3), 2)
    right(read(BLIND, samples=sheet))
    sheet.loc[6, "treatment"] = "drug"
    with pytest.raises(InputError, match="'u' appears more than once"):
        read(BLIND, samples=sheet)


def test_two_factors_are_joined_by_an_ampersand_and_a_comma_still_adds():
    table = BLIND.join(BLIND.add_suffix("2") + 1)
    factors = {
        "genotype": np.tile(np.repeat(["wt", "ko"], 3), 2),
        "day": np.repeat(["d0", "d7"], 6),
    }
    sheet = pd.DataFrame(factors, table.columns)
    with pytest.raises(InputError, match="Join two groups with &"):
        read(table, samples=sheet)
    right(read(table, samples=sheet, control="wt & d0", treated="ko&day: d0"))
    assert (
        read(table, samples=sheet, control="wt & d0, wt & d7", treated="ko").control.shape[1] == 6
    )
    assert read(table, samples=sheet, control="wt,x", treated="y,z").control.shape[1] == 7


def test_a_numeric_class_column_is_offered_as_groups():
    path = save(BLIND.T.assign(Y=[1, 1, 1, 2, 2, 2]).to_csv())
    with pytest.raises(InputError, match=r"Groups in Y: 1 \(3\), 2 \(3\)"):
        read(path)
    right(read(path, control=1, treated=2))


def test_long_tables():
    long = BLIND.reset_index().melt("gene", var_name="sample", value_name="log2")
    long["group"] = np.where(long["sample"] < "x", "control", "drug")
    right(read(long))
    right(read(save(LOGS.stack().to_csv())))
    with pytest.raises(InputError, match="Row 3,602 repeats a gene"):
        read(save(pd.concat([long, long[:1]]).to_csv(index=False)))


def test_zip_files():
    with zipfile.ZipFile("table.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/table.csv", LOGS.to_csv())
        archive.writestr("__MACOSX/data/._table.csv", "x")
    right(read("table.zip"))
    with zipfile.ZipFile("table.zip", "a") as archive:
        archive.writestr("other.csv", "x")
    with pytest.raises(InputError, match=r"holds data/table\.csv, other\.csv"):
        read("table.zip")


def test_parquet_and_the_missing_package(monkeypatch):
    pytest.importorskip("pyarrow")
    LOGS.to_parquet("table.parquet")
    right(read("table.parquet"))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="needs the package pyarrow"):
        read("table.parquet")


def test_anndata_in_memory_and_on_disk_but_not_of_cells():
    anndata = pytest.importorskip("anndata")
    data = anndata.AnnData(BLIND.T, obs=pd.DataFrame({"group": list("cccttt")}, list("uvwxyz")))
    right(read(data))
    data.write_h5ad("table.h5ad")
    right(read("table.h5ad"))
    with pytest.raises(InputError, match="single cells"):
        read(anndata.AnnData(RNG.poisson(0.2, (300, 400))))


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(list(row))
    book.save("book.xlsx")
    return "book.xlsx"


ROWS = [("gene", *NAMES), *LOGS.itertuples()]


def test_totals_above_the_header_and_a_sheet_of_settings():
    right(read(workbook([("Total", *LOGS.sum()), *ROWS])))
    right(read(workbook([(None, *LOGS.sum()), *ROWS])))
    right(read(workbook([ROWS[0], *((f"option {i}", *[i] * 6) for i in range(8))], ROWS)))


def test_formulas_with_no_saved_values_are_refused():
    with pytest.raises(InputError, match="no saved values"):
        read(workbook([*ROWS, ("last", *[1.5] * 5, "=B2+1")]))


def test_plain_ratios_are_logged_and_log_ratios_are_not():
    centred = LOGS.sub(LOGS.mean(axis=1), axis=0)
    for table in (2**centred, centred):
        np.testing.assert_allclose(read(table).control, centred.iloc[:, :3], atol=1e-9)


@pytest.mark.parametrize("ddof", [0, 1])
def test_z_scores_are_refused_even_in_part(ddof):
    table = LOGS.sub(LOGS.mean(axis=1), axis=0).div(LOGS.std(axis=1, ddof=ddof), axis=0)
    with pytest.raises(InputError, match="z-scores"):
        read(table, control="wt_1,wt_2", treated="ko*")


def test_swapped_samples_are_named():
    swapped = LOGS.rename(columns={"wt_3": "ko_1", "ko_1": "wt_3"})
    assert "wt_3 and ko_1 each look like the other group" in warned(read(swapped))


def test_genes_absent_from_a_group_are_counted_in_the_answer():
    table = 2**LOGS
    table.iloc[-100:, :3] = 0
    result = estimate(read(table))
    assert result.only_in == (0, 100) and "100 genes in ko only" in str(result)


def test_storey_warns_of_a_second_peak():
    table = LOGS.copy()
    table.iloc[-150:, 3:] = table.iloc[-150:, [1, 2, 0]].to_numpy() + 1e-3
    assert "second peak" in estimate(read(table), method="storey").warnings[0]
    assert estimate(read(LOGS), method="storey").warnings == ()


def test_long_names_are_listed_by_the_part_that_differs():
    start = "a study with a very long name, measured on the second instrument in spring, "
    with pytest.raises(InputError, match="The samples are …u, …v, …w"):
        read(BLIND.add_prefix(start))


@pytest.mark.parametrize(("label", "number"), [("001", 1), ("1.10", 1.1), ("1e5", 1e5)])
def test_a_group_that_papermill_made_a_number_is_refused(label, number):
    sheet = pd.DataFrame({"group": np.repeat([label, str(number)], 3)}, list("uvwxyz"))
    with pytest.raises(InputError, match="use -r"):
        read(BLIND, samples=sheet, control=number)
    right(read(BLIND, samples=sheet, control=label))


def test_a_small_file_needs_little_memory_and_help_loads_nothing_slow():
    script = f"""
import sys, tracemalloc
from propde._cli import main
try:
    main(["--version"])
except SystemExit:
    assert not {{"numpy", "pandas", "scipy"}} & set(sys.modules)
from propde import read
tracemalloc.start()
read({save(LOGS.to_csv())!r})
assert tracemalloc.get_traced_memory()[1] < 20e6
"""
    subprocess.run([sys.executable, "-c", script], check=True)
