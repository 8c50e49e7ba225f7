"""A file gives what a clean one does, or an error that names the argument which settles it."""

import io
from decimal import Decimal

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

import scaffold_lib as sl
from cases import edge_set
from scaffold_lib.tables import Study, read_edges

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.tables.TableWarning")

BOXES, V = [shapely.box(x, 0, x + 1, 1) for x in range(4)], [1.5, 9, 2, 8]


@pytest.fixture
def save(tmp_path):
    def write(text, name="a.csv", encoding="utf-8"):
        """A slash stands for a new line."""
        (tmp_path / name).write_text(text.replace("/", "\n") + "\n", encoding)
        return tmp_path / name

    return write


def as_map(path, shapes=BOXES, options=None, **columns):
    frame = geopandas.GeoDataFrame(columns, geometry=shapes, crs=3857)
    frame.to_file(path, **options or {})
    return path


def both(path, **options):
    """The features, on which the two readers must agree."""
    table, study = sl.read_table(path, **options), Study(path, **options)
    assert table.columns == list(study.features) and (study.features == table.X).all(axis=None)
    return study.features.to_dict("list")


CODES = ["-9999", "-999", "-999.9", "-9999.9", "-99.99", "-9999,0", "-32768", "-666666666"]
CODES += ["-3.4028235e38", "-3.4028234663852886e+38", "1e20", "9.96921e36", "65535", "9999"]


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("first", [10, -10])
def test_a_code_for_no_value_is_a_gap_unless_it_is_said_to_be_real(save, code, first):
    path = save(f"site;v/a;{first}/b;11/c;{code}/d;30/e;31")
    with pytest.raises(ValueError, match=r"row 4, column 'v'.*missing=.*no_data="):
        sl.read_table(path)
    assert both(path, missing="drop") == {"v": [first, 11, 30, 31]}
    assert both(path, no_data="none")["v"][2] == float(code.replace(",", "."))


@pytest.mark.parametrize(
    "values",
    [[10000, 65535, 12000], [-99.13, -99.99, -100.3], [1e20, 3e20, 1e21], [-40, -99, 25], [9999]],
)
def test_a_value_among_its_like_is_real(save, values):
    assert both(save("/".join(map(str, ["v", *values]))), missing="drop") == {"v": values}


def test_codes_of_ones_own_and_a_code_that_piles_up(save):
    assert both(save("v/4/-1/7/0"), missing="drop", no_data=[-1, 0]) == {"v": [4, 7]}
    assert both(save("v/-1001/-990" + "/-999" * 4), missing="drop") == {"v": [-1001, -990]}


@pytest.mark.parametrize(
    "name",
    ["id", "zip", "TRACTCE", "ZCTA5", "ZCTA5CE10", "Unnamed: 0", "pointid", "IS_SEED", "index"],
)
def test_keys_are_set_aside_unless_they_are_named(save, name):
    path = save(f"{name},star,grid_code/70,1,4/20,5,2/31,2,9")
    assert list(both(path)) == ["star", "grid_code"] and list(both(path, columns=[name])) == [name]


@pytest.mark.parametrize(
    ("name", "values", "is_kept"),
    [
        ("n", range(1, 9), False),
        ("year", range(2001, 2009), False),
        ("n", [3, 1, 8, 5, 2, 7, 4, 6], False),
        ("rank", [3, 1, 8, 5, 2, 7, 4, 6], True),
        ("n", [3, 1, 8, 5, 2, 7, 4, 4], True),
        ("index", np.arange(8) * 1.5, True),
    ],
)
def test_a_counter_is_no_feature(save, name, values, is_kept):
    path = save(f"{name},v/" + "/".join(f"{each},{row % 3}" for row, each in enumerate(values)))
    assert list(both(path)) == [name] * is_kept + ["v"]


def test_copies_of_the_places_are_no_features(tmp_path):
    columns = {"east": [0.2, 1.5, 2.6, 3.9], "lat": [50.1, 50.3, 50.2, 50.1], "v": V}
    pd.DataFrame(columns | {"shape": BOXES}).to_csv(tmp_path / "a.csv", index=False)
    assert both(as_map(tmp_path / "a.gpkg", **columns)) == both(tmp_path / "a.csv") == {"v": V}


