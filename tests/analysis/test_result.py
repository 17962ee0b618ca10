"""What a result says, word for word, for results whose numbers we choose."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from propde import (
    Estimate,
    estimate,
)
from propde._analysis.result import percent
from propde._core.notes import FAULT, HINT, Alert, Assumption
from propde.simulation import simulate

GENES = pd.DataFrame({"difference": [1.0], "centre": 0.0, "adjusted_p": 0.5})
BARE = Estimate(method="storey", proportion=0.254, n_genes=12_345, genes=GENES)
LIST = "At a false discovery rate of 10%, the list of significant changes is empty."
FULL = replace(
    BARE,
    groups=("wt", "ko"),
    design=("paired by donor", "adjusted for age (a slope)"),
    only_in=(1, 1200),
    centring="It moved.",
    notes=(
        Assumption("Seen.", "it was so"),
        Alert("Hint.", severity=HINT),
        "It moved.",
        Alert("Fault.", severity=FAULT),
        Alert("a < b."),
    ),
)


@pytest.fixture(scope="module")
def result():
    data = simulate(share=0.3, delta=3, genes=1000, rng=0)
    return estimate(data.control, data.treated)


def test_a_bare_result():
    share = "About 25% of 12,345 genes changed, by the storey method."
    assert str(BARE) == f"Compared: treated against control.\n{share}"
    assert repr(BARE) == f"{BARE}\n{LIST}"
    assert BARE._repr_html_() == (
        f"<p>Compared: treated against control. <strong>{share}</strong> {LIST}</p>"
    )


def test_the_answer_comes_first_then_the_worst_warning_and_last_the_records():
    assert repr(FULL).splitlines() == [
        "Compared: ko against wt, paired by donor, adjusted for age (a slope).",
        "About 25% of 12,345 genes changed, by the storey method.",
        "Beside these, found 1 gene in wt only and 1,200 genes in ko only. Such genes cannot be "
        "tested, and are not counted above.",
        "Assumed: it was so.",
        LIST,
        "Warning: Fault.",
        "Warning: a < b.",
        "Warning: Hint.",
        "Note: Seen.",
        "Note: It moved.",
    ]
    assert FULL._repr_html_().endswith(
        f"cannot be tested, and are not counted above. Assumed: it was so. {LIST}</p>"
        "<p>Warnings:</p><ul><li>Fault.</li><li>a &lt; b.</li><li>Hint.</li></ul>"
        "<details><summary>Notes</summary><ul><li>Seen.</li><li>It moved.</li></ul></details>"
    )


@pytest.mark.parametrize(
    ("shares", "written"),
    [
        ((0.304, 0.2, 0.416), ["30%", "20%", "42%"]),
        ((0.304, 0.291, 0.316), ["30.4%", "29.1%", "31.6%"]),
        ((0.004, 0, 0.2), ["0.4%", "0.0%", "20.0%"]),
        ((0.0004, 0, 0.2), ["0%", "0%", "20%"]),
        ((0.012, 0, 0.2), ["1%", "0%", "20%"]),
    ],
)
def test_a_decimal_is_given_only_where_it_says_something(shares, written):
    assert percent(*shares) == written


def test_the_mixture_gives_the_fold_asked_for_and_both_sides(result):
    effects = pd.DataFrame({"effect": [-2, -1, 0, 1, 2], "share": [0, 0.1, 0.6, 0.05, 0.25]})
    made = replace(result, effects=effects, proportion=0.4, interval=(0.3, 0.5))
    _, share, sides, above = made.sentences(2 ** np.sqrt(2))
    assert share == "About 40% of 1,000 genes changed (95% interval: 30% to 50%)."
    assert above.startswith("About 25% changed more than 2.66514-fold (")
    assert sides == "About 30% rose and 10% fell."
    assert "fold" not in str(replace(made, logged=False))


def test_the_shares_in_one_sentence_have_the_same_precision(result):
    effects = pd.DataFrame({"effect": [-1, 0, 1], "share": [0.0098, 0.9782, 0.012]})
    made = replace(result, effects=effects, proportion=0.0218, interval=(0, 0.1))
    assert made.sentences()[2] == "About 1.2% rose and 1.0% fell."
