"""Rows keep their keys and their text, and are matched rightly across files."""

import json
import re
import zipfile

import geopandas
import openpyxl
import pandas as pd
import pytest
import shapely
from openpyxl.chart import BarChart

import scaffold_lib as sl
from cases import edge_set
from scaffold_lib import tables

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.tables.TableWarning")

BOXES = [shapely.box(x, 0, x + 1, 1) for x in range(4)]
VALUES, LONG = [0.5, 0.25, 8, 9.5], 617700169958293504


def saved(path, options=None, **columns):
    frame = geopandas.GeoDataFrame(columns | {"v": VALUES}, geometry=BOXES, crs=3857)
    frame.to_file(path, **options or {})
    return path


def geojson(path, ids, properties=None, shapes=BOXES):
    features = [
        {"type": "Feature", "id": key, "properties": each, "geometry": shape.__geo_interface__}
        for key, each, shape in zip(
            ids, properties or [{"v": v} for v in VALUES], shapes, strict=True
        )
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def outputs(path, **options):
    """The labels as text, and the regions' columns as they are stored."""
    study = tables.Study(path, **options)
    labels, _, regions = study.write(sl.solve(study.X, study.scaffold()[0], k=2), path.parent)
    table = pd.read_csv(labels, dtype=str, keep_default_na=False)
    return (
        study,
        table,
        sl.read_table(regions, columns=list(study.features), missing="drop").cells.reset_index(
            drop=True
        ),
    )


def graph(folder, name, text, encoding=None, **options):
    table = "name,rank,code,real,x\nKöln,3,07,1.5,5\nb,1,100000,2.25,7\nc,4,03,3,9\nd,2,08,4,9\n"
    (folder / "a.csv").write_text(table, encoding or "utf-8")
    (folder / name).write_text(text, encoding or "utf-8")
    study = tables.Study(folder / "a.csv", encoding=encoding, **options)
    return edge_set(study.scaffold(folder / name)[0])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.gwt", "0 4 Unknown Unknown\n1 2 1\n2 1 1\n2 3 1\n3 2 1\n4 4 0\n"),
        ("a.gwt", "0 4 unknown unknown\n0 1 1\n1 2 1\n"),
        ("a.gwt", "4\n1 2 0\n2 3 1\n4 4 1\n\n"),
        ("a.GWT", '0 4 "my map" RANK\r\n3 1 1\r\n1 4 1\r\n'),
        ("a.gwt", "0 4 a real\n1.500000 2.25 1\n2.25 3.0 1\n"),
        ("a.gwt", "0 4 NA code\n7 1e+05 1\n1e+05 3 1\n"),
        ("a.gwt", '0 4 a name\n"Köln" "b" 1\n"b" "c" 1\n'),
        ("a.gal", "4\n1 1\n2\n2 2\n1 3\n3 1\n2\n4 0\n\n"),
        ("a.gal", "\ufeff0 4 a rank\n2 0\n3 1\n1\n1 2\n3 4\n4 1\n1"),
        ("a.gal", "4\nd 0\n\nKöln 1\nb\nb 2\nKöln c\nc 1\nb\n"),
    ],
)
def test_neighbour_files_as_their_makers_write_them(tmp_path, name, text):
    assert graph(tmp_path, name, text) == {(0, 1), (1, 2)}
    assert graph(tmp_path, name, text, id_column="name") == {(0, 1), (1, 2)}
    assert graph(tmp_path, name, text.lstrip("\ufeff"), "cp1252") == {(0, 1), (1, 2)}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.gwt", "0 5 a b\n1 2 1\n", "counts 5 areas, but the table has 4"),
        ("a.gwt", "1 2 1\n2 3 1\n", "first line"),
        ("a.gwt", "4\n1 2 1\n2 99 1\n", "row 3 names '99'"),
        ("a.gal", "4\n1 2\n2\n2 1\n1\n", "row 2 promises 2"),
        ("a.gal", "4\n1 1\n2\n2 1\n1\n", "lists 2"),
        ("a.gal", "", "first line"),
        ("a.swm", "ID;Unknown\n\0", "ArcGIS"),
    ],
)
def test_a_wrong_neighbour_file_names_its_fault(tmp_path, name, text, cause):
    with pytest.raises(ValueError, match=cause):
        graph(tmp_path, name, text)


