"""Labels that are spelt nearly alike, or hold the marks that part a choice."""

import pandas as pd
import pytest

from propde import InputError, estimate, read
from propde.notebook import compare_file, read_row
from tests.helpers.tables import threefold

NAMES = [f"S{j}" for j in range(8)]
TABLE = threefold().set_axis(NAMES, axis=1)


def sheet(**columns):
    return pd.DataFrame({name: text.split("|") for name, text in columns.items()}, NAMES)


def chosen(labels, **options):
    data = read(TABLE, samples=sheet(group=labels), **options)
    return "".join(name[1] for name in data.treated), " ".join(estimate(data).warnings)


@pytest.mark.parametrize(
    ("options", "samples", "pooled"),
    [
        ({"treated": "bb"}, "67", False),
        ({"treated": "group: Bb"}, "45", False),
        ({"control": "Bb", "treated": "bb"}, "67", False),
        ({"treated": "BB"}, "4567", True),
        ({}, "4567", True),
    ],
)
def test_an_exact_label_picks_its_own_samples_and_pooling_is_warned_of(options, samples, pooled):
    treated, warnings = chosen("WT|WT|WT|WT|Bb|Bb|bb|bb", **options)
    assert treated == samples
    assert ("'Bb', 'bb' were taken as one" in warnings) == pooled


@pytest.mark.parametrize("slip", ["KO", "ko.", "k o"])
def test_a_lone_spelling_that_is_left_out_is_warned_of(slip):
    treated, warnings = chosen(f"wt|wt|wt|wt|ko|{slip}|ko|ko", control="wt", treated="ko")
    assert treated == "467" and "S5 was not used" in warnings


@pytest.mark.parametrize("named", [True, False])
def test_spelling_alone_may_part_two_groups(named):
    labels = ["Bb"] * 4 + ["bb"] * 4
    data = read(TABLE, samples=sheet(group="|".join(labels)), control="bb")
    if named:
        table = TABLE.set_axis([f"{label}_{j}" for j, label in enumerate(labels)], axis=1)
        data = read(table, control="bb")
    assert [name[-1] for name in data.control] == list("4567")


def test_compare_gives_each_spelling_its_row():
    samples = sheet(group="WT|WT|WT|WT|Bb|Bb|bb|bb")
    table, _ = compare_file(TABLE, samples=samples, control="WT", workers=1)
    assert table["group"].tolist() == ["Bb", "bb"]


@pytest.mark.parametrize(
    ("labels", "levels", "pooled"),
    [("AA|Aa|aa|aa|AA|Aa|aa|AA", 3, False), ("M|F|m|F|M|f|M|F", 2, True)],
)
def test_spellings_in_a_covariate(labels, levels, pooled):
    data = read(TABLE, samples=sheet(group="c|c|c|c|t|t|t|t", kind=labels))
    result = estimate(data, adjust="kind")
    assert result.design == (f"adjusted for kind ({levels} levels)",)
    assert any("taken as one label" in note for note in result.warnings) == pooled


def test_merging_two_spellings_is_not_merging_two_animals():
    samples = sheet(group="c|c|c|c|t|t|t|t", animal="m0|M0|m1|m1|m2|m2|m3|m3")
    data = read(TABLE, samples=samples, merge="animal")
    warnings = " ".join(estimate(data).warnings)
    assert "'m0', 'M0' were taken as one" in warnings and "differ in 'animal'" not in warnings
    assert list(data.samples["animal"]) == ["m0", "m1", "m2", "m3"]


@pytest.mark.parametrize("tissue", ["head & neck", "liver, left", "a, b & c", "x: y", "[1]*"])
def test_a_label_may_hold_any_mark(tissue):
    tissues = "|".join([tissue, tissue, "lung", "lung"] * 2)
    options = {"samples": sheet(group="c|c|c|c|t|t|t|t", tissue=tissues)}
    typed = read(TABLE, control=f"c & tissue: {tissue}", treated=f"{tissue} & t", **options)
    options |= {"control": "S0,S1,S2,S3", "by": "tissue"}
    row = read_row(TABLE, compare_file(TABLE, workers=1, **options)[0], **options)
    for data in (typed, row):
        assert [*data.control, *data.treated] == ["S0", "S1", "S4", "S5"]


def test_a_pattern_may_fit_labels_if_it_fits_no_name():
    titles = "Met6-1|Met6-2|Met6-3|Met6-4|Leu-1|Leu-2|Leu-3|Leu-4"
    data = read(TABLE, samples=sheet(title=titles), control="Met6*", treated="leu*")
    assert list(data.control) == NAMES[:4]
    samples = sheet(title=titles, strain="Met6|Met6|a|a|a|a|a|a")
    with pytest.raises(InputError, match="several headings"):
        read(TABLE, samples=samples, control="Met6*", treated="Leu*")


@pytest.mark.parametrize(
    "paths",
    [
        [f"D:/runs/{name}.mzML" for name in [*NAMES[:7], "S6_repeat"]],
        [f"D:/S6/{name}.mzML" for name in [*NAMES[:7], "S6_repeat"]],
    ],
)
def test_a_name_inside_two_paths_takes_the_one_that_is_left(paths):
    names, table = [*NAMES[:7], "S6_repeat"], TABLE.set_axis(paths, axis=1)
    samples = sheet(group="c|c|c|c|t|t|t|t").set_axis(names)
    assert list(read(table, samples=samples).treated) == paths[4:]
    assert list(read(table, control=names[:4], treated=names[4:]).treated) == paths[4:]
    with pytest.raises(InputError, match="No sample or group matches 'S6'"):
        read(table, control=names[:4], treated=names[4:7])


def test_a_row_carries_normalise_as_read_does():
    options = {"control": "S0,S1,S2,S3", "samples": sheet(group="c|c|c|c|t|t|t|t")}
    groups, _ = compare_file(TABLE, workers=1, **options)
    assert read_row(TABLE, groups, normalise="yes", **options).normalise is True
