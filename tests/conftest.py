"""The fixtures that test files share."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.helpers.kernel import Kernel


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "slow":
            item.add_marker("slow")


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def need():
    """Skip a test whose tools are missing, except in `make test-all`, where it fails."""

    def need(condition, reason):
        if not condition:
            (pytest.fail if os.environ.get("PROPDE_TEST_ALL") else pytest.skip)(reason)

    return need


@pytest.fixture(scope="session")
def browser(need):
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    need(path, "Chromium is not on PATH")
    # Only the test's own server can be reached. Requests elsewhere are still seen, and fail.
    rule = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=[rule, "--disable-quic"])
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def running_kernel():
    kernel = Kernel(kernel_name="python3")
    kernel.start()
    yield kernel
    kernel.stop()


@pytest.fixture
def kernel(running_kernel, tmp_path):
    """A kernel that knows no names, in the test's own folder."""
    running_kernel.reset(tmp_path)
    return running_kernel


@pytest.fixture
def known_table(tmp_path):
    """A 3 v 4 table in which a quarter of 2,000 genes change fourfold."""
    rng = np.random.default_rng(1)
    values = rng.uniform(5, 12, (2000, 1)) + rng.normal(0, 0.3, (2000, 7))
    values[:500, 3:] += rng.choice([-2, 2], (500, 1))
    columns = ["c1", "c2", "c3", "t1", "t2", "t3", "t4"]
    pd.DataFrame(values, [f"g{i}" for i in range(2000)], columns).to_csv(tmp_path / "table.csv")
    return tmp_path / "table.csv"
