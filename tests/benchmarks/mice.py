"""Record the mice chapter's results, for builds that lack the files. Run it with `make mice`."""

import sys
import tempfile
from pathlib import Path

import papermill

from propde import notebook
from tests.benchmarks.writing import write_json


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "mice.ipynb"
        papermill.execute_notebook(notebook.chapter("mice"), output)
        results = notebook.results(output)
    if not results["have_mice"]:
        sys.exit("The mice files were not found. See data/README.md for how to get them.")
    write_json(results["live"], "mice.json")


if __name__ == "__main__":
    main()
