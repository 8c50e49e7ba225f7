"""Why a problem has no partition, where counting alone shows it."""

import numpy as np

from .problem import FREE, Problem


def obstacle(problem: Problem) -> str:
    """The reason, or an empty string if counting finds none."""
    if FREE < problem.k < problem.n_components:
        vertex = np.argmax(problem.components == np.bincount(problem.components).argmin())
        return (
            f"the scaffold has {problem.n_components} components, "
            f"and K = {problem.k} connected blocks cannot cover them (the smallest holds row "
            f"{vertex}); raise k, or let scaffolds.bridged join them"
        )
    if not problem.has_size_limits:
        return ""
    totals = np.bincount(problem.components, problem.sizes)
    if problem.floor > problem.ceiling:
        return f"no block can meet both {problem.size_limits}"
    if totals.min() < problem.floor:
        vertex = np.argmax(problem.components == totals.argmin())
        return (
            f"the rows that row {vertex} can be joined to have total size {totals.min():g}, "
            f"below min_size = {problem.min_size:g}"
            + "; scaffolds.bridged can join islands"
            * (len(totals) > 1)
        )
    if problem.sizes.max() > problem.ceiling:
        row = problem.sizes.argmax()
        return (
            f"row {row} alone is above max_size = {problem.max_size:.10g}, at "
            f"{problem.sizes[row]:.10g}; rows count from 0"
        )
    needed = int(np.ceil(totals / problem.ceiling).clip(1).sum())
    if needed > (problem.k or problem.most_blocks):
        return (
            f"a total size of {totals.sum():g} needs at least {needed} blocks of max_size = "
            f"{problem.max_size:g}, but there can be only {problem.k or problem.most_blocks}"
        )
    if problem.most_blocks < problem.k:
        return (
            f"a total size of {totals.sum():g} leaves room for at most {problem.most_blocks} "
            f"blocks of min_size = {problem.min_size:g}, not K = {problem.k}"
        )
    return ""
