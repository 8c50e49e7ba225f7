"""The notebooks as commands."""

import json
import re
import subprocess
import sys

import geopandas
import nbformat
import numpy as np
import pandas as pd
import pytest
import shapely

import scaffold_lib as sl
from cases import ROOT
from scaffold_paper.designs import moons

pytestmark = pytest.mark.slow


def start(name, folder, **parameters):
    command = [
        sys.executable,
        "-m",
        "papermill",
        ROOT / f"notebooks/{name}.ipynb",
        folder / "out.ipynb",
    ]
    for key, value in ({"output_dir": folder} | parameters).items():
        command += ["-p", key, str(value)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def papermill(name, folder, **parameters):
    run = start(name, folder, **parameters)
    assert run.returncode == 0 and "unknown parameter" not in run.stderr, run.stderr
    cells = nbformat.read(folder / "out.ipynb", 4).cells
    return [output for cell in cells for output in cell.get("outputs", [])]


def printed(outputs):
    return "".join(output.get("text", "") for output in outputs)


def test_moons_takes_its_parameters(tmp_path):
    options = {"seed": 77, "q": 1, "noise": 0.05, "prune": True, "replicates": 1}
    text = printed(papermill("05_moons", tmp_path, **options))
    X, _ = moons(0.05, [77, 0])
    fit = sl.solve(X, sl.scaffolds.knn(X, 1) | sl.scaffolds.pruned_mst(X), k=2)
    assert f"q = 1, noise 0.05, pruned: optimal, SSE {fit.sse:.3f}" in text
    assert "of our 9 searches" in text  # three scaffolds at three levels, once
    assert (tmp_path / "05_moons_four_panels.png").is_file()


def test_your_data_with_awkward_text_an_edge_list_and_a_floor(tmp_path):
    names = ["=cmd()", "<b>bold</b>", "$x^$", "007", "e", "f"]
    rows = zip(names, [0, 0, 9, 9, 0, 0], [1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 9], strict=True)
    table = "name;$\\bad{$;<i>y;people\n" + "".join(f"{n};{x},5;{y};{p}\n" for n, x, y, p in rows)
    (tmp_path / "mine.csv").write_text(table)
    (tmp_path / "edges.csv").write_text("".join(f"{names[i]},{names[i + 1]}\n" for i in range(5)))
    files = {"table": tmp_path / "mine.csv", "edges": tmp_path / "edges.csv"}
    options = {"k": 2, "size_column": "people", "min_size": 5, "standardise": "false"}
    options["columns"] = "$\\bad{$,<i>y"  # the second only counts the rows
    outputs = papermill("09_your_data", tmp_path, **files, **options)

    labels = pd.read_csv(tmp_path / "mine_labels.csv", dtype=str)
    assert labels["name"].tolist() == ["'=cmd()", *names[1:]]
    assert "".join(labels["cluster"]) == "000001" and files["table"].read_text() == table
    assert "SSE 107.2," in printed(outputs)  # in the table's own units
    assert "edges between column 'name'" in printed(outputs)
    html = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert "&lt;b&gt;bold" in html and "<b>" not in html and "<i>" not in html
    assert "<span>$</span>x^<span>$</span>" in html  # or MathJax would pair them


@pytest.mark.parametrize(("typed", "meant"), [("K", "k"), ("standardize", "standardise")])
def test_a_mistyped_parameter_is_an_error_that_names_the_nearest(tmp_path, typed, meant):
    run = start("09_your_data", tmp_path, **{typed: 2})
    assert run.returncode != 0 and f"did you mean {meant!r}" in run.stderr


def test_text_that_papermill_takes_for_a_number(tmp_path):
    (tmp_path / "7").write_text("name,x\né,1\nb,2\nc,9\n", "cp1252")
    papermill("09_your_data", tmp_path, table=7, k=2, output_dir=2026, encoding=1252)
    assert pd.read_csv(tmp_path / "2026" / "7_labels.csv").to_numpy().tolist() == [
        ["é", 0],
        ["b", 0],
        ["c", 1],
    ]


def test_a_shapefile_with_an_island_becomes_a_map_and_a_geopackage(tmp_path):
    boxes = [shapely.box(x, 0, x + 1, 1) for x in (0, 1, 2, 3, 4, 7)]
    values = {"name": list("abcdef"), "x": [1, 1, 2, 2, 2, 2], "people": [3, 1, 2, 2, 1, 3]}
    geopandas.GeoDataFrame(values, geometry=boxes, crs=4326).to_file(tmp_path / "areas.shp")
    options = {
        "k": "max",
        "size_column": "people",
        "min_size": 4,
        "bridge": True,
        "scaffold": "rook",
    }
    outputs = papermill("09_your_data", tmp_path, table="areas.shp", **options)
    assert "rook borders" in printed(outputs) and "bridged e and f" in printed(outputs)
    assert list(geopandas.read_file(tmp_path / "areas_regions.gpkg")["cluster"]) == [
        0,
        0,
        1,
        1,
        2,
        2,
    ]
    assert sl.load_fit(tmp_path / "areas.fit").status == "optimal"


def test_a_table_a_separate_map_and_compactness_give_one_set_of_files(tmp_path):
    boxes = [shapely.box(x, 0, x + 1, 1) for x in range(6)]
    codes = {"GEOID": [f"0{x}" for x in range(6)]}
    geopandas.GeoDataFrame(codes, geometry=boxes, crs=3857).to_file(tmp_path / "map.gpkg")
    (tmp_path / "a.csv").write_text("area,x\n5,9\n0,0\n1,9\n4,9\n3,9\n2,9\n")
    options = {"shapes": "map.gpkg", "id_column": "area", "compactness": 0.9, "standardise": False}
    outputs = papermill("09_your_data", tmp_path, table="a.csv", k=2, **options)
    assert "the features' own SSE is 54" in printed(outputs)
    assert list(geopandas.read_file(tmp_path / "a_regions.gpkg")["cluster"]) == [0, 1, 1, 0, 0, 1]
    assert len(list(tmp_path.glob("a[._]*"))) == 5


def test_balanced_regions_within_states_beside_a_zoning(tmp_path):
    boxes = [shapely.box(x, y, x + 1, y + 1) for x in range(4) for y in range(2)]
    values = {"name": list("abcdefgh"), "x": [0, 9, 0, 9, 5, 5, 1, 1], "people": 10}
    values |= {"state": list("WWWWEEEE"), "old": list("ppqqrrss")}
    geopandas.GeoDataFrame(values, geometry=boxes, crs=3857).to_file(tmp_path / "a.gpkg")
    options = {"size_column": "people", "group_column": "state", "start_column": "old"}
    options |= {"k": 4, "balance": 0.02, "border": 0.1, "standardise": False, "scaffold": "rook"}
    text = printed(papermill("09_your_data", tmp_path, table="a.gpkg", **options))
    assert list(pd.read_csv(tmp_path / "a_labels.csv")["cluster"]) == [0, 1, 0, 1, 2, 2, 3, 3]
    assert (
        "'old' has 4 regions and an objective of 81.4\n"
        "beside that zoning as given, our objective is 99.5% lower" in text
    )
    assert "The size limits allow no other K" in text and f"in the folder {tmp_path}" in text
    record = json.loads((tmp_path / "a_run.json").read_text())
    assert record["result"]["objective"] == pytest.approx(0.4)
    assert options.items() <= record["parameters"].items()


@pytest.mark.parametrize(
    ("border", "words"), [(0, "is the automatic one"), ("cv", "held-out rows")]
)
def test_the_data_choose_and_the_notebook_says_why(tmp_path, border, words):
    boxes = [shapely.box(x, y, x + 1, y + 1) for x in range(6) for y in range(6)]
    noise = np.random.default_rng(0).normal(size=(2, 36))
    values = {"smooth": 9 * (np.arange(36) // 12) + noise[0], "noisy": 1000 * noise[1]}
    geopandas.GeoDataFrame(values, geometry=boxes, crs=3857).to_file(tmp_path / "a.gpkg")
    options = {"k": "auto", "border": border, "standardise": "noise", "scaffold": "rook"}
    text = printed(papermill("09_your_data", tmp_path, table="a.gpkg", time_limit=20, **options))
    assert list(pd.read_csv(tmp_path / "a_labels.csv")["cluster"]) == list(np.arange(36) // 12)
    assert "whitened" in text and "the data chose K = 3" in text and words in text
    result = json.loads((tmp_path / "a_run.json").read_text())["result"]
    assert result["penalty"] == sl.load_fit(tmp_path / "a.fit").penalty > 0


def test_counts_get_a_confidence_and_a_risk_which_a_later_run_does_not_cluster(tmp_path):
    boxes = [shapely.box(x, y, x + 1, y + 1) for x in range(4) for y in range(3)]
    people = np.array([1000, 4000, 2000] * 4)
    values = {"name": list("abcdefghijkl"), "cases": people // np.repeat([100, 20], 6)}
    areas = geopandas.GeoDataFrame(values | {"people": people}, geometry=boxes, crs=3857)
    areas.to_file(tmp_path / "a.gpkg")
    options = {"k": 2, "sure": True, "expected_column": "people"}
    text = printed(papermill("09_your_data", tmp_path, table="a.gpkg", **options))
    assert "6 have a raised risk with a probability of at least 0.95: g, h, i, j, k, l" in text
    for read, name in [(pd.read_csv, "a_labels.csv"), (geopandas.read_file, "a_regions.gpkg")]:
        found = read(tmp_path / name)
        assert list(found["cluster"]) == [0] * 6 + [1] * 6 and found["confidence"].min() > 0.99
        assert np.allclose(found["relative_risk"], np.repeat([1 / 3, 5 / 3], 6), atol=0.02)
    assert list(sl.tables.Study(tmp_path / "a_regions.gpkg").features) == ["cases", "people"]


def test_class_breaks_ascend(tmp_path):
    (tmp_path / "a.csv").write_text("x\n90\n1\n40\n2\n95\n41\n")
    outputs = papermill("09_your_data", tmp_path, table="a.csv", k=3, scaffold="complete")
    assert "no scaffold" in printed(outputs)
    text = "".join(output.get("data", {}).get("text/plain", "") for output in outputs)
    assert re.search(r"(?s) 1 +1\.5 +2\n.* 40 +40\.5 +41\n.* 90 +92\.5 +95", text)
