"""The price bound: branch, cut and price for set partitioning. docs/proof.md states it.

price_bound         the search: a rising dual of the count, subset-row cuts, Ryan-Foster branching
pacing              when to price exactly, which affects only the speed
tree                the nodes, and the proof that they leave
column_generation   finds duals, by turns of `master` and `heuristic_pricing`
heuristic_pricing   seeks blocks that gain, by `regrowing` old ones and a `walk` from there
separation          reads cuts, a pair to branch on and a partition off a fractional solution
exact_pricing       shares out `certificate.pricing`, which proves the duals feasible

Nothing here is trusted: `verify` needs only the duals.
"""

from .price_bound import PriceBound

__all__ = ["PriceBound"]
