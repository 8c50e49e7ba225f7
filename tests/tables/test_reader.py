import csv
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import scaffold_lib as sl
from cases import edge_set
from scaffold_lib import tables
from scaffold_lib.tables import grid

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.tables.TableWarning")

PLAIN = "town,größe,y\nKöln,1.5,1200\nSão Paulo,-2.25,30\nOslo,3,4\n"
VALUES = [[1.5, 1200], [-2.25, 30], [3, 4]]
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def save(tmp_path):
    def write(content, name="data.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\n,,\n")),
        *(PLAIN.replace(",", mark) for mark in ("\t", "|", ";", " , ", "\xa0,")),
        PLAIN.replace("São Paulo", '"São Paulo"').replace(",", "   "),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        SEMICOLONS.replace("1200", "1.200"),
        SEMICOLONS.replace("1200", "1 200").replace("-", "−"),
        PLAIN.replace("1200", '"1,200"'),
        "Towns, 2020\n\n" + PLAIN,
        "Towns;;\nexported 1.2.2020;;\n" + SEMICOLONS + "Source: a survey;;\n",
    ],
)
def test_the_ways_that_a_table_is_saved(save, content):
    table = sl.read_table(save(content))
    assert table.X.tolist() == VALUES and table.columns == ["größe", "y"]
    assert table.cells["town"].tolist() == ["Köln", "São Paulo", "Oslo"]


@pytest.mark.parametrize(
    ("content", "columns", "values"),
    [
        ("1.5,2\n3,4", ["column 1", "column 2"], [[1.5, 2], [3, 4]]),
        ("A title\n1 2\n3 4\n5 6 \n", ["A", "title"], [[1, 2], [3, 4], [5, 6]]),
        ("My own title\n\n1,2\n3,4\n", ["column 1", "column 2"], [[1, 2], [3, 4]]),
        ("x\n1.5\n2\n", ["x"], [[1.5], [2]]),
        ("7\n", ["column 1"], [[7]]),
        ("# a b\n1e3 2\n3 4\n", ["a", "b"], [[1000, 2], [3, 4]]),
        ("1,5 2,5\n3,25 4\n", ["column 1", "column 2"], [[1.5, 2.5], [3.25, 4]]),
        (",a,a\n0,1,2\n1,3,4\n", ["a", "a (2)"], [[1, 2], [3, 4]]),
        ('"a" "b"\n"1" 5 6\n"2" 7 8\n', ["a", "b"], [[5, 6], [7, 8]]),
        ("zip,x\n01234,1\n99999,2\n", ["x"], [[1], [2]]),
        ('name,x\n"a,\nb",1\nNA,2\n', ["x"], [[1], [2]]),
    ],
)
def test_layouts(save, content, columns, values):
    table = sl.read_table(save(content))
    assert (table.columns, table.X.tolist()) == (columns, values)


def test_what_is_set_aside_is_reported(save):
    with pytest.warns(tables.TableWarning, match=r"Windows-1252.*row 1 \('Report'\).*'town'"):
        table = sl.read_table(save(("Report\n" + PLAIN).encode("cp1252")))
    assert table.set_aside == ["town"] and "town" in repr(table)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace("30", ""), "row 3, column 'y': '' is a missing value"),
        (PLAIN.replace("1.5", "NA"), "row 2, column 'größe': 'NA' is a missing"),
        (PLAIN.replace("1.5,1200", ","), "row 2, column 'größe'"),
        (PLAIN.replace(",4", ",4o"), "row 4, column 'y': '4o' is not a number"),
        (PLAIN.replace(",4", ""), "row 4, column 'y'"),
        (PLAIN.replace(",4", ",4,5"), "row 4 .* has 4 cells"),
        (PLAIN.replace(",4", ",1e999"), "too large"),
        (PLAIN + "Total,2.25,1234\n", "row 5 .* summary"),
        (PLAIN.replace("Oslo", '"Oslo'), "row 4 opens a quote"),
        ("a;b\n1.234;5\n2.500;6\n", "row 2, column 'a': '1.234' is ambiguous"),
        ('a,b\n"1,234",5\n7,6\n', "row 2, column 'a': '1,234' is ambiguous"),
        ("a;b\n1,5;1\n2,5;2\n3.5;3\n", "row 4, column 'a'"),
        ("x\n1,5\n2,5\n", "decimal comma"),
        ("1.5,oops\n2,3\n4,5\n", "row 1 .* header or data"),
        ("1.5,\n2,3\n4,5\n", "row 1, column 'column 2'"),
        ("1990,2000\n5,6\n7,8\n", "header or data"),
        ("#DIV/0!,1\n2,3\n4,5\n", "row 1, column 'column 1'"),
        ("", "empty"),
        ("a,b\n", "no numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text table"),
        (b"PK\x03\x04 broken", "not a readable"),
    ],
)
def test_nothing_is_guessed_in_silence(save, content, message):
    with pytest.raises(ValueError, match=f"data.csv: .*{message}"):
        sl.read_table(save(content))