@pytest.mark.parametrize(
    ("text", "features"),
    [
        ('a,v/x,"$51,000"/y,$900', {"v": [51000, 900]}),
        ("a,v/x,17.7%/y,0/z,5%", {"v": [17.7, 0, 5]}),
        ("a;v;w/x;1200 zł;R$ 3/y;950 zł;R$ 7", {"v": [1200, 950], "w": [3, 7]}),
        ("a;v/x;5,28,290/y;950", {"v": [528290, 950]}),
        ("town,v,w/,EUR,%/x,1,2/y,3,5", {"v": [1, 3], "w": [2, 5]}),
        (
            "a,u,w,v/p,52,31,2/q,81,28,3/r,43,45,5/s,70,33,10",
            {"u": [52, 81, 43, 70], "w": [31, 28, 45, 33], "v": [2, 3, 5, 10]},
        ),
        ("a,v/x,12 kg/y,7.5 kg", {"v": [12, 7.5]}),
        ("a,v/x,12 people/y,7 people", {"v": [12, 7]}),
        ("v/12 kg/7 kg", {"v": [12, 7]}),
        ("a,day,v/12 Main,3 jan,1/4 Elm,4 jan,2", {"v": [1, 2]}),
        ("a,400 nm,500 nm/x,1,2/y,3,5", {"400 nm": [1, 3], "500 nm": [2, 5]}),
        ("a,10%,90%/x,1,2/y,3,5", {"10%": [1, 3], "90%": [2, 5]}),
        ("a,<18,>65/x,1,2/y,3,5", {"<18": [1, 3], ">65": [2, 5]}),
        ("income/1 200/3 400/5 600", {"income": [1200, 3400, 5600]}),
        ("income/950/3 400/1 005 600", {"income": [950, 3400, 1005600]}),
        ("median income/12/13", {"median income": [12, 13]}),
        ("area;v/Ada, TX;26,12/Bay, TX;-47,48", {"v": [26.12, -47.48]}),
        ("area,v/Tract 1; Elm; TX,26/Tract 2; Elm; TX,47", {"v": [26, 47]}),
        ("area,v/The Isle of Ely,26/The Isle of Man,47/Source: ONS, 2021", {"v": [26, 47]}),
        ("a\tv/x\t1.234/y\t12.507", {"v": [1.234, 12.507]}),
        ("a,v/x,1.200/y,950", {"v": [1.2, 950]}),
        ("a;w;v/x;0,5;1,799 €/y;1,5;1,659 €", {"w": [0.5, 1.5], "v": [1.799, 1.659]}),
        (",,v/a,x,1/a,y,5/b,x,2", {"v": [1, 5, 2]}),
        (",,v/0,7,1/0,8,5/1,7,2", {"v": [1, 5, 2]}),
        ("5.1,3.5,setosa/4.9,3.0,setosa/4.7,3.2,setosa", None),
        ("a,sex,v/x,Total,1/y,Total,2/z,Total,4", {"v": [1, 2, 4]}),
        ("a,v/Ada,1/Bay,2/All Saints,3", {"v": [1, 2, 3]}),
        ("unit,sex,geo\\TIME_PERIOD\t2020 /A,T,X\t9.6 /A,T,Y\t1.5 ", "2020"),
    ],
)
def test_what_has_one_reading_is_read(save, text, features):
    if isinstance(features, str):
        assert both(save(text), header=True) == {features: [9.6, 1.5]}
    else:
        assert both(save(text)) == (
            features or {"column 1": [5.1, 4.9, 4.7], "column 2": [3.5, 3, 3.2]}
        )


def test_a_row_of_units_is_reported_as_skipped(save):
    assert "row 2 ('EUR %')" in sl.read_table(save("town,v,w/,EUR,%/x,1,2/y,3,5")).notes[0]


def test_a_named_column_follows_the_decimal_mark_of_the_rest(save):
    assert both(save("w;v/0,5;1,799 €/1,5;1,659 €"), columns=["v"]) == {"v": [1.799, 1.659]}


