"""Write a record to data/recorded."""

import json
from pathlib import Path

from propde._files import write_text

RECORDED = Path(__file__).parent.parent / "recorded"


def write_json(content: object, name: str) -> None:
    """Round the numbers, so that a rerun shows a change only where there is one."""
    rounded = json.loads(json.dumps(content), parse_float=lambda digits: round(float(digits), 5))
    write_text(json.dumps(rounded, indent=1) + "\n", RECORDED / name)
