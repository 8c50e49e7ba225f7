"""A check of a certificate, in plain NumPy. It shares only `pricing` with the engines."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.borders import prices_on
from ...core.checks import as_workers, unmasked
from ...core.clock import Clock
from ...core.foreign_graphs import is_graph
from ...core.rows import Rows
from . import components, pieces, prices, tree
from .checker import Checker
from .reading import CertificateError, array, number, read_problem, require, sequence

__all__ = ["CertificateError", "Verdict", "verify"]

CHECKS = {
    "leaves": tree.bound,
    "pieces": pieces.bound,
    "prices": prices.bound,
    "components": components.bound,
}
AGREEMENT = 1e-9  # relative; how far two honest computations of one number may differ


@dataclass(frozen=True)
class Verdict:
    """The objective and bound as `verify` recomputed them, and what they are true of."""

    objective: float
    lower_bound: float
    leaves: int
    status: str = ""
    problem: str = ""


def verify(
    X: Any,
    scaffold: Any,
    fit: Any,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    **stated: Any,
) -> Verdict:
    """Check a fit's partition, objective, lower bound and status against its certificate.

    The recurrence leaves no certificate, so solve with ``method="bound"`` when you want one.

    Parameters
    ----------
    X : array_like, shape (n, d)
        Finite numbers, with a row for each observation. A 1-D array is one column.
    scaffold : Scaffold or None
        The one that the fit claims to hold for.
    fit : Fit
        It is not trusted.
    time_limit : float, optional
        Seconds, not counting compilation. Set one for a stranger's proof, which can take any time.
    workers : int, optional
        Threads for a proof by prices: by default one a core. The other kinds use NumPy's threads.
    **stated
        Any of `k`, `penalty`, `border`, `weights`, `sizes`, `min_size`, `max_size` and `rtol`, as
        for `solve`. A certificate states its own problem, so state yours if someone else made the
        fit.

    Returns
    -------
    Verdict
        Its `objective`, `lower_bound` and `status` are as recomputed, and its `problem` says what
        they are true of.

    Raises
    ------
    CertificateError
        If any claim is not borne out, or the problem is not the one stated.
    TimeoutError
        If the time runs out. The proof is then neither accepted nor refused.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> X, H = [0, 1, 10, 11, 2, 3], sl.scaffolds.path(6)
    >>> verdict = sl.verify(X, H, sl.solve(X, H, k=3, method="bound"), k=3, min_size=None)
    >>> verdict.status, round(verdict.lower_bound, 4), verdict.problem
    ('optimal', 1.5, '6 rows, 5 edges, k=3, rtol=1e-06')
    """
    if not hasattr(fit, "certificate") or not (scaffold is None or hasattr(scaffold, "edges")):
        raise TypeError("verify takes X, a Scaffold or None, and a Fit from solve")
    clock, workers = Clock(time_limit), as_workers(workers)
    require(
        fit.certificate is not None,
        "the fit has no certificate: the recurrence and the heuristics leave none, and nor does an "
        'infeasibility that counting shows; for the SSE, though no other cost, use method="bound"',
    )
    try:
        with np.errstate(all="ignore"):  # what overflows is refused for not being finite
            rows = Rows(X, len(X))
            problem = read_problem(rows, scaffold, fit.certificate)
            problem.compare(_on_rows(stated, rows, scaffold))
            problem.compare({"border": getattr(fit, "border", 0)})
            problem.compare({"penalty": getattr(fit, "penalty", problem.penalty)})
            return _judge(Checker(problem, clock, workers), fit)
    except AttributeError as error:
        raise CertificateError(f"the certificate is malformed: {error}") from None


def _on_rows(stated: dict[str, Any], rows: Rows, scaffold: Any) -> dict[str, Any]:
    """What the caller stated, read as `solve` would read it."""
    stated = {name: unmasked(value) for name, value in stated.items()}
    for name in stated.keys() & {"weights", "sizes"}:
        stated[name] = rows.take(stated[name], name)
    border = stated.get("border", 0)
    if scaffold is not None and (
        is_graph(border) or np.ndim(border) == 2 or np.shape(border) == (len(scaffold.edges),)
    ):
        stated["border"] = prices_on(scaffold, border, rows)
    return stated


def _judge(checker: Checker, fit: Any) -> Verdict:
    status, problem = fit.status, checker.problem
    is_known = isinstance(status, str) and status in ("optimal", "incomplete", "infeasible")
    require(is_known, "the status is none of optimal, incomplete and infeasible")
    objective = sse = np.inf
    if fit.labels is not None:
        labels = array(fit.labels, "the labels", (problem.n,), whole=True)
        used = np.unique(labels)
        require((used == np.arange(len(used))).all(), "the labels must count from 0, with no gaps")
        objective, sse = checker.objective(labels), checker.sse(labels)
        require(objective < np.inf, "the labels are not a feasible partition")
    for name, value, claim in [("objective", objective, fit.objective), ("SSE", sse, fit.sse)]:
        require(
            np.isclose(number(claim, name), value, AGREEMENT, 0), f"the {name} is not the labels'"
        )

    bound = min(objective, _best_bound(checker, fit.certificate))
    require(
        number(fit.lower_bound, "the lower bound") <= bound * (1 + AGREEMENT),
        f"the multipliers prove a bound of {bound}, not {fit.lower_bound}",
    )
    require(status != "infeasible" or bound == np.inf, "infeasibility is not proved")
    closed = objective < np.inf and objective * (1 - problem.rtol - AGREEMENT) <= bound
    require(status != "optimal" or closed, "the gap is wider than rtol")
    require(status != "infeasible" or not problem.is_most, "only one K is shown to be infeasible")
    if status == "optimal" and problem.is_most:
        _check_most_blocks(checker, fit.certificate)
    else:
        problem = replace(problem, is_most=False)
    return Verdict(float(objective), float(bound), checker.leaves, status, problem.describe())


def _best_bound(checker: Checker, certificate: Any) -> float:
    """Infinite if it is more than any partition costs."""
    proofs = [("leaves", certificate.leaves), ("pieces", certificate.pieces)]
    proofs += [sequence(each, "a proof") for each in sequence(certificate.others, "the proofs")]
    best = 0.0
    for each in proofs:
        is_known = len(each) == 2 and isinstance(each[0], str) and each[0] in CHECKS
        require(is_known, "a proof is of an unknown kind; a newer scaffold_lib may know it")
        best = max(best, CHECKS[each[0]](checker, each[1]))
    return np.inf if best > checker.dearest * (1 + AGREEMENT) else best


def _check_most_blocks(checker: Checker, certificate: Any) -> None:
    """Each larger K is ruled out by counting, by its certificate, or by a smaller K's."""
    problem, proofs = checker.problem, sequence(certificate.more_blocks, "more_blocks")
    require(problem.k and problem.floor > 0, "the most blocks needs a K and a floor")
    totals = np.bincount(checker.component, np.minimum(problem.sizes, problem.min_size))
    room = int(np.minimum(totals // problem.floor, np.bincount(checker.component)).sum())
    larger = range((problem.k or 0) + 1, room + 1)
    # With no ceiling, two adjacent blocks can merge, so K + 1 stands for all the others.
    larger = larger if problem.ceiling < np.inf else larger[:1]
    require(len(proofs) == len(larger), "that there can be no more blocks is not proved")
    for k, proof in zip(larger, proofs, strict=True):
        other = checker.of(replace(problem, k=k, borders=None))  # which rule no partition out
        require(_best_bound(other, proof) == np.inf, f"{k} blocks are not ruled out")
