"""Genes × samples, from a frame whose samples are its columns or its rows."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from propde._core.cells import key
from propde._core.messages import listing
from propde._core.numerics import Array
from propde._read.frame import Frame
from propde._read.roles import Roles, id_column
from propde._read.words import FACT_HEADING, describes_samples, file_name, is_id_heading

# The tallies of HTSeq and STAR, decoys and contaminants of proteins, and NanoString's controls.
NO_GENE = re.compile(
    r"X?__[a-z_]+$|N_(unmapped|multimapping|noFeature|ambiguous)$"
    r"|(?i:X?_*(no.feature|ambiguous|too.low.aQual|not.aligned|alignment.not.unique))$"
    r"|(REV|CON)__|(rev|contam|Cont)_\w\w|(POS|NEG)_[A-H]\b"
)
# A heading, and the cell under it that marks a row as no gene. Both match keys.
FLAGS = {
    r"reverse|(potential )?contaminant|only identified by site|(is )?control": r"\+|true|yes",
    r"control ?type": r" ?1",
    r".*(class|type|category|status)": r"(pos|neg)(itive|ative)?( ?(control|ctrl|probe)s?)?"
    r"|controls?|spike ?ins?|ligation|binding|purification",
}


@dataclass(frozen=True, eq=False)
class Table:
    """Genes × samples. Faults, titles and each row of labels have an entry for each sample."""

    ids: pd.Index
    names: list[str]
    values: Array
    faults: list[str]  # a cell that is no number; it matters only if the sample is used
    titles: list[str]
    labels: dict[str, list[str]]
    notes: list[str]
    categories: frozenset[str] = frozenset()  # the rows of labels that are categorical
    annotation: list[str] = field(default_factory=list)  # the columns that are no samples
    listed: dict[str, list[str]] = field(default_factory=dict)  # the labels from a sample sheet
    other_ids: pd.DataFrame | None = None  # a row a gene

    @property
    def shown(self) -> list[str]:
        return [title or name for name, title in zip(self.names, self.titles, strict=True)]


def gene_ids(frame: Frame, column: int | None) -> pd.Index:
    if column is None:
        return pd.Index(list(map(str, range(1, len(frame.lines) + 1))), name="gene")
    return pd.Index(frame.texts(column), name=frame.header[column] or "gene")


def other_ids(frame: Frame, columns: list[int]) -> pd.DataFrame | None:
    """Return those columns of annotation that could name the genes, such as their symbols."""
    found = dict(frame.other_ids)
    for j in columns:
        heading = frame.header[j] or f"column {j + 1}"
        numbered = frame.profile.whole[j] and is_id_heading(heading)
        if (frame.profile.words[j] or numbered) and not FACT_HEADING.fullmatch(key(heading)):
            found.setdefault(heading, frame.cells(j).copy())  # a view would keep the whole file
    return pd.DataFrame(found) if found else None


def only_genes(frame: Frame, roles: Roles) -> Frame:
    """Leave out the few rows whose id or annotation says that they are no genes."""
    ids = gene_ids(frame, roles.id)
    aside = np.array([bool(NO_GENE.match(name)) for name in ids])
    for j in roles.annotation:
        for heading, mark in FLAGS.items():
            if re.fullmatch(heading, key(frame.header[j])):
                cells = pd.Series(frame.texts(j))
                marked = cells.isin([x for x in cells.unique() if re.fullmatch(mark, key(x))])
                # In a results table, "positive" is more likely to describe the effect.
                if marked.mean() < 0.5 and (roles.samples or "+" in cells.unique()):
                    aside |= marked.to_numpy()
    if not aside.any() or aside.all():
        return frame
    return replace(frame.rows(~aside), notes=[*frame.notes, _aside_note("Rows", list(ids[aside]))])


def _aside_note(side: str, ids: list[str]) -> str:
    return (
        f"{side} set aside as control probes, decoys, contaminants or tallies of reads: "
        f"{len(ids):,} ({listing(ids, 3)})."
    )


def samples_in_columns(frame: Frame, roles: Roles) -> Table:
    frame, samples = only_genes(frame, roles), roles.samples
    notes = [*frame.notes, "There is no column of ids, so the genes are numbered from 1."]
    if roles.id is not None:
        notes[-1] = f"The ids are those of {frame.column_name(roles.id)}."
    others = sorted({*roles.annotation}.union(*roles.statistics.values()) - set(samples))
    annotation = [frame.header[j] or f"column {j + 1}" for j in others]
    if annotation:
        notes.append(f"Columns set aside as annotation or as empty: {listing(annotation)}.")
    files = [file_name(frame.header[j]) for j in samples]
    if len(set(files)) < len(files):
        files = [""] * len(files)
    ids, rows = gene_ids(frame, roles.id), np.arange(len(frame.lines))
    return Table(
        ids=ids,
        names=[frame.header[j] for j in samples],
        values=frame.numbers[:, samples],
        faults=[frame.fault(rows, j) for j in samples],
        titles=[frame.titles[j] for j in samples] if frame.titles else files,
        labels={source: [row[j] for j in samples] for source, row in frame.labels.items()},
        notes=notes,
        categories=frame.categories,
        annotation=[str(ids.name), *annotation],
        other_ids=other_ids(frame, roles.annotation),
    )


def samples_in_rows(frame: Frame) -> Table:
    """Take the transposed layout, in which the columns of text describe the samples."""
    profile, last = frame.profile, len(frame.header) - 1

    def describes(j: int) -> bool:
        name = frame.header[j]
        if not name or describes_samples(name) or key(name) in ("sample", "sample id", "id"):
            return True
        if profile.words[j] > profile.numbers[j] or name in frame.categories:
            return True
        # A class: a few whole numbers at either end, where the genes have decimals.
        if (j < 3 or j == last) and profile.whole[j] and profile.whole.mean() < 0.25:
            return 1 < frame.codes(j).max() + 1 <= len(frame.lines) / 2
        return False

    facts = list(filter(describes, range(len(frame.header)))) or [0]
    naming = [j for j in facts if j == 0 or not describes_samples(frame.header[j])]
    apart = [j for j in naming if frame.codes(j).max() + 1 == len(frame.lines)]
    first = id_column(frame, apart or naming) or 0
    aside = [j for j, name in enumerate(frame.header) if NO_GENE.match(name)]
    genes = np.delete(np.arange(len(frame.header)), facts + aside)
    labels = {frame.header[j]: frame.texts(j) for j in facts if j != first and frame.header[j]}
    notes = ["The samples are in rows and the genes in columns, so the table was transposed."]
    if aside:
        notes.append(_aside_note("Columns", [frame.header[j] for j in aside]))
    if labels:
        notes.append(f"Columns set aside as annotation: {listing(labels)}.")
    return Table(
        ids=pd.Index([frame.header[j] for j in genes], name="gene"),
        names=frame.texts(first),
        values=frame.numbers[:, genes].T,
        faults=[frame.fault(i, genes) for i in range(len(frame.lines))],
        titles=[""] * len(frame.lines),
        labels=labels,
        notes=[*frame.notes, *notes],
        categories=frame.categories,
    )
