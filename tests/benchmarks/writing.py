"""Write a record to data/recorded."""

import json

import pandas as pd

from propde._core.paths import DATA
from propde._output.files import write_text

RECORDED = DATA / "recorded"


def write_json(content: object, name: str) -> None:
    """Round the numbers, so that a rerun shows a change only where there is one."""
    rounded = json.loads(json.dumps(content), parse_float=lambda digits: round(float(digits), 5))
    write_text(json.dumps(rounded, indent=1) + "\n", RECORDED / name)


def write_csv(table: pd.DataFrame, name: str) -> None:
    text = table.round(4).to_csv(index=False, lineterminator="\n", float_format="%g")
    write_text(text, RECORDED / name)
