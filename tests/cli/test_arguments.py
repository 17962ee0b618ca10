"""Released flags keep their meaning, and parsing them loads nothing slow."""

import subprocess
import sys

import pytest

from propde._cli.arguments import make_parser
from tests.helpers.tables import WT_KO, save

COMMON = "confidence control fold-change log samples seed sheet"
TWO_GROUPS = f"{COMMON} genes-csv method summary-json treated"
DESIGN = "adjust counts paired"  # since the second release
THIRD = f"{DESIGN} base effect error layer merge normalise normalize p-value"
RELEASED = [
    ("estimate", f"{TWO_GROUPS} json"),
    ("estimate", f"{TWO_GROUPS} {DESIGN} json"),
    ("report", f"{TWO_GROUPS} output"),
    ("report", f"{TWO_GROUPS} {DESIGN} output"),
    ("compare", f"{COMMON} {DESIGN} anova csv plot workers"),
    ("estimate", f"{TWO_GROUPS} {THIRD} json"),
    ("report", f"{TWO_GROUPS} {THIRD} gmt ids output sizes"),
    ("compare", f"{COMMON} {THIRD} anova by csv plot workers"),
    ("plan", f"{COMMON} {THIRD} csv plot sizes treated"),
]


@pytest.mark.parametrize(("command", "flags"), RELEASED)
def test_a_shortened_flag_means_what_it_did_when_released(command, flags):
    flags, parser = flags.split(), make_parser()
    values = {"json": [], "anova": [], "confidence": ["0.8"], "method": ["storey"]}
    for flag in flags:
        value = values.get(flag, ["2"])
        expected = parser.parse_args([command, "table.csv", f"--{flag}", *value])
        for end in range(1, len(flag)):
            short = flag[:end]
            if sum(other.startswith(short) for other in [*flags, "help"]) == 1:
                assert parser.parse_args([command, "table.csv", f"--{short}", *value]) == expected


def test_normalise_may_still_be_shortened_as_newer_pythons_allowed():
    assert make_parser().parse_args(["estimate", "table.csv", "--n", "no"]).normalise == "no"


def test_student_may_still_be_shortened():
    assert make_parser().parse_args(["book", "copy", "--s"]).student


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
read({save(WT_KO.to_csv())!r})
assert tracemalloc.get_traced_memory()[1] < 20e6
"""
    subprocess.run([sys.executable, "-c", script], check=True)
