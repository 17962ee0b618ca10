"""The ids of gene sets are matched with those of the table."""

import numpy as np
import pandas as pd
import pytest

from propde import InputError
from tests.helpers.tables import SET_ROWS, SYMBOLS, match_sets, sets_of, write_table

ENSEMBL = [f"ENSG{i:011}" for i in SET_ROWS]
PROBES = [f"{1000 + i}_at" for i in SET_ROWS]
ENTREZ_IDS = [7000 + 3 * i for i in SET_ROWS]


@pytest.mark.parametrize(
    ("columns", "wanted"),
    [
        ({"gene": SYMBOLS}, [name.upper() for name in SYMBOLS]),
        ({"gene": [f"{name}.12" for name in ENSEMBL]}, ENSEMBL),
        ({"gene": ENSEMBL}, [f"{name}.3" for name in ENSEMBL]),
        ({"gene": ENSEMBL, "symbol": SYMBOLS}, SYMBOLS),
        ({"gene": ENSEMBL, "symbol": SYMBOLS}, ENSEMBL),
        ({"gene": [f"{x}|{y}" for x, y in zip(ENSEMBL, SYMBOLS, strict=True)]}, SYMBOLS),
        ({"probe": PROBES, "Gene Symbol": [f"Other /// {name}" for name in SYMBOLS]}, SYMBOLS),
        ({"probe": PROBES, "entrez": [*ENTREZ_IDS[:-1], np.nan]}, ENTREZ_IDS),
    ],
)
def test_ids_match_as_people_have_them(columns, wanted):
    write_table(**columns)
    table = match_sets(sets_of(wanted))
    assert table["set"][0] == "set 0" and (table["size"] == 30).all()
    assert "100% of the sets' 300, in 50% of the table's 600 rows" in table.attrs["notes"][0]


def test_ids_may_be_named_or_given():
    write_table(gene=ENSEMBL, symbol=SYMBOLS[::-1], alias=SYMBOLS)
    lookup = dict(zip(ENSEMBL, SYMBOLS, strict=True))
    for ids in ("Alias", SYMBOLS, lookup, pd.Series(lookup)[::-1]):
        assert match_sets(sets_of(SYMBOLS), ids=ids).query("q_value < 0.001")["set"].tolist() == [
            "set 0"
        ]
    with pytest.raises(InputError, match=r"no column of ids 'locus'.*alias"):
        match_sets(sets_of(SYMBOLS), ids="locus")


def test_a_gene_counts_once():
    write_table(probe=PROBES, symbol=[SYMBOLS[i // 2] for i in SET_ROWS])
    table = match_sets(sets_of(SYMBOLS) | {"twice": SYMBOLS[:30] * 2})
    assert (table["size"] == 30).all() and "leaves out 300 rows" in table.attrs["notes"][1]


def test_few_matches_are_refused_or_warned_of_with_ids_from_both_sides():
    write_table(gene=ENSEMBL)
    with pytest.raises(InputError, match=r"Too few.*ENSG00000000000.*Abc0"):
        match_sets(sets_of(SYMBOLS))
    note = match_sets(sets_of(SYMBOLS[:200] + ENSEMBL[200:])).attrs["notes"][0]
    assert "That is few" in note and "ENSG00000000000" in note and "Abc0" in note


def test_other_numbers_are_not_taken_for_entrez_ids():
    write_table(probe=PROBES, length=[1000 + i for i in SET_ROWS])
    with pytest.raises(InputError, match="Too few"):
        match_sets(sets_of([1000 + i for i in SET_ROWS]))


@pytest.mark.parametrize("sets", [{}, [SYMBOLS], {"a": "Abc1"}, {"a": 3}, {"a": [SYMBOLS]}, None])
def test_what_is_not_a_mapping_of_lists_is_refused(sets):
    write_table(gene=SYMBOLS)
    with pytest.raises(InputError, match="Give"):
        match_sets(sets)
