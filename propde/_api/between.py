"""The two levels, such as genotypes, between which the response to the treatment is compared."""

from dataclasses import dataclass, replace

import pandas as pd

from propde._core.cells import key, natural
from propde._core.errors import InputError
from propde._core.messages import counted, listing, quoted
from propde._core.numerics import Array
from propde._linear.terms import Terms, sample_columns, sample_labels, spelling_notes
from propde._read.splits import control_first


@dataclass(frozen=True, eq=False)
class Levels:
    heading: str
    names: tuple[str, str]  # the control level first
    second: Array  # marks the samples of the other level
    notes: tuple[str, ...]

    def of(self, kept: Array) -> "Levels":
        return replace(self, second=self.second[kept])


def levels_of(
    between: Terms, treated: Array, samples: pd.Index, sheet: pd.DataFrame | None
) -> Levels:
    """Read the option ``between``, and refuse a column that does not make four groups."""
    column, asked = _column_and_control(between, samples, sheet)
    heading = str(column.name)
    labels = sample_labels({heading: column.array}, "between", samples, None).to_numpy()
    names = sorted(set(labels), key=natural)
    if len(names) != 2:
        raise InputError(_not_two(heading, names))
    for name in names:
        if len(set(treated[labels == name])) < 2:
            raise InputError(
                f"The samples whose {heading!r} is {name!r} are all in one group, so they show no "
                "response. Give the treatment to --control and --treated, and to --between a "
                "different column, whose two levels each have control and treated samples."
            )
    notes = spelling_notes({heading: column.array}, samples, None)
    if asked is None:
        names, sure = control_first(names)
        if not sure:
            notes.append(_unsure(heading, names))
    elif asked == names[1] or (asked != names[0] and key(asked) == key(names[1])):
        names.reverse()
    elif key(asked) != key(names[0]):
        raise InputError(f"{heading!r} has no level {asked!r}. Choose from {listing(names)}.")
    return Levels(heading, (names[0], names[1]), labels == names[1], tuple(notes))


def _column_and_control(
    between: Terms, samples: pd.Index, sheet: pd.DataFrame | None
) -> tuple[pd.Series, str | None]:
    """The control level may be named, as in "genotype: wt", or be the first ordered category."""
    asked = None
    if isinstance(between, str) and ":" in between and (sheet is None or between not in sheet):
        between, asked = (part.strip() for part in between.split(":", 1))
    table = sample_columns(between, "between", samples, sheet)
    if table.shape[1] != 1:
        raise InputError("The option between names several columns. Name one.")
    column = table.iloc[:, 0]
    if asked is None and column.dtype == "category" and column.cat.ordered:
        asked = str(column.min())
    return column, asked


def _not_two(heading: str, names: list[str]) -> str:
    seen = f"{heading!r} has {counted(len(names), 'level')} in these samples ({listing(names)})"
    if len(names) < 2:
        return f"{seen}, and --between needs two. Choose the samples of both levels."
    others = ",".join(f"{heading}: {name}" for name in names[2:])
    example = quoted(others) if len(others) < 200 else "LEVELS"
    return (
        f"{seen}, and --between compares two. To choose two, leave out the others, as with "
        f"--exclude {example} (in Python, give exclude to read, or drop their columns)."
    )


def _unsure(heading: str, names: list[str]) -> str:
    return (
        f"Neither level of {heading!r} is plainly a control, so {names[0]!r} was taken as the "
        "control. That decides only which responses are called higher and which lower. To swap "
        f"them, use --between {quoted(f'{heading}: {names[1]}')}."
    )
