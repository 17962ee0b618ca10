"""Formats that say where their table is and what the samples are: GEO and GCT."""

import re
from itertools import chain, count

from propde._model.experiment import InputError
from propde._model.note import FAULT, Alert
from propde._read.grid import Grid, rectangle, to_grid
from propde._read.long import from_long
from propde._read.rows import Rows

GEO_TABLES = {
    "!series_matrix_table": "a GEO series matrix",
    "!dataset_table": "a GEO SOFT data set",
}
GCT = "a GCT file"


def recognise(rows: Rows) -> Grid:
    """Read a known format by its own rules, and any other table by its look."""
    first = rows.cells[0][0]
    if first in ("#1.2", "#1.3"):
        return _gct(rows)
    starts = [row[0].lower() for row in rows.cells]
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
    return from_long(rows) or to_grid(rows)


def _geo(rows: Rows, begin: int, end: int, name: str) -> Grid:
    if end - begin < 3:
        raise InputError(
            "This GEO file describes samples but holds no values, as is usual for RNA-seq. "
            "Download the table among the supplementary files of the series."
        )
    header = rows.cells[begin + 1]
    samples = [j for j, cell in enumerate(header) if re.fullmatch(r"GSM\d+", cell)]
    grid = rectangle(header, rows[begin + 2 : end], needed=max(samples, default=0) + 1)
    grid.format, grid.samples, grid.titles = name, samples or None, [""] * len(header)
    grid.arrays = True

    def label(source: str, column: int, value: str) -> None:
        """A key that a sample has used already starts another line of labels."""
        names = chain([source], (f"{source} {number}" for number in count(2)))
        lines = (grid.labels.setdefault(name, [""] * len(header)) for name in names)
        next(line for line in lines if not line[column])[column] = value

    subset: dict[str, str] = {}
    for tag, *cells in rows.cells[:begin]:
        for j, cell in enumerate(cells[: len(header) - 1], 1):
            if tag == "!Sample_title":
                grid.titles[j] = cell
            elif tag.startswith(("!Sample_source_name", "!Sample_label_ch1")):
                label(tag.removeprefix("!Sample_").replace("label", "dye"), j, cell)
            elif tag.startswith("!Sample_characteristics"):
                source, colon, value = map(str.strip, cell.partition(":"))
                source, value = (source, value) if colon else ("characteristics", cell)
                label(source + ("" if tag.endswith("1") else " (channel 2)"), j, value)
        field, _, value = tag.partition(" = ")
        if field[1:] in header and (title := re.match(r"Value for \w+: (.*?)(; src:|$)", value)):
            grid.titles[header.index(field[1:])] = title[1]
        elif field.startswith("!subset_"):
            subset[field.removeprefix("!subset_")] = value
            if {"type", "description", "sample_id"} <= subset.keys():
                for sample in set(subset["sample_id"].split(",")) & set(header):
                    label(subset["type"], header.index(sample), subset["description"])
                subset = {}
    if _dye_swap(grid.labels):
        text = "Some two-colour arrays have the dyes or the channels swapped, so their log ratios"
        advice = (
            "Check that both groups were hybridised the same way round, and flip any that were not."
        )
        grid.notes.append(Alert(f"{text} may have the opposite sign. {advice}", FAULT))
    return grid


def _dye_swap(labels: dict[str, list[str]]) -> bool:
    channels = (labels.get(f"source_name_ch{n}", []) for n in (1, 2))
    pairs = {(first, second) for first, second in zip(*channels, strict=False) if first != second}
    crossed = {first for first, _ in pairs} & {second for _, second in pairs}
    dyes = {dye.casefold() for dye in labels.get("dye_ch1", ())}
    return bool(crossed - {""}) or {"cy3", "cy5"} <= dyes


def _gct(rows: Rows) -> Grid:
    sizes = [cell for row in rows.cells[1:2] for cell in " ".join(row).split()]
    if len(rows.cells) < 3 or len(sizes) not in (2, 4) or not all(map(str.isdecimal, sizes)):
        raise InputError(
            "A GCT file needs the numbers of genes and samples in row 2, and a header in row 3. "
            "Correct them, or delete the first two rows."
        )
    genes, samples, id_columns, label_rows = [*map(int, sizes), 1, 0][:4]
    header = rows.cells[2]
    while not header[-1]:
        header.pop()
    grid = rectangle(header, rows[3 + label_rows :], needed=len(header))
    found = len(grid.cells), len(header) - 1 - id_columns
    if found != (genes, samples):
        raise InputError(
            f"Row 2 promises {genes:,} genes and {samples:,} samples, but there are {found[0]:,} "
            f"and {found[1]:,}. Download the file again if it is cut off, or correct row 2."
        )
    grid.format, grid.samples = GCT, list(range(1 + id_columns, len(header)))
    grid.labels = {row[0]: row + [""] * len(header) for row in rows.cells[3 : 3 + label_rows]}
    return grid
