"""Maps and neighbour files in; borders, bridges and a GeoPackage out."""

import shutil
import sys

import geopandas
import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure

import scaffold_lib as sl
from cases import edge_set
from scaffold_lib import plots, scaffolds, tables

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.tables.TableWarning")

SIDES = {(0, 1), (0, 2), (1, 3), (2, 3)}
CODES = ["01001", "48201", "06037", "17031"]


def squares(side=2):
    boxes = [shapely.box(x, y, x + 1, y + 1) for y in range(side) for x in range(side)]
    return geopandas.GeoSeries(boxes, crs=4326)


@pytest.fixture
def areas():
    values = {
        "code": CODES,
        "zone": list("1213"),
        "name": ["=a", "é", "c", "d"],
        "x": [1.234, 2, 8, 9],
    }
    return geopandas.GeoDataFrame(values, geometry=squares())


def saved(areas, folder, kind):
    path = folder / f"my areas.{kind}"
    if kind == "csv":
        areas.drop(columns="zone").to_wkt().to_csv(path, index=False)
    elif kind == "zip":
        (folder / "all" / "inner").mkdir(parents=True)
        areas.to_file(folder / "all" / "inner" / "areas.shp")
        shutil.make_archive(folder / "my areas", "zip", folder / "all")
    else:
        areas.to_file(path)
    return path


each_kind = pytest.mark.parametrize("kind", ["shp", "zip", "gpkg", "geojson", "csv"])


@each_kind
def test_a_map_file_gives_its_table_and_shapes_and_gets_its_regions_back(areas, tmp_path, kind):
    path = saved(areas, tmp_path, kind)
    table = sl.read_table(path)
    assert table.X.ravel().tolist() == [1.234, 2, 8, 9] and list(table.cells["code"]) == CODES
    assert edge_set(scaffolds.from_geometry(table.geometry, "rook")) == SIDES

    study, before = tables.Study(path), path.read_bytes()
    H, notes = study.scaffold()
    assert len(H.edges) == 6 and "queen" in notes[0]
    labels, fit, regions = study.write(sl.solve(study.X, H, k=2), tmp_path)
    regions = geopandas.read_file(regions)
    assert list(regions["cluster"]) == list(sl.load_fit(fit).labels) == [0, 0, 1, 1]
    assert (
        regions[["code", "name", "x"]].to_numpy().tolist()
        == areas[["code", "name", "x"]].to_numpy().tolist()
    )
    assert regions.geom_equals(areas.set_crs(regions.crs, allow_override=True)).all()
    assert list(pd.read_csv(labels, dtype=str)["code"]) == CODES and path.read_bytes() == before


@each_kind
def test_without_the_extra_the_error_names_it(areas, tmp_path, kind, monkeypatch):
    path = saved(areas, tmp_path, kind)
    monkeypatch.setitem(sys.modules, "geopandas", None)
    with pytest.raises(ImportError, match=r"\[maps\]"):
        tables.Study(path)


def test_an_input_is_spared_and_rows_left_out_stay_on_the_map(areas, tmp_path):
    areas.assign(x=[1, None, 8, 9], Cluster="old").to_file(tmp_path / "a_regions.gpkg")
    study = tables.Study(tmp_path / "a_regions.gpkg", missing="drop")
    written = study.write(sl.solve(study.X, study.scaffold()[0], k=2), tmp_path, "a")[2]
    regions = geopandas.read_file(written)
    assert written.name == "a_regions_new.gpkg" and list(regions["Cluster_2"]) == ["old"] * 4
    assert regions["cluster"].fillna(-1).tolist() == [0, -1, 1, 1]


def test_a_shapefile_without_its_other_files(areas, tmp_path):
    path = saved(areas, tmp_path, "shp")
    for suffix in ("dbf", "shx"):
        path.with_suffix(f".{suffix}").unlink()
        with pytest.raises(ValueError, match=suffix):
            sl.read_table(path)


NEIGHBOUR_FILES = {
    "a.gal": "0 4 areas code\n6037 1\n1001\n17031 0\n\n48201 1\n1001\n1001 2\n48201 6037\n",
    "by_record.gal": "4\n3 1\n1\n4 0\n\n2 1\n1\n1 2\n2 3\n",
    "a.gwt": "0 4 areas code\n06037 01001 1.5\n01001 06037 1.5\n01001 48201 2\n48201 01001 2\n",
    "a.csv": "focal,neighbor,weight\n06037,01001,1\n01001,48201,0.5\n17031,01001,0\n",
    "b.csv": "OID,src_code,nbr_code,LENGTH,NODE_COUNT\n1,06037,01001,3.5,0\n2,01001,48201,0,1\n",
}


@pytest.mark.parametrize("name", NEIGHBOUR_FILES)
def test_neighbour_files_are_matched_by_identifier(tmp_path, name):
    (tmp_path / name).write_text(NEIGHBOUR_FILES[name])
    graph, _ = tables.read_edges(
        tmp_path / name, pd.DataFrame({"name": list("abcd"), "code": CODES})
    )
    assert edge_set(graph) == {(0, 1), (0, 2)}


@pytest.mark.parametrize("rule", ["queen", "rook"])
def test_borders_agree_with_libpysal_and_follow_a_reordered_table(rule):
    states = geopandas.read_file(libpysal.examples.get_path("us48.shp"))
    theirs = libpysal.graph.Graph.build_contiguity(states, rook=rule == "rook")
    H = scaffolds.from_geometry(states, rule)
    assert edge_set(H) == edge_set(scaffolds.from_adjacency(theirs))
    fits = [sl.solve(X[["AREA"]], H, k=46) for X in (states, states.sort_values("AREA"))]
    assert fits[0].sse == pytest.approx(fits[1].sse)


def test_islands_are_bridged_on_request():
    islands = [shapely.box(3 * i + 4, 0, 3 * i + 5, 1) for i in range(25)]
    shapes, X = geopandas.GeoSeries([*squares(), *islands]), np.arange(29)
    H = scaffolds.from_geometry(shapes)
    fit = sl.solve(X, H, k=5)
    assert fit.status == "infeasible" and "bridged" in fit.reason
    joined = scaffolds.bridged(H, shapes)
    assert edge_set(joined) - edge_set(H) == {(1, 4), *((i, i + 1) for i in range(4, 28))}
    assert sl.solve(X, joined, k=5).status == "optimal"


def test_neighbouring_regions_differ_in_colour():
    shapes = squares(10)
    ax = plots.draw_map(Figure().subplots(), shapes, np.arange(100))
    colours, (i, j) = ax.collections[0].get_facecolor(), scaffolds.from_geometry(shapes).edges.T
    assert (colours[i] != colours[j]).any(axis=1).all()


def test_a_neighbour_file_finds_its_column_among_the_features(tmp_path):
    (tmp_path / "a.csv").write_text("station,x\n2,5\n3,7\n1,9\n")
    (tmp_path / "a.gal").write_text("0 3 a station\n1 1\n2\n2 2\n1 3\n3 1\n2\n")
    assert edge_set(tables.Study(tmp_path / "a.csv").scaffold(tmp_path / "a.gal")[0]) == {
        (0, 1),
        (0, 2),
    }


def test_a_neighbour_file_in_another_order_than_the_map_is_refused():
    study = tables.Study(libpysal.examples.get_path("mexicojoin.shp"), "PCGDP2000")
    with pytest.raises(ValueError, match="only 7 of the 70 edges"):
        study.scaffold(libpysal.examples.get_path("mexico.gal"))
