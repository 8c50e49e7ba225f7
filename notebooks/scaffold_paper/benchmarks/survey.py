"""Every public function that does real work, on a small and a large input, beside a peer."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import scaffold_lib as sl
from scaffold_lib import baselines, coverage, datasets, scaffolds

from .. import maps
from ..calibration import sample
from .peers import is_installed
from .timing import timed

Job = tuple[str, Callable[[], Any], str, Callable[[], Any] | None]


def functions(full: bool) -> Iterator[dict[str, Any]]:
    sl.precompile()
    for side in (20, 200) if full else ():
        with tempfile.TemporaryDirectory() as folder:
            for kind in (_graphs, _fits, partial(_maps_and_files, Path(folder))):
                for name, ours, peer, theirs in kind(side):
                    row = {"job": name, "rows": side**2, "ours": timed(ours)[0], "peer": peer}
                    yield row | {"theirs": timed(theirs)[0] if theirs else None}


def _blobs(n: int, columns: int) -> np.ndarray:
    """Twelve groups of uneven size, with heavy tails."""
    rng = np.random.default_rng(2027)
    groups = rng.choice(12, n, p=rng.dirichlet(np.ones(12)))
    return 3 * rng.normal(size=(12, columns))[groups] + rng.standard_t(5, (n, columns))


def _graphs(side: int) -> Iterator[Job]:
    from scipy.spatial import Delaunay
    from sklearn.feature_extraction.image import grid_to_graph
    from sklearn.neighbors import kneighbors_graph, radius_neighbors_graph

    n = side**2
    for d in (3, 12, 60):
        X = _blobs(n, d)
        theirs = partial(kneighbors_graph, X, 8, n_jobs=-1)
        yield f"knn, {d} columns", partial(scaffolds.knn, X, 8), "scikit-learn", theirs
    for d in (3, 12) if is_installed("quitefastmst") else ():
        from quitefastmst import mst_euclid

        X = _blobs(n, d)
        yield f"mst, {d} columns", partial(scaffolds.mst, X), "quitefastmst", partial(mst_euclid, X)
    plane, reach = _blobs(n, 2), 10 / side
    yield "knn_mst, 12 columns", partial(scaffolds.knn_mst, _blobs(n, 12), 8), "", None
    yield "knn_bridged", partial(scaffolds.knn_bridged, plane, 3), "", None
    yield "pruned_mst", partial(scaffolds.pruned_mst, plane, 5), "", None
    theirs = partial(radius_neighbors_graph, plane, reach)
    yield "radius", partial(scaffolds.radius, plane, reach), "scikit-learn", theirs
    yield "delaunay", partial(scaffolds.delaunay, plane), "SciPy", partial(Delaunay, plane)
    for builder in (scaffolds.gabriel, scaffolds.relative_neighbourhood):
        yield builder.__name__, partial(builder, plane), "", None
    theirs = partial(grid_to_graph, side, side)
    yield "grid", partial(scaffolds.grid, (side, side)), "scikit-learn", theirs
    grid = scaffolds.grid((side, side))
    yield "from_adjacency", partial(scaffolds.from_adjacency, grid.adjacency), "", None
    yield "from_edges", partial(scaffolds.from_edges, n, grid.edges[::-1]), "", None


def _surface(side: int) -> tuple[np.ndarray, sl.Scaffold, np.ndarray]:
    rows, columns = np.indices((side, side)).reshape(2, -1) / side
    truth = np.digitize(np.hypot(rows, columns - 0.3), [0.3, 0.6, 0.9])
    noise = np.random.default_rng(2027).normal(size=(side**2, 4))
    return 2 * np.eye(4)[truth] + noise, scaffolds.grid((side, side)), truth


def _fits(side: int) -> Iterator[Job]:
    from sklearn import cluster, metrics, preprocessing

    (X, H, truth), n = _surface(side), side**2
    ward = partial(cluster.AgglomerativeClustering(4, connectivity=H.adjacency).fit, X)
    search: Any = partial(sl.solve, X, H, border="auto", method="heuristic")
    yield "solve, first partition", partial(search, k=4, time_limit=0), "scikit-learn's Ward", ward
    yield "solve, heuristic, K free", search, "", None
    yield (
        "solve_cv, in 10 s",
        partial(sl.solve_cv, X, H, k=4, method="heuristic", time_limit=10),
        "",
        None,
    )
    yield (
        "solve_range, a path",
        partial(sl.solve_range, X[::10], scaffolds.path(n // 10), range(2, 9)),
        "",
        None,
    )
    model = sl.ScaffoldKMeans(4, connectivity=H.adjacency, time_limit=0)
    yield "ScaffoldKMeans, first partition", partial(model.fit, X), "scikit-learn's Ward", ward
    yield "ward", partial(baselines.ward, X, 4, H), "scikit-learn", ward
    theirs = partial(cluster.KMeans(4, n_init=1, random_state=0).fit, X)
    yield (
        "kmeans_plus_plus",
        partial(baselines.kmeans_plus_plus, X, 4, seed=0),
        "scikit-learn",
        theirs,
    )
    yield "dp_means", partial(baselines.dp_means, X, 20), "", None
    tiles = np.arange(n) // side // 4 * side + np.arange(n) % side // 4
    theirs = partial(metrics.adjusted_rand_score, truth, tiles)
    yield "ari", partial(baselines.ari, truth, tiles), "scikit-learn", theirs
    yield "vi", partial(baselines.vi, truth, tiles), "", None
    theirs = partial(preprocessing.scale, X)
    yield "standardise", partial(datasets.standardise, X), "scikit-learn", theirs
    yield "whiten", partial(datasets.whiten, X, H), "", None
    yield "describe", partial(sl.describe, X, tiles, H), "", None
    yield "group_regions", partial(sl.group_regions, X, np.arange(n) * 20 // n, 3), "", None
    yield "connecting_rank", partial(coverage.connecting_rank, X[:2000], truth[:2000]), "", None
    yield "verify", partial(sl.verify, X, H, sl.solve(X, H, k=1, method="bound")), "", None
    mixture = partial(sl.sample_posterior, X, sl.FiniteMixture(), sweeps=50, warmup=0, seed=0)
    yield "sample_posterior, 50 of a mixture", mixture, "", None
    run = sample(X, sl.Potts(H), 0, sweeps=100)
    yield "sample_posterior, 100 of Potts", partial(sample, X, sl.Potts(H), 0, sweeps=100), "", None
    for summary in (run.point_estimate, run.cut_probability, run.means):
        yield summary.__name__, summary, "", None
    yield "confidence", partial(run.confidence, truth), "", None


def _maps_and_files(folder: Path, side: int) -> Iterator[Job]:
    import geopandas
    import libpysal
    import shapely
    from matplotlib.figure import Figure

    (X, H, truth), (x, y) = _surface(side), np.indices((side, side)).reshape(2, -1)
    values = pd.DataFrame(X.round(5), columns=list("abcd"))
    areas = geopandas.GeoDataFrame(values, geometry=shapely.box(x, y, x + 1, y + 1), crs=3857)
    theirs = partial(libpysal.graph.Graph.build_contiguity, areas, rook=False)
    yield "from_geometry", partial(scaffolds.from_geometry, areas), "libpysal", theirs
    yield "with_places", partial(datasets.with_places, X, areas, 0.5), "", None

    def drawn(draw: Callable[..., Any], *arguments: Any) -> None:
        draw((figure := Figure()).subplots(), *arguments)
        figure.savefig(folder / "a.png")

    theirs = partial(drawn, lambda ax: areas.plot(truth, ax=ax))
    yield "draw_map", partial(drawn, sl.plots.draw_map, areas, truth), "GeoPandas", theirs
    values.to_csv(table := folder / "a.csv", index=False)
    areas.to_file(layer := folder / "a.gpkg")
    yield "read_table, CSV", partial(sl.read_table, table), "pandas", partial(pd.read_csv, table)
    theirs = partial(geopandas.read_file, layer)
    yield "read_table, GeoPackage", partial(sl.read_table, layer), "GeoPandas", theirs
    write = partial(sl.tables.write_labels, folder / "b.csv", values, truth)
    yield "write_labels", write, "pandas", partial(values.to_csv, folder / "c.csv")
    fit = sl.solve(X, H, k=1, method="bound")
    yield "Fit.save", partial(fit.save, folder / "a.fit"), "", None
    yield "load_fit", partial(sl.load_fit, folder / "a.fit"), "", None
    notebook = Path(maps.__file__).parents[1] / "09_your_data.ipynb"
    command = [sys.executable, "-m", "papermill", notebook, folder / "out.ipynb"]
    command += [word for pair in [("table", layer), ("time_limit", "2")] for word in ("-p", *pair)]
    papermill = partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)
    yield "notebook 09, with 2 s to fit", papermill, "", None
