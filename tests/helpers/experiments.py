"""Simulated experiments whose truth is known."""

import numpy as np
import pandas as pd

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
