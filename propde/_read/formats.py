"""Formats that say where their table is and what the samples are: GEO and GCT."""

import re
from dataclasses import replace
from typing import NamedTuple

from propde._core.errors import InputError
from propde._core.messages import FAULT, Alert
from propde._read.frame import Frame
from propde._read.layout import rectangle, to_frame
from propde._read.rows import Rows

GEO_TABLES = {
    "!series_matrix_table": "a GEO series matrix",
    "!dataset_table": "a GEO SOFT data set",
}
GCT = "a GCT file"


class Label(NamedTuple):
    """One thing that a GEO file says of one sample."""

    source: str
    column: int
    value: str


def recognise(rows: Rows) -> Frame:
    """Read a known format by its own rules, and any other table by its look."""
    first = str(rows.cells[0][0])
    if first in ("#1.2", "#1.3"):
        return _gct(rows)
    starts = [str(row[0]).lower() for row in rows.cells]
    for marker, name in GEO_TABLES.items():
        if f"{marker}_begin" in starts:
            if f"{marker}_end" not in starts:
                raise InputError(f"The file is cut off before {marker}_end. Download it again.")
            return _geo(rows, starts.index(f"{marker}_begin"), starts.index(f"{marker}_end"), name)
    if first.startswith("^DATABASE"):
        raise InputError(
            "This SOFT file is cut off or has no table of all samples. Download the series "
            "matrix, or the SOFT file of a GDS data set."
        )
    return to_frame(rows)


def _geo(rows: Rows, begin: int, end: int, name: str) -> Frame:
    if end - begin < 3:
        raise InputError(
            "This GEO file describes samples but holds no values, as is usual for RNA-seq. "
            "Download the table among the supplementary files of the series."
        )
    preamble, header = rows[:begin].texts(), rows.text(begin + 1)
    samples = [j for j, cell in enumerate(header) if re.fullmatch(r"GSM\d+", cell)]
    frame = rectangle(header, rows[begin + 2 : end], needed=max(samples, default=0) + 1)
    labels = _label_lines(_geo_labels(preamble, header), len(header))
    if _dye_swap(labels):
        text = "Some two-colour arrays have the dyes or the channels swapped, so their log ratios"
        advice = (
            "Check that both groups were hybridised the same way round, and flip any that were not."
        )
        frame.notes.append(Alert(f"{text} may have the opposite sign. {advice}", FAULT))
    titles = _geo_titles(preamble, header)
    return replace(
        frame, format=name, samples=samples or None, arrays=True, titles=titles, labels=labels
    )


def _geo_titles(preamble: list[list[str]], header: list[str]) -> list[str]:
    titles = [""] * len(header)
    for tag, *cells in preamble:
        if tag == "!Sample_title":
            for j, cell in enumerate(cells[: len(header) - 1], 1):
                titles[j] = cell
        field, _, value = tag.partition(" = ")
        title = re.match(r"Value for \w+: (.*?)(; src:|$)", value)
        if title and field[1:] in header:
            titles[header.index(field[1:])] = title[1]
    return titles


def _geo_labels(preamble: list[list[str]], header: list[str]) -> list[Label]:
    """A series matrix has a cell for each sample. A data set lists the samples of each subset."""
    labels = []
    subset: dict[str, str] = {}
    for tag, *cells in preamble:
        for j, cell in enumerate(cells[: len(header) - 1], 1):
            if tag.startswith(("!Sample_source_name", "!Sample_label_ch1")):
                labels.append(Label(tag.removeprefix("!Sample_").replace("label", "dye"), j, cell))
            elif tag.startswith("!Sample_characteristics"):
                labels.append(_characteristic(tag, j, cell))
        field, _, value = tag.partition(" = ")
        if field.startswith("!subset_"):
            subset[field.removeprefix("!subset_")] = value
            if {"type", "description", "sample_id"} <= subset.keys():
                for sample in set(subset["sample_id"].split(",")) & set(header):
                    column = header.index(sample)
                    labels.append(Label(subset["type"], column, subset["description"]))
                subset = {}
    return labels


def _characteristic(tag: str, column: int, cell: str) -> Label:
    source, colon, value = map(str.strip, cell.partition(":"))
    if not colon:
        source, value = "characteristics", cell
    if not tag.endswith("1"):
        source += " (channel 2)"
    return Label(source, column, value)


def _label_lines(labels: list[Label], width: int) -> dict[str, list[str]]:
    """A key that a sample has used already starts another line of labels."""
    lines: dict[str, list[str]] = {}
    for label in labels:
        name, number = label.source, 1
        while name in lines and lines[name][label.column]:
            number += 1
            name = f"{label.source} {number}"
        if name not in lines:
            lines[name] = [""] * width
        lines[name][label.column] = label.value
    return lines


def _dye_swap(labels: dict[str, list[str]]) -> bool:
    channels = (labels.get(f"source_name_ch{n}", []) for n in (1, 2))
    pairs = {(first, second) for first, second in zip(*channels, strict=False) if first != second}
    crossed = {first for first, _ in pairs} & {second for _, second in pairs}
    dyes = {dye.casefold() for dye in labels.get("dye_ch1", ())}
    return bool(crossed - {""}) or {"cy3", "cy5"} <= dyes


def _gct(rows: Rows) -> Frame:
    sizes = " ".join(rows.text(1)).split() if len(rows.cells) > 1 else []
    if len(rows.cells) < 3 or len(sizes) not in (2, 4) or not all(map(str.isdecimal, sizes)):
        raise InputError(
            "A GCT file needs the numbers of genes and samples in row 2, and a header in row 3. "
            "Correct them, or delete the first two rows."
        )
    genes, samples = map(int, sizes[:2])
    if len(sizes) == 4:
        id_columns, label_rows = map(int, sizes[2:])
    else:  # version 1.2 has one column of descriptions, and no rows of labels
        id_columns, label_rows = 1, 0
    header = rows.text(2)
    while not header[-1]:
        header.pop()
    frame = rectangle(header, rows[3 + label_rows :], needed=len(header))
    rows_found, columns_found = len(frame.lines), len(header) - 1 - id_columns
    if rows_found != genes or columns_found != samples:
        raise InputError(
            f"Row 2 promises {genes:,} genes and {samples:,} samples, but there are "
            f"{rows_found:,} and {columns_found:,}. Download the file again if it is cut off, or "
            "correct row 2."
        )
    labels = {row[0]: row + [""] * len(header) for row in rows[3 : 3 + label_rows].texts()}
    columns = list(range(1 + id_columns, len(header)))
    return replace(frame, format=GCT, samples=columns, labels=labels)
