"""Parsing the flags loads nothing slow."""

import subprocess
import sys

from tests.helpers.tables import WT_KO, save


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
