"""What names in a header mean, and how to compare them."""

import difflib
import math
import re
from collections.abc import Iterable

from propde._core.cells import key
from propde._core.messages import listing

ID_WORDS = (
    r"\w*(gene|probe|protein|feature|transcript|clone|spot|entrez)s?(ids?|name)?|ids?|uid|name"
    r"|symbol|identifier|accession|description|probeset|locus|gi|unnamed|index|rows?|number"
)
FACT_WORDS = (
    r"\w*length|width|chr|chrom|chromosome|start|end|stop|strand|pos|position|gc|peptides|score"
    r"|coverage|g?weight|mw|count|(log2?)?(fc|foldchange)"
    r"|fold|(base)?mean|average|aveexpr|median|sd|total|sum|notes?|comments?"
)
# These match keys. A number after the word, as in "End 2", marks a replicate: a sample.
ID_HEADING = re.compile(rf"(\D* )?({ID_WORDS})( \D*)?|unnamed: \d+|samples?|#|")
FACT_HEADING = re.compile(rf"(\D* )?({FACT_WORDS})( \D*)?")
GROUP_HEADING = re.compile(r"(sample )?(group|condition|class|label)s?")
TREATMENT_HEADING = re.compile(
    r"\b(group|condition|class|label|treat\w*|(pheno|geno)type|disease|diagnosis|agent|compound"
    r"|drug|dose|time\w*|infection|stimul\w*|diet|tissue|factor value)s?\b"
)
NUISANCE_HEADING = re.compile(
    r"\b(sex|gender|age|batch|rep|replicate|lane|run|pair|date|donor|patient|subject|individual)\b"
)
CONTROL = re.compile(
    r"\b(c|cn?tr?l?|con|cont|contr|(si|sh|sg)?(controls?|ctrl|scr|scramble|scrambled)|wt|wild ?type"
    r"|normal|healthy|un(treated|trt|infected|stimulated)|veh|vehicle|mock|none|sham|dmso|pbs|saline"
    r"|igg|placebo|baseline|before|pre|ref|reference)(\b|\d)|^[a-z]* ?0+ ?[a-z]*$"
)
# Ways to drop the mark of a replicate from a name: WT_rep1; WT_a or d7a1; P01_tumour.
REPLICATES = (
    r"(?i)([ ._-]*(rep|replicate)|[ ._-]+[rs])?[ ._#-]*\(?\d+\)?$",
    r"(?i)[ ._-]+[a-z]$|(?<=\d)[a-z]\d*$",
    r"(?i)^[a-z]{0,7}\d+[ ._-]+(?=\D+$)",
)
RUN_DETAILS = r"^GSM\d+_|(?<=\d)_S\d+(?=$|[._])"


def as_in_r(name: str) -> str:
    """Return the key of the name that R would make of this one: X1.ctrl for 1-ctrl."""
    if not re.match(r"[^\W\d_]|\.(?!\d)", name):
        name = f"X{name}"
    return key(re.sub(r"\W", ".", name))


def stems(names: list[str]) -> list[list[str]]:
    """Return each reading of the names as a group and a replicate, as a group name a sample."""
    names = [re.sub(RUN_DETAILS, "", name) for name in names]
    endings = re.findall(r"(?=([ ._-]\D.*))", names[0]) if names else []  # such as ".CEL"
    shared = next((end for end in endings if all(x.endswith(end) for x in names)), "")
    return [[re.sub(mark, "", x.removesuffix(shared)) for x in names] for mark in REPLICATES]


def is_id_heading(name: str) -> bool:
    return bool(ID_HEADING.fullmatch(key(name.lstrip("# "))))


def describes_samples(name: str) -> bool:
    headings = GROUP_HEADING, TREATMENT_HEADING, NUISANCE_HEADING
    return any(heading.fullmatch(key(name)) for heading in headings)


def file_name(name: str) -> str:
    """Return the last part of a sample's name that is a file's path, or else nothing."""
    found = re.fullmatch(r".*[/\\]([^/\\]+\.[a-zA-Z]{1,6})", name)
    return found[1] if found else ""


def base_in(heading: str) -> float | None:
    """Return the base of the logs, if a heading says that it is 10 or e."""
    if re.search(r"log ?10(?!\d)", key(heading)):
        return 10
    return math.e if re.search(r"\b(ln|log ?e)(\b|f|r)", key(heading)) else None


def closest(name: str, names: Iterable[str]) -> str:
    """List the names that are most like a misspelt one."""
    known = {key(other): other for other in names if other}
    return listing(known[k] for k in difflib.get_close_matches(key(name), known, n=4, cutoff=0))
