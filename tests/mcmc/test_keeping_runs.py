import _thread
import pickle
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scaffold_lib as sl
from scaffold_lib.mcmc import chains, storage

pytestmark = pytest.mark.filterwarnings("ignore:the chains disagree")

H = sl.scaffolds.grid((3, 4))
X = pd.DataFrame(np.random.default_rng(0).gamma(3, size=(12, 2)), list("abcdefghijkl"))
MODELS = {
    "NGGP": {"prior": sl.NGGP()},
    "finite": {"prior": sl.FiniteMixture(3), "guide": H},
    "Potts": {"prior": sl.Potts(H, 0.3, 0.5)},
    "counts": {"prior": sl.Potts(H, 0.3, k=3), "likelihood": sl.Poisson(np.full((12, 2), 3))},
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def sample(model, data=X, **options):
    return sl.sample_posterior(data, **model, **{"sweeps": 6, "thin": 2, "seed": 0} | options)


@each_model
def test_thinning_keeps_every_so_many_draws_whatever_the_workers(model):
    thinned = sample(model, sweeps=20, thin=3, warmup=70, workers=1)
    whole = sample(model, sweeps=60, thin=1, warmup=70, workers=3)
    assert np.array_equal(thinned.labels, whole.labels[:, 2::3]) and thinned.thin == 3


@each_model
def test_chains_go_on_from_their_last_draws(model, monkeypatch):
    first, made = sample(model, chains=3), []
    for module, name in [("posterior", "make_chain"), ("mcmc.potts_start", "make_potts_chain")]:
        make = getattr(__import__(f"scaffold_lib.{module}", fromlist=[name]), name)
        monkeypatch.setattr(
            f"scaffold_lib.{module}.{name}",
            lambda *given, make=make: made.append(given[1:]) or make(*given),
        )
    later = sample(model, start=first, thin=None)
    assert np.array_equal([each[0] for each in made], first.labels[:, -1])
    assert first.log_u is None or [each[1] for each in made] == list(first.log_u[:, -1])
    assert later.labels.shape == (3, 6, 12) and later.thin == 2


def test_a_start_of_labels_is_kept_where_no_move_pays():
    data, start = np.repeat([0, 100, 200], 4), np.repeat(list("zyx"), 4)
    options = {"likelihood": sl.Spherical(1), "start": start, "warmup": 0}
    run = sample({"prior": sl.Potts(H, 5)}, data, **options)
    assert (run.labels == np.repeat([0, 1, 2], 4)).all()


@each_model
def test_a_run_comes_back_whole(model, tmp_path):
    run, regions = sample(model, seed=None).head(5), pd.Series(np.arange(12) // 5, X.index)[::-1]
    run.save(tmp_path / "a.run")
    for loaded in (sl.load_posterior(tmp_path / "a.run"), pickle.loads(pickle.dumps(run))):
        for name in (field.name for field in fields(run) if field.name[0] != "_"):
            assert np.array_equal(getattr(loaded, name), getattr(run, name))
        assert np.array_equal(loaded.confidence(regions), run.confidence(regions.sort_index()))
        assert np.array_equal(sample(model, start=loaded).labels, sample(model, start=run).labels)
        if isinstance(model["prior"], sl.Potts):
            assert np.array_equal(loaded.probability_above(2), run.probability_above(2))
            assert np.array_equal(loaded.cut_probability(), run.cut_probability())


def test_format_1_still_opens():
    run = sl.load_posterior(Path(__file__).parent / "saved" / "format_1.run")
    assert run.point_estimate().tolist() == [0, 0, 1, 1] and run.cut_probability()[1] == 1
    assert run.means().ravel() == pytest.approx([0.6, 0.6, 10.4, 10.4], abs=0.1)


@pytest.mark.parametrize("value", [np.array(None), np.array("x"), -np.ones((4, 6, 12), int), 99])
def test_a_forged_array_is_refused_or_harmless(value, tmp_path):
    sample(MODELS["Potts"]).save(path := tmp_path / "a.npz")
    arrays, refused = dict(np.load(path)), set()
    for name in arrays:
        np.savez(path, **arrays | {name: value})
        try:
            assert sl.load_posterior(path).means().shape == X.shape
        except ValueError as error:
            assert str(error).startswith("a.npz")
            refused.add(name)
    assert {"labels", "ends", "n_clusters", "format", "totals", "index"} <= refused


def test_damage_size_and_a_failed_save(tmp_path, monkeypatch):
    (run := sample(MODELS["Potts"])).save(path := tmp_path / "a.run")
    content = path.read_bytes()
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("os.fsync", lambda _: 1 / 0)
        sample(MODELS["NGGP"]).save(path)
    assert path.read_bytes() == content
    for place in range(0, len(content), 23):
        path.write_bytes(content[:place] + bytes([content[place] ^ 85]) + content[place + 1 :])
        try:
            assert np.array_equal(sl.load_posterior(path).means(), run.means())
        except ValueError as error:
            assert str(error).startswith("a.run")
    path.write_bytes(content)
    monkeypatch.setattr(storage, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match="past 100"):
        sl.load_posterior(path)


@each_model
def test_an_interrupt_keeps_the_draws_so_far(model, monkeypatch):
    take_slice, pressed = chains.Runner._slice, []

    def pressing(self, number, stride):
        if self.kept >= 3 and not pressed:
            pressed.append(_thread.interrupt_main())
        return take_slice(self, number, 7)

    monkeypatch.setattr(chains.Runner, "_slice", pressing)
    with pytest.raises(KeyboardInterrupt) as caught:
        sample(model, sweeps=10**6, workers=1)
    monkeypatch.undo()
    run = caught.value.run
    assert 3 <= run.labels.shape[1] < 10**6
    assert np.array_equal(run.labels, sample(model, sweeps=run.labels.shape[1]).labels)
