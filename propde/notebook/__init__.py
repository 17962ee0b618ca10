"""What the chapters share: checked parameters, captioned figures, sliders and stored results."""

from propde._analysis.compare import compare_file, read_row, read_table
from propde._output.files import check_output, export, write_files
from propde._output.pictures import draw_groups, draw_sets
from propde._output.tables import sets_text
from propde.notebook import report
from propde.notebook._display import COLOURS, LABELS, figure, interactive, say, show, slider, text
from propde.notebook._exercises import check
from propde.notebook._parameters import numbers, start
from propde.notebook._records import (
    chapter,
    printed,
    read_cells,
    record,
    recorded,
    results,
    save,
    store_answer,
)

__all__ = [
    "COLOURS",
    "LABELS",
    "chapter",
    "check",
    "check_output",
    "compare_file",
    "draw_groups",
    "draw_sets",
    "export",
    "figure",
    "interactive",
    "numbers",
    "printed",
    "read_cells",
    "read_row",
    "read_table",
    "record",
    "recorded",
    "report",
    "results",
    "save",
    "say",
    "sets_text",
    "show",
    "slider",
    "start",
    "store_answer",
    "text",
    "write_files",
]
