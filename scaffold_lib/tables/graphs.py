"""A study's scaffold: from its neighbour file or its places, within its groups, and bridged."""

from pathlib import Path
from typing import Any

import numpy as np

from ..core.checks import as_labels, brief
from ..scaffolds import Scaffold, complete, from_adjacency
from ..scaffolds.borders import borders
from ..scaffolds.places import Built
from .edges import match_edges
from .maps import as_cells
from .neighbour_files import is_weights_file
from .roles import ROW_IN_FILE


def scaffold_of(
    study: Any, edges: str, name: str, q: int | None, bridge: bool, first_row: int | None
) -> tuple[Scaffold | None, list[str]]:
    if edges and name:
        raise ValueError("give edges or scaffold, not both")
    places, n = study.places, len(study.X)
    groups = np.zeros(n, int) if study.groups is None else as_labels(study.groups, n)
    built = _from_file(study, edges, first_row) if edges else places.graph(name, q, groups)
    graph, how, notes = built
    if study.groups is not None:
        graph = (graph or complete(n)).within(groups)
        how += f", within the {groups.max() + 1} groups of {study.groups.name!r}"
        rows = study.groups.value_counts(ascending=True).to_dict()  # a misspelt one comes first
        notes.append(f"the rows in each group: {brief(rows, 200)}")
    if graph is None:
        return None, ["no scaffold: every partition is allowed"]
    if bridge and graph.n_components > groups.max() + 1:
        islands, graph, names = graph, places.bridged(graph, groups), study.names.to_numpy()
        added = np.transpose((graph.adjacency - islands.adjacency).nonzero())
        notes += places.distance_notes()
        notes += [f"bridged {names[i]} and {names[j]}" for i, j in added if i < j]
    elif graph.n_components > groups.max() + 1:
        notes.append(
            f"the graph is in {graph.n_components} pieces, and each takes at least one "
            "region of its own; bridge joins them" + " within each group" * bool(groups.any())
        )
    return graph, [f"{how}: {graph}", *(note for note in notes if note not in study.notes)]


def _from_file(study: Any, path: str, first_row: int | None) -> Built:
    study.inputs.append(path)
    known = study.identifiers.drop(columns=ROW_IN_FILE, errors="ignore")
    cells = study.contents.cells
    may_be_keys = [k for k in study.features if is_weights_file(path) and cells[k].is_unique]
    known = known.join(cells[[k for k in study.features if k in [*may_be_keys, study.id_column]]])
    if is_weights_file(path) and study.contents.frame is not None:  # its key may be the map's own
        own = as_cells(study.contents.frame).drop(columns=list(cells), errors="ignore")
        known = known.join(own.loc[:, own.nunique() == len(own)])
    graph, reading, is_certain = match_edges(
        Path(path).expanduser(), known, study.encoding, study.id_column, first_row
    )
    kept = np.flatnonzero(known.index.isin(study.table.cells.index))
    graph = from_adjacency(graph.adjacency[kept][:, kept])
    if study.places.kinds == {"Polygon"} and not is_certain:
        touching = borders(study.shapes)[0].adjacency
        shared = graph.adjacency.multiply(touching).nnz // 2
        if 2 * shared < min(len(graph.edges), touching.nnz // 2):
            raise ValueError(
                f"{Path(path).name}: read as {reading}, only {shared} of the {len(graph.edges)} "
                "edges join areas that touch, so it seems to be in another order than the map; "
                "name the column that holds its ends as id_column"
            )
    return graph, f"edges between {reading}", []
