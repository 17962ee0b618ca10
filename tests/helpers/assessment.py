"""A good student's work on the assessment, written from its questions and not from the key."""

import re

import nbformat

# For each part, code that sets a variable for each number that is asked for.
WORK = {
    "1.1": """
from propde import baselines
from scipy import stats

power = stats.ncf.sf(stats.f.isf(0.05, 1, 6), 1, 6, 2 * delta**2)
p = stats.ttest_ind(data.treated, data.control, axis=1).pvalue
predicted = round(0.05 * (1 - share) + power * share, 3)
found = round(np.mean(p < 0.05), 3)
""",
    "1.2": """
predicted = 1 / (1 + power * share / (0.05 * (1 - share)))
found = 1 - data.changed[p < 0.05].mean()
""",
    "1.3": "storey = baselines.storey(p)\nerror = storey - data.changed.mean()",
    "2.1": """
path = [observed]
for row in noise:
    ranks = stats.ecdf(path[-1] + row).cdf.evaluate(path[-1])
    path.append(np.quantile(observed, ranks))
mean, sd = np.mean(path[3]), np.std(path[3], ddof=1)
""",
    "2.2": """
pairs = (observed, truth), (path[1], truth), (observed + noise[0], observed)
before, after, pseudo = (np.linalg.norm(np.sort(a) - np.sort(b)) / 5000**0.5 for a, b in pairs)
""",
    "2.3": "before, after = np.mean(path[0] < 0), np.mean(path[3] < 0)",
    "3.1": """
def em(places):
    weights = np.ones(len(places)) / len(places)
    curves = np.exp(-((z[:, None] - np.array(places)) ** 2) / 2) / np.sqrt(2 * np.pi)
    for _ in range(500):
        joint = weights * curves
        weights = (joint / joint.sum(axis=1, keepdims=True)).mean(axis=0)
    return weights, 1 - weights[places.index(0)], np.log(joint.sum(axis=1)).sum()


weights, changed, log_likelihood = em([-3, 0, 2])
""",
    "3.2": """
at_plus_2, at_minus_2 = (
    weights[1] * stats.norm.pdf(x) / (weights @ stats.norm.pdf([x + 3, x, x - 2])) for x in (2, -2)
)
""",
    "3.3": "_, changed, log_likelihood = em([-3, -0.2, 0, 0.2, 2])",
    "4.1": """
largest = held = 0
for seed in range(20):  # a name that the notebook has used
    a, b = draws[seed]
    largest = max(largest, baselines.storey(stats.ttest_ind(a, b, axis=1).pvalue))
    held += propde.estimate(a, b).interval[0] <= 0
""",
    "4.2": """
arrays = np.hstack(draws[0])
arrays[:1500, 4:] += 2
arrays -= np.median(arrays, axis=0)
fit = propde.estimate(arrays[:, :4], arrays[:, 4:], normalise="no")
rose_with, fell_with = fit.up, fit.down
fit = propde.estimate(arrays[:, :4], arrays[:, 4:])
rose_without, fell_without = fit.up, fit.down
""",
    "4.3": """
fit = propde.estimate(draws[0][0], draws[0][1] + batch)
changed, low = fit.proportion, fit.interval[0]
""",
    "5.1": """
fits = [propde.estimate(first.to_numpy(), later.to_numpy(), paired=x) for x in (False, True)]
share_groups, share_pairs = (fit.proportion for fit in fits)
listed_groups, listed_pairs = (len(fit.genes.query("adjusted_p < 0.1")) for fit in fits)
""",
    "5.2": "for_10, for_20 = propde.plan(fits[1], [10, 20]).listed",
    "5.3": "",
}


def filled_in(path, work, words="Because."):
    """Return the notebook at ``path`` with this code above each part's answer."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        part = re.search(r'store_answer\(\s*"(\d\.\d)"', cell.source)
        if part:
            answer = re.sub(r"(\w+)=\.\.\.", r"\1=\1", cell.source)
            cell.source = work[part[1]] + "\n" + answer.replace('r"""\n', f'r"""\n{words}')
    return notebook
