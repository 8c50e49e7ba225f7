"""Random spanning trees of one block or two, and a partition of even sizes from cutting them."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...core.connectivity import find_root
from ...core.graph import Neighbours
from ...core.jit import Floats, Ints, inline_kernel, lean_kernel, subroutine
from ...core.moments import SIZE
from ...core.problem import FREE
from .contraction import ContractedProblem

STEP_SECONDS = 1.5e-8
MOST_TREES, MOST_STEPS = 20, 10**6  # for one cut


class Tree(NamedTuple):
    """A tree on some blocks, whose rows are its members, numbered from 0."""

    graph: Neighbours
    labels: Ints
    noise: Ints
    links: Ints  # every edge between two members
    rows: Ints  # of the members
    member: Ints  # by row; -1 between calls
    group: Ints  # union-find, while it is drawn
    degree: Ints
    parent: Ints  # while it is drawn, the exclusive or of a member's neighbours
    order: Ints  # each member before its parent


def make_tree(problem: ContractedProblem, labels: Ints, rng: np.random.Generator) -> Tree:
    graph = problem.neighbours
    links = np.empty((len(graph.vertices) // 2, 2), np.int64)
    return Tree(graph, labels, rng.integers(2**62, size=1), links, *np.full((6, problem.n), -1))


def even_partition(
    problem: ContractedProblem, k: int, rng: np.random.Generator
) -> Generator[float, None, Ints]:
    """Cut each component, and then its parts, where both sides hold nearly whole blocks."""
    labels, sizes = problem.pieces(np.zeros(problem.n, np.int64)), problem.points[:, SIZE].copy()
    tree, shares = make_tree(problem, labels, rng), _apportion(problem, labels, k)
    below, block = np.empty((problem.n, 2)), 0
    while block < len(shares):
        if shares[block] == 1:
            block += 1
            continue
        taken, steps = _halve(
            tree, sizes, below, int(np.argmax(labels == block)), shares[block], len(shares)
        )
        shares[block] -= taken
        shares.append(taken)
        yield 2e-5 + 1e-9 * problem.n + steps * STEP_SECONDS
    return labels


def _apportion(problem: ContractedProblem, components: Ints, k: int) -> list[int]:
    """Each component's blocks: those that the ceiling needs, and the rest where there is room."""
    totals, rows = np.bincount(components, problem.points[:, SIZE]), np.bincount(components)
    shares = np.ceil(totals / problem.ceiling).clip(1, rows).astype(int)
    for _ in range(k - shares.sum()):
        room = np.where(shares < rows, totals / (shares + 1), -1)
        if problem.k == FREE and room.max() < problem.floor:
            break
        shares[room.argmax()] += 1
    return shares.tolist()


@lean_kernel
def _halve(
    tree: Tree, sizes: Floats, below: Floats, row: int, blocks: int, new: int
) -> tuple[int, int]:
    """Give part of a row's block a new label. Returns its share of `blocks`, and the work."""
    old, least, taken = tree.labels[row], np.inf, 0
    count, links = gather(tree, row, old, old)
    trees = max(1, min(MOST_TREES, MOST_STEPS // links))
    for _ in range(trees):
        draw(tree, count, links, 1.0)
        mean, chosen = 1e-300, -1
        for member in range(count):
            below[member, 0], below[member, 1] = sizes[tree.rows[member]], 1
            mean += below[member, 0] / blocks
        for member in tree.order[: count - 1]:
            size, rows = below[member, 0], int(below[member, 1])
            below[tree.parent[member], 0] += size
            below[tree.parent[member], 1] += rows
            share = min(max(round(size / mean), 1, blocks - count + rows), blocks - 1, rows)
            unevenness = abs(size - share * mean) / min(share, blocks - share)
            if unevenness < least:
                least, chosen, taken = unevenness, member, share
        if chosen >= 0:
            cut_above(tree, count, chosen, new, old)
    return taken, trees * (links + 2 * count)


@inline_kernel
def uniform(tree: Tree) -> float:
    tree.noise[0] = tree.noise[0] * 6364136223846793005 + 1442695040888963407  # Knuth's generator
    return (tree.noise[0] >> 24 & 2**40 - 1) / 2**40


@subroutine
def gather(tree: Tree, row: int, first: int, second: int) -> tuple[int, int]:
    """Make the rows of two blocks the members. Returns their number, and that of the links."""
    graph, rows, member = tree.graph, tree.rows, tree.member
    rows[0], member[row], count, links, head = row, 0, 1, 0, 0
    while head < count:  # each vertex is queued once
        for near in graph.vertices[graph.start[rows[head]] : graph.start[rows[head] + 1]]:
            if tree.labels[near] == first or tree.labels[near] == second:
                if member[near] < 0:
                    rows[count], member[near] = near, count
                    count += 1
                if member[near] > head:
                    tree.links[links, 0], tree.links[links, 1] = head, member[near]
                    links += 1
        head += 1
    for gathered in rows[:count]:
        member[gathered] = -1
    return count, links


@subroutine
def draw(tree: Tree, count: int, links: int, crossing: float) -> None:
    """Kruskal's tree, in a random order.

    Of the links between two blocks, all but the share `crossing` wait for a second round. So a
    small share keeps most of each block together.
    """
    ends, labels, rows, parent, degree = (
        tree.links,
        tree.labels,
        tree.rows,
        tree.parent,
        tree.degree,
    )
    for member in range(count):
        tree.group[member], degree[member], parent[member] = member, 0, 0
    joined = turn = 0
    while joined < count - 1:  # the links are connected, and a second pass takes them all
        link = turn if turn < links else turn - links
        other = link + int(uniform(tree) * (links - link)) if turn < links else link
        a, b = ends[other, 0], ends[other, 1]
        ends[other, 0], ends[other, 1] = ends[link, 0], ends[link, 1]
        ends[link, 0], ends[link, 1], turn = a, b, turn + 1
        if turn > links or labels[rows[a]] == labels[rows[b]] or uniform(tree) < crossing:
            one, another = find_root(tree.group, a), find_root(tree.group, b)
            if one != another:
                tree.group[max(one, another)], joined = min(one, another), joined + 1
                degree[a], degree[b] = degree[a] + 1, degree[b] + 1
                parent[a], parent[b] = parent[a] ^ b, parent[b] ^ a
    peeled = 0
    for leaf in range(count):
        while degree[leaf] == 1:  # each turn peels a vertex
            above = parent[leaf]
            degree[leaf], degree[above] = 0, degree[above] - 1
            parent[above] ^= leaf
            tree.order[peeled], tree.order[peeled + 1] = leaf, above
            leaf, peeled = above, peeled + 1


@subroutine
def cut_above(tree: Tree, count: int, top: int, inner: int, outer: int) -> None:
    """Label the subtree at `top` as `inner`, and the other members as `outer`."""
    labels, rows = tree.labels, tree.rows
    labels[rows[tree.order[count - 1]]] = outer
    for place in range(count - 2, -1, -1):
        member = tree.order[place]
        labels[rows[member]] = inner if member == top else labels[rows[tree.parent[member]]]
