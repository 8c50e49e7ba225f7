"""Vertex sets as rows of 64-bit words, and the graph searches on them."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .graph import Scaffold
from .jit import Ints, inline_kernel
from .moments import clear

GOLDEN = -0x61C8864680B583EB  # 2^64 / the golden ratio, as a signed word


@intrinsic
def lowest_bit(_: Any, word: Any = None) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), generate


@intrinsic
def bit_count(_: Any, word: Any = None) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


def pack(flags: np.ndarray) -> Ints:
    """Boolean rows as bitsets."""
    n = flags.shape[-1]
    padded = np.zeros((*flags.shape[:-1], n + -n % 64), np.bool_)
    padded[..., :n] = flags
    return np.packbits(padded, axis=-1, bitorder="little").view("<i8")


def unpack(vertices: Ints) -> Ints:
    return np.flatnonzero(np.unpackbits(vertices.view(np.uint8), bitorder="little"))


def adjacency_bitsets(graph: Scaffold | None, n: int) -> Ints:
    if graph is None:
        return pack(~np.eye(n, dtype=np.bool_))
    words, ends = np.zeros((n, -(-n // 64)), np.int64), graph.edges[:, ::-1]
    np.bitwise_or.at(words, (graph.edges, ends >> 6), 1 << (ends & 63))
    return words


@inline_kernel
def hash_of(vertices: Ints, code: int) -> int:
    for w in range(len(vertices)):
        code = (code ^ (code >> 29) ^ vertices[w]) * GOLDEN
    return ((code ^ (code >> 32)) * GOLDEN) >> 32


@inline_kernel
def size_of(vertices: Ints) -> int:
    total = 0
    for w in range(len(vertices)):
        total += bit_count(vertices[w])
    return total


@inline_kernel
def first_shared(first: Ints, second: Ints) -> int:
    """The least vertex in both sets, or -1."""
    for w in range(len(first)):
        if first[w] & second[w]:
            return 64 * w + lowest_bit(first[w] & second[w])
    return -1


@inline_kernel
def insert(vertices: Ints, vertex: int) -> None:
    vertices[vertex >> 6] |= 1 << (vertex & 63)


@inline_kernel
def take_component(adjacency: Ints, pool: Ints, seed: int, component: Ints, queue: Ints) -> None:
    """Move the component of `seed` within `pool` out of it, into `component`."""
    words = len(pool)
    if words == 1:  # the whole search fits in registers
        rest, waiting = pool[0] & ~(1 << seed), 1 << seed
        while waiting and rest:  # each vertex waits once
            found = adjacency[lowest_bit(waiting), 0] & rest
            rest ^= found
            waiting = (waiting & (waiting - 1)) | found
        component[0], pool[0] = pool[0] ^ rest, rest
        return
    clear(component)
    insert(component, seed)
    pool[seed >> 6] &= ~(1 << (seed & 63))
    queue[0], head, tail = seed, 0, 1
    while head < tail:  # each vertex is queued once
        vertex = queue[head]
        head += 1
        for w in range(words):
            found = adjacency[vertex, w] & pool[w]
            if found:
                pool[w] ^= found
                component[w] |= found
                while found:  # each turn clears a bit
                    queue[tail] = 64 * w + lowest_bit(found)
                    tail += 1
                    found &= found - 1


@inline_kernel
def take_next(adjacency: Ints, pool: Ints, seeds: Ints, component: Ints, queue: Ints) -> bool:
    """Take a component of `pool` that meets `seeds`, if there is one."""
    seed = first_shared(pool, seeds)
    if seed >= 0:
        take_component(adjacency, pool, seed, component, queue)
    return seed >= 0
