"""What names in a header mean, and how to compare and list them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

ID_WORDS = (
    r"\w*(gene|probe|protein|feature|transcript|clone|spot|entrez)s?(ids?|name)?|ids?|uid|name"
    r"|symbol|identifier|accession|description|probeset|locus|gi|unnamed|index|rows?|number"
)
FACT_WORDS = (
    r"\w*length|width|chr|chrom|chromosome|start|end|stop|strand|pos|position|gc|peptides|score"
    r"|coverage|g?weight|mw|count|pval|pvalue|p val(ue)?|q ?value|padj|fdr|(log2?)?(fc|foldchange)"
    r"|fold|(base)?mean|average|aveexpr|median|sd|total|sum|notes?|comments?"
)
# These match keys. A number after the word, as in "End 2", marks a replicate: a sample.
ID_HEADING = re.compile(rf"(\D* )?({ID_WORDS})( \D*)?|unnamed: \d+|samples?|#|")
FACT_HEADING = re.compile(rf"(\D* )?({FACT_WORDS})( \D*)?")
GROUP_HEADING = re.compile(
    r"(sample )?(group|condition|class|treatment|label|phenotype|genotype)s?"
)
NUISANCE_HEADING = re.compile(r"sex|gender|age|batch|rep|replicate|lane|run|pair")
CONTROL = re.compile(
    r"\b(c|cn?tr?l?|con|cont|contr|controls?|wt|wild ?type|normal|healthy|untreated|untrt|veh"
    r"|vehicle|mock|sham|dmso|placebo|baseline|before|pre|ref|reference)(\b|\d)"
)


def key(name: str) -> str:
    """Reduce a name so that letter case and the choice of ``. _ -`` or space do not count."""
    return re.sub(r"[\s._-]+", " ", unicodedata.normalize("NFKC", name).casefold())


def is_id_heading(name: str) -> bool:
    return bool(ID_HEADING.fullmatch(key(name.lstrip("# "))))


def describes_samples(name: str) -> bool:
    return bool(GROUP_HEADING.fullmatch(key(name)) or NUISANCE_HEADING.fullmatch(key(name)))


def listing(names: Iterable[str], most: int = 12) -> str:
    """Join names for a message that stays short and on one line."""
    names = list(names)
    shown = ", ".join(
        x if x.isprintable() and 0 < len(x) < 70 else repr(x[:70]) for x in names[:most]
    )
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def closest(name: str, names: Iterable[str]) -> str:
    """List the names that are most like a misspelt one."""
    known = {key(other): other for other in names if other}
    return listing(known[k] for k in difflib.get_close_matches(key(name), known, n=4, cutoff=0))