def table_and_map(folder, codes="7,1,30,2", theirs=("01", "02", "30", "07")):
    rows = "".join(f"{code},{v}\n" for code, v in zip(codes.split(","), [9, 0, 8, 1], strict=False))
    (folder / "a.csv").write_text("district,income\n" + rows)
    properties = [
        {"GEOID": code, "income": name} for code, name in zip(theirs, "abcd", strict=True)
    ]
    shapes = geojson(folder / "map.geojson", [None] * 4, properties)
    return folder / "a.csv", {"shapes": shapes, "id_column": "district"}


def test_a_table_takes_its_shapes_from_a_map_in_another_order(tmp_path):
    path, options = table_and_map(tmp_path)
    study, labels, regions = outputs(path, **options)
    assert list(study.shapes) == [BOXES[i] for i in (3, 0, 2, 1)]
    assert labels.to_numpy().tolist() == [["7", "0"], ["1", "1"], ["30", "0"], ["2", "1"]]
    assert list(regions["GEOID"]) == ["07", "01", "30", "02"]
    assert list(regions["income"]) == list("9081") and list(regions["income_map"]) == list("dacb")


def test_unmatched_and_repeated_keys_are_listed(tmp_path):
    path, options = table_and_map(tmp_path, "55,1,30,2")
    with pytest.raises(ValueError, match=r"map lacks 1 key, \['55'\]"):
        tables.Study(path, **options)
    study, labels, _ = outputs(path, missing="drop", **options)
    assert list(labels["cluster"]) == ["", "0", "1", "0"]
    assert re.search(r"no row: 1 key, \['07'\].*lacks 1 key, \['55'\]", " ".join(study.notes))
    for arguments, cause in [
        (["7,7,30,2"], r"table repeats 1 key, \['7'\]"),
        (["7,1,30,2", ("01", "01", "30", "07")], r"map repeats 1 key, \['01'\]"),
        (["w,x,y,z"], "no column of the map"),
        (["1,x,y,z"], "no column of the map"),
        (["1,2,3,9", list("1234")], "no column of the map"),  # its row numbers fit by chance
    ]:
        with pytest.raises(ValueError, match=cause):
            tables.Study(table_and_map(tmp_path, *arguments)[0], **options)
    with pytest.raises(ValueError, match="needs an id_column"):
        tables.Study(path, shapes=options["shapes"])


@pytest.mark.parametrize("ids", [[0, 1, 2, 3], [7, 3, LONG + 1, 2], ["07", "b", "3", "d"]])
def test_a_features_id_can_be_the_key(tmp_path, ids):
    (tmp_path / "a.csv").write_text("id,x\n" + "".join(f"{ids[i]},{i}\n" for i in (2, 0, 3, 1)))
    shapes = geojson(tmp_path / "map.geojson", ids, [{}] * 4)
    study = tables.Study(tmp_path / "a.csv", id_column="id", shapes=shapes)
    assert list(study.shapes) == [BOXES[i] for i in (2, 0, 3, 1)]


@pytest.mark.parametrize("ids", [[7, 3, LONG + 1, 2], [7, 7, -1, 2], ["07", "b", 3, "d"]])
@pytest.mark.parametrize("name", ["id", "feature id"])
def test_a_features_id_is_kept_in_both_outputs(tmp_path, ids, name):
    properties = [{"v": v} | ({} if name == "id" else {"id": "own"}) for v in VALUES]
    study, labels, regions = outputs(geojson(tmp_path / "a.geojson", ids, properties))
    assert list(study.features) == ["v"]
    assert list(labels[name]) == list(regions[name]) == list(map(str, ids))


