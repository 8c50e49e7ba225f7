"""Writes that are cut short, and fits that belong to other data."""

import os
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import time
from decimal import Decimal

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import scaffold_lib as sl
from scaffold_lib.tables import Study, write_labels

VALUES = [0, 1, 9, 10, 4, 20]
PATH = sl.scaffolds.path(6)


def study_of(folder, order=range(6)):
    areas = geopandas.GeoDataFrame(
        {"v": VALUES}, geometry=[shapely.box(x, 0, x + 1, 1) for x in range(6)], crs=3857
    )
    areas.iloc[list(order)].to_file(folder / "strip.geojson")
    return Study(folder / "strip.geojson")


@pytest.mark.parametrize("mishap", [KeyboardInterrupt, OSError])
@pytest.mark.parametrize(
    "step", [(pd.DataFrame, "to_csv"), (sl.Fit, "save"), (geopandas.GeoDataFrame, "to_file")]
)
def test_a_write_that_is_cut_short_leaves_every_earlier_file(step, mishap, tmp_path, monkeypatch):
    study, out = study_of(tmp_path), tmp_path / "out"
    before = {path: path.read_bytes() for path in study.write(sl.solve(study.X, PATH, k=2), out)}

    def fail(_, path, **options):
        path.write_text("half")
        raise mishap

    monkeypatch.setattr(*step, fail)
    with pytest.raises(mishap):
        study.write(sl.solve(study.X, PATH, k=3), out)
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_a_replaced_file_keeps_its_link_and_its_permissions(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    os.symlink(real, link)
    write_labels(link, pd.DataFrame({"town": ["Bonn"]}), [0])
    assert link.is_symlink() and "Bonn" in real.read_text() and real.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("weights", [None, [1, 2, 3, 4, 5, 6]])
@pytest.mark.parametrize("method", ["dp", "bound"])
def test_only_a_fit_of_these_rows_is_written(method, weights, tmp_path):
    study, shuffled = study_of(tmp_path), study_of(tmp_path, [0, 1, 2, 4, 3, 5])
    fit = sl.solve(study.X, PATH, k=3, weights=weights, method=method)
    for each in (fit, sl.load_fit(study.write(fit, tmp_path)[1])):
        assert len(study.write(each, tmp_path)) == 3
        with pytest.raises(ValueError, match="another order"):
            shuffled.write(each, tmp_path)
    with pytest.raises(ValueError, match="other data"):
        study.write(sl.solve(study.X[:4], k=2), tmp_path)


def test_a_fit_from_an_older_release_is_judged_by_its_sse(tmp_path):
    study, shuffled = study_of(tmp_path), study_of(tmp_path, [5, 1, 2, 3, 4, 0])
    fit = replace(
        sl.solve(study.X, PATH, k=3, weights=np.arange(1, 7), method="bound"), _fingerprint=()
    )
    study.write(fit, tmp_path)
    with pytest.raises(ValueError, match="other data"):
        shuffled.write(fit, tmp_path)
    with pytest.raises(ValueError, match="other data"):
        study.write(replace(fit, certificate=None), tmp_path)


@pytest.mark.parametrize("cell", [" =1+1", "\n=1+1", "\xa0@x", "\t1"])
def test_a_formula_behind_white_space_stays_text(cell, tmp_path):
    path = write_labels(tmp_path / "a.csv", pd.DataFrame({"name": [cell]}), [0])
    assert pd.read_csv(path)["name"][0] == f"'{cell}"


def test_only_a_run_on_the_same_table_replaces_its_files(tmp_path):
    def written(year, k):
        (tmp_path / year).mkdir(exist_ok=True)
        study = study_of(tmp_path / year)
        return study.write(sl.solve(study.X, PATH, k=k), tmp_path / "out")[1].name

    runs = [("y19", 2), ("y20", 3), ("y19", 4), ("y20", 5)]
    assert [written(*run) for run in runs] == ["strip.fit", "strip_2.fit"] * 2
    assert [sl.load_fit(tmp_path / "out" / f"strip{end}.fit").k for end in ("", "_2")] == [4, 5]


def test_a_file_of_unknown_origin_is_kept(tmp_path):
    study, own = study_of(tmp_path), tmp_path / "strip_labels.csv"
    own.write_text("mine")
    assert study.write(sl.solve(study.X, k=2), tmp_path)[0].name == "strip_2_labels.csv"
    assert own.read_text() == "mine"


def test_a_geopackage_that_is_open_is_refused(tmp_path):
    study = study_of(tmp_path)
    labels, _, regions = study.write(sl.solve(study.X, PATH, k=2), tmp_path)
    before = labels.read_bytes()
    with closing(sqlite3.connect(regions)) as gis:
        gis.executescript("pragma journal_mode=wal; update gpkg_contents set description = 'x'")
        with pytest.raises(PermissionError, match=r"strip_regions\.gpkg is open"):
            study.write(sl.solve(study.X, PATH, k=3), tmp_path)
    assert labels.read_bytes() == before
    study.write(sl.solve(study.X, PATH, k=3), tmp_path)
    assert geopandas.read_file(regions)["cluster"].max() == 2


@pytest.mark.parametrize(
    ("values", "first"),
    [
        (pd.to_timedelta([1, 2], unit="h"), "0 days 01:00:00"),
        (np.array([1.5, 2], np.float16), 1.5),
        (np.array([2**64 - 1, 2], np.uint64), str(2**64 - 1)),
        (np.array([7, 2], np.uint64), 7),
        ([Decimal(10**17 + 1), Decimal(2)], str(10**17 + 1)),
        ([time(9, 30), None], "09:30:00"),
        (pd.period_range("2020-01", periods=2, freq="M"), "2020-01"),
        (pd.Categorical(["a", "b"]), "a"),
    ],
)
def test_a_column_that_a_geopackage_has_no_type_for_is_kept(values, first, tmp_path):
    points = shapely.points([0, 1], [0, 0])
    areas = geopandas.GeoDataFrame({"v": [1, 9], "extra": values}, geometry=points, crs=3857)
    areas.to_parquet(tmp_path / "a.parquet")
    study = Study(tmp_path / "a.parquet", "v")
    regions = study.write(sl.solve(study.X, k=2), tmp_path)[2]
    assert geopandas.read_file(regions)["extra"][0] == first


def test_what_is_read_only_is_refused_by_its_own_name(tmp_path):
    (tmp_path / "kept.csv").touch(0o444)
    (tmp_path / "locked").mkdir(0o555)
    for path in (tmp_path / "kept.csv", tmp_path / "locked" / "new" / "a.csv"):
        with pytest.raises(PermissionError) as error:
            write_labels(path, pd.DataFrame({"town": ["Bonn"]}), [0])
        assert error.value.filename == str(path)
    assert (tmp_path / "kept.csv").read_text() == ""


def test_a_replaced_file_keeps_its_group(tmp_path):
    (path := tmp_path / "a.csv").touch()
    group = 4242 if os.geteuid() == 0 else max(os.getgroups())
    os.chown(path, -1, group)
    assert write_labels(path, pd.DataFrame({"town": ["Bonn"]}), [0]).stat().st_gid == group


def test_labels_meet_identifiers_that_count_the_files_rows(tmp_path):
    cells = pd.DataFrame({"t": ["a", None, "c", "d"]}, [2, 3, 4, 5])
    path = write_labels(tmp_path / "a.csv", cells, pd.Series([0, 0, 1, 1]))
    assert pd.read_csv(path, na_filter=False).to_dict("list") == {
        "t": ["a", "", "c", "d"],
        "cluster": [0, 0, 1, 1],
    }
