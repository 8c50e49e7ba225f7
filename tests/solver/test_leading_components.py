from dataclasses import replace

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import bordered_problem, stop_after
from scaffold_lib.solver import leading_components, plan
from scaffold_lib.solver.branch_and_price import PriceBound

pytestmark = pytest.mark.filterwarnings("ignore::scaffold_lib.IncompleteWarning")


def widened(X, seed):
    """The same rows along some directions of twelve, with a little noise in all, and far away."""
    rng = np.random.default_rng(seed)
    noise = rng.choice([0, 0.02, 0.3]) * rng.normal(size=(len(X), 12))
    return X @ rng.normal(size=(X.shape[1], 12)) / 3 + noise + 10.0 ** rng.integers(7)


@pytest.fixture
def alone(monkeypatch):
    """The other bounds stay out of it, and it tries every rung."""
    monkeypatch.setattr(plan, "BOUNDS", plan.BOUNDS[:2] + plan.BOUNDS[3:])
    monkeypatch.setattr(plan.BOUNDS[1], "lane", lambda _: None)
    monkeypatch.setattr(leading_components, "LADDER", (1, 2, 4))
    monkeypatch.setattr(leading_components, "MOST_LOST", np.inf)
    monkeypatch.setattr(leading_components, "WORTH", 1e9)
    assert PriceBound not in plan.BOUNDS


def test_no_bound_passes_the_optimum_wherever_the_fit_is_stopped(alone, monkeypatch):
    proofs = 0
    for seed in range(30):
        X, H, options = bordered_problem(seed)
        X = widened(X, seed)
        optimum = naive.solve(X, H.edges, **options)[0]
        for slices in (10, 40, 150, 600):
            stop_after(slices, monkeypatch)
            fit = sl.solve(X, H, **options, method="bound", workers=1, time_limit=None)
            assert max([fit.lower_bound, *fit.history[:, 1]]) <= optimum * (1 + 1e-9)
            if fit.certificate is not None:
                assert sl.verify(X, H, fit).lower_bound <= optimum * (1 + 1e-9)
                proofs += "components" in dict(fit.certificate.others)
    assert proofs >= 20


def test_its_proof_is_saved_and_does_not_serve_for_other_axes(alone, tmp_path):
    H, rng = sl.scaffolds.grid((4, 4)), np.random.default_rng(0)
    X = rng.normal(size=(16, 2)) @ rng.normal(size=(2, 30))
    sl.solve(X, H, k=4, border=5, method="bound").save(tmp_path / "a.fit")
    fit = sl.load_fit(tmp_path / "a.fit")
    assert sl.verify(X, H, fit).status == "optimal"
    [(kind, proof)] = fit.certificate.others
    others = ((kind, proof | {"axes": np.eye(30, 2)}),)
    with pytest.raises(sl.CertificateError, match="earns more than the toll"):
        sl.verify(X, H, replace(fit, certificate=replace(fit.certificate, others=others)))
