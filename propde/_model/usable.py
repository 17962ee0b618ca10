"""Set aside the genes and samples that no method can use, and say so."""

import numpy as np
import pandas as pd

from propde._model.experiment import Array, Experiment, InputError

MIN_GENES = 10


def usable(experiment: Experiment) -> tuple[Array, Array, pd.Index, Array, list[str]]:
    """Return the two groups' usable values, their sample names, which genes they are, and notes."""
    if len(experiment.control) < MIN_GENES:
        raise InputError(
            f"There are only {len(experiment.control)} genes, and a share needs at least "
            f"{MIN_GENES}. Are the genes in rows?"
        )
    x, x_names, x_notes = _samples(experiment.control, "control")
    y, y_names, y_notes = _samples(experiment.treated, "treated")
    names, notes = x_names + y_names, x_notes + y_notes
    if set(x_names) & set(y_names):
        names = [f"control {name}" for name in x_names] + [f"treated {name}" for name in y_names]
    enough = (np.sum(~np.isnan(x), axis=1) >= 2) & (np.sum(~np.isnan(y), axis=1) >= 2)
    both = np.hstack([x, y])
    used = enough & (
        np.fmax.reduce(both, 1, initial=-np.inf) > np.fmin.reduce(both, 1, initial=np.inf)
    )
    for count, reason in (
        (np.sum(~enough), "have fewer than 2 values in a group"),
        (np.sum(enough & ~used), "are constant"),
    ):
        if count:
            notes.append(
                f"{count:,} gene(s) {reason}. They were set aside, and are not in the share."
            )
    if used.sum() < MIN_GENES:
        raise InputError(
            f"Only {used.sum()} of the {len(used):,} genes can be used, and a share needs at least "
            f"{MIN_GENES}. A gene must vary, and have 2 values a group. Are the genes in rows?"
        )
    x, y = x[used], y[used]
    if gaps := int(np.isnan(both[used]).any(axis=1).sum()):
        notes.append(f"{gaps:,} gene(s) have missing values, and were used with those they have.")
    return x, y, pd.Index(names), used, notes


def _samples(table: pd.DataFrame, group: str) -> tuple[Array, list[str], list[str]]:
    """Return a group's values and sample names without empty arrays and copies, and notes."""
    values = np.asfortranarray(table.to_numpy())
    counts = np.sum(~np.isnan(values), axis=0)
    names, notes = [str(name) for name in table.columns], []
    kept: dict[bytes, int] = {}
    for j, (name, count) in enumerate(zip(names, counts, strict=True)):
        if count <= counts.max() / 20:  # too few to measure the array's noise
            notes.append(f"{name} has {'almost ' * bool(count)}no values, and was left out.")
        elif (first := kept.setdefault(values[:, j].tobytes(), j)) != j:
            notes.append(f"{name} is a copy of {names[first]}, and was left out.")
    columns = list(kept.values())
    if len(columns) < 2:
        raise InputError(
            f"{' '.join(notes[:3])} The {group} group then has {len(columns)} sample(s). Give it "
            "at least 2, because the noise is measured from the differences between replicates."
        )
    return values[:, columns], [names[j] for j in columns], notes
