import functools
import http.server
import threading

import numpy as np
import pytest
import sklearn.datasets

from cases import benchmark_file, uci
from scaffold_lib import datasets


@pytest.mark.parametrize(
    ("name", "shape", "k"),
    [
        ("iris", (150, 4), 3),
        ("wine", (178, 13), 3),
        ("breast_cancer", (569, 30), 2),
        ("soybean", (47, 21), 4),
        ("vehicle", (845, 18), 4),
    ],
)
def test_loaders_standardise(name, shape, k):
    data = uci(name)
    assert (data.X.shape, data.k, len(data.labels)) == (shape, k, shape[0])
    assert np.allclose(data.X.mean(axis=0), 0) and np.allclose(data.X.std(axis=0), 1)


@pytest.mark.parametrize("name", ["iris", "wine", "breast_cancer"])
def test_these_are_scikit_learns_copies(name):
    X = getattr(sklearn.datasets, f"load_{name}")().data
    assert np.array_equal(uci(name).X, datasets.standardise(X))


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The path of the file that the loader downloads, from a server on loopback."""
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(
        datasets.uci, "SOYBEAN_URL", f"http://127.0.0.1:{server.server_port}/soybean"
    )
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("SCAFFOLD_OFFLINE")
    yield tmp_path / "soybean"
    server.shutdown()
    server.server_close()


def test_soybean_is_downloaded_once(served, monkeypatch):
    served.write_bytes(benchmark_file("soybean-small.data").read_bytes().replace(b"\n", b"\r\n"))
    monkeypatch.delenv("SCAFFOLD_DATA")
    downloaded = datasets.load_uci("soybean")
    served.unlink()
    assert np.array_equal(datasets.load_uci("soybean").X, downloaded.X)


def test_a_failed_or_wrong_download_is_explained_and_not_cached(served, monkeypatch):
    monkeypatch.delenv("SCAFFOLD_DATA", raising=False)
    with pytest.raises(datasets.DataUnavailable, match=r"404.*SCAFFOLD_DATA"):
        datasets.load_uci("soybean")
    served.write_text("1,2,D1\n")
    with pytest.raises(datasets.DataUnavailable, match="digest"):
        datasets.load_uci("soybean")
    assert not (served.parent / "cache").exists()


def test_unknown_name_lists_the_choices():
    with pytest.raises(ValueError, match="'breast_cancer'"):
        datasets.load_uci("cancer")
