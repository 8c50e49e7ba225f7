"""Maps are read as they lie on the ground: gaps, shores, the globe, lines and missing shapes."""

import warnings

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from matplotlib.figure import Figure
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import ConvexHull
from shapely import LineString, MultiPolygon, Point, Polygon, box

import naive
import scaffold_lib as sl
from cases import edge_set
from scaffold_lib import plots, scaffolds, tables
from scaffold_lib.datasets import with_places


def saved(folder, shapes, values, crs=3857):
    geopandas.GeoDataFrame({"v": values}, geometry=shapes, crs=crs).to_file(folder / "a.gpkg")
    return folder / "a.gpkg"


def fitted(path, graph=None, limits=None, **options):
    study = tables.Study(path, **options)
    H, how = study.scaffold(**graph or {})
    fit = sl.solve(study.X, H, k=2, **limits or {})
    return "".join(map(str, fit.labels)), "\n".join([*study.notes, *how])


def joined(shapes, *options, crs=None):
    with warnings.catch_warnings(action="ignore"):
        return edge_set(scaffolds.from_geometry(geopandas.GeoSeries(shapes, crs=crs), *options))


@pytest.mark.parametrize("rule", ["queen", "rook"])
def test_a_hairline_gap_is_closed_and_counted(tmp_path, rule):
    shapes = [box(0, 0, 1, 1), box(1 + 1e-9, 0, 2, 1), box(0, 1, 2, 2)]
    labels, notes = fitted(saved(tmp_path, shapes, [0, 0, 9]), {"name": rule})
    assert labels == "001" and "1 pair of shapes across hairline gaps" in notes
    with pytest.warns(UserWarning, match="1 pair .* tolerance=0"):
        scaffolds.from_geometry(geopandas.GeoSeries(shapes), rule)
    assert joined(shapes, rule, 0) == {(0, 2), (1, 2)}


@pytest.mark.parametrize("rule", ["queen", "rook"])
def test_a_wider_gap_needs_a_tolerance(rule):
    shapes = [box(0, 0, 1, 1), box(1.001, 0, 2, 1), box(2.05, 1.05, 3, 2)]
    assert joined(shapes, rule) == set()
    assert joined(shapes, rule, 0.1) == ({(0, 1)} if rule == "rook" else {(0, 1), (1, 2)})
    with pytest.raises(ValueError, match="tolerance"):
        joined(shapes, rule, -1)


@pytest.mark.parametrize("seed", range(4))
def test_a_turned_grid_with_rounded_corners_keeps_its_neighbours(seed):
    rng, cells = np.random.default_rng(seed), np.argwhere(np.ones((5, 5)))
    turn, scale = np.linalg.qr(rng.normal(size=(2, 2)))[0], 10.0 ** rng.integers(-4, 6)
    corners = cells[:, None] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    shapes = shapely.polygons((corners + 1e-7 * rng.normal(size=corners.shape)) @ turn * scale)
    assert joined(shapes, "rook") == edge_set(scaffolds.radius(cells, 1))
    assert joined(shapes, "queen") == edge_set(scaffolds.radius(cells, 1.5))


def test_thin_slices_that_meet_at_a_point_share_no_side():
    rim = [(np.cos(angle), np.sin(angle)) for angle in np.arange(5) * 0.02 + 0.7]
    slices = [Polygon([(0, 0), rim[i], rim[i + 1]]) for i in range(4)]
    assert joined(slices, "rook") == {(0, 1), (1, 2), (2, 3)}


def test_a_bridge_goes_to_the_nearest_shore(tmp_path):
    shapes = [box(0, 0, 10, 1), box(10, 0, 11, 1), box(8, 1.1, 8.5, 1.6)]
    assert fitted(saved(tmp_path, shapes, [0, 9, 0]), {"bridge": True})[0] == "010"


@pytest.mark.parametrize("seed", range(3))
def test_bridges_are_the_shortest_that_join_the_islands(seed):
    corners = np.random.default_rng(seed).uniform(size=(15, 4)) * [40, 40, 9, 9]
    shapes = geopandas.GeoSeries([box(x, y, x + w, y + h) for x, y, w, h in corners])
    gaps = shapely.distance(*np.meshgrid(shapes, shapes))
    edges = scaffolds.bridged(scaffolds.from_geometry(shapes), shapes).edges
    shortest = minimum_spanning_tree(gaps + 1).sum() - 14
    assert gaps[*edges.T].sum() == pytest.approx(shortest, rel=1e-4)


