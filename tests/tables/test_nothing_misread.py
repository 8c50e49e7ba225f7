"""Files that are easy to read wrongly without a word."""

import gzip
import json
import sqlite3
import subprocess
import sys
import zipfile
from decimal import Decimal

import geopandas
import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely

import scaffold_lib as sl
from cases import edge_set
from scaffold_lib.scaffolds import from_geometry, ground
from scaffold_lib.tables import Study, grid, read_edges

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.tables.TableWarning")
STRIP = [shapely.box(x, 0, x + 1, 1) for x in range(3)]


def saved(path, text):
    path.write_text(text)
    return path


def geojson(properties, ids=(None,) * 3, **members):
    features = [
        {"type": "Feature", "properties": own, "geometry": shape.__geo_interface__}
        | ({} if key is None else {"id": key})
        for own, shape, key in zip(properties, STRIP, ids, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def written_map(study, folder):
    return geopandas.read_file(study.write(sl.solve(study.X, k=2), folder)[2])


@pytest.mark.parametrize("name", ["a.geojson", "a;b.geojson", "a.zip"])
@pytest.mark.parametrize("members", [{}, {"name": "features"}, {"about": "x" * 7000}])
@pytest.mark.parametrize("ids", [[30, 10, 20], [2, 0, 1], [30, 10, 30], [30, "b", 20]])
def test_each_geojson_id_stays_with_its_shape(ids, members, name, tmp_path):
    text = geojson([{"v": x} for x in range(3)], ids, **members)
    if name == "a.zip":
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("a.geojson", text)
    else:
        saved(tmp_path / name, text)
    table = sl.read_table(tmp_path / name)
    assert list(table.cells["id"]) == list(map(str, ids)) and list(table.geometry) == STRIP
    assert table.columns == ["v"] and table.X.ravel().tolist() == [0, 1, 2]


def test_a_path_follows_its_coordinate(tmp_path):
    path = saved(tmp_path / "core.csv", "depth,age,v\n10,1,0\n30,2,8\n20,3,0\n40,4,8\n")
    study = Study(path, "v", coordinates="depth", standardise=False)
    fit = sl.solve(study.X, study.scaffold(name="path")[0], k=2)
    assert fit.labels.tolist() == [0, 1, 0, 1] and fit.sse == 0
    with pytest.raises(ValueError, match="one coordinate"):
        Study(path, "v", coordinates="depth,age").scaffold(name="path")


@pytest.mark.parametrize(
    ("header", "features"),
    [
        ("osmid,u,v,x", "x"),
        ("u,v,key,x", "x"),
        ("tessellate,extrude,visibility,x", "x"),
        ("u,v,visibility,x", "u,v,visibility,x"),
    ],
)
def test_bookkeeping_is_known_by_its_company(header, features, tmp_path):
    path = saved(tmp_path / "a.csv", f"{header}\n5,7,0,1\n9,2,1,4\n")
    assert list(Study(path).features) == features.split(",")


def test_awkward_fields_are_read_and_written_whole(tmp_path):
    many = list(range(2000))
    rows = [
        {"v": 1, '12"': 2**62 + 1, "wet": True, "list": many},
        {"v": 2, '12"': None, "wet": None, "list": [1]},
        {"v": 9, '12"': 5, "wet": False, "list": None},
    ]
    study = Study(saved(tmp_path / "a.geojson", geojson(rows)))
    assert list(study.features) == ["v"]
    assert list(study.table.cells['12"']) == [str(2**62 + 1), "", "5"]
    assert json.loads(study.table.cells["list"][1]) == many
    assert json.loads(written_map(study, tmp_path)["list"][0]) == many


def test_a_binary_field_becomes_hex(tmp_path):
    path = tmp_path / "a.gpkg"
    geopandas.GeoDataFrame({"v": [1, 2, 9]}, geometry=STRIP, crs=3857).to_file(
        path, SPATIAL_INDEX="NO"
    )
    with sqlite3.connect(path) as database:
        database.executescript("alter table a add blob BLOB; update a set blob = x'00ff'")
    assert written_map(Study(path), tmp_path)["blob"][0] == "00ff"


def test_a_dbf_in_windows_1252_is_not_read_as_latin_1(tmp_path):
    names = ["Cœur", "L\u2019Île", "Šal"]
    areas = geopandas.GeoDataFrame({"name": names, "v": [1, 2, 9]}, geometry=STRIP, crs=3857)
    areas.to_file(tmp_path / "a.shp", encoding="cp1252")
    (tmp_path / "a.cpg").unlink()
    content = bytearray((tmp_path / "a.dbf").read_bytes())
    content[29] = 0x57
    (tmp_path / "a.dbf").write_bytes(content)
    assert list(sl.read_table(tmp_path / "a.shp").cells["name"]) == names


def test_a_join_keeps_namesakes_and_numbers(tmp_path):
    shapes = saved(
        tmp_path / "m.geojson", geojson([{"fips": f"0100{x}", "inc": x} for x in (7, 8, 9)])
    )
    text = "fips,inc,inc_map,people,zip\n01007,1,0.5,10,02\n01008,2,,20,03\n01009,9,1.5,30,04\n"
    out = written_map(
        Study(saved(tmp_path / "t.csv", text), "inc", "fips", shapes=shapes), tmp_path
    )
    assert list(out["inc_map_map"]) == [7, 8, 9] and list(out["people"]) == [10, 20, 30]
    assert out["inc_map"][2] == 1.5 and out["zip"][0] == "02"
    with pytest.raises(ValueError, match=r"of the table spells one key.*01007.*1007"):
        Study(
            saved(tmp_path / "t.csv", "fips,inc\n01007,1\n1007,2\n"), "inc", "fips", shapes=shapes
        )


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_raw_faults_become_plain_errors(tmp_path, monkeypatch):
    broken = shapely.Polygon([(0, 0), (1, np.nan), (1, 1), (0, 1)])
    areas = geopandas.GeoDataFrame({"v": [1, 2, 9]}, geometry=[*STRIP[:2], broken], crs=3857)
    with pytest.raises(ValueError, match="row 2, counting from 0, has a vertex"):
        from_geometry(areas)
    areas.to_file(tmp_path / "a.gpkg")
    with pytest.raises(ValueError, match="row 3 has a vertex"):
        Study(tmp_path / "a.gpkg")
    with pytest.raises(ValueError, match="this is a map"):
        read_edges(tmp_path / "a.gpkg", pd.DataFrame(index=range(3)))
    monkeypatch.chdir(tmp_path)
    with pytest.raises(FileNotFoundError, match=f"starts from {tmp_path}"):
        Study("data/none.csv")


def test_parquet_and_gzip_are_read_under_the_same_limit(tmp_path, monkeypatch):
    frame = pd.DataFrame({"town": ["a", "b", "c"], "v": [Decimal("1.234"), Decimal(2), Decimal(9)]})
    frame.set_index("town").to_parquet(tmp_path / "a.parquet")
    geopandas.GeoDataFrame(frame, geometry=STRIP, crs=3857).to_parquet(tmp_path / "m.parquet")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(frame.to_csv(index=False).encode()))
    for name in ("a.parquet", "m.parquet", "a.csv.gz"):
        study = Study(tmp_path / name)
        assert list(study.features["v"]) == [1.234, 2, 9] and list(study.names) == ["a", "b", "c"]
    assert study.write(sl.solve(study.X, k=2), tmp_path)[0].name == "a_labels.csv"
    assert list(written_map(Study(tmp_path / "m.parquet"), tmp_path).geometry) == STRIP
    pd.DataFrame({"focal": ["a"], "neighbor": ["c"]}).to_parquet(tmp_path / "e.parquet")
    assert study.scaffold(tmp_path / "e.parquet")[0].edges.tolist() == [[0, 2]]

    monkeypatch.setattr(grid, "MAX_BYTES", 10**5)
    same = pd.DataFrame({"v": 1, "text": ["x" * 100] * 5000})
    same.to_parquet(tmp_path / "b.parquet")
    same.to_csv(tmp_path / "b.csv.gz")
    for name in ("b.parquet", "b.csv.gz"):
        with pytest.raises(ValueError, match="over the limit"):
            sl.read_table(tmp_path / name)
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:200])
        with pytest.raises(ValueError, match=r"not a readable|cut short"):
            sl.read_table(tmp_path / name)