@pytest.mark.parametrize(
    ("text", "options", "last"),
    [
        ("a,w,v/x,1,(D)/y,2,(D)/z,4,50", {"missing": "drop"}, [50]),
        ("town,cases/Ada,<5/Bay,20/Cay,9", {"missing": "drop"}, [20, 9]),
        ("a\tv/x\t1.200/y\t950/z\t12.500", {"decimal": ","}, [1200, 950, 12500]),
        ("n\tv/5\t327.913/8\t246.601", {"decimal": ","}, [327913, 246601]),
        ("v/1.200/3.400", {"decimal": "."}, [1.2, 3.4]),
        ("a;v/x;1,799 €/y;1,659 €", {"decimal": ","}, [1.799, 1.659]),
        ("1 200/3 400", {"separator": ";"}, [1200, 3400]),
        ("net income/1 200/3 400", {"separator": " "}, [200, 400]),
        ("v/1,200.5/3,400.25", {"separator": ";"}, [1200.5, 3400.25]),
        ("site,400,500,600/a,0.1,0.5,0.2/b,0.3,0.2,0.9", {"header": True}, [0.2, 0.9]),
        ("site,400,500,600/a,410,380,520/b,300,720,90", {"header": True}, [520, 90]),
        ("400,550/0.1,0.5/0.3,0.2", {"header": True}, [0.5, 0.2]),
        ("town,N/Ada,3/Bay,5", {"header": True}, [3, 5]),
        ("town,v/name,cases/Ada,3/Bay,5", {"header": 2}, [3, 5]),
        *(
            (f"a,v/x,1/y,5/z,2/{name},3", {"totals": "drop"}, [1, 5, 2])
            for name in ("Totals", "Total:", "All counties", "Grand Total", "Mean")
        ),
        ("a,v/Total,3/x,1/y,5", {"totals": "drop"}, [1, 5]),
        ("a,v/x,1/North Total,3/y,5", {"totals": "drop"}, [1, 5]),
        ("a,rate,v/x,0.5,10/y,0.1,25/z,0.2,30/Texas,0.3,65", {"totals": "drop"}, [10, 25, 30]),
        ("a,v/x,10/y,25/z,30/Texas,65", {"totals": "keep"}, [10, 25, 30, 65]),
    ],
)
def test_what_has_two_readings_is_asked(save, text, options, last):
    with pytest.raises(ValueError, match=f"{next(iter(options))}="):
        sl.read_table(save(text))
    assert list(both(save(text), **options).values())[-1] == last


def test_a_total_is_seen_in_a_column_that_is_not_clustered(save):
    rows = "/".join(f"a{i},{i * i},0.{i}" for i in range(1, 8))
    with pytest.raises(ValueError, match=r"row 9 .*Texas"):
        sl.read_table(save(f"a,people,rate/{rows}/Texas,140,0.4"), columns=["rate"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("town,cases/Ada,pending/Bay,20/Cay,9", "row 2 .*could be data"),
        ("town,cases/Ada,pending/Bay,pending/Cay,9/Day,3", "row [23]"),
        ("a,w,v/x,1,12 kg/y,2,900 g", "mixes the units"),
        ("a,w,v/x,1,1.2 million/y,2,900", "mixes the units"),
        ('a\tb\tv/x\tN\t1/y\t"\t2/z\t"\t4/w\tS\t9', 'row 3 has a "'),
        ("a,w,v/x,1,42574-/y,2,900/z,4,7", "not a number"),
        ("ncols 4/nrows 2/xllcorner 0/1 2 3 4/5 6 7 8", "raster.*grid"),
        ("NCOLS 2/NROWS 2/XLLCORNER 0/1 2/3 4", "raster.*grid"),
        ("II*\0\x08\0\0\0\0\0", "tiff.*raster.*grid"),
    ],
)
def test_what_has_no_reading_is_refused(save, text, cause):
    with pytest.raises(ValueError, match=cause):
        sl.read_table(save(text))


def test_a_maps_text_field_of_numbers_is_read_but_not_its_classes(tmp_path):
    path = as_map(tmp_path / "a.shp", v=list(map(str, V)), zone=list("1213"), w=["7%"] * 4)
    assert both(path) == {"v": V, "w": [7] * 4}


def test_several_sheets_or_layers_are_listed(tmp_path):
    book = openpyxl.Workbook()
    for row in [["town", "v"], ["a", 1], ["b", 5], ["Source: ONS"]]:
        book.active.append(row)
    book.create_sheet("notes").append(["Published", 2020])
    book.save(path := tmp_path / "a.xlsx")
    assert both(path) == {"v": [1, 5]}
    book["notes"].append(["Revised", 2021])
    book.save(path)
    for layer in ("old", "new"):
        as_map(tmp_path / "a.gpkg", options={"layer": layer}, town=list("abcd"), v=V)
    for file, names in [(path, "'Sheet', 'notes'"), (tmp_path / "a.gpkg", "'old', 'new'")]:
        with pytest.raises(ValueError, match=f"{names}.*sheet="):
            sl.read_table(file)
    study = Study(path, id_column="town", sheet="Sheet", shapes=tmp_path / "a.gpkg", layer="new")
    assert list(study.shapes) == BOXES[:2]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Москва", "Тверь", "Казань", "Омск"], "cp1251"),
        (["Αθήνα", "Πάτρα", "Βόλος", "Λάρισα"], "cp1253"),
        (["東京都", "大阪府", "京都府", "北海道"], "cp932"),
        (["Málaga", "Bilbao", "Jaén", "Yucatán"], "cp1252"),
        (["Orléans", "Lille", "Paris", "Lyon"], "cp1252"),
        (["Côte", "Doña Ana", "Köln", "Évry"], "cp1252"),
    ],
)
def test_other_scripts_are_not_garbled(save, tmp_path, names, encoding):
    path = as_map(tmp_path / "a.shp", options={"encoding": encoding}, name=names, v=V)
    path.with_suffix(".cpg").unlink()
    for file in (path, save("name,v/" + "/".join(f"{n},1" for n in names), encoding=encoding)):
        assert list(sl.read_table(file).cells["name"]) == names


