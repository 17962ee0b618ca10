"""Real experiments: four that ship with the package, and the paper's two, fetched on first use."""

import gzip
import io
import os
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd

from propde._core.notes import InputError
from propde._core.paths import DATA
from propde._data.dataset import Experiment

__all__ = ["gene_sets", "load", "samples", "table"]

_SHIPPED = {"golub": ("ALL", "AML"), "bladder": ("normal", "cancer")}
_ARCHIVE = "DNAMR_1.3.tar.gz"
_URL = (
    "https://raw.githubusercontent.com/xaviercabrera/DNAMR/"
    f"66917a3eef5c13c3e23e62e995cae37f968330b4/{_ARCHIVE}"
)
_SHA256 = {
    _ARCHIVE: "ef653967d2b3ba4e3bf9568d8dd472975780808842fc79a6178820d9e7d63ad3",
    "mice.txt": "1766e71d837aa18f8509a409bf7c93ee86add357cef21ad0371bc3b643bf96d4",
    "mice2.txt": "1ea714d2a6561f1001801ed43c4d25aec6add4a5e5a6d5f0dc67a8c42deda255",
}
_TIMEOUT = 10  # seconds of silence


def load(name: str = "bladder") -> Experiment:
    """Load a real experiment.

    Parameters
    ----------
    name : {"bladder", "golub", "mice", "mice2"}
        ``"bladder"`` (8 normal v 40 tumour arrays, log2) and ``"golub"`` (27 ALL v 11 AML arrays,
        standardised logs) ship with the package. ``"mice"`` and ``"mice2"`` (4 v 4, log2) are the
        paper's. They are looked for in the folder that ``PROPDE_DATA`` names, then in the user's
        cache, and then downloaded from the authors, unless ``PROPDE_OFFLINE`` is 1.

    Notes
    -----
    In the bladder study, batch and group nearly coincide. Only one of its four batches holds both
    groups: 4 of the normal arrays and 14 of the tumours. So a difference between the groups may be
    one between batches. The result carries its sample sheet, so :func:`propde.estimate` adjusts for
    the batch unless it is given ``adjust="none"``.

    Examples
    --------
    >>> load("golub")
    <Experiment 'golub': 3,051 genes, 27 control v 11 treated>
    """
    if name in _SHIPPED:
        values, sheet, groups = table(name).astype(float), samples(name), _SHIPPED[name]
        control, treated = (values[sheet.index[sheet["group"] == label]] for label in groups)
        sheet = sheet.loc[[*control, *treated]]
        return Experiment(control, treated, name, groups=groups, samples=sheet, scaled=True)
    if name not in ("mice", "mice2"):
        raise InputError(f"There is no data set {name!r}. Choose bladder, golub, mice or mice2.")
    values = np.log2(pd.read_csv(io.BytesIO(_mice_file(f"{name}.txt")), sep=" "))
    values = values.rename_axis("gene")
    return Experiment(values.iloc[:, :4], values.iloc[:, 4:], name, scaled=True)


def table(name: str = "bladder") -> pd.DataFrame:
    """Return all of a shipped set, as genes × samples.

    Beside bladder and golub there are ``"lncap"`` (RNA-seq counts of prostate cancer cells, 4
    untreated v 3 given androgen) and ``"flu"`` (blood of 17 people at up to 15 times after they
    were infected, log2).
    """
    return pd.read_csv(_shipped(name, ".csv.gz"), index_col="gene")


def samples(name: str = "bladder") -> pd.DataFrame:
    """Return a shipped set's sample sheet: each sample's group, and any batch or person."""
    return pd.read_csv(_shipped(name, "-samples.csv"), index_col="sample")


def gene_sets() -> dict[str, list[str]]:
    """Return Gene Ontology's biological processes for the flu data, as lists of gene symbols.

    Only genes in that table are included. For another study, use a whole collection.
    """
    with gzip.open(DATA / "flu-sets.gmt.gz", "rt", encoding="utf-8") as file:
        lines = [line.rstrip("\n").split("\t") for line in file]
    return {name: genes for name, _, *genes in lines}


def _shipped(name: str, ending: str) -> Path:
    if name not in (*_SHIPPED, "lncap", "flu"):
        raise InputError(
            f"There is no sample sheet or table for {name!r}. Choose bladder, golub, lncap or flu."
        )
    return DATA / f"{name}{ending}"


def _mice_file(file: str) -> bytes:
    import pooch  # slow to import, and needed only here

    cache, named = Path(pooch.os_cache("propde")), os.environ.get("PROPDE_DATA")
    folders = [Path(named).expanduser(), cache] if named else [cache]
    found = [x for folder in folders for x in (folder / file, folder / _ARCHIVE) if x.is_file()]
    remedy = f"Download {_URL} into a folder, and set PROPDE_DATA to that folder."
    if not found and os.environ.get("PROPDE_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        raise InputError(f"{file} was not found, and PROPDE_OFFLINE forbids a download. {remedy}")
    if not found:
        pooch.get_logger().setLevel("WARNING")  # or its line, with a path, lands in a built page
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
        try:
            pooch.retrieve(_URL, _SHA256[_ARCHIVE], _ARCHIVE, cache, downloader=downloader)
        except (OSError, ValueError) as error:
            cause = f"The download failed, or has the wrong checksum ({type(error).__name__})."
            raise InputError(f"{cause} {remedy}") from error
    path = found[0] if found else cache / _ARCHIVE
    if pooch.file_hash(str(path)) != _SHA256[path.name]:
        raise InputError(
            f"{path} is not the authors' file: its checksum differs. Move it away, and try again."
        )
    if path.name == file:
        return path.read_bytes()
    with tarfile.open(path) as archive:
        member = archive.extractfile(f"DNAMR/data/{file}")
        assert member is not None  # the checksum fixes the contents
        return member.read()
