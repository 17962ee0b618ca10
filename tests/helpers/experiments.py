"""Simulated experiments whose truth is known."""

import numpy as np
import pandas as pd
from scipy import stats

from propde.simulation import simulate

RISEN_GENES = 4000
NORMALISERS = {
    "median": lambda x: x - np.nanmedian(x, axis=0) + 8,
    "mean": lambda x: x - np.nanmean(x, axis=0) + 8,
    "total": lambda x: x - np.log2(np.nansum(2**x, axis=0) / 1e6),
    "quantile": lambda x: np.sort(x, axis=0).mean(axis=1)[x.argsort(axis=0).argsort(axis=0)],
}


def risen(share=0.3, sizes=(4, 4), genes=RISEN_GENES, effect=None, rng=0):
    """Return genes × samples and the effects. The first genes rise, by 1.7- to 4-fold."""
    rng = np.random.default_rng(rng)
    sd = rng.lognormal(np.log(0.2), 0.3, (genes, 1))
    values = rng.normal(8, 2, (genes, 1)) + sd * rng.standard_normal((genes, sum(sizes)))
    effects = (effect or rng.uniform(0.8, 2, genes)) * (np.arange(genes) < round(share * genes))
    values[:, sizes[0] :] += effects[:, None]
    return values, effects


FOUR_LABELS = list("bbbaaaacccd")


def four_groups():
    """A quarter of the genes rise in group c, and then each sample's median is made 0."""
    rng = np.random.default_rng(0)
    values = rng.normal(8, 2, (400, 1)) + rng.normal(0, 0.3, (400, len(FOUR_LABELS)))
    values[:100, 7:10] += 2
    return values - np.median(values, axis=0)


def people(n=6, share=0.3, genes=2000, rng=0):
    """Pairs whose people differ far more than the treatment moves any gene."""
    rng = np.random.default_rng(rng)
    control, treated = rng.normal(0, 4, (genes, n)) + rng.normal(size=(2, genes, n))
    treated[: round(share * genes)] += 3
    return control, treated


def factorial(share=0.2, *, size=2, n=4, genes=1000):
    """Return a table and its sheet. In the first genes, the knockout responds more by ``size``.

    Half of all the genes respond to the drug, and half differ between the genotypes.
    """
    rng = np.random.default_rng(0)
    drug, ko = np.tile(np.repeat([0, 1], n), 2), np.repeat([0, 1], 2 * n)
    shared = rng.normal(0, 1, (genes, 2)) * (rng.random((genes, 2)) < 0.5)
    values = rng.normal(8, 2, (genes, 1)) + shared @ [drug, ko]
    values += rng.normal(0, 0.3, values.shape)
    values[: round(share * genes)] += size * drug * ko
    labels = {"treatment": np.take(["ctrl", "drug"], drug), "genotype": np.take(["wt", "ko"], ko)}
    sheet = pd.DataFrame(labels, [f"S{j}" for j in range(4 * n)]).rename_axis("sample")
    return pd.DataFrame(values, columns=list(sheet.index)).rename(index="g{}".format), sheet


SMALL = simulate(share=0.3, delta=3, genes=600, rng=0)
X, Y = SMALL.control, SMALL.treated
FRAME = pd.DataFrame(X).rename(index="g{}".format)


CLEAN_GENES = 2000


def clean(n1=4, n2=4, *, share=0.2, delta=3, model="normal", rng=0):
    data = simulate(
        model, share=share, delta=delta, genes=CLEAN_GENES, n_control=n1, n_treated=n2, rng=rng
    )
    baseline = np.random.default_rng(100).normal(10, 4, (CLEAN_GENES, 1))
    return data.control + baseline, data.treated + baseline


def pattern(sd):
    return np.random.default_rng(101).normal(0, sd, (CLEAN_GENES, 1))


def with_effects(effects, rng, sizes=(4, 4), spread=0.3, sd=1):
    """Two groups with the given true effects, and SDs that scatter round ``sd``."""
    rng = np.random.default_rng(rng)
    sigma = sd * np.exp(rng.normal(0, spread, (len(effects), 1)))
    control, treated = (sigma * rng.standard_normal((len(effects), n)) for n in sizes)
    return control, treated + effects[:, None]


def _planted_sd(genes):
    return 0.3 * np.exp(np.random.default_rng(102).normal(0, 0.3, (genes, 1)))


def planted(sizes=(4, 4), share=0.2, genes=3000, rng=0):
    """Return two groups of even samples, and marks on the genes that rose or fell."""
    rng, changed = np.random.default_rng(rng), np.arange(genes) < share * genes
    effects = changed * rng.uniform(0.5, 2, genes) * rng.choice([-1, 1], genes)
    sd = _planted_sd(genes)
    values = np.linspace(4, 14, genes)[np.arange(genes) * 7 % genes, None]
    control, treated = (values + sd * rng.standard_normal((genes, n)) for n in sizes)
    return control, treated + effects[:, None], changed


def noisier(group, samples, times):
    """Give some samples of a planted group so many times their SD."""
    sd = _planted_sd(len(group))
    marked = np.isin(np.arange(group.shape[1]), samples)
    noise = np.random.default_rng(103).standard_normal(group.shape)
    return group + marked * np.sqrt(times**2 - 1) * sd * noise


def libraries(depths, share=0.2, genes=3000, rng=0):
    """Return counts, of which the second half are treated, and marks on the changed genes."""
    rng, changed = np.random.default_rng(rng), np.arange(genes) < share * genes
    effects = changed * rng.uniform(0.5, 2, genes) * rng.choice([-1, 1], genes)
    treated = np.arange(len(depths)) >= len(depths) / 2
    noise = rng.lognormal(-1.8, 0.3, (genes, 1)) * rng.standard_normal((genes, len(depths)))
    logs = rng.normal(8, 2, (genes, 1)) + np.outer(effects, treated) + noise
    return rng.poisson(2**logs * depths), changed


def listed(result):
    """Mark Benjamini and Hochberg's list at 0.1."""
    used, marks = result.genes["used"].to_numpy(), np.zeros(len(result.genes), bool)
    marks[used] = stats.false_discovery_control(result.genes["p_value"][used]) < 0.1
    return marks