def test_options_settle_what_is_ambiguous(save):
    assert sl.read_table(save("a;b\n1.234;5\n"), decimal=",").X.tolist() == [[1234, 5]]
    assert sl.read_table(save("x\n1,5\n2,5\n"), separator=";").X.tolist() == [[1.5], [2.5]]
    assert sl.read_table(save("s,1990,2000\nA,5,6\n"), header=True).columns == ["1990", "2000"]
    assert sl.read_table(save("ж,b\n1,2\n".encode("cp1251")), encoding="cp1251").columns[0] == "ж"
    assert sl.read_table(save(PLAIN.replace("30", "")), columns=["größe"]).X.shape == (3, 1)


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Report"],
        [],
        [None, "code", "x", "y"],
        [None, "007", 1.234, " 2,5"],
        [None, "010", 0.3125, 3],
    ]:
        book.active.append(row)
    book.create_sheet("more").append([5, 6.5])
    book.save(tmp_path / "a.xlsx")
    table = sl.read_table(tmp_path / "a.xlsx", sheet="Sheet")
    assert table.X.tolist() == [[1.234, 2.5], [0.3125, 3]]
    assert table.cells["code"].tolist() == ["007", "010"]
    assert sl.read_table(tmp_path / "a.xlsx", sheet="more").X.tolist() == [[5, 6.5]]
    book.active["C5"] = "=1+1"  # never calculated, so it has no value
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="row 5, column 'x'"):
        sl.read_table(tmp_path / "a.xlsx", sheet="Sheet")


def test_size_limit(save, monkeypatch):
    monkeypatch.setattr(grid, "MAX_BYTES", 20)
    with pytest.raises(ValueError, match="over the limit"):
        sl.read_table(save(PLAIN))


@pytest.mark.parametrize(
    ("content", "columns", "reading"),
    [
        ("from,to\na,b\nc,b\n", {"name": "abc"}, "column 'name'"),
        ("0 1\n1 2\n", {"name": "abc"}, "row numbers from 0"),
        ("1;2\n2;3\n", {"id": "123"}, "column 'id'"),
        ("1,0\n0,2\n", {"name": "abc", "id": "102"}, "column 'id'"),
    ],
)
def test_edge_lists(save, content, columns, reading):
    names = pd.DataFrame({name: list(values) for name, values in columns.items()})
    graph, how = tables.read_edges(save(content), names)
    assert (edge_set(graph), how) == ({(0, 1), (1, 2)}, reading)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\nb,z\n", "row 2 names 'z'"),
        ("0,2\n2,3\n", "names '3', which is not in row numbers"),
        ("a,b,1\n", "two ends"),
        ("a,b\n", "column 'name' or column 'other'"),
        ("x,y\n", "more than one row"),
    ],
)
def test_doubtful_edge_lists(save, content, message):
    names = pd.DataFrame({"name": list("abc"), "other": list("bca"), "kind": list("xxy")})
    with pytest.raises(ValueError, match=message):
        tables.read_edges(save(content), names)


def test_names_that_suggest_identifiers(save):
    path = save("CustomerID,zip_code,No.,id,acid,paid,NO\n" + "1,2,3,4,5,6,7\n")
    assert sl.read_table(path).set_aside == ["CustomerID", "zip_code", "No.", "id"]
    assert sl.read_table(path, columns=["id", "acid"]).identifier_like == ["id"]


