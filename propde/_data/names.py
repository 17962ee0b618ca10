"""What the names of samples and the headings of columns mean, and how to match them."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable

from propde._core.notes import listing
from propde._data.text import key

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
