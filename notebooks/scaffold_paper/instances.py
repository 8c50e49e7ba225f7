"""Benchmark inputs by name."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from scaffold_lib import datasets, scaffolds
from scaffold_lib.core.jit import Floats, Ints
from scaffold_lib.scaffolds import Scaffold


def public_path(name: str) -> Path:
    """A name with no suffix is that of a CSV file."""
    path = Path(os.environ.get("SCAFFOLD_DATA", "")) / (name if "." in name else f"{name}.csv")
    if not path.is_file():
        raise datasets.DataUnavailable(f"set SCAFFOLD_DATA to a folder that holds {path.name}")
    return path


def _public_file(name: str, header: bool = False) -> Floats:
    return np.loadtxt(public_path(name), delimiter=",", skiprows=int(header))


def counties(state: str) -> tuple[Floats, Scaffold, Floats]:
    """The z-scores, borders and populations of one state's counties, or of all for "counties"."""
    edges = _public_file("counties_queen_edges", header=True)
    table = pd.read_csv(public_path("counties"))
    rows = np.flatnonzero((table["STATE_NAME"] == state) | (state == "counties"))
    borders = scaffolds.from_edges(len(table), edges).adjacency[rows][:, rows]
    X = table.loc[rows, ["HR90", "RD90", "PS90", "UE90", "DV90", "MA90"]].to_numpy()
    z_scores = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    return z_scores, scaffolds.from_adjacency(borders), table["PO90"].to_numpy(float)[rows]


def districts() -> pd.DataFrame:
    """Validi and Buchanan's instances, by name, with their K and their limits on population."""
    return pd.read_csv(public_path("districts/published"), index_col="name")


def district_map(name: str) -> tuple[Scaffold, Floats]:
    people = pd.read_csv(public_path(f"districts/{name}"))["population"].to_numpy(float)
    edges = _public_file(f"districts/{name}_edges", header=True)
    return scaffolds.from_edges(len(people), edges), people


def state_sizes() -> dict[str, int]:
    return pd.read_csv(public_path("counties")).groupby("STATE_NAME").size().to_dict()


def cortex() -> tuple[Floats, Scaffold, Floats, Ints]:
    """The cells' standardised log shares of 33 genes, their graph, places and published regions."""
    table = pd.read_csv(public_path("cortex"))
    counts = table.drop(columns=["x", "y", "region"]).to_numpy(float)
    X = datasets.standardise(np.log1p(300 * counts / counts.sum(axis=1, keepdims=True)))
    graph = scaffolds.from_edges(len(X), _public_file("cortex_delaunay_edges", header=True))
    return X, graph, table[["x", "y"]].to_numpy(), pd.factorize(table["region"])[0]


def photograph(name: str) -> tuple[Floats, Scaffold]:
    """One of scikit-learn's two, or of scikit-image's, with colours from 0 to 1."""
    import skimage.data
    from sklearn.datasets import load_sample_image

    is_scikit_learns = name in ("china", "flower")
    image = load_sample_image(f"{name}.jpg") if is_scikit_learns else getattr(skimage.data, name)()
    return image.reshape(-1, 3) / 255, scaffolds.grid(image.shape[:2])


def enlarged_china(zoom: float) -> tuple[Floats, Scaffold]:
    """By cubic interpolation, with noise of standard deviation 0.02."""
    from scipy import ndimage
    from sklearn.datasets import load_sample_image

    channels = np.moveaxis(load_sample_image("china.jpg") / 255, -1, 0)
    image = np.dstack([ndimage.zoom(channel, zoom) for channel in channels])
    image += np.random.default_rng(0).normal(0, 0.02, image.shape)
    return image.reshape(-1, 3), scaffolds.grid(image.shape[:2])


def voxels() -> tuple[Floats, Scaffold]:
    """A ball of about 100,000, with fifty smooth fields of variance 1 and noise of variance 1/4."""
    from scipy.ndimage import gaussian_filter

    rng, mask = (
        np.random.default_rng(0),
        np.linalg.norm(np.indices((58,) * 3) - 28.5, axis=0) < 28.8,
    )
    fields = gaussian_filter(rng.normal(size=(*mask.shape, 50)), (2, 2, 2, 0))[mask]
    return datasets.standardise(fields) + rng.normal(0, 0.5, fields.shape), scaffolds.grid(mask)


def gaussians(n: int) -> Floats:
    """Unit noise in five columns, plus 3 in one of the first four."""
    rng = np.random.default_rng(0)
    return rng.normal(size=(n, 5)) + 3 * np.eye(5)[rng.integers(4, size=n)]


def load(name: str, scaffold: str) -> tuple[Floats, Scaffold | None]:
    if scaffold == "queen":
        return counties(name)[:2]
    if scaffold == "map":
        X = _public_file(name, header=True)
        X = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1) if name == "guerry" else X
        return X, scaffolds.from_edges(len(X), _public_file(f"{name}_queen_edges", header=True))
    if scaffold == "lattice":
        return _lattice(int(name.split("x")[0]))
    if name in datasets.UCI_NAMES:
        X = datasets.load_uci(name).X
    elif name == "100,000 Gaussian":
        X = gaussians(100_000)
    elif name == "a million":
        X = np.random.default_rng(0).normal(size=(10**6, 3))
    elif name == "15 wines":
        X = datasets.load_uci("wine").X[::12]
    elif name == "raw iris":
        from sklearn.datasets import load_iris

        X = load_iris().data
    else:
        X = _public_file(name)
    return X, None if scaffold == "none" else scaffolds.knn_mst(
        X, {"MST": 0, "H2": 2, "H5": 5}[scaffold]
    )


def _lattice(side: int) -> tuple[Floats, Scaffold]:
    """Three smooth random fields with noise, on a grid with rook neighbours."""
    from scipy.ndimage import gaussian_filter

    rng = np.random.default_rng(0)
    fields = gaussian_filter(rng.normal(size=(side, side, 3)), (side / 10, side / 10, 0))
    X = datasets.standardise(fields.reshape(-1, 3)) + 0.5 * rng.normal(size=(side**2, 3))
    return X, scaffolds.radius(np.argwhere(np.ones((side, side))), 1)
