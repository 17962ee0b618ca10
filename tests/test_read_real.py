"""Published files give the share of pooled t-tests below 0.05 that other software finds."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from propde import read

DATA = os.environ.get("PROPDE_DATA")


@pytest.mark.skipif(not DATA, reason="PROPDE_DATA does not name the folder of real files")
@pytest.mark.filterwarnings("ignore:Precision loss")
@pytest.mark.parametrize(
    ("name", "control", "treated", "genes", "share"),
    [
        ("mice.txt", None, None, 4077, 0.245),
        ("mice2.txt", None, None, 3434, 0.499),
        ("formats/GSE285754_series_matrix.txt.gz", "WT-Veh", "AD-Veh", 757, 0.357),
        ("formats/GDS507.soft.gz", "normal", "RCC", 22645, 0.201),
        ("formats/Leukemia_hgu95av2.gct.gz", "ALL", "AML", 12564, 0.498),
        ("formats/samr_twoclass.xlsx", 1, 2, 7129, 0.062),
        ("formats/mice.A.txt.gz", "X2613,X2663,X2713", "X2645,X2695,X2743", 22283, 0.059),
    ],
)
def test_t_test_share(name, control, treated, genes, share):
    path = Path(DATA, name)
    if not path.exists():
        pytest.skip(f"{name} is not in PROPDE_DATA")
    experiment = read(path, control=control, treated=treated)
    p = stats.ttest_ind(experiment.control, experiment.treated, axis=1).pvalue
    assert len(p) == genes
    assert np.mean(p < 0.05) == pytest.approx(share, abs=0.0005)
