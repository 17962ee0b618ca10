"""The reader acts unasked only on positive evidence. Otherwise it stops and lists the choices."""

import shlex

import numpy as np
import pytest

from propde import InputError, estimate, read
from propde._cli import main
from tests.helpers.notes import reader_notes, warned
from tests.helpers.tables import (
    BLIND,
    CSV,
    LOGS,
    NAMES,
    WT_KO,
    WT_KO_NAMES,
    assert_clean,
    assert_wt_ko,
    facts,
    geo,
    named,
    save,
)


@pytest.mark.parametrize("split", ["scan date: {}", "Sex: {}", "plate: {}", "{}"])
def test_a_second_split_is_never_used_unasked(split):
    line = facts(*[split.format(x) for x in "MF"] * 3)
    assert_wt_ko(read(geo(line, titles=WT_KO_NAMES)))
    with pytest.raises(InputError, match=r"not two obvious groups(.|\n)*M \(3\), F \(3\)"):
        read(geo(line))


def test_annotation_that_contradicts_the_names_is_refused():
    with pytest.raises(InputError, match=r"Groups in the sample names(.|\n)*Groups in treatment"):
        read(geo(facts(*["treatment: a", "treatment: b"] * 3), titles=WT_KO_NAMES))


@pytest.mark.parametrize(
    ("treated", "control"),
    [("Con_Drug", "Con_Veh"), ("LPS", "PBS"), ("siMYC", "siCtrl"), ("10uM", "0uM"), ("IP", "IgG")],
)
def test_the_control_is_the_label_that_is_plainly_one(treated, control):
    names = [f"{group}_{j}" for group in (control, treated) for j in (1, 2, 3)]
    data = assert_wt_ko(read(WT_KO.set_axis(names, axis=1)[names[3:] + names[:3]]))
    assert warned(data) == "" and f"{treated} against {control}" in str(estimate(data))


@pytest.mark.parametrize("groups", [("liver", "brain"), ("mock", "vehicle")])
def test_where_none_or_both_are_controls_the_order_is_kept_with_a_warning(groups):
    data = assert_wt_ko(read(WT_KO.set_axis(np.repeat(groups, 3), axis=1)))
    assert data.groups == groups and "Only their order" in warned(data)


def test_long_names_are_listed_by_the_part_that_differs():
    start = "a study with a very long name, measured on the second instrument in spring, "
    with pytest.raises(InputError, match="The samples are …u, …v, …w"):
        read(BLIND.add_prefix(start))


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
def test_two_obvious_groups_with_the_control_second(header):
    experiment = read(save(named(*header.split())))
    np.testing.assert_array_equal(experiment.control, LOGS[NAMES[3:]])
    assert "assumed to be the control" in reader_notes(experiment)


def test_groups_in_a_row_above_or_below_the_names():
    text = named(*"uvwxyz")
    assert_clean(read(save(",Fed,,,Fasted,,\n" + text), control="fed", treated="fasted"))
    assert_clean(read(save(text.replace(",z", ",z\ngroup,1,1,1,2,2,2"))))


def test_one_group_implies_the_other():
    assert list(read(save(CSV), treated="c*").control) == NAMES[3:]


def test_without_obvious_groups_the_options_to_add_have_placeholders_and_do_not_run(capsys):
    assert main(["estimate", save(named(*"uvwxyz"))]) == 2
    problem, _, options = capsys.readouterr().err.partition("Fill in and add: ")
    assert "table.txt: " in problem and "u, v, w, x, y, z" in problem
    assert main(["estimate", "table.txt", *shlex.split(options)]) == 2
