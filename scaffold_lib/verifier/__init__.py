"""An independent check of a certificate, in plain NumPy. It shares no code with the search."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .bounds import Checker
from .reading import CertificateError, Problem, array, number, read_problem, require

__all__ = ["CertificateError", "Verdict", "verify"]

AGREEMENT = 1e-9  # relative; how far two honest computations of one number may differ


@dataclass(frozen=True)
class Verdict:
    """The objective and bound as `verify` recomputed them, and what they are true of."""

    objective: float
    lower_bound: float
    leaves: int
    status: str = ""
    problem: str = ""


def verify(X: ArrayLike, scaffold: Any, fit: Any, **stated: Any) -> Verdict:
    """Check the partition, objective, lower bound and status of a fit that has a certificate.

    Raises `CertificateError` if any of them is not borne out. The certificate says which problem it
    solves, and the verdict repeats that. Any of `k`, `penalty`, `weights`, `sizes`, `min_size`,
    `max_size` and `rtol` that you state, as you would to `solve`, must be the certificate's.
    """
    if not hasattr(fit, "certificate") or not (scaffold is None or hasattr(scaffold, "edges")):
        raise TypeError("verify takes X, a Scaffold or None, and a Fit from solve")
    require(
        fit.certificate is not None,
        "the fit has no certificate: the recurrence leaves none, and nor does an infeasibility "
        'that counting shows; otherwise, use method="bound"',
    )
    try:
        with np.errstate(all="ignore"):  # what overflows is refused for not being finite
            problem = read_problem(X, scaffold, fit.certificate)
            problem.compare(stated)
            return _judge(problem, fit)
    except AttributeError as error:
        raise CertificateError(f"the certificate is malformed: {error}") from None


def _judge(problem: Problem, fit: Any) -> Verdict:
    status, checker = fit.status, Checker(problem)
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

    bound = min(objective, checker.bound(fit.certificate))
    bound = np.inf if bound > checker.dearest * (1 + AGREEMENT) else bound
    require(
        number(fit.lower_bound, "the lower bound") <= bound * (1 + AGREEMENT),
        f"the multipliers prove a bound of {bound}, not {fit.lower_bound}",
    )
    require(status != "infeasible" or bound == np.inf, "infeasibility is not proved")
    closed = objective < np.inf and objective * (1 - problem.rtol - AGREEMENT) <= bound
    require(status != "optimal" or closed, "the gap is wider than rtol")
    require(status != "infeasible" or not problem.is_most, "only one K is shown to be infeasible")
    if status == "optimal" and problem.is_most:
        checker.check_most_blocks(fit.certificate)
    else:
        problem = replace(problem, is_most=False)
    return Verdict(float(objective), float(bound), checker.leaves, status, problem.describe())
