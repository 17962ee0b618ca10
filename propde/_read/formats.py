"""Formats that say where their table is and what the samples are: GEO, GCT, CLS and AnnData."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from propde._core.arrays import as_matrix
from propde._core.notes import FAULT, Alert, InputError, about, listing
from propde._core.options import Options
from propde._core.paths import FilePath
from propde._data.dataset import Dataset
from propde._data.text import texts
from propde._read.files import TITLES, Table, check_size, decoded, unpacked
from propde._read.layout import under_header, with_header

GEO = {"!series_matrix_table": "a GEO series matrix", "!dataset_table": "a GEO SOFT data set"}


def with_known_header(table: Table) -> Table:
    """Read a known format by its own rules, and any other table by its look."""
    if table.headings:
        return table
    starts = texts(table.cells[0])
    if starts[0] in ("#1.2", "#1.3"):
        return _gct(table)
    for marker, kind in GEO.items():
        if f"{marker}_begin" in starts:
            if f"{marker}_end" not in starts:
                raise InputError(f"The file is cut off before {marker}_end. Download it again.")
            begin, end = starts.index(f"{marker}_begin"), starts.index(f"{marker}_end")
            return _geo(replace(table, format=kind, arrays=True), begin, end)
    if starts[0].startswith("^DATABASE"):
        raise InputError(
            "This SOFT file is cut off or has no table of all samples. Download the series "
            "matrix, or the SOFT file of a GDS data set."
        )
    return with_header(table)


def _geo(table: Table, begin: int, end: int) -> Table:
    if end - begin < 3:
        raise InputError(
            "This GEO file describes samples but holds no values, as is usual for RNA-seq. "
            "Download the table among the supplementary files of the series."
        )
    header = texts(table.cells.iloc[begin + 1].dropna())
    samples = [j for j, cell in enumerate(header) if re.fullmatch(r"GSM\d+", cell)]
    lines = [texts(row) for row in table.cells.iloc[:begin, : len(header)].to_numpy()]
    facts: dict[str, list[str]] = {}
    uses = Counter[tuple[str, int]]()
    for heading, j, label in [*_series_labels(lines), *_subset_labels(lines, header)]:
        uses[heading, j] += 1
        if uses[heading, j] > 1:  # this sample has used it already, so start another line
            heading = f"{heading} {uses[heading, j]}"
        facts.setdefault(heading, [""] * len(header))[j] = label

    body = table.cells.iloc[begin + 2 : end]
    table = under_header(replace(table, cells=body), header, body, max(samples, default=0) + 1)
    return replace(table, samples=samples or None, facts=facts, notes=_dye_swap_notes(facts))


def _series_labels(lines: list[list[str]]) -> Iterator[tuple[str, int, str]]:
    """A series matrix has a cell for each sample. Yield each heading, column and label."""
    for tag, *cells in lines:
        for j, cell in enumerate(cells, 1):
            if tag == "!Sample_title":
                yield TITLES, j, cell
            elif tag.startswith(("!Sample_source_name", "!Sample_label_ch1")):
                yield tag.removeprefix("!Sample_").replace("label", "dye"), j, cell
            elif tag.startswith("!Sample_characteristics") and cell:
                heading, label = cell.split(":", 1) if ":" in cell else ("characteristics", cell)
                channel = " (channel 2)" if tag.endswith("2") else ""
                yield heading.strip() + channel, j, label.strip()


def _subset_labels(lines: list[list[str]], header: list[str]) -> Iterator[tuple[str, int, str]]:
    """A data set lists the samples of each subset, and has a line for each sample's title."""
    subset = {}
    for line in lines:
        field, _, value = line[0].partition(" = ")
        if field[1:] in header and (title := re.match(r"Value for \w+: (.*?)(; src:|$)", value)):
            yield TITLES, header.index(field[1:]), title[1]
        subset[field.removeprefix("!subset_")] = value
        if {"type", "description", "sample_id"} <= subset.keys():
            for sample in set(subset["sample_id"].split(",")) & set(header):
                yield subset["type"], header.index(sample), subset["description"]
            subset = {}


def _dye_swap_notes(facts: dict[str, list[str]]) -> tuple[str, ...]:
    channels = (facts.get(f"source_name_ch{n}", []) for n in (1, 2))
    pairs = {(first, second) for first, second in zip(*channels, strict=False) if first != second}
    crossed = {first for first, _ in pairs} & {second for _, second in pairs}
    if not crossed - {""} and not {"cy3", "cy5"} <= {x.lower() for x in facts.get("dye_ch1", ())}:
        return ()
    text = (
        "Some two-colour arrays have the dyes or the channels swapped, so their log ratios may "
        "have the opposite sign."
    )
    advice = (
        "Check that both groups were hybridised the same way round, and flip any that were not."
    )
    return (Alert(text, advice, FAULT),)


