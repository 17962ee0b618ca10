"""Run the R tools that we compare with."""

import io
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd


def run_r(task: str, control: np.ndarray, treated: np.ndarray) -> pd.DataFrame:
    """Return the lines that peers.R writes, as text, in the columns method, what and value."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "values"
        np.hstack([control, treated]).tofile(path)
        script = Path(__file__).with_name("peers.R")
        command = ["Rscript", script, task, path, *map(str, control.shape)]
        lines = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return pd.read_csv(io.StringIO(lines), names=["method", "what", "value"], dtype=str)
