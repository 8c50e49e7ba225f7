"""The nearest-neighbour coverage theorem of Section 4.2, with numbers in it."""

from .mixture import EstimatedGeometry, GaussianMixture, estimate_geometry, risk
from .theorem import FailureBound, failure_bound, theorem_radius, theorem_rank, vc_bound

__all__ = [
    "EstimatedGeometry",
    "FailureBound",
    "GaussianMixture",
    "estimate_geometry",
    "failure_bound",
    "risk",
    "theorem_radius",
    "theorem_rank",
    "vc_bound",
]
