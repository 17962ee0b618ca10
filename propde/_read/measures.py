"""Where each sample has several measures, keep one."""

import re
from collections import Counter
from dataclasses import replace

from propde._core.cells import key
from propde._core.messages import listing
from propde._read.splits import NoGroups
from propde._read.table import Table

# Measures of abundance, best first, and then those that are something else.
ABUNDANCE = (
    *("lfq intensity", "maxlfq intensity", "reporter intensity corrected", "reporter intensity"),
    *("intensity", "abundance", "ibaq", "counts", "count", "raw", "signal", "avg signal", "value"),
    *("normalized", "normalised", "norm", "tpm", "cpm", "fpkm", "rpkm"),
)
OTHER = (
    r"(razor \+ )?(unique )?peptides|(ms/ms|(unique |total )?spectral|reporter intensity) count"
    r"|(unique|total) intensity|sequence coverage"
    r"|(bead )?(st ?d ?(dev|err)|sd|se)|(avg )?nbeads|flags?"
)
_WORDS = "|".join([OTHER, *sorted(ABUNDANCE, key=len, reverse=True)]).replace(" ", "[ ._-]")
MEASURES = (
    re.compile(rf"(?P<measure>{_WORDS})[ ._:-]+(?P<sample>.+?)( \[%\])?", re.I),
    re.compile(rf"(?P<sample>.+?)[ ._:(-]+(?P<measure>{_WORDS})\)?", re.I),
)


def one_measure(table: Table, choices: list[str]) -> Table | NoGroups:
    """Keep the measure that the user's words name, or else the best measure of abundance."""
    measures, samples = _measures(table)
    sets = {
        measure: {sample for m, sample in zip(measures, samples, strict=True) if m == measure}
        for measure, count in Counter(measures).items()
        if measure and count >= 4
    }
    # "Raw 1" and "Norm 1" may be two groups, but "Raw wt 1" and "Norm wt 1" are one sample.
    shared = Counter(x for names in sets.values() for x in names if not x.isdecimal())
    tagged = [m for m in sets if "reporter" in m]
    if max(shared.values(), default=0) < 2 and len(tagged) < 2:
        return table
    named = [[m for m in sets if re.search(rf"\b{re.escape(m)}\b", key(x))] for x in choices]
    asked = {max(each, key=len) for each in named if each}
    best = sorted(asked) or [measure for measure in ABUNDANCE if measure in sets][:1]
    if len(best) != 1:
        return NoGroups(
            f"Each sample has several measures ({listing(sets)}), which must not be pooled or "
            "compared with each other. Name the same one in both --control and --treated."
        )
    kept = [j for j, measure in enumerate(measures) if measure == best[0]]
    others = listing(measure for measure in sets if measure != best[0])
    return replace(
        table,
        names=[samples[j] if key(table.names[j]) == best[0] else table.names[j] for j in kept],
        titles=[samples[j] for j in kept],
        values=table.values[:, kept],
        faults=[table.faults[j] for j in kept],
        labels={
            source: [row[j] for j in kept] for source, row in table.labels.items() if row != samples
        },
        notes=[
            *table.notes,
            f"Each sample has several measures. {best[0]!r} was used, and not {others}.",
        ],
    )


def _measures(table: Table) -> tuple[list[str], list[str]]:
    """Return each column's measure and sample, from a second row of headings or from its name."""
    for row in table.labels.values():
        for measures, samples in ((row, table.names), (table.names, row)):
            pairs = len(set(zip(measures, samples, strict=True)))
            crossed = len(set(measures)) * len(set(samples)) == pairs == len(row)
            if (
                crossed
                and len(set(measures)) > 1
                and re.search(rf"({_WORDS})\b", " ".join(measures), re.I)
            ):
                return list(map(key, measures)), samples
    found = [MEASURES[0].fullmatch(name) or MEASURES[1].fullmatch(name) for name in table.names]
    measures = [key(x["measure"]) if x else "" for x in found]
    samples = [x["sample"] if x else "" for x in found]
    return measures, samples
