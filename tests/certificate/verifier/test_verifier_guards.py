"""Each guard in the verifier refuses a forgery of its own, and no guard is left out."""

import ast
import traceback
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import scaffold_lib as sl
from scaffold_lib import scaffolds
from scaffold_lib.certificate import Cuts, Decision, Dual, Leaf, Piece

X, PATH = np.array([0, 1, 10, 11, 20, 21.0]), scaffolds.path(6)
ROOT_ONLY = (Leaf((), None),)


@cache
def honest():
    return sl.solve(X, PATH, k=3, method="bound")


def claim(X=X, H=PATH, stated=None, **claims):
    return lambda: sl.verify(X, H, replace(honest(), **claims), **stated or {})


def proof(claims=None, **parts):
    def forge():
        certificate = replace(honest().certificate, **parts)
        return sl.verify(X, PATH, replace(honest(), **claims or {}, certificate=certificate))

    return forge


def dual(ends=(0, 2), start=(0, 1), members=(1,), parents=(-1,), **parts):
    cuts = Cuts(*map(np.array, ([ends], start, members, parents)))
    valid = Dual(0, np.inf, cuts, np.ones(1), np.zeros(6), np.zeros(21))
    return proof(leaves=(Leaf((), replace(valid, **parts)),))


def piece(rows=range(6), weight=1.0, penalty=0.0):
    return proof(pieces=(Piece(np.array(rows), np.full(len(rows), weight), penalty, ROOT_ONLY),))


def prices(pair=None, **parts):
    triples = {"triples": np.array([[0, 1, 2]]), "charges": np.ones(1), "pair_charges": np.zeros(0)}
    node = {"prices": np.zeros(6), "toll": 0.0} | triples | parts
    return proof(
        others=(("prices", {"pair": pair, "apart": node, "together": node} if pair else node),)
    )


def nan_from_a_leaf():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(np.linalg, "eigvalsh", lambda matrix: matrix[0] * np.nan)
        return dual()()


NOTHING = {"labels": None, "objective": np.inf, "sse": np.inf, "status": "infeasible"}
WORSE = {"labels": np.array([0, 1, 1, 1, 2, 2]), "objective": 367 / 6, "sse": 367 / 6}


def along(axes):
    return proof(others=(("components", {"axes": np.array(axes), "prices": {}}),))


FORGERIES = {
    "a proof by components is malformed": proof(others=(("components", {"axes": 1}),)),
    "no more than columns": along([[1.0, 0]]),
    "not orthonormal": along([[1 + 1e-9]]),
    "has no certificate": claim(certificate=None),
    "the status is none of": claim(status="proved"),
    "with no gaps": claim(labels=np.array([0, 0, 1, 1, 5, 5])),
    "not a feasible partition": claim(labels=np.array([0, 1, 0, 1, 2, 2])),
    "the objective is not the labels'": claim(objective=1.0),
    "prove a bound of": claim(lower_bound=2.0),
    "infeasibility is not proved": claim(**NOTHING),
    "the gap is wider than rtol": claim(**WORSE),
    "only one K": proof(NOTHING, k=1, max_size=1, more_blocks=(), leaves=ROOT_ONLY),
    "only whole numbers will do": claim(labels=np.zeros(6)),
    "the shapes .* do not fit": claim(labels=np.zeros(5, int)),
    "the certificate has another k": claim(stated={"k": 2}),
    "X must hold finite numbers": claim(X=X + np.inf),
    "too extreme": claim(X=X * 1e60),
    "differ in size": claim(H=scaffolds.path(7)),
    "rtol is out of range": proof(rtol=1),
    "needs a scaffold": lambda: sl.verify(
        X, None, replace(honest(), certificate=replace(honest().certificate, border=1.0))
    ),
    "needs a K and a floor": proof(more_blocks=()),
    "no more blocks is not proved": proof(more_blocks=(), min_size=1),
    "4 blocks are not ruled out": lambda: proof(more_blocks=(bare(),), min_size=1)(),
    "of an unknown kind": proof(others=(("oracle", 1.5),)),
    "only a tuple will do": proof(leaves=7),
    "do not cover": proof(leaves=(Leaf((Decision(0, 1, True),), None),)),
    "neither together nor apart": proof(leaves=(Leaf((Decision(0, 1, 2),), None),)),
    "a leaf's bound is not a number": nan_from_a_leaf,
    "names no row": dual(members=(6,)),
    "a multiplier is negative": dual(multipliers=-np.ones(1)),
    "is not finite, or is too large": dual(multipliers=np.full(1, np.inf)),
    "the cuts are malformed": dual(start=(1, 1)),
    "a parent is not earlier": dual(parents=(0,)),
    "do not separate": dual(members=(4,)),
    "no more rows than blocks": piece(rows=[0, 2, 4]),
    "a piece's weight or penalty is out of range": piece(weight=-1.0),
    "outweigh the whole": piece(weight=2.0),
    "penalties exceed": piece(penalty=1.0),
    "a price proof is malformed": prices(bribe=1),
    "two rows in order": prices(pair=(2, 2)),
    "three rows in order": prices(triples=np.array([[0, 0, 1]])),
    "charge is negative": prices(charges=-np.ones(1)),
    "a price, toll or charge is out of range": prices(toll=np.nan),
    "earns more than the toll": prices(prices=np.full(6, 0.1)),
}


def bare():
    return replace(honest().certificate, leaves=ROOT_ONLY)


def guard_tripped(complaint):
    with pytest.raises(sl.CertificateError, match=complaint) as refusal:
        FORGERIES[complaint]()
    caller = traceback.extract_tb(refusal.tb)[-2]
    return Path(caller.filename).name, caller.lineno


def test_each_guard_is_tripped_by_one_forgery():
    guards = [
        (path.name, node.lineno)
        for path in Path(sl.verify.__code__.co_filename).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "require"
    ]
    assert sorted(map(guard_tripped, FORGERIES)) == sorted(guards)


@pytest.mark.parametrize("scale", [1e-160, 1e-200, 1e-300, 1e-320])
def test_tiny_multipliers_cannot_pass_rounding_off_as_infeasibility(scale):
    rng, zeros = np.random.default_rng(0), np.zeros(4)
    fit = sl.solve(zeros, k=2, method="bound")
    ends = np.argwhere(np.ones((4, 4)))
    cuts = Cuts(ends, np.arange(17), ends[:, 0], np.full(16, -1))  # Z[i, j] <= Z[i, i]
    for _ in range(200):
        y, signs = (scale * rng.integers(9, size=n) * (rng.random(n) < 0.2) for n in (16, 10))
        leaves = (Leaf((), Dual(0, np.inf, cuts, y, zeros, signs)),)
        forged = replace(fit, **NOTHING, certificate=replace(fit.certificate, leaves=leaves))
        with pytest.raises(sl.CertificateError, match="infeasibility"):
            sl.verify(zeros, None, forged)
