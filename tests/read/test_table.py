"""Which columns are samples, and which rows are genes."""

import numpy as np
import pandas as pd
import pytest

from propde import read
from tests.helpers.notes import reader_notes
from tests.helpers.tables import (
    COUNTS,
    ENTREZ,
    GENES,
    LOGS,
    THREEFOLD_GENES,
    WT_KO,
    WT_KO_NAMES,
    assert_clean,
    assert_wt_ko,
    named,
    save,
    threefold,
)


def test_tallies_of_reads_are_no_genes_wherever_they_stand():
    tallies = pd.DataFrame(1e6, ["__no_feature", "N_unmapped"], WT_KO_NAMES)
    assert_wt_ko(read(pd.concat([tallies, WT_KO])))


@pytest.mark.parametrize("table", [LOGS, COUNTS])
def test_without_row_names_no_sample_is_taken_for_ids(table):
    experiment = read(save(table.to_csv(sep=" ", index=False)), log=False)
    assert_clean(experiment, table, range(1, 41))


@pytest.mark.parametrize("table", [LOGS, COUNTS])
@pytest.mark.parametrize("heading", ["ID", "", False, "Kennung"])
def test_numeric_ids_are_not_samples(table, heading):
    text = table.set_axis(ENTREZ).to_csv(index_label=heading)
    assert_clean(read(save(text), log=False), table, ENTREZ)


def test_feature_counts():
    facts = {"Chr": "1;1;1;1;1", "Start": "1;2;3;4;5", "Strand": "+;+", "Length": ENTREZ}
    counts = COUNTS.rename(columns="runs/{}.sorted.bam".format)
    text = pd.DataFrame(facts, GENES).join(counts).to_csv(sep="\t")
    experiment = read(save('# Program:featureCounts; Command:"-a" "x"\n' + text), log=False)
    assert_clean(experiment, COUNTS)
    assert "Chr, Start, Strand, Length" in reader_notes(experiment)


def test_transposed_with_a_column_of_groups():
    table = LOGS.T.set_axis(list("uvwxyz")).assign(group=list("aaabbb"))
    for control, treated in [("a", "b"), ("u,v,w", "x,y,z")]:
        experiment = read(save(table.to_csv()), control=control, treated=treated)
        assert_clean(experiment)
        assert "transposed" in reader_notes(experiment)


def test_ids_and_names_are_kept_as_written():
    ids = ["NA", "dup", "dup", "1-Mar", "007", "1e5", "=1+1", "#N/A", "", "<b>x</b>", *GENES[10:]]
    names = ["=1+1", "<b>x</b>", "$a_b$", "a|b", "[x]", "a,b"]
    path = save(named(*names, table=LOGS.set_axis(ids)))
    experiment = read(path, control=",".join(names[:3]), treated=names[3:])
    assert_clean(experiment, ids=ids)
    assert [*experiment.control, *experiment.treated] == names
    assert "repeat an earlier id: 1" in reader_notes(experiment)


@pytest.mark.parametrize("spelling", ["", "NA", "NaN", "null", "#N/A", "-Inf", "n/a", "#NUM!"])
def test_missing_values(spelling):
    table = LOGS.copy()
    table.iloc[[0, -1]] = table.iloc[5, 5] = np.nan
    experiment = read(save(table.to_csv(na_rep=spelling)))
    assert_clean(experiment, table)
    assert "13 of 240" in reader_notes(experiment)


def test_row_numbers_and_classes_are_not_the_ids_and_control_probes_are_no_genes():
    table = threefold().reset_index(names="Name")
    table.insert(0, "CodeClass", ["Positive"] * 6 + ["Negative"] * 4 + ["Endogenous"] * 990)
    table.insert(0, "X", range(1, 1001))
    assert list(read(table).control.index) == THREEFOLD_GENES[10:]


@pytest.mark.parametrize("start", ["", "__", "X__"])
@pytest.mark.parametrize("transposed", [False, True])
def test_tallies_are_set_aside_however_they_are_written(start, transposed):
    tallies = ["no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique"]
    table = WT_KO.set_axis([*WT_KO.index[5:], *(start + name for name in tallies)])
    assert len(read(table.T if transposed else table).control) == 595
