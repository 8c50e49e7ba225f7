import json
import zipfile
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from scaffold_lib import scaffolds
from scaffold_lib.certificate import storage

X = np.random.default_rng(0).normal(size=(16, 3))
GRID = scaffolds.radius(np.argwhere(np.ones((4, 4))), 1)


@pytest.mark.parametrize(
    "options",
    [
        {"k": 4, "method": "bound", "max_size": 6},
        {"k": "max", "min_size": 5, "method": "bound"},
        {"penalty": 2, "method": "dp"},
        {"k": 9, "min_size": 2},
    ],
)
def test_a_fit_comes_back_whole(options, tmp_path):
    fit = sl.solve(X, GRID, **options)
    fit.save(tmp_path / "new" / "a.fit")
    loaded = sl.load_fit(str(tmp_path / "new" / "a.fit"))
    for name in {field.name for field in fields(fit)} - {"certificate"}:
        assert np.array_equal(getattr(loaded, name), getattr(fit, name))
    assert repr(loaded.certificate) == repr(fit.certificate)
    assert fit.certificate is None or sl.verify(X, GRID, loaded) == sl.verify(X, GRID, fit)


@pytest.mark.parametrize(("version", "border"), [(1, 0), (2, 0), (3, [1, 2, 3, 4, 5, 6])])
def test_every_released_format_opens_and_saves_again(version, border, tmp_path):
    path, line = Path(__file__).parent / "saved" / f"format_{version}.fit", [0, 9, 1, 8, 2, 7, 3]
    assert json.loads(zipfile.ZipFile(path).read("fit.json"))["format"] == version
    sl.load_fit(path).save(tmp_path / "again.fit")
    for fit in map(sl.load_fit, [path, tmp_path / "again.fit"]):
        verdict = sl.verify(
            line, scaffolds.path(7), fit, k=3, min_size=2, max_size=3, border=border
        )
        borders = np.sum(np.diff(fit.labels) * border)
        assert verdict.status == "optimal"
        assert verdict.objective == pytest.approx(naive.sse(line, fit.labels) + borders)


@pytest.fixture
def saved(tmp_path):
    sl.solve(X[:7], k=2, method="bound").save(tmp_path / "a.fit")
    return tmp_path / "a.fit"


def test_damage_anywhere_is_an_error_or_harmless(saved):
    content, fit = saved.read_bytes(), sl.load_fit(saved)
    for place in range(0, len(content), 3):
        for damaged in (
            content[:place],
            content[:place] + bytes([content[place] ^ 85]) + content[place + 1 :],
        ):
            saved.write_bytes(damaged)
            try:
                assert sl.verify(X[:7], None, sl.load_fit(saved)).objective == pytest.approx(
                    fit.sse
                )
            except ValueError as error:
                assert str(error).startswith("a.fit")


def test_a_newer_or_oversized_file_is_named(saved, monkeypatch):
    with zipfile.ZipFile(saved.with_name("b.fit"), "w") as archive:
        archive.writestr("fit.json", json.dumps({"format": 4}))
    with pytest.raises(ValueError, match="format 4 is newer"):
        sl.load_fit(saved.with_name("b.fit"))
    monkeypatch.setitem(storage.MAX_BYTES, "arrays.bin", 10)
    with pytest.raises(ValueError, match="too large"):
        sl.load_fit(saved)


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    before = saved.read_bytes()
    monkeypatch.setattr("os.fsync", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        sl.solve([1, 2, 3], k=2).save(saved)
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize("value", [[0, 1, 1], "text", 7, None, {}, {"type": "Leaf"}, "array"])
def test_a_field_of_the_wrong_type_is_damage_or_harmless(saved, value):
    with zipfile.ZipFile(saved) as archive:
        record, arrays = json.loads(archive.read("fit.json")), archive.read("arrays.bin")
    value = record["fit"]["certificate"]["weights"] if value == "array" else value
    refused = set()
    for name in record["fit"]:
        with zipfile.ZipFile(saved, "w") as archive:
            archive.writestr(
                "fit.json", json.dumps(record | {"fit": record["fit"] | {name: value}})
            )
            archive.writestr("arrays.bin", arrays)
        try:
            assert repr(sl.load_fit(saved))
        except ValueError as error:
            assert str(error).startswith("a.fit is damaged")
            refused.add(name)
    assert {"type", "status", "history"} <= refused and ("labels" in refused) == (value is not None)
