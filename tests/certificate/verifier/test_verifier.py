import ast
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

import naive
import scaffold_lib as sl
from cases import ROOT, random_problem, without_prices
from scaffold_lib import baselines, scaffolds
from scaffold_lib.certificate import Cuts, Decision, Dual, Leaf


@pytest.fixture(scope="module")
def proof():
    """Noise on a grid, which takes both connectivity cuts and branching."""
    X = np.random.default_rng(0).normal(size=(25, 3))
    H = scaffolds.radius(np.argwhere(np.ones((5, 5))), 1)
    with pytest.MonkeyPatch.context() as patch:
        without_prices(patch)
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


def test_running_out_of_time_is_neither_an_acceptance_nor_a_refusal(proof):
    with pytest.raises(TimeoutError):
        sl.verify(*proof, time_limit=0)
    for name, value in [("time_limit", -1), ("workers", 0)]:
        with pytest.raises(ValueError, match=f"{name} must be"):
            sl.verify(*proof, **{name: value})


def test_the_proof_does_not_carry_over_to_other_inputs(proof):
    X, H, fit = proof
    for points, graph in [(X, None), (X, scaffolds.complete(25)), (X[::-1], H), (X[1:], H)]:
        with pytest.raises(sl.CertificateError):
            sl.verify(points, graph, fit)


def test_the_verifier_imports_no_arithmetic_of_ours_but_exact_pricing():
    imported = set()
    for path in (ROOT / "scaffold_lib" / "certificate" / "verifier").glob("*.py"):
        assert "import_module" not in path.read_text() and "__import__" not in path.read_text()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level != 1:
                imported.add("." * node.level + (node.module or ""))
    standard = {"__future__", "concurrent.futures", "dataclasses", "functools", "typing"}
    ours = {"..pricing", "...core.checks", "...core.clock"}
    ours |= {"...core.borders", "...core.noise"}  # only to compare the price with a stated one
    ours |= {"...core.rows", "...core.graph", "...core.foreign_graphs"}  # to match its arguments
    assert imported == standard | {"numpy"} | ours


def test_a_huge_empty_cut_cannot_round_other_terms_away(proof):
    X, H, fit = proof
    ends = np.argwhere(np.ones((25, 25)))
    cuts = Cuts(ends, np.arange(626), ends[:, 0], np.full(625, -1))  # Z[i, j] <= Z[i, i]
    multipliers = np.where(ends[:, 0] == ends[:, 1], 1e30, 1e3)
    dual = Dual(0, np.inf, cuts, multipliers, np.zeros(25), np.zeros(25 * 13))
    with pytest.raises(sl.CertificateError, match="prove a bound"):
        sl.verify(X, H, with_leaves(fit, [Leaf((), dual)]))


LINE = [0, 1, 10, 11]


def false_claim(X=LINE, labels=(0, 1, 0, 1), k=2, **certificate):
    """SSE 100 called optimal, where the optimum is 1."""
    stated = {"k": k, "weights": np.ones(len(X)), "sizes": np.ones(len(X))} | certificate
    honest = sl.solve(LINE, k=2, method="bound")
    claims = {"labels": np.array(labels), "objective": 100.0, "sse": 100.0, "lower_bound": 0.0}
    return replace(honest, **claims, certificate=replace(honest.certificate, **stated))


def one_cut(ends, members, multiplier):
    cuts = Cuts(
        np.array([ends]),
        np.array([0, len(members)]),
        np.array(members, int),
        np.full(len(members), -1),
    )
    return (Leaf((), Dual(0, np.inf, cuts, multiplier, np.zeros(4), np.zeros(10))),)


@pytest.mark.parametrize(
    ("certificate", "complaint"),
    [
        ({"leaves": one_cut([0, 1], [0], np.array([1], np.uint64))}, "gap"),
        ({"leaves": one_cut([0, 1, 2], [2], np.array([1e3]))}, "ends: malformed"),
        ({"leaves": tuple(Leaf((Decision(0, 0, how),), None) for how in (0.5, False))}, "neither"),
        ({"rtol": 1}, "rtol is out of range"),
        ({"rtol": np.nan}, "rtol is out of range"),
        ({"leaves": [7]}, "malformed"),
    ],
)
def test_forgeries_are_refused(certificate, complaint):
    with pytest.raises(sl.CertificateError, match=complaint):
        sl.verify(LINE, None, false_claim(**certificate))


