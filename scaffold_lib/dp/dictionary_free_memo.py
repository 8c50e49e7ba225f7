"""An open-addressing table of solved states (S, k)."""

from typing import NamedTuple

import numpy as np

from ..core.bitsets import hash_of
from ..core.jit import Floats, Ints, inline_kernel, lean_kernel
from ..core.moments import assign

EMPTY, BOUNDED, EXACT = 0, 1, 2


class Memo(NamedTuple):
    kind: Ints  # BOUNDED: a pruned search proved only that F(S, k) >= value
    vertices: Ints
    k: Ints
    value: Floats
    partitions: Floats
    first_block: Ints


def make_memo(capacity: int, words: int) -> Memo:
    kind, k = np.zeros((2, capacity), np.int64)
    vertices, first_block = np.zeros((2, capacity, words), np.int64)
    return Memo(kind, vertices, k, np.zeros(capacity), np.zeros(capacity), first_block)


@inline_kernel
def find_slot(memo: Memo, vertices: Ints, k: int) -> int:
    """Where the state is, or the empty slot where it belongs."""
    last = len(memo.kind) - 1
    slot = hash_of(vertices, k) & last
    while memo.kind[slot] != EMPTY:  # the table is at most half full
        difference = memo.k[slot] ^ k
        for w in range(len(vertices)):
            difference |= memo.vertices[slot, w] ^ vertices[w]
        if difference == 0:
            break
        slot = (slot + 1) & last
    return slot


@lean_kernel
def copy_entries(source: Memo, target: Memo, start: int, stop: int) -> None:
    for old in range(start, min(stop, len(source.kind))):
        if source.kind[old] != EMPTY:
            new = find_slot(target, source.vertices[old], source.k[old])
            target.kind[new], target.k[new] = source.kind[old], source.k[old]
            target.value[new], target.partitions[new] = source.value[old], source.partitions[old]
            assign(target.vertices[new], source.vertices[old])
            assign(target.first_block[new], source.first_block[old])
