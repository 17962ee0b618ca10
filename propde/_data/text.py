"""What the text of a table or a sample sheet means: numbers, gaps, labels, names and headings."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from propde._core.arrays import Array, some_rows
from propde._core.notes import Alert, InputError, listing

MISSING = re.compile(
    r"|[-–—.?]|--|n[./]?a\.?|n\.?d\.?|<na>|null|none|missing|filtered|[-−+]?(nan|inf|infinity|∞)"
    r"|#n/a|#nv|#num!|#div/0!|#value!",
    re.IGNORECASE,
)
ALSO_LABELS = ("none", "null", "nd", "-", "filtered")  # no drug, a genotype, a normal diet

# A number is written with one of two decimal marks. The other mark may separate its thousands.
OTHER = {".": ",", ",": "."}
SPACERS = " '’\u00a0\u2009\u202f"  # these separate thousands beside either mark
WRITTEN_WITH = {
    mark: re.compile(
        rf"[-−–+]?((\d+|[1-9]\d{{0,2}}([{OTHER[mark]}{SPACERS}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-−+]?\d+)?%?"
    )
    for mark in OTHER
}
EITHER_WAY = re.compile(r"[-−–+]?[1-9]\d{0,2}[.,]\d{3}")
SWAP_MARKS = str.maketrans(",.", ".,")
TO_PLAIN = str.maketrans("−–", "--", f",{SPACERS}%")

# These match keys. A number after the word, as in "Spot 2", marks a replicate: a sample.
ID_HEADING = re.compile(
    r"(\D* )?(\w*(gene|probe|protein|feature|transcript|clone|spot|entrez)s?(ids?|name)?|ids?|uid"
    r"|name|symbol|identifier|accession|description|probeset|locus|gi|unnamed|index|rows?|number)"
    r"( \D*)?|unnamed: \d+|samples?|#|"
)
GROUP_HEADING = re.compile(r"(sample )?(group|condition|class|label)s?")
TREATMENT_HEADING = re.compile(
    r"\b(group|condition|class|label|treat\w*|(pheno|geno)type|disease|diagnosis|agent|compound"
    r"|drug|dose|time\w*|infection|stimul\w*|diet|tissue|factor value)s?\b"
)
NUISANCE_HEADING = re.compile(
    r"\b(sex|gender|age|batch|rep|replicate|lane|run|pair|date|donor|patient|subject|individual)\b"
)

# A control's label is made of these words, or is a dose or a time of 0.
CONTROL = re.compile(
    r"((neg|negative|cn?tr?l?|cont|contr|(si|sh|sg)? ?(controls?|ctrl|scr|scramble|scrambled)|wt"
    r"|wild ?type|normal|healthy|un(treated|trt|infected|stimulated)|veh|vehicle|mock|none|sham"
    r"|dmso|pbs|saline|placebo|baseline|before|reference) ?\d* ?)+|[a-z]* ?0+ ?[a-z]*"
)
# These mean a control only if nothing stands beside them: not in Vit_C, anti-IgG or pre-B.
CONTROL_ALONE = ("c", "con", "igg", "pre", "ref")

# Ways to drop the mark of a replicate from a name: WT_rep1; WT_a or d7a1; P01_tumour.
REPLICATES = (
    r"(?i)([ ._-]*(rep|replicate)|[ ._-]+[rs])?[ ._#-]*\(?\d+\)?$",
    r"(?i)[ ._-]+[a-z]$|(?<=\d)[a-z]\d*$",
    r"(?i)^[a-z]{0,7}\d+[ ._-]+(?=\D+$)",
)
RUN_DETAILS = r"^GSM\d+_|(?<=\d)_S\d+(?=$|[._])"


def as_text(value: object) -> str:
    """Write a cell as a text file would have it."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NA or value != value:  # NaN differs from itself
        return ""
    return str(value).removesuffix(".0").removesuffix(" 00:00:00")  # a date has no time


def texts(column: Iterable[object]) -> list[str]:
    return [as_text(value) for value in column]


def is_number(cell: str) -> bool:
    return bool(WRITTEN_WITH["."].fullmatch(cell) or WRITTEN_WITH[","].fullmatch(cell))


def is_word(cell: str) -> bool:
    return not (is_number(cell) or MISSING.fullmatch(cell))


