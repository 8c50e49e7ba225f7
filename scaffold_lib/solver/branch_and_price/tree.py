"""The search tree. A node's bound is that of its own duals, or the lesser of its children's."""

from dataclasses import dataclass, field
from typing import Any

from ...certificate.pricing import Duals


@dataclass(eq=False)
class Node:
    estimate: float = 0.0  # the restricted master's bound, before exact pricing
    value: float = 0.0  # that of its duals
    duals: Duals | None = None
    relapses: int = 0  # times it looked closed and then did not, since its last cuts or pass
    pair: tuple[int, ...] = ()
    children: list["Node"] = field(default_factory=list)  # with the pair apart, and together

    @property
    def bound(self) -> float:
        return max(self.value, min((child.bound for child in self.children), default=0.0))

    def proof(self) -> dict[str, Any]:
        """As `certificate.verifier.prices` reads it."""
        if self.bound > self.value:
            apart, together = (child.proof() for child in self.children)
            return {"pair": self.pair, "apart": apart, "together": together}
        if self.duals is None:
            return {}
        row_duals, count_dual, cuts, cut_duals, _ = self.duals
        is_pair = cuts[:, 2] == len(row_duals)
        is_active = ~is_pair & (cut_duals > 0)
        return {
            "prices": row_duals,
            "toll": count_dual,
            "triples": cuts[is_active],
            "charges": cut_duals[is_active],
            "pair_charges": cut_duals[is_pair],
        }
