"""Tables in the shapes that statistics offices export."""

import numpy as np
import pandas as pd
import pytest

import scaffold_lib as sl
from scaffold_lib import tables

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.tables.TableWarning")

INCOME = "Estimate!!Income (dollars, adjusted)"
WITH_GAPS = {
    "World Bank": '"Source","Made up",\n\n"Country","Code","2019","2020","2021",\n'
    '"A","AA","1.5","2","",\n"B","BB","","9","",\n"C","CC","3","4","",\n',
    "Eurostat": "unit,geo\\TIME_PERIOD\t2020 \t2021 \n"
    "PC,A\t1.5 b\t2 \nPC,B\t: c\t9 \nPC,C\t3 \t4 ep\n",
    "ACS": f'"GEO_ID","B01","B02","B03",\n"Geography","{INCOME}","Error","Rate",\n'
    '"1400US01","1.5","2","(X)",\n"1400US02","250,000+","***","(X)",\n"1400US03","3","4","(X)",\n',
}


@pytest.fixture
def save(tmp_path):
    def write(content):
        (tmp_path / "data.csv").write_text(content)
        return tmp_path / "data.csv"

    return write


@pytest.mark.parametrize("content", WITH_GAPS.values(), ids=WITH_GAPS)
def test_gaps_are_an_error_or_are_left_out_and_keep_their_lines(save, content, tmp_path):
    with pytest.raises(ValueError, match='missing="drop"'):
        sl.read_table(save(content))
    table = sl.read_table(save(content), missing="drop")
    assert table.X.tolist() == [[1.5, 2], [3, 4]] and len(table.cells) == 2
    assert f"left out 1 incomplete rows: {list(table.dropped.index)}" in table.notes
    study = tables.Study(save(content), missing="drop")
    written = study.write(sl.solve(study.X, k=2), tmp_path)[0]
    assert pd.read_csv(written, dtype=str, na_filter=False)["cluster"].tolist() == ["0", "", "1"]


def test_either_header_row_names_a_column_commas_and_all(save):
    path = save(WITH_GAPS["ACS"])
    for name in ("B01", INCOME):
        table = sl.read_table(path, columns=[name], missing="drop")
        assert (table.columns, table.X.tolist()) == ([name], [[1.5], [3]])
    study = tables.Study(path, f"{INCOME}, B02", "GEO_ID", missing="drop")
    assert list(study.features) == [INCOME, "B02"] and list(study.names) == ["1400US01", "1400US03"]


def test_percent_and_currency_are_numbers(save):
    path = save('name,people,income,poverty\na,5,"$43,394",17.7%\nb,6,-$900,6%\n')
    assert sl.read_table(path).columns == ["people", "income", "poverty"]
    assert sl.read_table(path, columns=["income"]).X.tolist() == [[43394], [-900]]
    assert sl.read_table(path, columns=["poverty"]).X.tolist() == [[17.7], [6]]
    assert sl.read_table(save("n;x\na;1.200,50 €\nb;3 €\n"), columns="x").X.tolist() == [
        [1200.5],
        [3],
    ]
    with pytest.raises(ValueError, match="mixes the units"):
        sl.read_table(save("n,x\na,$1\nb,€2\n"), columns="x")


def test_census_codes_and_sentinels(save):
    path = save("NAME,B01,state,county,tract\na,40,48,201,3101\nb,-666666666,48,203,3102\n")
    with pytest.raises(ValueError, match="row 3, column 'B01': '-666666666' is a code"):
        sl.read_table(path)
    assert sl.read_table(path, missing="drop").X.tolist() == [[40]]
    assert sl.read_table(save("place,block,x\n1,2,3\n")).X.shape == (1, 3)


def test_coordinates_connect_but_are_not_clustered(save):
    rows, columns = np.divmod(np.arange(144), 18)
    values = 4 * (columns // 6 == 1) + np.random.default_rng(0).normal(0, 0.2, 144)
    frame = pd.DataFrame({"array_row": rows, "array_col": columns, "PC1": values})
    study = tables.Study(save(frame.to_csv(index=False)), coordinates="array_row, array_col")
    fit = sl.solve(study.X, study.scaffold()[0], k=3, rtol=0.1)
    assert list(study.features) == ["PC1"] and np.mean(fit.labels == columns // 6) > 0.97
