"""Tables with several measures of each sample."""

import numpy as np
import pandas as pd
import pytest

from propde import InputError, read
from tests.helpers.tables import WT_KO, WT_KO_NAMES, assert_wt_ko, save, values_of


def proteins():
    measures = {
        "Peptides": WT_KO.round(),
        "iBAQ": 2**WT_KO,
        "LFQ intensity": (2**WT_KO * 2**16).round(),
    }
    table = pd.concat(measures, axis=1)
    table.columns = [" ".join(pair) for pair in table.columns]
    decoys = table[:3].set_axis(["REV__P1", "P2", "P3"]).assign(Reverse=["+", "", ""])
    return save(pd.concat([decoys.assign(Contaminant=["", "+", "+"]), table]).to_csv(sep="\t"))


@pytest.mark.parametrize("choice", [{}, {"control": "*wt*", "treated": "*ko*"}, {"samples": True}])
def test_one_measure_is_used_and_rows_that_are_no_genes_are_set_aside(choice):
    if "samples" in choice:
        choice = {
            "samples": pd.DataFrame(
                {"label": WT_KO_NAMES, "condition": [x[:2] for x in WT_KO_NAMES]}
            )
        }
    data = read(proteins(), **choice)
    np.testing.assert_allclose(values_of(data), WT_KO + 16, atol=1e-3)
    notes = " ".join(data.notes)
    assert "'lfq intensity' was used" in notes and "contaminants or tallies of reads: 3" in notes
    assert not data.counts


def test_a_named_measure_is_used_and_two_are_never_compared():
    assert_wt_ko(read(proteins(), control="iBAQ wt*", treated="iBAQ ko*"))
    with pytest.raises(InputError, match="must not be pooled"):
        read(proteins(), control="Peptides wt*", treated="iBAQ ko*")
    unknown = (2**WT_KO).add_suffix(" area").join((2**WT_KO / 1e5).add_suffix(" depth"))
    with pytest.raises(InputError, match="different measures"):
        read(unknown, control="wt*", treated="ko*")


@pytest.mark.parametrize("corner", ["Reporter REF", ""])
def test_measures_in_a_second_row_of_headings(corner):
    table = pd.concat({"VALUE": WT_KO, "SD": WT_KO / 50}, axis=1).swaplevel(axis=1)
    header = [["Scan REF", *WT_KO_NAMES * 2], [corner, *["VALUE"] * 6, *["SD"] * 6]]
    assert_wt_ko(
        read(save("".join(",".join(row) + "\n" for row in header) + table.to_csv(header=False)))
    )
