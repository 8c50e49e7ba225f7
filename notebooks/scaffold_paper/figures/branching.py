"""The tree of a branch and cut."""

from collections.abc import Mapping

from matplotlib.axes import Axes

from scaffold_lib.plots.palette import PALETTE

Node = tuple[str, ...]  # the decisions that lead to it; the root has none


def draw_tree(ax: Axes, bounds: Mapping[Node, float], cutoff: float) -> Axes:
    """Each node with its bound, closed if that reaches `cutoff`. Parents come before children."""
    places: dict[Node, tuple[float, int]] = {}
    for node, value in bounds.items():
        places[node] = (0, 0)
        if node:
            x, y = places[node[:-1]]
            siblings = [other for other in bounds if other and other[:-1] == node[:-1]]
            step = 2 * siblings.index(node) - 1
            places[node] = (x + step, y - 1)
            ax.plot([x, x + step], [y, y - 1], color="0.4", linewidth=1)
            ax.text(x + 0.62 * step, y - 0.45, node[-1], ha="left" if step > 0 else "right")
        state, colour = ("closed", PALETTE[2]) if value >= cutoff else ("open", PALETTE[1])
        box = {"boxstyle": "round,pad=0.4", "fc": "white", "ec": colour, "lw": 2}
        ax.text(*places[node], f"bound {value:.2f}\n{state}", ha="center", va="center", bbox=box)
    ax.margins(0.2)
    ax.set_axis_off()
    return ax
