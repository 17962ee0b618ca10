"""The samples that the user names."""

import numpy as np
import pandas as pd
import pytest

from propde import InputError, read
from tests.helpers.notes import reader_notes
from tests.helpers.tables import BLIND, LOGS, NAMES, assert_clean, assert_wt_ko, named, save


def test_two_factors_are_joined_by_an_ampersand_and_a_comma_still_adds():
    table = BLIND.join(BLIND.add_suffix("2") + 1)
    factors = {
        "genotype": np.tile(np.repeat(["wt", "ko"], 3), 2),
        "day": np.repeat(["d0", "d7"], 6),
    }
    sheet = pd.DataFrame(factors, table.columns)
    with pytest.raises(InputError, match="Join two groups with &"):
        read(table, samples=sheet)
    assert_wt_ko(read(table, samples=sheet, control="wt & d0", treated="ko&day: d0"))
    assert (
        read(table, samples=sheet, control="wt & d0, wt & d7", treated="ko").control.shape[1] == 6
    )
    assert read(table, samples=sheet, control="wt,x", treated="y,z").control.shape[1] == 7


def test_a_numeric_class_column_is_offered_as_groups():
    path = save(BLIND.T.assign(Y=[1, 1, 1, 2, 2, 2]).to_csv())
    with pytest.raises(InputError, match=r"Groups in Y: 1 \(3\), 2 \(3\)"):
        read(path)
    assert_wt_ko(read(path, control=1, treated=2))


@pytest.mark.parametrize(("label", "number"), [("001", 1), ("1.10", 1.1), ("1e5", 1e5)])
def test_a_group_that_papermill_made_a_number_is_refused(label, number):
    sheet = pd.DataFrame({"group": np.repeat([label, str(number)], 3)}, list("uvwxyz"))
    with pytest.raises(InputError, match="use -r"):
        read(BLIND, samples=sheet, control=number)
    assert_wt_ko(read(BLIND, samples=sheet, control=label))


@pytest.mark.parametrize(
    ("header", "control", "treated", "message"),
    [
        (NAMES, "c1,cc2", "t*", "'cc2'. The closest names are c2"),
        (NAMES, "c1,c2,t1", "t*", "both groups: t1"),
        (NAMES, "c1,c1,c2", "t*", "listed twice"),
        (NAMES, "gene,c1", "t*", "No sample or group matches 'gene'"),
        (NAMES, "c1", "t*", "at least 2"),
        (["c1", "c1", *NAMES[2:]], "c1,c3", "t*", "2 samples are named 'c1'"),
        (["c1", "c1", *NAMES[2:]], "c1", "t*", "2 samples are named 'c1'"),
    ],
)
def test_bad_choices(header, control, treated, message):
    with pytest.raises(InputError, match=message):
        read(save(named(*header)), control=control, treated=treated)


def test_a_sample_without_values_is_kept_if_named_listed_or_named_like_a_replicate():
    path = save(LOGS.assign(t3=np.nan).to_csv(na_rep="NA"))
    assert_clean(read(path, control="c*", treated="t1,t2,t3"), LOGS.assign(t3=np.nan))
    assert_clean(read(path), LOGS.assign(t3=np.nan))
    path = save(LOGS.assign(t3=np.nan).rename(columns={"t3": "lost"}).to_csv())
    assert "or as empty: lost" in reader_notes(read(path))
    sheet = save("sample,group\nc1,c\nc2,c\nc3,c\nt1,t\nt2,t\nlost,t\n", "sheet.csv")
    assert_clean(read(path, samples=sheet), LOGS.assign(t3=np.nan))
