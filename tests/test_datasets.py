"""The shipped sets, and finding or fetching the mice files, with a made-up archive on loopback."""

import hashlib
import io
import os
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pooch
import pytest

from propde import InputError, datasets, estimate


def mice_text(value):
    rows = (f'"g{gene}" ' + " ".join([str(value)] * 4 + [str(4 * value)] * 4) for gene in range(3))
    return "\n".join(["c1 c2 c3 c4 t1 t2 t3 t4", *rows]).encode()


FILES = {"mice.txt": mice_text(2), "mice2.txt": mice_text(8)}


def archive():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as tar:
        for name, content in FILES.items():
            member = tarfile.TarInfo(f"DNAMR/data/{name}")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A server that can misbehave, an empty cache, and an empty PROPDE_DATA folder."""
    site = SimpleNamespace(
        fault=None, requests=0, body=archive(), cache=tmp_path / "cache", named=tmp_path / "named"
    )
    finished = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            site.requests += 1
            self.send_response(404 if site.fault == "404" else 200)
            self.send_header("Content-Length", str(len(site.body)))
            self.end_headers()
            wrong = {"checksum": site.body[::-1], "cut": site.body[:50], "stall": site.body[:50]}
            self.wfile.write(wrong.get(site.fault, site.body))
            if site.fault == "stall":
                finished.wait(30)

        def log_message(self, *_):
            """Keep the test output quiet."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        contents = {**FILES, datasets._ARCHIVE: site.body}
        sums = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
        monkeypatch.setattr(datasets, "_URL", f"http://127.0.0.1:{server.server_port}/archive")
        monkeypatch.setattr(datasets, "_SHA256", sums)
        monkeypatch.setattr(pooch, "os_cache", lambda _: site.cache)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("PROPDE_DATA", str(site.named))
        monkeypatch.delenv("PROPDE_OFFLINE", raising=False)
        site.named.mkdir()
        yield site
        finished.set()
        server.shutdown()


@pytest.mark.parametrize(
    ("name", "sizes", "labels"),
    [("golub", (27, 11), ("ALL", "AML")), ("bladder", (8, 40), ("normal", "cancer"))],
)
def test_shipped_sets_match_their_sample_sheets(name, sizes, labels):
    data, sheet = datasets.load(name), datasets.samples(name)
    assert data.name == name
    for group, size, label in zip((data.control, data.treated), sizes, labels, strict=True):
        assert sheet.loc[group.columns, "group"].tolist() == [label] * size
        assert len(group) > 3000
        assert np.all(group.abs() < 20)


@pytest.mark.parametrize(("call", "name"), [(datasets.load, "mouse"), (datasets.samples, "mice")])
def test_an_unknown_name_lists_the_choices(call, name):
    with pytest.raises(InputError, match="Choose bladder"):
        call(name)


def test_one_download_serves_both_sets_from_then_on(site, monkeypatch):
    mice = datasets.load("mice")
    assert mice.control.loc["g0"].to_dict() == {"c1": 1, "c2": 1, "c3": 1, "c4": 1}
    assert mice.treated.loc["g2"].to_dict() == {"t1": 3, "t2": 3, "t3": 3, "t4": 3}
    monkeypatch.delenv("PROPDE_DATA")
    assert np.all(datasets.load("mice2").control == 3)
    assert site.requests == 1
    assert [path.name for path in site.cache.iterdir()] == [datasets._ARCHIVE]


@pytest.mark.parametrize("file", ["mice.txt", datasets._ARCHIVE])
def test_the_named_folder_comes_before_the_cache_and_the_cache_before_a_download(site, file):
    site.cache.mkdir()
    (site.cache / file).write_bytes(b"damaged")
    (site.named / file).write_bytes(FILES.get(file, site.body))
    assert np.all(datasets.load("mice").control == 1)
    (site.named / file).unlink()
    with pytest.raises(InputError, match=r"cache.*checksum differs\. Move it away"):
        datasets.load("mice")
    assert site.requests == 0


@pytest.mark.parametrize("fault", ["checksum", "cut", "404", "stall"])
def test_a_bad_download_leaves_nothing_behind_and_can_be_retried(site, monkeypatch, fault):
    site.fault = fault
    cause = {"checksum": "wrong checksum", "cut": "checksum|failed"}.get(fault, "failed")
    with monkeypatch.context() as patch:
        if fault == "stall":
            patch.setattr(datasets, "_TIMEOUT", 0.2)
        with pytest.raises(InputError, match=f"({cause}).*set PROPDE_DATA"):
            datasets.load("mice")
    assert not list(site.cache.iterdir())
    site.fault = None
    assert np.all(datasets.load("mice").control == 1)


def test_offline_makes_no_request(site, monkeypatch):
    monkeypatch.setenv("PROPDE_OFFLINE", "1")
    with pytest.raises(InputError, match=r"PROPDE_OFFLINE forbids.*set PROPDE_DATA"):
        datasets.load("mice")
    assert site.requests == 0


@pytest.mark.parametrize(
    ("name", "genes", "share"), [("mice", 4077, 0.245), ("mice2", 3434, 0.499)]
)
def test_the_real_mice_files_give_the_printed_t_test_share(name, genes, share):
    folder = os.environ.get("PROPDE_DATA")
    files = (f"{name}.txt", datasets._ARCHIVE)
    if not folder or not any(Path(folder, file).is_file() for file in files):
        pytest.skip(f"PROPDE_DATA does not name a folder with {name}.txt")
    data = datasets.load(name)
    result = estimate(data.control, data.treated, method="t-test")
    assert (result.n_genes, round(result.proportion, 3)) == (genes, share)