def test_an_encoding_that_garbles_words_is_asked_about(save):
    path = save("miasto;v/Łódź;1/Kraków;5/Wrocław;3", encoding="cp1250")
    with pytest.raises(ValueError, match="pass its encoding"):
        sl.read_table(path)
    assert sl.read_table(path, encoding="cp1250").cells["miasto"].iloc[0] == "Łódź"


def test_a_stored_number_says_nothing_of_the_text_beside_it(tmp_path):
    pd.DataFrame({"v": ["1.091", "487"], "w": [24.66, 3.5]}).to_excel(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="decimal="):
        sl.read_table(tmp_path / "a.xlsx")
    assert both(tmp_path / "a.xlsx", decimal=",") == {"v": [1091, 487], "w": [24.66, 3.5]}


@pytest.mark.parametrize("encoding", ["utf-8", "iso-8859-1"])
def test_a_stated_encoding_is_believed(tmp_path, encoding):
    names = ["Côte", "O\x92Brien", "Ã©", "d"]
    path = as_map(tmp_path / "a.shp", options={"encoding": encoding}, name=names, v=V)
    assert list(sl.read_table(path).cells["name"]) == names


@pytest.mark.parametrize(
    ("name", "text"), [("e.csv", "1,2/2,3/3,4"), ("e.gwt", "5/1 2 1/2 3 1/3 4 1")]
)
def test_ends_that_could_count_from_either_are_asked_about(save, name, text):
    path, study = save(text, name), Study(save("site,v/a,1/b,5/c,2/d,9/e,3"))
    with pytest.raises(ValueError, match="first_row"):
        read_edges(path, study.identifiers)
    assert edge_set(read_edges(path, study.identifiers, first_row=0)[0]) == {(1, 2), (2, 3), (3, 4)}
    assert edge_set(study.scaffold(path, first_row=1)[0]) == {(0, 1), (1, 2), (2, 3)}


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("from,to/0,1", {(0, 1)}),
        ("u,v,key/0,3,0/0,3,1", {(0, 3)}),
        ("from,to,weights/0,1,1/1,2,0", {(0, 1)}),
        ("OID,KEY,NID,WEIGHT/1,0,3,1", {(0, 3)}),
        ("here,there/3,4", {(2, 3)}),
        ("1.0,2.0/3.0,4.0", {(0, 1), (2, 3)}),
        ("town 1,town 2/Ulm,Hof", {(2, 3)}),
        ("county,adjacent/Ulm,Hof", {(2, 3)}),
    ],
)
def test_ends_that_leave_no_doubt(save, text, edges):
    towns = pd.DataFrame({"town": ["Kiel", "Bonn", "Ulm", "Hof"]})
    assert edge_set(read_edges(save(text), towns)[0]) == edges


@pytest.mark.parametrize(
    ("name", "text", "id_column", "cause"),
    [
        ("e.csv", "3,1/1,2/2,4", "id", "row 3 names '4', which is not in column 'id'"),
        ("e.csv", "3,1/1,2/2,4", "", "row 3 names '4', which is not in column 'id'"),
        ("e.gal", "0 4 a id/1 1/2/2 1/1/3 1/4/4 1/3", "", "names '4'"),
        ("e.gal", "0 4 a POLY/1 1/2/2 1/1/3 1/4/4 1/3", "town", "'POLY', which the table lacks"),
        ("e.csv", "1,2/2,3/3,4", "", "fit column 'order'.*first_row"),
        ("e.csv", "KIEL,BONN/Bonn,Ulm", "", "row 1 names 'KIEL'"),
        ("e.csv", "0,2/1,3/0,3", "town", "only 0 of the 3 edges"),
    ],
)
def test_ends_do_not_fall_back_to_row_numbers(save, tmp_path, name, text, id_column, cause):
    path = as_map(tmp_path / "a.gpkg", id=[3, 1, 2, 5], town=["Kiel", "Bonn", "Ulm", "Hof"], v=V)
    if "order" in cause:
        as_map(path, order=[3, 1, 4, 2], town=list("abcd"), v=V)
    with pytest.raises(ValueError, match=cause):
        Study(path, "v", id_column).scaffold(save(text, name))