def read_numbers(cells: pd.DataFrame) -> tuple[Array, Array]:
    """Return a table's numbers, and mark the cells that are neither numbers nor missing."""
    written = [column.to_numpy() for _, column in cells.items() if column.dtype.kind not in "iuf"]
    has_commas = _decimal_mark([texts(some_rows(column)) for column in written[:30]]) == ","
    numbers, wrong = np.empty(cells.shape, order="F"), np.zeros(cells.shape, bool, order="F")
    for j, (_, column) in enumerate(cells.items()):
        if has_commas and column.dtype.kind not in "iuf":
            column = column.map(lambda x: x.translate(SWAP_MARKS) if isinstance(x, str) else x)
        numbers[:, j], wrong[:, j] = _parsed(column)
    numbers[np.isinf(numbers)] = np.nan
    return numbers, wrong


def _decimal_mark(columns: list[list[str]]) -> str:
    """Return the mark that most cells show to be decimal."""
    cells = [cell for column in columns for cell in column if "," in cell or "." in cell]
    clear = [cell for cell in cells if not EITHER_WAY.fullmatch(cell)]
    votes = {mark: sum(1 for x in clear if WRITTEN_WITH[mark].fullmatch(x)) for mark in OTHER}
    unclear = list(filter(EITHER_WAY.fullmatch, cells))
    if any(votes.values()) or not unclear:
        return "," if votes[","] > votes["."] else "."
    # Among numbers like 6,125 the mark is decimal. Beside 730, it may separate thousands.
    beside = [x for column in columns if any(map(EITHER_WAY.fullmatch, column)) for x in column]
    if sum(len(cell) == 3 and cell.isdecimal() for cell in beside) < len(unclear) / 50:
        return "," if "," in unclear[0] else "."
    if "." in unclear[0]:
        raise InputError(
            f"In numbers like {unclear[0]}, the point may mark either decimals or thousands. Save "
            "them with a decimal point and no thousands separator."
        )
    return "."


def _parsed(column: pd.Series) -> tuple[Array, Array]:
    """pandas reads the plain numbers, with decimal points. The others are made plain first."""
    if column.dtype.kind not in "iufO":  # dates, or True and False
        column = column.astype(str)
    numbers = np.array(pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan))
    wrong = np.zeros(len(column), bool)
    doubtful = np.zeros(len(column), bool)
    unread = np.flatnonzero(np.isnan(numbers))
    for i, cell in zip(unread, texts(column.to_numpy()[unread]), strict=True):
        if WRITTEN_WITH["."].fullmatch(cell):
            numbers[i] = float(cell.translate(TO_PLAIN))
            doubtful[i] = "," in cell and bool(EITHER_WAY.fullmatch(cell))
        elif not (MISSING.fullmatch(cell) or MISSING.fullmatch(cell.translate(SWAP_MARKS))):
            wrong[i] = True
    if not np.any(np.abs(numbers[~doubtful]) >= 100):  # 7,125 among values like 7.3 is a slip
        numbers[doubtful], wrong[doubtful] = np.nan, True
    return numbers, wrong


def key(name: str) -> str:
    """Reduce a name so that letter case and the choice of ``. _ -`` or space do not count.

    The sign of a negative number does count.
    """
    name = re.sub(r"^(\d+)\.0$", r"\1", unicodedata.normalize("NFKC", name).casefold())
    return re.sub(r"(?!^-\d)[\s._-]+", " ", name.rstrip("."))


def natural(text: str) -> list[str | float]:
    """Return a key for sorting by which the numbers in a name count as numbers: Day4, Day12."""
    parts = re.split(r"(\d+(?:\.\d+)?)", text)
    return [float(part) if i % 2 else part.casefold() for i, part in enumerate(parts)]


def as_labels(written: list[str], *, keep: Iterable[str] = ()) -> list[str]:
    """Give labels that share a key the first of their spellings, and make missing ones empty.

    A word for a missing value is a label if it is in ``keep``, or could be one and is shared.
    """
    shared = Counter(map(str.casefold, written))
    kept = {*map(str.casefold, keep), *(word for word in ALSO_LABELS if shared[word] > 1)}
    present = [x if x.casefold() in kept or not MISSING.fullmatch(x) else "" for x in written]
    first: dict[str, str] = {}
    for text in filter(None, present):
        first.setdefault(key(text), text)
    # If spelling is all that parts the samples, it is meant, as in the genotypes AA, Aa and aa.
    if len(first) == 1 and sum(n > 1 and is_word(x) for x, n in Counter(present).items()) > 1:
        return present
    return [first[key(text)] if text else "" for text in present]


