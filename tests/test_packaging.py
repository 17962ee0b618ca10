"""The package's dependencies."""

import tomllib

from tests.helpers.places import ROOT

# From pip-freeze.txt at github.com/googlecolab/backend-info, August 2026. It has no papermill.
COLAB = {
    "charset-normalizer": "3.4.9",
    "ipykernel": "6.17.1",
    "ipython": "7.34.0",
    "joblib": "1.5.3",
    "jupyter-client": "7.4.9",
    "matplotlib": "3.10.0",
    "nbconvert": "7.17.1",
    "nbformat": "5.11.1",
    "numpy": "2.1.3",
    "openpyxl": "3.1.5",
    "pandas": "2.2.3",
    "pooch": "1.9.0",
    "pyyaml": "6.0.3",
    "scipy": "1.16.3",
    "seaborn": "0.13.2",
    "threadpoolctl": "3.6.0",
    "tqdm": "4.67.3",
}


def test_installing_replaces_nothing_that_colab_has():
    def version(text):
        return [int(part) for part in text.split(".")]

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    bounds = dict(dependency.split(">=") for dependency in project["dependencies"])
    assert set(bounds) - set(COLAB) == {"papermill"}
    assert [name for name in COLAB if version(bounds[name]) > version(COLAB[name])] == []
