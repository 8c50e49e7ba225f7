import json
import zipfile
from dataclasses import fields, replace

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import ROOT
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


def test_only_a_further_kind_of_proof_makes_format_2(tmp_path):
    plain, path = sl.load_fit(ROOT / "tests" / "format_1.fit"), tmp_path / "a.fit"
    new = replace(plain.certificate, others=(("new", {"values": np.arange(3.0), "toll": 2.0}),))
    nested = replace(plain.certificate, more_blocks=(new,))
    for certificate, version in [(plain.certificate, 1), (nested, 2), (new, 2)]:
        replace(plain, certificate=certificate).save(path)
        with zipfile.ZipFile(path) as archive:
            text = archive.read("fit.json")
        assert json.loads(text)["format"] == version and (b"others" in text) == (version == 2)
    [(kind, proof)] = sl.load_fit(path).certificate.others
    assert (kind, proof["values"].tolist(), proof["toll"]) == ("new", [0, 1, 2], 2)


def test_format_1_still_opens():
    fit, line = sl.load_fit(ROOT / "tests" / "format_1.fit"), [0, 9, 1, 8, 2, 7, 3]
    verdict = sl.verify(line, scaffolds.path(7), fit, k=3, min_size=2, max_size=3)
    assert verdict.status == "optimal" and verdict.objective == pytest.approx(
        naive.sse(line, fit.labels)
    )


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
