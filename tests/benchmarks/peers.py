"""Run the R tools that we compare with."""

import io
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd


class Job(NamedTuple):
    task: str  # see peers.R
    control: np.ndarray
    treated: np.ndarray


def run_r(jobs: list[Job]) -> list[pd.DataFrame]:
    """Return the lines that peers.R writes for each job, as text: method, what and value.

    R takes as long to start as to do a job, so it is given several.
    """
    with tempfile.TemporaryDirectory() as name:
        folder, listed = Path(name), []
        for number, job in enumerate(jobs):
            file = folder / f"values-{number}"
            np.hstack([job.control, job.treated]).tofile(file)
            listed.append((job.task, file, *job.control.shape))
        listing = folder / "jobs.csv"
        pd.DataFrame(listed, columns=["task", "file", "genes", "controls"]).to_csv(listing)
        command = ["Rscript", Path(__file__).with_name("peers.R"), listing]
        text = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    lines = pd.read_csv(io.StringIO(text), names=["job", "method", "what", "value"], dtype=str)
    return [lines[lines["job"] == str(number)].drop(columns="job") for number in range(len(jobs))]