@pytest.mark.parametrize("name", ["fid", "parcel"])
def test_a_primary_key_is_kept_in_both_outputs(tmp_path, name):
    keys = [5, 20, 21, LONG + 1]
    study, labels, _ = outputs(saved(tmp_path / "a.gpkg", {"FID": name}, **{name: keys}))
    assert list(study.features) == ["v"] and list(labels[name]) == list(map(str, keys))
    regions = geopandas.read_file(tmp_path / "a_regions.gpkg", fid_as_index=True)
    assert list(regions.index) == list(regions.iloc[:, 0]) == keys


@pytest.mark.parametrize("kind", ["gpkg", "geojson", "shp"])
def test_long_integers_beside_a_null_keep_every_digit(tmp_path, kind):
    cells = pd.array([LONG, None, LONG + 1, LONG + 2], "Int64")
    study, labels, regions = outputs(saved(tmp_path / f"a.{kind}", cell=cells))
    expected = [str(LONG), "", str(LONG + 1), str(LONG + 2)]
    assert (
        list(study.features) == ["v"] and list(labels["cell"]) == list(regions["cell"]) == expected
    )


def test_bookkeeping_is_set_aside_and_cluster_is_always_the_new_column(tmp_path):
    names = ["cluster", "Shape_Area", "Shape_Leng", "FID_1", "FIPSNO", "OBJECTID_1", "AREA"]
    others = dict.fromkeys([*names, "PERIMETER", "COVER_"], (7, 3, 5, 11))
    study, labels, regions = outputs(saved(tmp_path / "a.gpkg", **others, humid=VALUES))
    assert list(study.features) == ["humid", "v"] and str(list(others)) in " ".join(study.notes)
    for written in (labels, regions):
        assert list(written["cluster"]) == list("0011") and written["cluster_2"][3] == "11"
    assert list(tables.Study(tmp_path / "a.gpkg", "Shape_Area").features) == ["Shape_Area"]


def test_a_map_s_keys_are_set_aside_but_not_words_that_end_alike(tmp_path):
    keys = dict.fromkeys(["Key", "AreaKey", "FNODE", "TNODE"], (7, 3, 5, 11))
    study = tables.Study(saved(tmp_path / "a.gpkg", **keys, turkey=VALUES))
    assert list(study.features) == ["turkey", "v"]


def test_copies_of_the_places_are_set_aside_and_an_island_gets_a_note(tmp_path):
    east = [*range(11), 12]
    columns = {"X": [0.3 * x for x in east], "v": [1.5, 7.5] * 6, "flat": 2.5}
    boxes = [shapely.box(x, 0, x + 1, 1) for x in east]
    geopandas.GeoDataFrame(columns, geometry=boxes, crs=3857).to_file(path := tmp_path / "a.gpkg")
    study = tables.Study(path)
    assert list(study.features) == sl.read_table(path).columns == ["v", "flat"]
    assert "no clustered column varies" in tables.Study(path, "flat").notes
    assert "in 2 pieces" in study.scaffold()[1][-1]
    assert "pieces" not in " ".join(study.scaffold(bridge=True)[1])


@pytest.mark.parametrize(
    ("name", "stored", "stated"),
    [("a.shp", "utf-8", None), ("a.shp", "cp1252", None), ("a.gpkg", None, "cp1252")],
)
def test_text_is_not_garbled(tmp_path, name, stored, stated):
    path = saved(tmp_path / name, {"encoding": stored}, town=["Köln", "b", "Évry", "d"])
    path.with_suffix(".cpg").unlink(missing_ok=True)
    table = sl.read_table(path, encoding=stated)
    assert list(table.cells["town"]) == ["Köln", "b", "Évry", "d"]
    assert re.search("UTF-8", table.notes[0])


