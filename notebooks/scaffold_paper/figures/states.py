"""The recurrence as a diagram: its states in columns, and a line for each block that it tries."""

import math
from collections.abc import Callable, Collection

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from scaffold_lib import Scaffold, plots
from scaffold_lib.core.jit import Floats
from scaffold_lib.plots.palette import PALETTE

Block = frozenset[int]
State = tuple[Block, int]
Step = tuple[Block, int, Block]  # a state, and a block tried there
Places = dict[State, tuple[float, float]]

HALF_WIDTH, HALF_HEIGHT = 0.28, 0.41  # of a box; columns and rows are 1 apart
SHARED = PALETTE[3]


def draw_states(
    ax: Axes,
    X: Floats,
    scaffold: Scaffold,
    steps: Collection[Step],
    every_step: Collection[Step],
    F: Callable[[Block, int], float],
    shared: State,
) -> set[State]:
    """Draw the states that `steps` reach, and return them.

    They are placed as in `every_step`. The best path is marked, and the routes into `shared`.
    """
    places = _places(every_step)
    reached = {(S, k) for S, k, _ in steps} | {(S - B, k - 1) for S, k, B in steps if k > 1}
    for state, place in places.items():
        _draw_box(ax, place, state[0], len(X), F(*state) if state in reached else None)
    _draw_steps(ax, places, steps, color="0.62", linewidth=0.5)
    _draw_steps(ax, places, _routes_to(shared, steps), color=SHARED, linewidth=1.8)

    labels = np.zeros(len(X), int)
    path = _best_path(steps, lambda S, k, B: _sse(X, B) + F(S - B, k - 1))
    _draw_steps(ax, places, path, color="black", linewidth=2.6)
    for label, (S, k, B) in enumerate(path):
        labels[list(B)] = label
        _draw_box(ax, places[S, k], S, len(X), F(S, k), is_best=True)
        taken = f"take {{{', '.join(map(str, sorted(B)))}}}, SSE {_sse(X, B):.3f}"
        tint = {"boxstyle": "round", "facecolor": PALETTE[label], "alpha": 0.3, "linewidth": 0}
        ax.text(-k, -1.3, taken, ha="center", va="center", fontsize=9, bbox=tint)

    for _, k, _ in path:
        top = max(y for (_, j), (_, y) in places.items() if j == k)
        ax.text(-k, top + 1.5, f"k = {k} to go", ha="center")
        ax.text(-k - 0.92 * HALF_WIDTH, top + 0.65, "remaining", fontsize=8, color="0.3")
        ax.text(-k + 0.92 * HALF_WIDTH, top + 0.65, "F", fontsize=8, color="0.3", ha="right")
    K, top = len(path), max(y for _, y in places.values())
    total = " + ".join(f"{_sse(X, B):.3f}" for _, _, B in path) + f" = {F(*path[0][:2]):.3f}"
    ax.text(-(K + 1) / 2, -2.6, f"the best path costs {total}", ha="center", va="center")
    inset = ax.inset_axes((0.04, 0.74, 0.26, 0.2))
    plots.draw_partition(inset, X, labels, scaffold, numbered=True).set_axis_off()
    ax.set(xlim=(-K - 0.48, -0.58), ylim=(-3.5, top + 2.7), xticks=[], yticks=[])
    ax.spines[:].set(visible=True, color="0.8")
    return reached


def legend(ax: Axes) -> None:
    """Name the three kinds of line, for `legend_above`."""
    ax.add_line(Line2D([], [], color="0.62", linewidth=0.8, label="a block that is tried"))
    ax.add_line(Line2D([], [], color=SHARED, linewidth=1.8, label="routes that meet at one state"))
    ax.add_line(Line2D([], [], color="black", linewidth=2.6, label="the best path"))


def _sse(X: Floats, block: Block) -> float:
    return len(block) * float(X[list(block)].var(axis=0).sum())


def _places(steps: Collection[Step]) -> Places:
    """A column for each k, with the largest sets at the top."""
    columns = {
        k: sorted({S for S, j, _ in steps if j == k}, key=lambda S: (-len(S), sorted(S)))
        for k in {k for _, k, _ in steps}
    }
    height = max(map(len, columns.values()))
    return {
        (S, k): (-k, height * (1 - (row + 0.5) / len(sets)) - 0.5)
        for k, sets in columns.items()
        for row, S in enumerate(sets)
    }


def _best_path(steps: Collection[Step], total: Callable[[Block, int, Block], float]) -> list[Step]:
    S, k, _ = max(steps, key=lambda step: step[1])
    path = []
    while S:
        path.append(min((step for step in steps if step[:2] == (S, k)), key=lambda s: total(*s)))
        S, k = S - path[-1][2], k - 1
    return path


def _routes_to(state: State, steps: Collection[Step]) -> list[Step]:
    last = [(S, k, B) for S, k, B in steps if (S - B, k - 1) == state]
    return last + [step for S, k, _ in last for step in _routes_to((S, k), steps)]


def _draw_steps(
    ax: Axes, places: Places, steps: Collection[Step], color: str, linewidth: float
) -> None:
    ends = sorted((places[S, k], places[S - B, k - 1]) for S, k, B in steps if k > 1)
    for (x, y), (next_x, next_y) in ends:
        ax.plot([x + HALF_WIDTH, next_x - HALF_WIDTH], [y, next_y], color=color, lw=linewidth)


def _draw_box(
    ax: Axes,
    place: tuple[float, float],
    S: Block,
    n: int,
    value: float | None,
    is_best: bool = False,
) -> None:
    """A dot stands for a point that is already placed. A state with no value is never reached."""
    x, y = place
    across = x + HALF_WIDTH * np.array([-1, 1, 1, -1])
    up = y + HALF_HEIGHT * np.array([-1, -1, 1, 1])
    edge = "0.9" if value is None else "black" if is_best else "0.5"
    face = "white" if value is None or is_best else "0.95"
    layer = 5 if is_best else 3
    ax.fill(across, up, fc=face, ec=edge, lw=2 if is_best else 0.7, zorder=layer)
    style: dict = {"va": "center_baseline", "fontsize": 9, "zorder": layer + 1}
    style |= {"color": "0.8" if value is None else "black"}
    style |= {"weight": "bold" if is_best else "normal"}
    members = "".join(str(i) if i in S else "·" for i in range(n))
    ax.text(x - 0.92 * HALF_WIDTH, y, members, family="monospace", **style)
    if value is not None:
        number = f"{value:.3f}" if value < math.inf else "∞"
        ax.text(x + 0.92 * HALF_WIDTH, y, number, ha="right", **style)
