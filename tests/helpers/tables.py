"""Small tables, and files that hold them."""

import csv
import gzip
from pathlib import Path

import numpy as np
import pandas as pd

import propde

# A 3 v 3 table in which a quarter of the genes change. The names of BLIND show no groups.
RNG = np.random.default_rng(0)
WT_KO_NAMES = ["wt_1", "wt_2", "wt_3", "ko_1", "ko_2", "ko_3"]
VALUES = RNG.normal(8, 1.5, (600, 1)) + RNG.normal(0, 0.2, (600, 6))
VALUES[:150, 3:] += RNG.choice([-1.5, 1.5], (150, 1))
WT_KO = pd.DataFrame(
    VALUES.round(3), pd.Index([f"g{i}" for i in range(600)], name="gene"), WT_KO_NAMES
)
BLIND = WT_KO.set_axis(list("uvwxyz"), axis=1)


def save(content, name="table.txt"):
    """Write text or bytes to the test's own folder."""
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def assert_wt_ko(data):
    np.testing.assert_allclose(values_of(data), WT_KO, atol=1e-3)
    assert data.control.shape[1] == 3
    return data


def geo(*lines, titles="uvwxyz"):
    """Each line is a tag and its cells, with bars between. Two cells stand for three each."""
    text = ""
    for line in ["title|" + "|".join(titles), *lines]:
        tag, *cells = line.split("|")
        cells = np.repeat(cells, 6 // len(cells))
        text += "\t".join([f"!Sample_{tag}", *(f'"{cell}"' for cell in cells)]) + "\n"
    table = WT_KO.set_axis([f"GSM{j}" for j in range(6)], axis=1).to_csv(sep="\t")
    return save(f"{text}!series_matrix_table_begin\n{table}!series_matrix_table_end\n")


def facts(*cells):
    return "|".join(["characteristics_ch1", *cells])


# A clean 3 v 3 table of 40 genes, to be saved in many ways.
RNG = np.random.default_rng(0)
NAMES = ["c1", "c2", "c3", "t1", "t2", "t3"]
GENES = pd.Index([f"g{i}" for i in range(40)], name="gene")
LOGS = pd.DataFrame(RNG.normal(8, 1, (40, 6)).round(3), GENES, NAMES)
COUNTS = pd.DataFrame((2 ** RNG.normal(9, 2, (40, 6))).astype(int) + 1, GENES, NAMES)
ENTREZ = RNG.permutation(90_000)[:40]
CSV = LOGS.to_csv(lineterminator="\n")


def values_of(experiment):
    return np.hstack([experiment.control, experiment.treated])


def named(*names, table=LOGS):
    return table.set_axis(list(names), axis=1).to_csv()


def assert_clean(experiment, table=LOGS, ids=GENES):
    np.testing.assert_allclose(values_of(experiment), table, rtol=1e-12)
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

GSM = [f"GSM{i}" for i in range(6)]
GEO_TABLE = LOGS.set_axis(GSM, axis=1).to_csv(sep="\t", index_label="ID_REF")
SERIES = (
    '!Series_title\t"A study, of mice"\n'
    + "\t".join(["!Sample_title", *(f'"liver {x}{i}"' for x in "ab" for i in "123")])
    + "\n!Sample_characteristics_ch1" + '\t"fed: No"' * 3 + '\t"fed: Yes"' * 3
    + "\n!Sample_characteristics_ch1" + '\t"old: No"\t"old: Yes"' * 3
    + f"\n!series_matrix_table_begin\n{GEO_TABLE}!series_matrix_table_end\n"
)  # fmt: skip


# A table to match gene sets with.
SET_ROWS = range(600)
SYMBOLS = [f"Abc{i}" for i in SET_ROWS]


def write_table(**ids):
    """The first 30 genes rise."""
    values = np.random.default_rng(0).normal(8, 0.3, (len(SET_ROWS), 8))
    values[:30, 4:] += 2
    samples = pd.DataFrame(values, columns=[f"{g}{i}" for g in ("wt", "ko") for i in range(4)])
    pd.DataFrame(ids).join(samples).to_csv("table.csv", index=False)


def sets_of(ids):
    return {f"set {j}": ids[30 * j : 30 * j + 30] for j in range(10)}


def match_sets(sets, **options):
    result = propde.estimate(propde.read("table.csv", control="wt*", treated="ko*"))
    return propde.gene_sets(result, sets, **options)


THREEFOLD_GENES = [f"g{i}" for i in range(1000)]
THREEFOLD_NAMES = [f"{group}_{j}" for group in ("ctrl", "drug") for j in range(1, 5)]


def threefold(changed=200, signs=(-1, 1), rng=0):
    """4 v 4, in which some genes change threefold."""
    rng = np.random.default_rng(rng)
    values = rng.normal(8, 2, (1000, 1)) + rng.normal(0, 0.25, (1000, 8))
    values[:changed, 4:] += np.log2(3) * rng.choice(signs, (changed, 1))
    return pd.DataFrame(values, THREEFOLD_GENES, THREEFOLD_NAMES)


def in_lanes(counts):
    """No gene changes, and each of 8 animals was run twice."""
    rng = np.random.default_rng(1)
    twice = threefold(changed=0)[np.repeat(THREEFOLD_NAMES, 2)].to_numpy()
    values = rng.poisson(2**twice) if counts else twice + rng.normal(0, 0.1, twice.shape)
    runs = [f"R{j}" for j in range(16)]
    sheet = pd.DataFrame({"animal": np.repeat(THREEFOLD_NAMES, 2), "lane": [1, 2] * 8}, runs)
    return pd.DataFrame(values, THREEFOLD_GENES, runs), sheet.assign(group=sheet["animal"].str[:4])
