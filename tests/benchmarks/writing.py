"""Write a record to data/recorded."""

import json

import pandas as pd

from propde._core.paths import DATA
from propde._output.files import write_files

RECORDED = DATA / "recorded"


def write_json(content: object, name: str) -> None:
    """Round the numbers, so that a rerun shows a change only where there is one."""
    rounded = json.loads(json.dumps(content), parse_float=lambda digits: round(float(digits), 5))
    write_files({RECORDED / name: json.dumps(rounded, indent=1) + "\n"})


def write_csv(table: pd.DataFrame, name: str) -> None:
    text = table.round(4).to_csv(index=False, lineterminator="\n", float_format="%g")
    write_files({RECORDED / name: text})