@pytest.mark.parametrize("crs", [4326, 4269, 32632])
def test_degrees_give_what_the_projected_map_gives(tmp_path, crs):
    points = geopandas.GeoSeries.from_xy([10, 10.2, 10.1], [60, 60, 60.07], crs=4326).to_crs(crs)
    assert fitted(saved(tmp_path, points, [0, 0.5, 9], crs))[0] == "001"


@pytest.mark.parametrize("crs", [4326, 3857])
def test_the_date_line_parts_no_points_and_no_bridges(tmp_path, crs):
    points = geopandas.GeoSeries.from_xy([170, 179.9, -179.9], [-17] * 3, crs=4326).to_crs(crs)
    assert fitted(saved(tmp_path, points, [9, 0, 0], crs))[0] == "011"
    assert edge_set(scaffolds.bridged(scaffolds.from_edges(3, []), points)) == {(0, 1), (1, 2)}
    table = pd.DataFrame({"lat": -17, "lon": [170, 179.9, -179.9]})
    assert edge_set(scaffolds.bridged(scaffolds.from_edges(3, []), table)) == {(0, 1), (1, 2)}


def test_the_date_line_parts_no_areas():
    shapes = [box(170, 0, 180, 9), box(-180, 0, -170, 9), box(0, 0, 9, 9)]
    assert joined(shapes, "rook", crs=4326) == {(0, 1)} and joined(shapes, "rook") == set()
    ax = plots.draw_map(Figure().subplots(), geopandas.GeoSeries(shapes[:2], crs=4326), [0, 1])
    assert np.ptp(ax.get_xlim()) < 30
    astride = geopandas.GeoSeries([MultiPolygon(shapes[:2]), box(160, 0, 165, 9), shapes[2]])
    places = with_places([0, 1, 2], astride.set_crs(4326), 1)
    assert list(sl.solve(places, k=2).labels) == [0, 0, 1]


def test_graphs_on_the_globe_agree_with_geodesics_and_the_hull(tmp_path):
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(-180, 180, 30), rng.uniform(-20, 89, 30)
    pd.DataFrame({"Lat": lat, "Lng": lon, "v": rng.random(30)}).to_csv(tmp_path / "a.csv")
    study = tables.Study(tmp_path / "a.csv", coordinates="Lat, Lng")
    (lon1, lon2), (lat1, lat2) = np.meshgrid(lon, lon), np.meshgrid(lat, lat)
    tree = minimum_spanning_tree(pyproj.Geod(ellps="sphere").inv(lon1, lat1, lon2, lat2)[2])
    assert edge_set(study.scaffold(name="mst")[0]) == edge_set(scaffolds.from_adjacency(tree))
    solid = pyproj.Transformer.from_pipeline("+proj=cart +R=1").transform(lon, lat, 0 * lon)
    faces = ConvexHull(np.transpose(solid)).simplices
    hull = scaffolds.from_edges(30, faces[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2))
    assert edge_set(study.scaffold()[0]) < edge_set(study.scaffold(name="delaunay")[0])
    assert edge_set(study.scaffold(name="delaunay")[0]) <= edge_set(hull)


def test_a_map_that_only_claims_to_be_in_degrees_is_flat(tmp_path):
    points = shapely.points([[900, 500], [1260, 500], [910, 500]])
    labels, notes = fitted(saved(tmp_path, points, [0, 9, 0], 4326))
    assert labels == "010" and "taken to be flat" in notes


@pytest.mark.parametrize("names", ["lat,lon", "Store_Latitude,Store_Longitude", "northing,easting"])
def test_territories_keep_the_distances_on_the_ground(tmp_path, names):
    (tmp_path / "a.csv").write_text(f"{names}\n40,-100\n40.01,-99\n40,-98\n40.01,-97\n")
    labels, notes = fitted(tmp_path / "a.csv", {"name": "complete"}, {"min_size": 2})
    assert labels == "0011" and "on the ground" in notes


