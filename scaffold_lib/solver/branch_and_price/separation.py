"""What a fractional solution suggests: cuts to add, a pair to branch on, and a partition."""

import numpy as np
from scipy import sparse

from ...core.jit import Floats, Ints

IN_USE = 1e-3
LEAST_DOUBT = 0.03  # in how much of a block two rows share, and in a cut's violation
PARTNERS = 30  # of each row, among which its worst triple is sought
CUTS_A_ROW = 2  # in one round


def _sharing(blocks: sparse.csr_array, amounts: Floats) -> sparse.csr_array:
    """For each pair of rows, how far the blocks that hold both are from making 0 or 1."""
    doubt = (blocks.T @ sparse.diags_array(amounts) @ blocks).tocsr()
    doubt = doubt - sparse.diags_array(doubt.diagonal())
    doubt.data = np.minimum(doubt.data, 1 - doubt.data)
    return doubt


def violated_cuts(blocks: sparse.csr_array, amounts: Floats, most: int) -> Ints:
    """Subset-row cuts that the solution violates: the worst, spread over the rows."""
    blocks, amounts = blocks[amounts > IN_USE], amounts[amounts > IN_USE]
    doubts, holders, found = _sharing(blocks, amounts), blocks.tocsc(), {}
    for row in range(blocks.shape[1]):
        span = slice(*doubts.indptr[row : row + 2])
        count = min(PARTNERS, np.sum(doubts.data[span] > LEAST_DOUBT))
        if count < 2:
            continue
        partners = doubts.indices[span][np.argsort(-doubts.data[span], kind="stable")[:count]]
        lists = [holders.indices[slice(*holders.indptr[i : i + 2])] for i in (row, *partners)]
        users, place = np.unique(np.concatenate(lists), return_inverse=True)
        held = np.zeros((len(lists), len(users)))
        held[np.repeat(np.arange(len(lists)), list(map(len, lists))), place] = 1
        own, others = held[0], held[1:]
        with_row = others @ (amounts[users] * own)
        total = with_row[:, None] + with_row + others * amounts[users] * (1 - 2 * own) @ others.T
        np.fill_diagonal(total, 0)
        pair = partners[list(np.unravel_index(total.argmax(), total.shape))]
        if total.max() > 1 + LEAST_DOUBT:
            found[tuple(sorted([row, *pair]))] = total.max()
    uses, cuts = np.zeros(blocks.shape[1]), list[tuple]()
    for triple in sorted(found, key=found.__getitem__, reverse=True):
        if uses[list(triple)].max() < CUTS_A_ROW and len(cuts) < most:
            uses[list(triple)] += 1
            cuts.append(triple)
    return np.array(cuts, np.int64).reshape(-1, 3)


def ryan_foster_pair(blocks: sparse.csr_array, amounts: Floats, decided: Ints) -> tuple[int, ...]:
    """The two rows that are nearest to half together. Empty if none are in doubt."""
    doubts = sparse.triu(_sharing(blocks[amounts > IN_USE], amounts[amounts > IN_USE]), 1, "coo")
    for first, second in decided:
        doubts.data[(doubts.row == first) & (doubts.col == second)] = 0
    if doubts.data.max(initial=0) < LEAST_DOUBT:
        return ()
    return tuple(int(rows[doubts.data.argmax()]) for rows in (doubts.row, doubts.col))


def rounded(blocks: sparse.csr_array, amounts: Floats) -> Ints:
    """Each row goes to the block in most use that holds it, those that overlap no other first."""
    labels = np.full(blocks.shape[1], -1)
    order = np.argsort(-amounts, kind="stable")[: np.sum(amounts > IN_USE)]
    for must_be_whole in (True, False):
        for block in order:
            rows = blocks.indices[blocks.indptr[block] : blocks.indptr[block + 1]]
            if (is_free := labels[rows] < 0).all() or not must_be_whole:
                labels[rows[is_free]] = block
    return labels + 1