def test_a_tolerance_only_adds_rook_borders():
    counties = geopandas.read_file(libpysal.examples.get_path("sids2.shp"))
    edges = [edge_set(from_geometry(counties, "rook", each)) for each in (0, 0.005, 0.05)]
    assert edges[0] <= edges[1] <= edges[2]
    for side in (30, 29):
        squares = geopandas.GeoSeries(
            [shapely.box(x, y, x + side, y + side) for x in (0, 30, 60) for y in (0, 30, 60)]
        )
        for tolerance in (1, 10, 25):
            assert edge_set(from_geometry(squares, "rook", tolerance)) == edge_set(
                sl.scaffolds.grid((3, 3))
            )


def test_a_repaired_shape_across_the_date_line_is_centred_there():
    spiked = shapely.Polygon([(179, 0), (180, 0), (180, 1), (179, 1), (178.5, 1), (179, 1)])
    islands = shapely.MultiPolygon([spiked, shapely.box(-180, 0, -179, 1)])
    centres = ground.centres(geopandas.GeoSeries([islands, shapely.Point(180, 0.5)], crs=4326))
    assert np.linalg.norm(centres[0] - centres[1]) < 0.1


@pytest.mark.parametrize(
    "crs", [6893, 4807, "+proj=merc +ellps=intl +towgs84=-87,-98,-121", "+proj=merc +units=km"]
)
def test_distances_are_those_on_the_ground_in_other_systems(crs):
    points = geopandas.GeoSeries.from_xy([0, 5, 0, 5], [10, 10, 65, 65], crs=4326)
    assert np.allclose(ground.centres(points.to_crs(crs)), ground.centres(points), atol=0.05)