@pytest.mark.parametrize("name", ["ward", "label"])
@pytest.mark.parametrize("counter", ["OBJECTID", "n"])
def test_a_table_is_not_joined_to_a_counter_by_chance(save, tmp_path, name, counter):
    shapes = as_map(tmp_path / "m.gpkg", **{counter: [1, 2, 3, 4], name: ["W4", "W2", "W3", "W1"]})
    with pytest.raises(ValueError, match=r"no column of the map.*id_column"):
        Study(save("ward,v/1,1/2,9/3,2/4,8"), id_column="ward", shapes=shapes)
    study = Study(save("ward,v/2,1/1,9/3,2/4,8"), "v", "ward", shapes=shapes, shapes_id=counter)
    gal = save(f"0 4 m {counter}/1 1/3/2 0/3 1/1/4 0", "m.gal")
    assert edge_set(study.scaffold(gal)[0]) == {(1, 2)}
    assert list(study.shapes) == [BOXES[i] for i in (1, 0, 2, 3)]


@pytest.mark.parametrize("name", ["", "gabriel", "mst", "delaunay", "knn_mst"])
def test_a_builder_uses_the_places_whether_or_not_it_is_named(tmp_path, name):
    study = Study(as_map(tmp_path / "a.gpkg", shapely.centroid(BOXES), v=[1, 9, 1.5, 9.5]))
    assert edge_set(study.scaffold(name=name, q=1)[0]) == {(0, 1), (1, 2), (2, 3)}


LONG = [10**17 + i for i in (1, 3, 2, 7)]


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([7, 3, 9, 4], dtype="uint64"),
        pd.Index([0.5, 1.5, 7, 3]),
        pd.Index([7, 3, 9, 4], name="station"),
        pd.RangeIndex(3, 11, 2, name="station"),
        pd.MultiIndex.from_arrays([[7, 7, 9, 9], [1, 5, 1, 5]]),
    ],
)
@pytest.mark.parametrize("geometry", [{}, {"geometry": BOXES}])
def test_a_parquet_index_is_kept_and_is_no_feature(tmp_path, index, geometry):
    kind = geopandas.GeoDataFrame if geometry else pd.DataFrame
    kind({"v": V} | geometry).set_axis(index).to_parquet(tmp_path / "a.parquet")
    assert both(tmp_path / "a.parquet") == {"v": V}
    kept = sl.read_table(tmp_path / "a.parquet").cells.iloc[:, 0].astype(float)
    assert list(kept) == list(index.get_level_values(0))


def test_parquet_as_other_programs_write_it(tmp_path):
    path = tmp_path / "a.parquet"
    pq.write_table(pa.table({"parcel": list(map(Decimal, LONG)), "v": V}), path)
    assert both(path) == {"v": V} and list(Study(path).names) == list(map(str, LONG))
    pq.write_table(pa.table([V, V[::-1]], ["v", "v"]), path)
    assert both(path) == {"v": V, "v (2)": V[::-1]}
    pd.DataFrame({"g": [5, 5, 7, 7], "v": V}).groupby("g").agg(["min", "max"]).to_parquet(path)
    assert both(path) == {"v min": [1.5, 2], "v max": [9, 8]}
    pd.DataFrame({"town": ["a", "b", "c", "Total"], "v": V}).to_parquet(path)
    with pytest.raises(ValueError, match="totals="):
        sl.read_table(path)
    pq.write_table(pa.table({"geometry": shapely.to_wkb(BOXES), "v": V}), path)
    with pytest.raises(ValueError, match="'geometry' holds a geometry"):
        sl.read_table(path)


class Wkb(pa.ExtensionType):
    """Which pyarrow stores as Parquet's own GEOMETRY."""

    def __init__(self):
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return b"{}"

    @classmethod
    def __arrow_ext_deserialize__(cls, *_):
        return cls()


def test_parquets_own_geometry_is_not_taken_for_text(tmp_path):
    shapes = pa.ExtensionArray.from_storage(Wkb(), pa.array(shapely.to_wkb(BOXES)))
    pq.write_table(pa.table({"geom": shapes, "v": V}), stored := io.BytesIO())
    (tmp_path / "a.parquet").write_bytes(stored.getvalue())
    with pytest.raises(ValueError, match="'geom' holds a geometry"):
        sl.read_table(tmp_path / "a.parquet")