def test_an_unknown_status_and_extreme_data_are_refused():
    with pytest.raises(sl.CertificateError, match="status"):
        sl.verify(LINE, None, replace(false_claim(), status="Optimal"))
    X = [*LINE, 1e200]
    with pytest.raises(sl.CertificateError, match="too extreme"):
        sl.verify(X, None, false_claim(X, [0, 1, 0, 1, 2], 3, leaves=(Leaf((), None),)))


def test_the_caller_can_state_the_problem_and_the_verdict_shows_it():
    problem = {"k": 2, "sizes": [2, 1, 0, 1], "min_size": 2}
    fit = sl.solve(LINE, **problem, method="bound")
    shown = "k=2, sizes from 0 to 2, min_size=2, rtol=1e-06"
    verdict = sl.verify(LINE, None, fit, **problem, weights=None, penalty=None, rtol=1e-6)
    assert (
        shown in verdict.problem and shown in repr(fit.certificate) and verdict.status == "optimal"
    )
    others = {
        "k": 3,
        "max_size": 9,
        "penalty": 1,
        "weights": [2] * 4,
        "sizes": None,
        "min_size": None,
        "rtol": 0,
    }
    for name, value in others.items():
        with pytest.raises(sl.CertificateError, match=f"another {name}"):
            sl.verify(LINE, None, fit, **{name: value})


def mutated(value, rng):
    """The same nested value with one part changed."""
    if is_dataclass(value):
        name = (
            "leaves"
            if hasattr(value, "leaves") and rng.random() < 0.8
            else rng.choice([f.name for f in fields(value)])
        )
        return replace(value, **{name: mutated(getattr(value, name), rng)})
    if isinstance(value, tuple) and value:
        parts, place = list(value), rng.integers(len(value))
        if rng.random() < 0.1:
            return (*parts[:place], *parts[place + 1 :])
        parts[place] = mutated(parts[place], rng)
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    odd = [0, 1, 2, -1, 0.5, 1e3, 1e300, -1e300, np.inf, -np.inf, np.nan]
    if not isinstance(value, np.ndarray) or value.size == 0:
        return [*odd, None, True, False, "1"][rng.integers(len(odd) + 4)]
    with np.errstate(all="ignore"):
        changes = [
            np.where(rng.random(value.shape) < 0.2, odd[rng.integers(len(odd))], value),
            value * odd[rng.integers(len(odd))],
            value.astype(rng.choice(["u1", "u8", "i1", "f2", "?", "c16", "O"])),
            rng.permutation(value),
            np.column_stack([value, value]),
            value[1:],
        ]
    return changes[rng.integers(len(changes))]


@pytest.mark.parametrize("seed", range(40))
def test_whatever_mutant_is_accepted_is_true(seed):
    rng = np.random.default_rng(seed)
    X, H, options = random_problem(seed, largest=7, extras=seed % 2)
    H |= scaffolds.path(H.n)
    honest = sl.solve(
        X,
        H,
        **options | {"min_size": 1, "sizes": None, "max_size": H.n - 0.5 * (options.get("k") != 1)},
        method="bound",
        rtol=1e-9 * (seed % 3),
    )
    assert sl.verify(X, H, honest).status == "optimal"
    rivals = naive.connected_partitions(H.n, H.edges, options.get("k"))
    for _ in range(100):
        labels = (
            np.array(rivals[rng.integers(len(rivals))]) if rng.random() < 0.5 else honest.labels
        )
        sse = naive.sse(X, labels, options.get("weights"))
        objective = sse + options.get("penalty", 0) * (labels.max() + 1)
        stated = mutated(honest.certificate, rng)
        status = rng.choice(["optimal", "incomplete"])
        claims = {"labels": labels, "sse": sse, "objective": objective, "lower_bound": 0.0}
        try:
            verdict = sl.verify(X, H, replace(honest, **claims, status=status, certificate=stated))
        except sl.CertificateError:
            continue
        weights, sizes = (np.array(values, float) for values in (stated.weights, stated.sizes))
        best = naive.solve(
            X,
            H.edges,
            stated.k,
            stated.penalty,
            weights,
            stated.min_size,
            sizes,
            None,
            stated.max_size,
        )[0]
        assert verdict.lower_bound <= best * (1 + 1e-9) + 1e-20
        assert status != "optimal" or objective * (1 - stated.rtol - 1e-8) <= best + 1e-20
