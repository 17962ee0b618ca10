"""Files as people and programs save them: each gives the clean table, or a clear refusal."""

import csv
import datetime
import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from propde import InputError, estimate, read
from propde._read import load as loader

NAMES = ["c1", "c2", "c3", "t1", "t2", "t3"]
RNG = np.random.default_rng(0)
GENES = pd.Index([f"g{i}" for i in range(40)], name="gene")
LOGS = pd.DataFrame(RNG.normal(8, 1, (40, 6)).round(3), GENES, NAMES)
COUNTS = pd.DataFrame((2 ** RNG.normal(9, 2, (40, 6))).astype(int) + 1, GENES, NAMES)
ENTREZ = RNG.permutation(90_000)[:40]
CSV = LOGS.to_csv(lineterminator="\n")


@pytest.fixture
def save(tmp_path):
    def write(content, name="table.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def values(experiment):
    return np.hstack([experiment.control, experiment.treated])


def notes(experiment):
    return " ".join(experiment.notes)


def named(*names, table=LOGS):
    return table.set_axis(list(names), axis=1).to_csv()


def assert_clean(experiment, table=LOGS, ids=GENES):
    np.testing.assert_allclose(values(experiment), table, rtol=1e-12)
    assert experiment.control.shape[1] == 3
    assert list(experiment.control.index) == list(map(str, ids))


LAYOUTS = {
    "csv": CSV,
    "tsv": LOGS.to_csv(sep="\t"),
    "decimal commas": LOGS.to_csv(sep=";", decimal=","),
    "spaces": LOGS.to_csv(sep=" "),
    "aligned": LOGS.reset_index().to_string(index=False),
    "gzip": gzip.compress(CSV.encode()),
    "utf-16 without a mark": CSV.encode("utf-16-be"),
    "sep line": "sep=;\n" + LOGS.to_csv(sep=";"),
    "title": 'Liver, "day 3", 2024\nDate,2024\n\n,,,,,,\n' + CSV,
    "comments": "# one, two\n" + CSV.replace("g5,", "# checked, twice\n\ng5,") + "# end\n",
    "comments and spaces": "# a b c d e f g\n" + LOGS.to_csv(sep=" "),
    "commented header": "#" + CSV,
    "units": CSV.replace("t3\n", "t3\n,log2,log2,log2,log2,log2,log2\n"),
    "dashes": CSV.replace("t3\n", "t3\n,-,-,-,-,-,-\n"),
    "footers": CSV + "Total,1,2,3,4,5,6\nExported on Monday\n",
    "trailing separators": CSV.replace("\n", ",\n"),
    "trailing separators below the header": CSV.replace("\n", ",\n").replace("t3,", "t3"),
    "empty first columns": "".join(f",,{line}\n" for line in CSV.splitlines()),
    "write.table": LOGS.to_csv(sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC),
    "write.table through a spreadsheet": LOGS.to_csv(index_label=False).replace("t3", "t3,"),
    "write.table with a gene column": LOGS.reset_index().to_csv(sep="\t", index_label=False),
    "write.table with numeric ids": LOGS.assign(id=ENTREZ)[["id", *NAMES]].to_csv(
        index_label=False
    ),
    "last column without a name": LOGS.assign(symbol="AB", x="ok")[["symbol", *NAMES, "x"]]
    .to_csv()
    .replace(",x", ""),
    "write.csv": LOGS.to_csv(index_label="", quoting=csv.QUOTE_NONNUMERIC),
    "pandas index": LOGS.reset_index().to_csv(),
    "description": LOGS.assign(description="a, 1, 2, 3, 4; b").to_csv(sep="\t"),
    "line break in a cell": LOGS.assign(description="a\nb").to_csv(),
    "limma": LOGS.assign(logFC=0.5, t=1.5, **{"P.Value": 0.1}, B=0.2).to_csv(),
    "detection": LOGS.assign(**{f"{name}.Detection Pval": 0.01 for name in NAMES}).to_csv(),
    "numeric annotation": LOGS.assign(Entrez=ENTREZ, taxon=9606, chr=ENTREZ % 22).to_csv(),
    "transposed": LOGS.T.to_csv(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("choice", [{}, {"control": "c1,c2,c3", "treated": "t*"}])
def test_layouts_give_the_clean_table(save, layout, choice):
    assert_clean(read(save(LAYOUTS[layout]), **choice))


@pytest.mark.parametrize("table", [LOGS, COUNTS])
def test_without_row_names_no_sample_is_taken_for_ids(save, table):
    experiment = read(save(table.to_csv(sep=" ", index=False)), log=False)
    assert_clean(experiment, table, range(1, 41))


@pytest.mark.parametrize("table", [LOGS, COUNTS])
@pytest.mark.parametrize("heading", ["ID", "", False, "Kennung"])
def test_numeric_ids_are_not_samples(save, table, heading):
    text = table.set_axis(ENTREZ).to_csv(index_label=heading)
    assert_clean(read(save(text), log=False), table, ENTREZ)


def test_feature_counts(save):
    facts = {"Chr": "1;1;1;1;1", "Start": "1;2;3;4;5", "Strand": "+;+", "Length": ENTREZ}
    counts = COUNTS.rename(columns="runs/{}.sorted.bam".format)
    text = pd.DataFrame(facts, GENES).join(counts).to_csv(sep="\t")
    experiment = read(save('# Program:featureCounts; Command:"-a" "x"\n' + text), log=False)
    assert_clean(experiment, COUNTS)
    assert "Chr, Start, Strand, Length" in notes(experiment)


def test_transposed_with_a_column_of_groups(save):
    table = LOGS.T.set_axis(list("uvwxyz")).assign(group=list("aaabbb"))
    for control, treated in [("a", "b"), ("u,v,w", "x,y,z")]:
        experiment = read(save(table.to_csv()), control=control, treated=treated)
        assert_clean(experiment)
        assert "transposed" in notes(experiment)


@pytest.mark.parametrize("separator", [",", " ", "'", "\u202f"])
def test_thousands_separators(save, separator):
    text = COUNTS.map(lambda x: f"{x:,}".replace(",", separator)).to_csv(sep="\t")
    assert_clean(read(save(text), log=False), COUNTS)


def test_european_thousands_and_unicode_minus(save):
    table, swap = (LOGS - 8) * 2000.5, str.maketrans(",.-", ".,−")
    text = table.map(lambda x: f"{x:,.4f}".translate(swap)).to_csv(sep=";")
    assert_clean(read(save(text), log=False), table.round(4))


def with_cell(text):
    table = LOGS.astype(object)
    table.loc["g3", "t1"] = text
    return table.to_csv()


REFUSALS = {
    "empty": ("\n\n", "is empty"),
    "header only": (CSV.splitlines()[0], "only a header"),
    "no header": (LOGS.to_csv(header=False), "Row 1 holds values"),
    "cut gzip": (gzip.compress(CSV.encode())[:-20], "cut off"),
    "cut row": (CSV[:-15], "Row 41 has 5 cells"),
    "long row": (CSV.replace("g7,", "g7,1,"), "Row 9 has 8 cells"),
    "open quote": (CSV.replace("g7,", '"g7,').replace("g9,", 'g9",'), "Row 9 opens a quote"),
    "pdf": (b"%PDF-1.7\n", "a PDF"),
    "xls": (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
    "binary": (b"\x89PNG\r\n\x1a\n\0" + bytes(range(256)), "not text"),
    "cut workbook": (b"PK\x03\x04abc", "damaged workbook"),
    "text": (with_cell("low"), r"Row 5, column 5 \(t1\), holds 'low'"),
    "underscore": (with_cell("1_0"), "not a number"),
    "stray comma": (with_cell("7,125"), "Row 5, .* decimal mark"),
    "mixed marks": (with_cell("7,5"), "Row 5, .* decimal mark"),
    "unclear point": (COUNTS.map(lambda x: f"{x:,}".replace(",", ".")).to_csv(), "thousands"),
    "unclear header": (COUNTS.assign(x=1).to_csv().replace(",x", ""), "every column a name"),
    "long format with a repeat": (LOGS.stack().to_csv() + "g0,c1,5\n", "repeats a gene"),
}


@pytest.mark.parametrize("kind", REFUSALS)
def test_refusals_name_the_file_and_the_cause(save, kind):
    content, message = REFUSALS[kind]
    with pytest.raises(InputError, match=f"table.txt: .*{message}"):
        read(save(content))


def test_a_folder_and_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="a folder"):
        read(tmp_path)
    with pytest.raises(InputError, match=r"absent\.csv.*Check the path"):
        read(tmp_path / "absent.csv")


@pytest.mark.parametrize(("limit", "value"), [("BYTES", 1500), ("ROWS", 30), ("CELLS", 200)])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_limits(save, monkeypatch, limit, value, pack):
    monkeypatch.setattr(loader, f"MAX_{limit}", value)
    with pytest.raises(InputError, match=f"limit of {value:,} {limit.lower()}"):
        read(save(pack(CSV.encode())))


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "MAX_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 100_000)
    with pytest.raises(InputError, match="once unpacked"):
        read(tmp_path / "big.xlsx")


def test_workbook_with_group_labels_sheets_and_a_date_for_an_id(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this study"])
    ids = [datetime.datetime(2024, 3, 1), *map(int, ENTREZ[1:])]
    for title, table in [("first", LOGS), ("2", LOGS + 1)]:
        sheet = book.create_sheet(title)
        sheet.append([None, None, 1, 1, 1, 2, 2, 2])
        for gene, row in zip(ids, table.to_numpy(), strict=True):
            sheet.append([gene, "symbol", *row])
    book.save(path := tmp_path / "book.xlsx")
    written = ["2024-03-01", *ENTREZ[1:]]
    assert_clean(read(path), LOGS, written)
    assert_clean(read(path, sheet=2, control=1, treated=2), LOGS + 1, written)
    with pytest.raises(InputError, match=r"no sheet 'third'.*first, 2"):
        read(path, sheet="third")


GSM = [f"GSM{i}" for i in range(6)]
GEO_TABLE = LOGS.set_axis(GSM, axis=1).to_csv(sep="\t", index_label="ID_REF")
SERIES = (
    '!Series_title\t"A study, of mice"\n'
    + "\t".join(["!Sample_title", *(f'"liver {x}{i}"' for x in "ab" for i in "123")])
    + "\n!Sample_characteristics_ch1" + '\t"fed: No"' * 3 + '\t"fed: Yes"' * 3
    + "\n!Sample_characteristics_ch1" + '\t"old: No"\t"old: Yes"' * 3
    + f"\n!series_matrix_table_begin\n{GEO_TABLE}!series_matrix_table_end\n"
)  # fmt: skip


@pytest.mark.parametrize(
    ("control", "treated"),
    [("fed: No", "fed: Yes"), ("liver a", "liver b*"), (GSM[:3], "liver b1,liver b2,liver b3")],
)
def test_series_matrix(save, control, treated):
    assert_clean(read(save(SERIES), control=control, treated=treated))


def test_series_matrix_refusals(save):
    with pytest.raises(InputError, match='"fed: No", "old: No"'):
        read(save(SERIES), control="No", treated="Yes")
    with pytest.raises(InputError, match="not two obvious groups"):
        read(save(SERIES.replace("liver b", "liver a")))
    with pytest.raises(InputError, match="cut off"):
        read(save(SERIES[:-100]))
    with pytest.raises(InputError, match="supplementary"):
        read(save(SERIES.replace(GEO_TABLE, "ID_REF\tGSM0\n")))


def test_soft(save):
    subsets = "".join(
        f"^SUBSET = GDS1\n!subset_description = {label}\n"
        f"!subset_sample_id = {','.join(members)}\n!subset_type = disease state\n"
        for label, members in [("tumour", GSM[3:]), ("normal", GSM[:3])]
    )
    path = save(f"^DATABASE = Geo\n{subsets}!dataset_table_begin\n{GEO_TABLE}!dataset_table_end\n")
    assert_clean(read(path))
    assert_clean(read(path, control="normal", treated="tumour"))


@pytest.mark.parametrize("labels", ["A A A B B B", "0 0 0 1 1 1", "y y y x x x"])
def test_gct_with_cls(save, labels):
    table = LOGS.set_axis(list("uvwxyz"), axis=1)
    table.insert(0, "Description", ENTREZ)
    text = "#1.2\n40\t6\n" + table.to_csv(sep="\t")
    path, cls = save(text, "study.gct"), save(f"6 2 1\n# A B\n{labels}\n", "classes.cls")
    assert_clean(read(path, samples=cls, control="A", treated="B"))
    assert "classes.cls, found beside" in notes(read(path, control="A", treated="B"))
    with pytest.raises(InputError, match="promises 40 genes"):
        read(save(text[: text.index("g39")], "cut.gct"))
    with pytest.raises(InputError, match="labels 4 samples"):
        read(path, samples=save("4 2 1\n# A B\nA A B B\n", "other.cls"))


SHEET = "T3,Drug\nC1,none\nt1,drug\nc2,None\nT2,drug\nC3,none\n"


@pytest.mark.parametrize("header", ["", "Sample,Group\n", "My design,2024\nsample,group\n"])
def test_sample_sheet_is_matched_by_name(save, header):
    sheet = save(header + SHEET, "samples.csv")
    assert_clean(read(save(CSV), samples=sheet, control="none", treated="DRUG"))
    assert_clean(read(save(CSV), samples=sheet))


def test_sample_sheet_as_a_workbook_outranks_the_names(save, tmp_path):
    design = {"batch": [1, 2] * 3, "group": ["ko", "wt", "wt", "wt", "ko", "ko"], "id": NAMES}
    pd.DataFrame(design).to_excel(tmp_path / "samples.xlsx", index=False)
    assert list(read(save(CSV), samples=tmp_path / "samples.xlsx").control) == ["c2", "c3", "t1"]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("sample,group\n" + SHEET.replace("c2", "cc2"), r"'cc2'.*closest.* c2"),
        (SHEET.replace("T3", "TT3"), r"'TT3'.*closest.* t3"),
        (SHEET + "c1,drug\n", "more than once"),
        ("a,x\nb,y\n", "no sample of the table"),
    ],
)
def test_sample_sheet_refusals(save, sheet, message):
    with pytest.raises(InputError, match=message):
        read(save(CSV), samples=save(sheet, "samples.csv"))


@pytest.mark.parametrize(
    "header",
    [
        "ko_1 ko_2 ko_3 wt_1 wt_2 wt_3",
        "drug drug drug Control Control Control",
        "LPS LPS LPS None None None",
        "KO_a.CEL KO_b.CEL KO_c.CEL WT_a.CEL WT_b.CEL WT_c.CEL",
        "ko1_S1 ko2_S2 ko3_S3 wt1_S4 wt2_S5 wt3_S6",
        "P1_tumour P2_tumour P3_tumour P1_normal P2_normal P3_normal",
        "trt9a1 trt9a2 trt9b1 cnt1a1 cnt1a2 cnt1b1",
    ],
)
def test_two_obvious_groups_with_the_control_second(save, header):
    experiment = read(save(named(*header.split())))
    np.testing.assert_array_equal(experiment.control, LOGS[NAMES[3:]])
    assert "assumed to be the control" in notes(experiment)


def test_groups_in_a_row_above_or_below_the_names(save):
    text = named(*"uvwxyz")
    assert_clean(read(save(",Fed,,,Fasted,,\n" + text), control="fed", treated="fasted"))
    assert_clean(read(save(text.replace(",z", ",z\ngroup,1,1,1,2,2,2"))))


def test_one_group_implies_the_other(save):
    assert list(read(save(CSV), treated="c*").control) == NAMES[3:]


def test_without_obvious_groups_the_error_shows_a_command(save):
    with pytest.raises(InputError, match=r'u, v, w, x, y, z\.\n.*table.txt\S* --control "<CONTR'):
        read(save(named(*"uvwxyz")))


@pytest.mark.parametrize(
    ("header", "control", "treated", "message"),
    [
        (NAMES, "c1,cc2", "t*", "'cc2'. The closest names are c2"),
        (NAMES, "c1,c2,t1", "t*", "both groups: t1"),
        (NAMES, "c1,c1,c2", "t*", "listed twice"),
        (NAMES, "gene,c1", "t*", "not a sample"),
        (NAMES, "c1", "t*", "at least 2"),
        (["c1", "c1", *NAMES[2:]], "c1,c3", "t*", "2 samples are named 'c1'"),
        (["c1", "c1", *NAMES[2:]], "c1", "t*", "2 samples are named 'c1'"),
    ],
)
def test_bad_choices(save, header, control, treated, message):
    with pytest.raises(InputError, match=message):
        read(save(named(*header)), control=control, treated=treated)


def test_ids_and_names_are_kept_as_written(save):
    ids = ["NA", "dup", "dup", "1-Mar", "007", "1e5", "=1+1", "#N/A", "", "<b>x</b>", *GENES[10:]]
    names = ["=1+1", "<b>x</b>", "$a_b$", "a|b", "[x]", "a,b"]
    path = save(named(*names, table=LOGS.set_axis(ids)))
    experiment = read(path, control=",".join(names[:3]), treated=names[3:])
    assert_clean(experiment, ids=ids)
    assert [*experiment.control, *experiment.treated] == names
    assert "repeat an earlier id: 1" in notes(experiment)


@pytest.mark.parametrize("spelling", ["", "NA", "NaN", "null", "#N/A", "-Inf", "n/a", "#NUM!"])
def test_missing_values(save, spelling):
    table = LOGS.copy()
    table.iloc[[0, -1]] = table.iloc[5, 5] = np.nan
    experiment = read(save(table.to_csv(na_rep=spelling)))
    assert_clean(experiment, table)
    assert "13 of 240" in notes(experiment)


def test_a_sample_without_values_is_kept_only_when_named(save):
    path = save(LOGS.assign(t3=np.nan).to_csv(na_rep="NA"))
    assert_clean(read(path, control="c*", treated="t1,t2,t3"), LOGS.assign(t3=np.nan))
    assert "or as empty: t3" in notes(read(path))


def test_intensities_are_logged_unless_that_is_turned_off(save):
    path = save((2**LOGS).to_csv())
    assert_clean(read(path))
    assert "log2 was taken" in notes(read(path))
    for off in (False, "false", "No", 0):
        assert_clean(read(path, log=off), 2**LOGS)
    with pytest.raises(InputError, match="auto, yes or no"):
        read(path, log="maybe")


@pytest.mark.parametrize("shift", [-8, 0, 25])
def test_logs_are_not_logged_again(save, shift):
    assert_clean(read(save((LOGS + shift).to_csv())), LOGS + shift)


def test_a_forced_log_of_logs_gets_a_note(save):
    experiment = read(save(CSV), log="yes")
    assert_clean(experiment, np.log2(LOGS))
    assert "look already logged" in notes(experiment)


def test_zeros_and_negatives_become_missing_and_are_counted(save):
    table = 2**LOGS
    table.iloc[0, :3], table.iloc[1, 4] = 0, -3
    experiment = read(save(table.to_csv()))
    assert_clean(experiment, LOGS.where(table > 0))
    assert "4 of 240 values are zero or negative" in notes(experiment)
    assert estimate(experiment).only_in == (0, 1)


def test_many_negatives_keep_the_scale_of_the_file(save):
    experiment = read(save((2**LOGS - 256).to_csv()))
    assert_clean(experiment, 2**LOGS - 256)
    assert f"{(LOGS < 8).sum().sum()} (" in notes(experiment)


def test_zeros_among_logged_protein_intensities_are_missing(save):
    table = (LOGS + 20).where(LOGS > 7)
    assert_clean(read(save(table.to_csv(na_rep="0"))), table)


def test_whole_numbers_that_may_be_counts_get_advice(save):
    assert "set counts to yes" in notes(read(save(COUNTS.to_csv())))
    assert "RNA-seq" not in notes(read(save((2**LOGS).to_csv())))


@pytest.mark.parametrize("seed", range(150))
def test_random_tables_survive_random_dialects(save, seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    genes, n1, n2 = rng.integers(15, 60), rng.integers(2, 6), rng.integers(2, 6)
    numbers = rng.normal(pick(0, 8, 3000), pick(1, 500), (genes, n1 + n2)).round(pick(1, 2, 6))
    numbers[rng.random(numbers.shape) < pick(0, 0.1)] = np.nan
    ids = ["g" + "".join(rng.choice(list("aé1 ,;\"'|µ-"), 4)) + "x" for _ in range(genes)]
    table = pd.DataFrame(
        numbers, ids, [f"wt_{j}" for j in range(n1)] + [f"kö_{j}" for j in range(n2)]
    )
    separator = pick(",", "\t", ";", " ")
    text = table.to_csv(
        sep=separator,
        decimal="." if separator == "," else pick(".", ","),
        na_rep="NA" if separator == " " else pick("", "NA", "null"),
        index_label=pick("gene", "Probe ID", False),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        lineterminator="\n",
    )
    text = (pick("", "A title\n\n", "# comment\n") + text).replace("\n", pick("\n", "\r\n", "\r"))
    data = text.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    experiment = read(save(pick(bytes, gzip.compress)(data)), log=False)
    pd.testing.assert_frame_equal(experiment.control, table.iloc[:, :n1], check_names=False)
    pd.testing.assert_frame_equal(experiment.treated, table.iloc[:, n1:], check_names=False)


@pytest.mark.parametrize("seed", range(10))
def test_damaged_files_are_read_or_refused_but_never_crash(save, seed):
    rng = np.random.default_rng(seed)
    refused = 0
    for text in [SERIES, "#1.2\n40\t5\n" + LAYOUTS["tsv"], *LAYOUTS.values()]:
        data = bytearray(text.encode() if isinstance(text, str) else text)
        for at in rng.integers(0, 150, 3):
            data[at : at + rng.integers(9)] = rng.choice(list(b',;\t\n" #x1\xff'), 2).tolist()
        try:
            read(save(bytes(data[: rng.choice([20, 100, len(data)])])))
        except InputError:
            refused += 1
    assert refused


def test_numbers_inside_a_sheets_labels_do_not_make_spaces_the_separator(save):
    labels = ["dose 0 at 24 h"] * 3 + ["dose 10 at 24 h"] * 3
    sheet = pd.DataFrame({"sample": LOGS.columns, "group": labels}).to_csv(index=False)
    assert_clean(read(save(LOGS.to_csv()), samples=save(sheet, "s.csv"), control=labels[0]))