def pooled_note(heading: str, spellings: Iterable[str]) -> Alert:
    seen = f"In {heading}, the spellings {listing(map(repr, spellings))} were taken as one label."
    return Alert(seen, "If they are one, spell them alike; if not, rename one of them.")


def is_id_heading(name: str) -> bool:
    return bool(ID_HEADING.fullmatch(key(name.lstrip("# "))))


def describes_samples(name: str) -> bool:
    headings = GROUP_HEADING, TREATMENT_HEADING, NUISANCE_HEADING
    return any(heading.fullmatch(key(name)) for heading in headings)


def the_control(labels: list[str]) -> str | None:
    """Return the label that is plainly the control, if just one is.

    A whole label must show it. Only words that all the labels share, like the Con of Con_Drug and
    Con_Veh, are passed over.
    """
    words = [key(label).split() for label in labels]
    shared = set(words[0]).intersection(*words)
    plain = [
        label
        for label, own in zip(labels, words, strict=True)
        if key(label) in CONTROL_ALONE
        or CONTROL.fullmatch(" ".join(word for word in own if word not in shared))
    ]
    return plain[0] if len(plain) == 1 else None


def stems(names: list[str]) -> list[list[str]]:
    """Return each reading of the names as a group and a replicate, as a group name a sample."""
    names = [re.sub(RUN_DETAILS, "", name) for name in names]
    endings = re.findall(r"(?=([ ._-]\D.*))", names[0]) if names else []  # such as ".CEL"
    shared = next((end for end in endings if all(x.endswith(end) for x in names)), "")
    return [[re.sub(mark, "", x.removesuffix(shared)) for x in names] for mark in REPLICATES]


def replicates(names: list[str]) -> dict[int, str]:
    """Return the place and stem of each name that differs from another's only at its end."""
    found: dict[int, str] = {}
    for reading in stems(names)[:2]:
        count = Counter(reading)
        found = {j: stem for j, stem in enumerate(reading) if count[stem] > 1} | found
    return {j: stem for j, stem in found.items() if names[j] and key(stem) != "unnamed:"}


def distinct(names: list[str]) -> list[str]:
    """Number the samples that share a name, as those under one group's label do."""
    total, seen = Counter(names), Counter[str]()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name} ({seen[name]})" if total[name] > 1 else name)
    return numbered


def one_of(asked: str, names: Iterable[str], problem: str) -> str:
    """Return the one name that the user means, or else state the ``problem`` and the choices."""
    known = list(dict.fromkeys(names))
    found = [asked] if asked in known else [x for x in known if key(x.strip()) == key(asked)]
    if len(found) != 1:
        raise InputError(f"{problem} {asked!r}. Choose from {listing(known, 40)}.")
    return found[0]


def named_as(wanted: Iterable[str], *lists: list[str]) -> dict[str, list[int]]:
    """Find each name in these lists: as written, else by its key, else as R would write it."""
    found: dict[str, list[int]] = {name: [] for name in wanted}
    for form in (str, key, _as_in_r):
        for names in lists:
            places: dict[str, list[int]] = {}
            for j, name in enumerate(names):
                places.setdefault(form(name), []).append(j)
            found |= {x: places.get(form(x), []) for x in found if x and not found[x]}
    return found


def _as_in_r(name: str) -> str:
    """Return the key of the name that R would make of this one: X1.ctrl for 1-ctrl."""
    if not re.match(r"[^\W\d_]|\.(?!\d)", name):
        name = f"X{name}"
    return key(re.sub(r"[^\w*]", ".", name))


def named_inside(wanted: Iterable[str], names: list[str]) -> dict[str, list[int]]:
    """Find the longer names that hold each of these as whole words, as a file's path does.

    A name gives up the samples that a more particular one holds, as S6 does to S6_repeat.
    """
    keys, holding = list(map(key, names)), dict[str, set[int]]()
    for name in wanted:
        words = re.compile(rf"(?<![^\W_]){re.escape(key(name).strip())}(?![^\W_])")
        holding[name] = set()
        if len(name) > 1 and not name.isdecimal():  # or it would be found anywhere
            holding[name] = {j for j, other in enumerate(keys) if words.search(other)}
    return {
        name: sorted(own.difference(*(other for other in holding.values() if other < own)))
        for name, own in holding.items()
    }


def closest(name: str, names: Iterable[str]) -> str:
    """List the names that are most like a misspelt one."""
    known = {key(other): other for other in names if other}
    return listing(known[k] for k in difflib.get_close_matches(key(name), known, n=4, cutoff=0))