def test_regions_keep_within_groups_and_so_do_bridges(tmp_path):
    text = "x,state,old,v\n0,A,1,5\n1,B,1,6\n2,A,2,7\n3,A,2,1\n"
    study = Study(
        saved(tmp_path / "a.csv", text), coordinates="x", group_column="state", start_column="old"
    )
    assert list(study.features) == ["v"] and list(study.start) == list("1122")
    assert study.scaffold()[0].edges.tolist() == [[0, 2], [2, 3]]
    chain = saved(tmp_path / "edges.csv", "0,1\n1,2\n2,3\n")
    assert study.scaffold(chain)[0].edges.tolist() == [[2, 3]]
    assert study.scaffold(chain, bridge=True)[0].edges.tolist() == [[0, 2], [2, 3]]
    with pytest.raises(ValueError, match="row 3, column 'state' is blank"):
        Study(saved(tmp_path / "a.csv", text.replace("B", "")), group_column="state")


def test_a_tolerance_below_a_hairline_still_closes_a_gap_between_sides():
    shapes = geopandas.GeoSeries([shapely.box(0, 0, 1e3, 1e3), shapely.box(1000.001, 0, 2e3, 1e3)])
    assert edge_set(from_geometry(shapes, "rook", 0.005)) == {(0, 1)}
    assert edge_set(from_geometry(shapes, "rook", 0.0005)) == set()


def test_the_numbered_header_of_a_parquet_file_is_no_edge(tmp_path):
    pd.DataFrame([[0, 2], [2, 3]], columns=["0", "1"]).to_parquet(tmp_path / "edges.parquet")
    graph, _ = read_edges(tmp_path / "edges.parquet", pd.DataFrame({"site": list("abcd")}))
    assert edge_set(graph) == {(0, 2), (2, 3)}


@pytest.mark.parametrize("decimal", [",", ""])
def test_columns_that_were_not_clustered_keep_their_meaning_in_the_map(tmp_path, decimal):
    lines = [
        "id\tinc\tpeople\tzip\ttop\tgeometry",
        "a\t1,5\t1.234\t02134\t900\tPOINT (0 0)",
        "b\t2,5\t2.500\t*\t250000+\tPOINT (1 0)",
        "c\t9,5\t12.000\t01002\t700\tPOINT (2 0)",
    ]
    study = Study(saved(tmp_path / "t.tsv", "\n".join(lines)), "inc", "id", decimal=decimal)
    written = written_map(study, tmp_path)
    assert list(written["people"]) == [1234, 2500, 12000]
    assert list(written["zip"]) == ["02134", "*", "01002"] and written["top"][1] == "250000+"


def test_text_may_start_as_a_parquet_file_does(tmp_path):
    table = sl.read_table(saved(tmp_path / "t.csv", "PAR1,PAR2\n1,2\n3,4\n"))
    assert table.columns == ["PAR1", "PAR2"]


def test_a_second_column_of_shapes_is_written_as_text(tmp_path):
    areas = geopandas.GeoDataFrame({"v": [1, 2, 9]}, geometry=STRIP, crs=3857)
    areas.assign(centre=areas.centroid).to_parquet(tmp_path / "map.parquet")
    assert written_map(Study(tmp_path / "map.parquet"), tmp_path)["centre"][0] == "POINT (0.5 0.5)"


def test_a_parquet_index_may_repeat_a_column(tmp_path):
    table = pd.DataFrame({"id": list("abc"), "v": [1, 2, 9]}).set_index("id", drop=False)
    table.to_parquet(tmp_path / "t.parquet")
    assert list(sl.read_table(tmp_path / "t.parquet").cells["id"]) == list("abc")


@pytest.mark.parametrize("name", ["path", "gabriel", "mst", "knn_mst", "complete"])
def test_groups_that_share_coordinates_each_get_a_graph(tmp_path, name):
    text = "chrom,pos,v\nA,1,0\nA,3,1\nA,5,7\nB,2,0\nB,4,3\nB,6,9\nC,3,4\n"
    study = Study(saved(tmp_path / "t.csv", text), "v", coordinates="pos", group_column="chrom")
    graph, _ = study.scaffold(name=name, q=5)
    assert edge_set(graph) >= {(0, 1), (1, 2), (3, 4), (4, 5)} and graph.n_components == 3


def test_parquet_is_read_where_geopandas_was_never_imported(tmp_path):
    pd.DataFrame({"v": [1, 2, 9]}).to_parquet(tmp_path / "t.parquet")
    program = "import scaffold_lib as sl; print(sl.read_table('t.parquet').X.sum())"
    assert float(subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path)) == 12
