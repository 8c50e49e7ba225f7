import ast
from dataclasses import replace

import numpy as np
import pytest

import scaffold_lib as sl
from cases import ROOT
from scaffold_lib import baselines, scaffolds
from scaffold_lib.certificate import Cuts, Dual, Leaf


@pytest.fixture(scope="module")
def proof():
    """Noise on a grid, which takes both connectivity cuts and branching."""
    X = np.random.default_rng(0).normal(size=(25, 3))
    H = scaffolds.radius(np.argwhere(np.ones((5, 5))), 1)
    fit = sl.solve(X, H, k=4, method="bound")
    assert fit.status == "optimal" and sl.verify(X, H, fit).leaves > 1
    return X, H, fit


def with_leaves(fit, leaves):
    return replace(fit, certificate=replace(fit.certificate, leaves=tuple(leaves)))


def with_duals(fit, change):
    leaves = fit.certificate.leaves
    return with_leaves(
        fit, [replace(x, dual=x.dual and replace(x.dual, **change(x.dual))) for x in leaves]
    )


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda d: {"multipliers": -d.multipliers}, "negative"),
        (lambda d: {"multipliers": d.multipliers * np.nan}, "negative"),
        (lambda d: {"multipliers": d.multipliers / 2}, "prove a bound"),
        (lambda d: {"multipliers": d.multipliers[1:]}, "malformed"),
        (lambda d: {"signs": d.signs - 1}, "negative"),
        (lambda d: {"signs": d.signs[1:]}, "do not fit"),
        (lambda d: {"cap": 0.1}, "prove a bound"),
        (lambda d: {"cuts": d.cuts._replace(members=d.cuts.members * 0)}, "do not separate"),
        (lambda d: {"cuts": d.cuts._replace(parents=d.cuts.parents + 1)}, "not earlier"),
        (lambda d: {"cuts": d.cuts._replace(ends=d.cuts.ends - 25)}, "names no row"),
    ],
)
def test_tampered_multipliers_and_cuts_are_refused(proof, change, complaint):
    X, H, fit = proof
    with pytest.raises(sl.CertificateError, match=complaint):
        sl.verify(X, H, with_duals(fit, change))


def test_a_missing_or_doubled_branch_is_refused(proof):
    X, H, fit = proof
    first, *others = fit.certificate.leaves
    for leaves in (others, [], [others[0], *others]):
        with pytest.raises(sl.CertificateError, match="cover"):
            sl.verify(X, H, with_leaves(fit, leaves))
    with pytest.raises(sl.CertificateError, match="prove a bound"):
        sl.verify(X, H, with_leaves(fit, [replace(first, decisions=(), dual=None)]))


def test_false_claims_are_refused(proof):
    X, H, fit = proof
    worse = np.minimum(np.arange(25) // 5, 3)
    sse = baselines.sse(X, worse)
    for claim, complaint in [
        ({"lower_bound": fit.objective * 1.01}, "prove a bound"),
        ({"objective": fit.objective * 0.99}, "objective"),
        ({"labels": np.arange(25) % 4}, "feasible"),
        ({"labels": worse, "objective": sse, "sse": sse}, "gap"),
        ({"status": "infeasible"}, "infeasibility"),
        ({"certificate": None}, "bound"),
    ]:
        with pytest.raises(sl.CertificateError, match=complaint):
            sl.verify(X, H, replace(fit, **claim))


def test_the_proof_does_not_carry_over_to_other_inputs(proof):
    X, H, fit = proof
    for points, graph in [(X, None), (X, scaffolds.complete(25)), (X[::-1], H), (X[1:], H)]:
        with pytest.raises(sl.CertificateError):
            sl.verify(points, graph, fit)


def test_the_verifier_imports_nothing_of_ours():
    nodes = ast.walk(ast.parse((ROOT / "scaffold_lib" / "verifier.py").read_text()))
    sources = {"." * n.level + (n.module or "") for n in nodes if isinstance(n, ast.ImportFrom)}
    assert sources <= {"dataclasses", "functools", "typing", "numpy.typing"}


def test_a_huge_empty_cut_cannot_round_other_terms_away(proof):
    X, H, fit = proof
    ends = np.argwhere(np.ones((25, 25)))
    cuts = Cuts(ends, np.arange(626), ends[:, 0], np.full(625, -1))  # Z[i, j] <= Z[i, i]
    multipliers = np.where(ends[:, 0] == ends[:, 1], 1e30, 1e3)
    dual = Dual(0, np.inf, cuts, multipliers, np.zeros(25), np.zeros(25 * 13))
    with pytest.raises(sl.CertificateError, match="prove a bound"):
        sl.verify(X, H, with_leaves(fit, [Leaf((), dual)]))