def test_labels_keep_text_as_text_and_spare_the_input(save):
    source = save(PLAIN)
    names = pd.DataFrame({"cluster": ["=1+1", "007", "-3", 'a,"b"']})
    written = tables.write_labels(source, names, np.arange(4), inputs=[source])
    assert source.read_text() == PLAIN
    rows = list(csv.reader(written.read_text("utf-8-sig").splitlines()))
    assert rows == [
        ["cluster_2", "cluster"],
        ["'=1+1", "0"],
        ["007", "1"],
        ["-3", "2"],
        ['a,"b"', "3"],
    ]


@pytest.mark.parametrize(
    "content",
    [
        "region,2020\nN,5.1\nS,9\n",
        "2020\n5\n7\n",
    ],
)
def test_a_year_is_not_clustered_as_a_row(save, content):
    with pytest.raises(ValueError, match="header or data"):
        sl.read_table(save(content))
    assert sl.read_table(save(content), header=True).columns[0] == "2020"


def test_a_first_value_that_only_looks_like_a_year(save):
    assert sl.read_table(save("1987\n1200\n3400\n")).X.ravel().tolist() == [1987, 1200, 3400]


def test_a_long_field(save):
    ring = ", ".join(f"{i}.123456789012 {i}.987654321098" for i in range(4000))
    table = sl.read_table(
        save("x,shape\n" + "".join(f'{x},"POLYGON (({ring}))"\n' for x in (4, 5)))
    )
    assert table.X.tolist() == [[4], [5]] and len(table.cells["shape"].iloc[0]) > 2**17
    with pytest.raises(ValueError, match="column 'shape'") as error:
        sl.read_table(save("x,shape\n" + f'1,"POLYGON (({ring}))"\n'), columns=["shape"])
    assert len(str(error.value)) < 200


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book, folder, old=b"", new=b""):
    book.save(folder / "plain.xlsx")
    with (
        zipfile.ZipFile(folder / "plain.xlsx") as plain,
        zipfile.ZipFile(folder / "a.xlsx", "w") as edited,
    ):
        for name in plain.namelist():
            edited.writestr(name, plain.read(name).replace(old, new))
    return folder / "a.xlsx"


def test_workbook_codes_and_huge_numbers(tmp_path):
    book = workbook(["area", "kg", "card"], [1001, 5.97e24, 123456789012345e3], [6037, 3e17, 7])
    book.active["A2"].number_format = book.active["A3"].number_format = "00000"
    table = sl.read_table(saved(book, tmp_path))
    assert table.X.tolist() == [[5.97e24], [3e17]]
    assert table.cells["area"].tolist() == ["01001", "06037"]


def test_a_hidden_sheet_is_read_only_by_name(tmp_path):
    book = workbook(["old"], [1])
    book.create_sheet("shown").append([5, 6.5])
    book.active = 1
    book["Sheet"].sheet_state = "hidden"
    assert sl.read_table(saved(book, tmp_path)).X.tolist() == [[5, 6.5]]
    assert sl.read_table(saved(book, tmp_path), sheet="Sheet").X.tolist() == [[1]]


def test_formulas_count_only_once_they_are_calculated(tmp_path):
    book = workbook(["x", "twice"], [1, "=2*A2"], [1, "=2*A3"])
    book.save(tmp_path / "b.xlsx")
    sheet = zipfile.ZipFile(tmp_path / "b.xlsx").read("xl/worksheets/sheet1.xml")
    empty = sheet.split(b"</f>")[1].split(b"</c>")[0]
    for stored in (empty, b"<v>0</v>"):
        path = saved(book, tmp_path, b"</f>" + empty, b"</f>" + stored)
        with pytest.raises(ValueError, match="row 2, column 'twice': a formula has no stored"):
            sl.read_table(path)
        assert sl.read_table(path, columns=["x"]).X.shape == (2, 1)
    calculated = saved(book, tmp_path, b"</f>" + empty, b"</f><v>2</v>")
    assert sl.read_table(calculated).X.tolist() == [[1, 2], [1, 2]]


def test_a_strict_workbook_is_named(tmp_path):
    usual = b"schemas.openxmlformats.org/spreadsheetml/2006"
    with pytest.raises(ValueError, match="Strict Open XML"):
        sl.read_table(saved(workbook([1]), tmp_path, usual, b"purl.oclc.org/ooxml/spreadsheetml"))
