"""The price bound: the linear relaxation of the recurrence. docs/methods.md derives it.

price_bound   the policy: when to raise the toll, add triples, make a pass, and branch
proofs        the tree of claims that it leaves
settling      finds prices, by turns of `programme` and `hunting`
fractions     reads triples, a pair and a partition off a fractional solution
passes        shares out `certificate.price_pass`, which proves the prices
"""

from .price_bound import PriceBound

__all__ = ["PriceBound"]