def test_lines_are_neighbours_where_they_touch(tmp_path):
    ends = [[(0, 0), (5, 0), (10, 0)], [(10, 0), (10, 1)], [(10, 1), (5, 1), (0, 1)]]
    lines = list(map(LineString, ends))
    assert joined(lines) == joined(lines, "rook") == {(0, 1), (1, 2)}
    assert fitted(saved(tmp_path, lines, [0, 9, 0.5]))[0] == "011"


@pytest.mark.parametrize("absent", [None, Polygon()])
@pytest.mark.parametrize("is_text", [False, True])
def test_a_feature_with_no_shape_is_a_gap(tmp_path, absent, is_text):
    shapes = [box(0, 0, 1, 1), absent, *(box(x, 0, x + 1, 1) for x in (1, 2, 3))]
    path = saved(tmp_path, shapes, [0, 0, 0, 9, 9])
    if is_text:
        geopandas.read_file(path).to_wkt().to_csv(path := tmp_path / "a.csv", index=False)
    labels, notes = fitted(path, missing="drop")
    assert labels == "0011" and f"incomplete rows: [{2 + is_text}]" in notes
    assert fitted(path, {"name": "complete"})[0] == "00011"
    with pytest.raises(ValueError, match=rf'row {2 + is_text} has no shape.*missing="drop"'):
        fitted(path)
    ax = plots.draw_map(Figure().subplots(), tables.Study(path).shapes, [0, 1, 0, 2, 2])
    assert len(ax.collections[0].get_paths()) == 4


def test_repeated_coordinates_and_repaired_shapes_get_notes(tmp_path):
    (tmp_path / "a.csv").write_text("slide,x,v\na,0,1\na,1,1\na,2,5\nb,0,1\nb,1,7\nb,2,5\n")
    notes = fitted(tmp_path / "a.csv", coordinates="x")[1]
    assert "repeat coordinates (3)" in notes and "as edges" in notes
    bow = Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])
    assert "invalid shapes (1)" in fitted(saved(tmp_path, [bow, box(1, 0, 2, 1)], [1, 5]))[1]


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_compactness_mixes_the_two_sums_of_squares(share):
    rng = np.random.default_rng(0)
    X, places = rng.normal(size=(12, 3)), 5e6 + rng.normal(size=(12, 2)) * [1e4, 1]
    labels, whole = rng.permutation(12) % 3, np.zeros(12, int)
    scale = naive.sse(X, whole) / naive.sse(places, whole)
    expected = (1 - share) * naive.sse(X, labels) + share * scale * naive.sse(places, labels)
    assert naive.sse(with_places(X, places, share), labels) == pytest.approx(expected)


def test_places_follow_the_index_and_bad_ones_are_refused():
    X = pd.DataFrame({"v": [1.0, 2, 7]}, list("abc"))
    shapes = geopandas.GeoSeries([Point(0, 0), Point(1, 0), Point(5, 0)], list("abc"))
    expected = with_places(X.to_numpy(), [[0, 0], [1, 0], [5, 0]], 0.5)
    assert with_places(X, shapes[["c", "a", "b"]], 0.5).to_numpy() == pytest.approx(expected)
    assert np.isfinite(with_places([1, 1], [3, 3], 0.5)).all()
    for places, share, cause in [
        ([0, 1], 0.5, "3 rows, but there are 2 places"),
        ([0, 1, np.nan], 0.5, "places must be"),
        (shapes, 1.5, "between 0 and 1"),
        (shapes, "high", "compactness"),
    ]:
        with pytest.raises(ValueError, match=cause):
            with_places(X, places, share)


def test_a_study_reports_the_features_apart_from_the_whole(tmp_path):
    path = saved(tmp_path, [box(x, 0, x + 1, 1) for x in range(6)], [0, 9, 9, 9, 9, 9])
    assert fitted(path)[0] == "011111" and fitted(path, compactness=0.9)[0] == "000111"
    study = tables.Study(path, standardise=False, compactness=0.9)
    assert study.feature_sse([0, 0, 0, 1, 1, 1]) == pytest.approx(54)
    (tmp_path / "a.csv").write_text("v\n1\n5\n")
    with pytest.raises(ValueError, match="compactness, give a map file, shapes or coordinates"):
        tables.Study(tmp_path / "a.csv", compactness=0.5)