def _gct(table: Table) -> Table:
    rows = [texts(row) for row in table.cells.iloc[:3].to_numpy()]
    sizes = " ".join(rows[1]).split() if len(rows) == 3 else []
    if len(sizes) not in (2, 4) or not all(map(str.isdecimal, sizes)):
        raise InputError(
            "A GCT file needs the numbers of genes and samples in row 2, and a header in row 3. "
            "Correct them, or delete the first two rows."
        )
    # Version 1.2 has one column of descriptions, and no rows of labels.
    genes, samples, id_columns, label_rows = map(int, [*sizes, "1", "0"][:4])
    header, body = rows[2][: 1 + id_columns + samples], table.cells.iloc[3 + label_rows :]
    found = len(body), sum(map(bool, rows[2][1 + id_columns :]))
    if found != (genes, samples):
        raise InputError(
            f"Row 2 promises {genes:,} genes and {samples:,} samples, but there are {found[0]:,} "
            f"and {found[1]:,}. Download the file again if it is cut off, or correct row 2."
        )
    labels = table.cells.iloc[3 : 3 + label_rows, : len(header)].to_numpy()
    table = under_header(replace(table, cells=body, format="a GCT file"), header, body, len(header))
    columns = list(range(1 + id_columns, len(header)))
    return replace(table, samples=columns, facts={row[0]: texts(row) for row in labels})


def is_cls(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and str(path).lower().endswith((".cls", ".cls.gz"))


def with_classes(data: Dataset, path: FilePath, heading: str = "") -> Dataset:
    """Add the groups of a CLS file, whose labels follow the order of the samples."""
    file = Path(path).name
    with about(f"Sample sheet {path}"):
        parts = re.fullmatch(r"(?s)\s*(\d+)\s+\d+\s+1\s+#([^\n]*)\n(.*)", decoded(unpacked(path)))
    names, labels = (parts[2].split(), parts[3].split()) if parts else ([], [])
    if not parts or len(labels) != int(parts[1]) or len(set(labels)) != len(names):
        raise InputError(
            f"{file} needs three lines that agree, such as '4 2 1', '# A B' and 'A A B B'. "
            "Correct it, or use a sheet with the columns sample and group."
        )
    if len(labels) != len(data.samples):
        raise InputError(
            f"{file} labels {len(labels):,} samples and the table has {len(data.samples):,}. "
            "Give the file that belongs to it with --samples."
        )
    # The labels are the names, or their numbers, or else stand for them in the order seen.
    numbers, seen = texts(range(len(names))), list(dict.fromkeys(labels))
    codes = next(codes for codes in (names, numbers, seen) if set(codes) == set(seen))
    if codes is numbers and seen != numbers:
        text = (
            f"In {file}, the labels' numbers and their order disagree. Label 0 was taken as "
            f"{names[0]!r}, as GenePattern takes it; GSEA would take label {seen[0]}."
        )
        data = data.noting(Alert(text, "Check the groups."))
    groups = [names[codes.index(label)] for label in labels]
    return replace(data, samples=data.samples.assign(**{heading or file: groups}))


def with_classes_beside(data: Dataset, path: Path) -> Dataset:
    """Offer the groups of the CLS file that has a GCT file's name, or is alone beside it."""
    found = list(path.parent.glob("*.cls"))
    own = [cls for cls in found if path.name.startswith((f"{cls.stem}.", f"{cls.stem}_"))]
    with suppress(ValueError):  # nobody asked for this file, so its faults must not stop the run
        (file,) = own or found
        # A file of the same name has this table's classes. Any other may be another study's.
        data = with_classes(data, file, "class" if own else file.name)
        return data.noting(f"Groups are available from {file.name}, found beside the file.")
    return data


def from_anndata(data: Any, name: str, options: Options) -> Dataset:
    """Take the matrix X, or the layer that is named. ``obs`` is the sample sheet."""
    has_x = "X" in data.file if data.isbacked else data.X is not None
    layers = [x for x in data.layers if x]
    if data.raw is not None:
        layers.append("raw")
    layer = options.layer or "X"
    if layer not in layers and not (layer == "X" and has_x):
        raise InputError(
            f"There are no values in {layer!r}. Set layer to {listing(layers) or 'X'}."
        )
    holder = data.raw if layer == "raw" and layer not in data.layers else data
    cells = InputError(
        f"These {data.n_obs:,} rows look like single cells. Cells of one animal are not "
        "replicates, so add up the counts of each sample first (pseudobulk)."
    )
    if data.n_obs > 2000:
        raise cells
    check_size(rows=holder.shape[1], cells=math.prod(holder.shape))
    values = data.layers.get(layer)
    values = holder.X[:] if values is None else values
    values = as_matrix(values.toarray() if hasattr(values, "toarray") else values, layer).T
    if data.n_obs > 50 and np.count_nonzero(values) < 0.4 * data.n_obs * values.any(axis=1).sum():
        raise cells

    naming = [x for x in holder.var if holder.var[x].dtype.kind == "O" or "entrez" in x.lower()]
    log1p = data.uns.get("log1p")  # scanpy's record that it took logs
    return Dataset(
        values=values,
        genes=pd.Index(texts(holder.var.index), name="gene"),
        samples=data.obs.rename_axis(None),
        annotation=holder.var[naming].reset_index(drop=True) if naming else None,
        name=name,
        notes=(f"Read {name}, the matrix {layer!r} of an AnnData.",),
        base=None if log1p is None else float(log1p.get("base") or math.e),
    )
