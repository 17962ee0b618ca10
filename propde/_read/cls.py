"""CLS files, which give the group of each sample by its position."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from propde._core.errors import InputError
from propde._core.messages import Alert
from propde._core.paths import FilePath
from propde._read.encoding import to_utf8
from propde._read.frame import Frame
from propde._read.load import unpacked


@dataclass(frozen=True)
class Classes:
    name: str
    labels: list[str]
    notes: list[str]


def read_classes(path: FilePath) -> Classes:
    with unpacked(path) as stream:
        content = to_utf8(stream.read())
    file, text = Path(path).name, content.data.decode()
    parts = re.fullmatch(r"\s*(\d+)\s+\d+\s+1\s+#([^\n]*)\n(.*)", text, re.DOTALL)
    names, labels = (parts[2].split(), parts[3].split()) if parts else ([], [])
    if not parts or len(labels) != int(parts[1]) or len(set(labels)) != len(names):
        raise InputError(
            "A CLS file has three lines that agree, such as '4 2 1', '# A B' and 'A A B B'. "
            "Correct it, or use a sheet with the columns sample and group."
        )
    indices, seen = [str(i) for i in range(len(names))], list(dict.fromkeys(labels))
    notes = content.notes
    if set(seen) == set(names):
        codes = names
    elif set(seen) == set(indices):
        codes = indices
        if seen != indices:
            warning = Alert(
                f"In {file}, the labels' numbers and their order disagree. Label 0 was taken as "
                f"{names[0]!r}, as GenePattern takes it; GSEA would take label {seen[0]}. Check "
                "the groups."
            )
            notes.append(warning)
    else:
        codes = seen
    return Classes(file, [names[codes.index(x)] for x in labels], notes)


def with_classes_beside(path: Path, frame: Frame) -> Frame:
    """Offer the groups of the CLS file that has a GCT file's name, or is alone beside it."""
    found = list(path.parent.glob("*.cls"))
    own = [cls for cls in found if path.name.startswith((f"{cls.stem}.", f"{cls.stem}_"))]
    candidates = own or found
    if len(candidates) != 1:
        return frame
    try:
        classes = read_classes(candidates[0])
    except InputError:
        return frame  # nobody asked for this file, so its faults must not stop the run
    if len(classes.labels) != len(frame.samples or ()):
        return frame
    # A file of the same name is this table's classes. Any other may be another study's.
    heading = "class" if own else classes.name
    padding = [""] * (len(frame.header) - len(classes.labels))
    note = f"Groups are available from {classes.name}, found beside the file."
    return replace(
        frame,
        labels=frame.labels | {heading: padding + classes.labels},
        notes=[*frame.notes, note, *classes.notes],
    )
