"""Numbers as people write them."""

import pytest

from propde import read
from tests.helpers.tables import COUNTS, LOGS, assert_clean, save


@pytest.mark.parametrize("separator", [",", " ", "'", "\u202f"])
def test_thousands_separators(separator):
    text = COUNTS.map(lambda x: f"{x:,}".replace(",", separator)).to_csv(sep="\t")
    assert_clean(read(save(text), log=False), COUNTS)


def test_european_thousands_and_unicode_minus():
    table, swap = (LOGS - 8) * 2000.5, str.maketrans(",.-", ".,−")
    text = table.map(lambda x: f"{x:,.4f}".translate(swap)).to_csv(sep=";")
    assert_clean(read(save(text), log=False), table.round(4))


@pytest.mark.parametrize("form", ["−{:.3f}", "\u00a0-{:.3f}"])
def test_three_decimals_after_an_odd_sign_are_not_thousands(form):
    assert_clean(read(save(LOGS.map(form.format).to_csv())), -LOGS)
