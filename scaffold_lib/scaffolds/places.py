"""Where a table's rows are, and the graphs that this gives, with notes on how they were made."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core.graph import Scaffold, from_pairs, with_labels
from ..core.jit import Floats, Ints
from . import ground
from .adjacency import from_adjacency
from .borders import borders
from .bridges import bridged
from .named import by_name
from .plain import complete

MAX_GABRIEL_ROWS = 20_000  # it takes quadratic time
Built = tuple[Scaffold | None, str, list[str]]  # the graph, how it was made, and notes


@dataclass
class Places:
    """Coordinates come before shapes, and the values stand in where there are neither."""

    shapes: Any  # a GeoSeries, or None
    coordinates: pd.DataFrame
    values: Floats

    def __bool__(self) -> bool:
        return self.shapes is not None or not self.coordinates.empty

    @cached_property
    def kinds(self) -> set[str]:
        """Such as "Point", "LineString" and "Polygon"; and "" if a row has no shape."""
        if self.shapes is None:
            return set()
        kinds = self.shapes.geom_type.where(~ground.lacks_shape(self.shapes), "")
        return {kind.removeprefix("Multi") for kind in kinds.unique()}

    @cached_property
    def degrees(self) -> list[str]:
        """The coordinates' longitude and latitude, if they are just those."""
        pairs = ground.degree_columns(self.coordinates)
        return pairs[0] if pairs and self.coordinates.shape[1] == 2 else []

    @property
    def are_degrees(self) -> bool:
        return ground.is_in_degrees(self.shapes) if self.coordinates.empty else bool(self.degrees)

    def every_shape(self, purpose: str) -> Any:
        if self.shapes is None:
            raise ValueError(f"for {purpose}, give a map file, shapes, or a column of shapes")
        if "" in self.kinds:
            row = self.shapes.index[ground.lacks_shape(self.shapes).argmax()]
            raise ValueError(
                f'row {row} has no shape, as needed for {purpose}; pass missing="drop"'
            )
        return self.shapes

    def needed_for(self, purpose: str) -> Any:
        if not self:
            raise ValueError(f"for {purpose}, give a map file, shapes or coordinates")
        return self.every_shape(purpose) if self.coordinates.empty else self.coordinates

    def on_ground(self) -> Floats:
        if self.coordinates.empty:
            return ground.centres(self.every_shape("a graph of places"))
        globe = ground.if_degrees(self.coordinates)
        return self.coordinates.to_numpy() if globe is None else globe

    def distance_notes(self) -> list[str]:
        if not self:
            return ["with no shapes or coordinates, a bridge joins rows of like values"]
        if self.are_degrees or (self.coordinates.empty and ground.is_in_other_angles(self.shapes)):
            return ["took longitude and latitude for places on the globe"]
        if self.coordinates.empty and (not self.shapes.crs or self.shapes.crs.is_geographic):
            return ["the map states no projection that fits it, so it was taken to be flat"]
        return ["measured distances in the coordinates' own units"] * (not self.coordinates.empty)

    def repair_notes(self) -> list[str]:
        if self.shapes is None:
            return []
        broken = (~self.shapes.is_valid & ~ground.lacks_shape(self.shapes)).sum()
        return [f"repaired the invalid shapes ({broken}), to use them"] * bool(broken)

    def graph(self, name: str, q: int | None, groups: Ints) -> Built:
        """Slides or chromosomes share their coordinates, so each group gets a graph of its own."""
        can_touch = self.kinds and "Point" not in self.kinds and self.coordinates.empty
        if name in ("queen", "rook") or (can_touch and not name):
            touching, gaps = borders(self.every_shape("borders"), name or "queen")
            how = f"{name or 'queen'} borders" if "Polygon" in self.kinds else "lines that touch"
            return with_labels(touching, None), how, gaps
        if not groups.any():
            return self._built(name, q)
        edges, notes, how = [np.empty((0, 2), int)], dict[str, None](), name or "no edges"
        for rows in sorted(pd.Series(groups).groupby(groups).indices.values(), key=len):
            if len(rows) > 1:
                graph, how, own = self._of(rows)._built(name, q and min(q, len(rows) - 1))
                edges.append(rows[(graph or complete(len(rows))).edges])
                notes |= dict.fromkeys(own)
        return from_pairs(len(groups), np.vstack(edges)), how, list(notes)

    def bridged(self, graph: Scaffold, groups: Ints) -> Scaffold:
        """With the islands of each group joined."""
        where, matrix = self.values, graph.adjacency
        if self:
            where = self.every_shape("bridges") if self.coordinates.empty else self.on_ground()
        for rows in (np.flatnonzero(groups == group) for group in range(groups.max() + 1)):
            if (part := from_adjacency(matrix[rows][:, rows])).n_components > 1:
                part = bridged(part, getattr(where, "iloc", where)[rows])
                graph |= from_pairs(graph.n, rows[part.edges])
        return graph

    def _of(self, rows: Ints) -> "Places":
        shapes = None if self.shapes is None else self.shapes.iloc[rows]
        return Places(shapes, self.coordinates.iloc[rows], self.values[rows])

    def _built(self, name: str, q: int | None) -> Built:
        if name == "path" and (columns := list(self.coordinates)):
            if len(columns) > 1:
                raise ValueError(f"a path follows one coordinate, but there are {columns}")
            order = np.argsort(self.coordinates.to_numpy().ravel(), kind="stable")
            graph = from_pairs(len(order), np.column_stack([order[:-1], order[1:]]))
            return graph, f"path along {columns[0]!r}, with ties in the file's order", []
        if name in ("path", "complete") or not self:
            basis = "in the file's order" if name == "path" else "on the features"
            return by_name(name or "knn_mst", self.values, q), f"{name or 'knn_mst'} {basis}", []
        points, notes = self.on_ground(), self.distance_notes()
        name = name or ("knn_mst" if len(points) > MAX_GABRIEL_ROWS else "gabriel")
        is_on_globe = points.shape[1] == 3 and (self.degrees or self.coordinates.empty)
        points = ground.stereographic(points) if name == "delaunay" and is_on_globe else points
        if repeated := len(points) - len(np.unique(points, axis=0)):
            notes.append(
                f"rows that repeat coordinates ({repeated}) are joined to their copies; to keep "
                "them apart, give a group_column, or give their neighbours as edges"
            )
        return by_name(name, points, q), f"{name} on the coordinates", notes
