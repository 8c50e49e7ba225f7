"""The tree of claims. Each node's bound is that of its own claim, or of its two children."""

from dataclasses import dataclass, field
from typing import Any

from ...certificate.price_pass import Claim


@dataclass(eq=False)
class Node:
    hope: float = 0.0  # the bound that its pool affords, before any pass
    value: float = 0.0  # that of its claim
    claim: Claim | None = None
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
        if self.claim is None:
            return {}
        prices, toll, triples, charges, _ = self.claim
        is_pair = triples[:, 2] == len(prices)
        is_charged = ~is_pair & (charges > 0)
        return {
            "prices": prices,
            "toll": toll,
            "triples": triples[is_charged],
            "charges": charges[is_charged],
            "pair_charges": charges[is_pair],
        }