def test_of_several_columns_of_shapes_the_polygons_are_taken(tmp_path):
    columns = {"town": ["Point (Lewis)", "b", "c", "d"], "centroid": shapely.centroid(BOXES)}
    pd.DataFrame(columns | {"outline": BOXES, "v": VALUES}).to_csv(tmp_path / "a.csv", index=False)
    study, labels, _ = outputs(tmp_path / "a.csv")
    assert list(study.shapes) == BOXES and "shapes from 'outline'" in " ".join(study.notes)
    assert labels["town"][0] == "Point (Lewis)"


def test_a_fit_with_no_partition_replaces_no_file(tmp_path):
    study = outputs(saved(tmp_path / "a.gpkg"))[0]
    before = (tmp_path / "a_labels.csv").read_bytes()
    with pytest.raises(ValueError, match="no partition to write"):
        study.write(sl.solve(study.X, k=2, min_size=3), tmp_path)
    assert (tmp_path / "a_labels.csv").read_bytes() == before


def test_a_lone_dbf_and_topojson(tmp_path):
    saved(tmp_path / "a.shp")
    table = sl.read_table((tmp_path / "a.dbf").rename(tmp_path / "b.dbf"))
    assert table.X.ravel().tolist() == VALUES and table.geometry is None
    areas = [{"type": "Polygon", "arcs": [[i]], "properties": {"v": VALUES[i]}} for i in range(4)]
    topology = {
        "type": "Topology",
        "arcs": [list(each.exterior.coords) for each in BOXES],
        "objects": {"areas": {"type": "GeometryCollection", "geometries": areas}},
    }
    (tmp_path / "a.topojson").write_text(json.dumps(topology))
    assert list(outputs(tmp_path / "a.topojson")[1]["cluster"]) == list("0011")


@pytest.mark.parametrize("linked", [["shp"], ["shp", "shx", "dbf"]])
def test_a_linked_shapefile(tmp_path, linked):
    saved(tmp_path / "a.shp")
    for number, suffix in enumerate(linked):  # as stores of large files name them
        target = (tmp_path / f"a.{suffix}").rename(tmp_path / f"{'abc'[number]}.{suffix}")
        (tmp_path / f"link.{suffix}").symlink_to(target)
    assert sl.read_table(tmp_path / "link.shp").X.ravel().tolist() == VALUES


@pytest.mark.parametrize("kind", ["shp", "gpkg", "geojson"])
def test_punctuation_in_a_path(tmp_path, kind):
    (tmp_path / "plain").mkdir()
    saved(tmp_path / "plain" / f"a.{kind}")
    folder = (tmp_path / "plain").rename(tmp_path / "new! maps; 100% & more")
    assert list(outputs(folder / f"a.{kind}")[2]["cluster"]) == list("0011")


def test_an_unclosed_ring_is_a_plain_error(tmp_path):
    path = geojson(tmp_path / "a.geojson", range(4))
    path.write_text(path.read_text().replace(", [1.0, 0.0]]]", "]]", 1))
    with pytest.raises(ValueError, match=r"a\.geojson: this is not a readable map.*closed"):
        sl.read_table(path)


def test_workbook_details(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    for row in [["name", "post", "x"], ["a_x000D_\nb", 501, 1], ["c", 1002, 2]]:
        book.active.append(row)
    for cell in book.active["B"]:
        cell.number_format = "00000;@"
    book.create_chartsheet("chart").add_chart(BarChart())
    book.save(path)
    table = sl.read_table(path)
    assert table.columns == ["x"] and table.cells.iloc[0].tolist() == ["a\nb", "00501", "1"]
    with pytest.raises(ValueError, match="no sheet 'chart' of cells"):
        sl.read_table(path, sheet="chart")

    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as broken:
        for name in whole.namelist():
            broken.writestr(name, re.sub(b"<fill>.*?</fill>", b"<fill/>", whole.read(name)))
    book.create_chartsheet("empty")
    book.save(path)
    for name in ("a.xlsx", "b.xlsx"):
        with pytest.raises(ValueError, match="not a readable"):
            sl.read_table(tmp_path / name)
