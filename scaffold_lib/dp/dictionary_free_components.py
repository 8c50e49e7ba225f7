"""Component factorisation: F(R, k) from the components of R, by min-plus convolution.

Values that the memo lacks enter as lower bounds, and the caller is told which state to solve
before it asks again. That keeps the evaluator free of recursion.
"""

from typing import NamedTuple

import numpy as np

from ..core.bitsets import first_shared, lowest_bit, size_of, take_next
from ..core.jit import Floats, Ints, inline_kernel, subroutine
from ..core.moments import clear
from ..core.problem import FREE
from .block_costs import Instance, block_cost, cost_from_moments
from .block_generator_subtrees import Subtrees
from .dictionary_free_memo import EMPTY, EXACT, Memo, find_slot


class Split(NamedTuple):
    """Working space. Each component takes one block, and columns count the spare ones."""

    pool: Ints  # the remainder, on entry
    components: Ints
    whole: Floats  # each one's cost as a single block, or NaN if that is not known yet
    value: Floats  # F(component, 1 + column), or a bound on it
    known: Ints
    total: Floats  # the least cost of the components before this row, given `column` spares
    partitions: Floats
    choice: Ints
    spares: Ints  # per component, in the best allocation


class Outcome(NamedTuple):
    value: float
    partitions: float
    unsolved: int  # a component whose value is only a bound, or -1
    calls: int


def make_split(n: int, words: int, k: int) -> Split:
    shape = ((k or n) + 1, max(k, 1))
    value, total, count = np.zeros((3, *shape))
    known, choice = np.zeros((2, *shape), np.int64)
    pool, components = np.zeros(words, np.int64), np.zeros((shape[0], words), np.int64)
    spares = np.zeros(shape[0], np.int64)
    return Split(pool, components, np.zeros(shape[0]), value, known, total, count, choice, spares)


@inline_kernel
def split_pool(instance: Instance, split: Split) -> int:
    """List the components of `split.pool`, in the order of their least vertices."""
    pool, pieces = split.pool, 0
    # It ends, since `pool` shrinks.
    while take_next(instance.adjacency, pool, pool, split.components[pieces], instance.members):
        split.whole[pieces] = np.nan
        pieces += 1
    return pieces


@inline_kernel
def split_tree(
    instance: Instance, split: Split, subtrees: Subtrees, tree: int, adjacent: Ints
) -> int:
    """The same in a tree, where they are the subtrees that hang from the block."""
    tops, pieces = split.spares, 0
    for w in range(len(adjacent)):
        word = adjacent[w] & split.pool[w]
        while word:  # each turn clears a bit
            tops[pieces] = 64 * w + lowest_bit(word)
            pieces += 1
            word &= word - 1
    for piece in range(pieces):
        least = first_shared(split.pool, split.pool)
        for top in tops[:pieces]:
            component = subtrees.sets[tree, top]
            if component[least >> 6] >> (least & 63) & 1:
                for w in range(len(component)):
                    split.components[piece, w] = component[w]
                    split.pool[w] &= ~component[w]
                split.whole[piece] = cost_from_moments(
                    instance, component, subtrees.moments[tree, top]
                )
                break
    return pieces


@inline_kernel
def settle(
    instance: Instance,
    memo: Memo,
    split: Split,
    pieces: int,
    k: int,
    unknown: float,
    modulus: float,
) -> Outcome:
    """F(the components, k), taking `unknown` for the states that are missing from the memo.

    An `unknown` of -inf asks for every state that could matter to the count. One of +inf asks
    for the best allocation among exact values. Counts are reduced by `modulus` unless it is 0.
    """
    left = 0
    for piece in range(pieces):
        left += size_of(split.components[piece])
    spare = 0 if k == FREE else k - pieces
    capacity, calls, singletons = left - pieces, 1, k == left

    # The components so far can have used from `low` to `high` spare blocks.
    low = high = 0
    split.total[0, 0], split.partitions[0, 0] = 0.0, 1.0
    for piece in range(pieces):
        component = split.components[piece]
        room = size_of(component) - 1
        capacity -= room
        new_low, new_high = max(0, spare - capacity), min(spare, high + room)
        for used in range(new_low, new_high + 1):
            split.total[piece + 1, used], split.partitions[piece + 1, used] = np.inf, 0.0
            split.choice[piece + 1, used] = max(0, used - high)
        for extra in range(max(0, new_low - high), min(room, new_high - low) + 1):
            blocks = FREE if k == FREE else extra + 1
            value, count, known = _look_up(
                instance, memo, component, blocks, split.whole[piece], unknown
            )
            if value == -np.inf:
                split.spares[piece], split.value[piece, extra] = extra, value
                return Outcome(value, 0.0, piece, 0)
            split.value[piece, extra], split.known[piece, extra] = value, known
            for used in range(max(new_low, low + extra), min(new_high, high + extra) + 1):
                calls += pieces > 1 and not singletons
                candidate = split.total[piece, used - extra] + value
                if candidate < split.total[piece + 1, used]:
                    split.total[piece + 1, used], split.choice[piece + 1, used] = candidate, extra
                ways = (
                    split.partitions[piece + 1, used]
                    + split.partitions[piece, used - extra] * count
                )
                split.partitions[piece + 1, used] = ways % modulus if modulus else ways
        low, high = new_low, new_high

    unsolved, used = -1, spare
    for piece in range(pieces - 1, -1, -1):
        split.spares[piece] = split.choice[piece + 1, used]
        used -= split.spares[piece]
        if not split.known[piece, split.spares[piece]]:
            unsolved = piece
    return Outcome(split.total[pieces, spare], split.partitions[pieces, spare], unsolved, calls)


@inline_kernel
def _look_up(
    instance: Instance, memo: Memo, component: Ints, k: int, whole: float, unknown: float
) -> tuple[float, float, bool]:
    """The value, partition count and exactness of a connected state. Trivial ones are not kept."""
    size = size_of(component)
    if k == 1 or size == 1:
        value = block_cost(instance, component) if np.isnan(whole) else whole
    elif k == size:
        value = _singletons_cost(instance, component)
    else:
        slot = find_slot(memo, component, k)
        if memo.kind[slot] == EXACT:
            return memo.value[slot], memo.partitions[slot], True
        if memo.kind[slot] == EMPTY or abs(unknown) == np.inf:
            return unknown, 0.0, False
        return memo.value[slot], 0.0, False
    return value, 1.0 if value < np.inf else 0.0, True


@subroutine
def _singletons_cost(instance: Instance, vertices: Ints) -> float:
    total = 0.0
    for w in range(len(vertices)):
        word = vertices[w]
        while word:  # each turn clears a bit
            clear(instance.singleton)
            instance.singleton[w] = word & -word
            total += block_cost(instance, instance.singleton)
            word &= word - 1
    return total
