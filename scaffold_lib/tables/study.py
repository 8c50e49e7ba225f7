"""From a user's files to the arguments of `solve`, and from its fit back to files."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import scaffolds
from ..core.checks import warn
from ..core.jit import Floats
from ..datasets import standardise as z_scores
from ..results import Fit
from ..scaffolds.borders import inner_points
from . import maps
from .edges import is_weights_file, read_edges
from .files import errors_named_for
from .labels import spared, write_labels
from .reader import IDENTIFIER, Contents, TableWarning

MAX_GABRIEL_ROWS = 20_000  # it takes quadratic time


class Study:
    """A table or map, with its columns sorted into features, sizes, coordinates and identifiers.

    The arguments are notebook 09's parameters. Lists of columns may be text with commas.
    """

    def __init__(
        self,
        table: str | Path,
        columns: str | Sequence[str] = "",
        id_column: str = "",
        size_column: str = "",
        coordinates: str | Sequence[str] = "",
        standardise: bool = True,
        missing: str = "error",
        decimal: str | None = None,
        **reading: Any,
    ) -> None:
        self.inputs, self.encoding = [table], reading.get("encoding") or None
        with errors_named_for(table):
            contents = Contents.read(
                table, **{key: None if value == "" else value for key, value in reading.items()}
            )
            features, places = _names(columns, contents), _names(coordinates, contents)
            self.id_column = id_column and contents.find(id_column)
            size = _names([size_column], contents)
            features = features or _every_feature(contents, [id_column, *size, *places])
            self.table = contents.table([*features, *size, *places], missing, decimal or None)
            self.shapes = self.table.geometry

        self.contents, self.notes = contents, self.table.notes
        numbers = pd.DataFrame(self.table.X, columns=self.table.columns)
        self.features, self.X = numbers[features], numbers[features].to_numpy()
        self.sizes = numbers[size[0]].to_numpy() if size else None
        self.points: Floats | None = numbers[places].to_numpy() if places else None
        self.coordinates = places
        self.has_areas = (
            self.shapes is not None and self.shapes.geom_type.str.contains("Polygon").any()
        )
        if self.shapes is not None and not places:
            self.points = inner_points(self.shapes)
        self.identifiers = _identifiers(contents, features)
        self.names = self.identifiers.loc[self.table.cells.index, self._naming_column(id_column)]
        self.notes[:0] = [f"{len(self.X)} rows, clustered on {features}"]
        for name, values in self.features.items():
            if len(values) > 2 and (np.diff(np.sort(values)) == 1).all():
                self.notes.append(f"{name!r} only counts the rows; should it be the id_column?")
        self.is_standardised = bool(standardise and np.ptp(self.X, axis=0).any())
        if self.is_standardised:
            self.X = z_scores(self.X)
            self.notes.append(f"standardised the {self.X.shape[1]} columns that vary")

    def _naming_column(self, id_column: str) -> str:
        """The one asked for, or else the first that holds words."""
        if id_column in self.identifiers:
            return id_column
        worded = (
            name for name, first in self.identifiers.iloc[0].items() if str(first)[:1].isalpha()
        )
        return next(worded, self.identifiers.columns[0])

    def scaffold(
        self, edges: str = "", name: str = "", q: int | None = None, bridge: bool = False
    ) -> tuple[scaffolds.Scaffold | None, list[str]]:
        """The graph and how it was made: from a file, borders, coordinates or the features."""
        if edges and name:
            raise ValueError("give edges or scaffold, not both")
        points = self.points
        graph: scaffolds.Scaffold | None
        if edges:
            graph, how = self._read_edges(edges)
        elif name in ("queen", "rook") or (self.has_areas and not name and not self.coordinates):
            if self.shapes is None:
                raise ValueError(f"{name} borders need a map file, or a column of shapes")
            graph = scaffolds.from_geometry(self.shapes, name or "queen")
            how = f"{name or 'queen'} borders"
        else:
            points = None if name and not self.coordinates else points
            name = name or (
                "knn_mst" if points is None or len(points) > MAX_GABRIEL_ROWS else "gabriel"
            )
            graph = scaffolds.by_name(name, self.X if points is None else points, q)
            how = f"{name} on the {'features' if points is None else 'coordinates'}"
        if graph is None:
            return None, ["no scaffold: every partition is allowed"]
        notes = []
        joined = (
            scaffolds.bridged(graph, self.X if self.points is None else self.points)
            if bridge
            else graph
        )
        for i, j in np.transpose((joined.adjacency - graph.adjacency).nonzero()):
            notes += [f"bridged {self.names.iloc[i]} and {self.names.iloc[j]}"] * int(i < j)
        return joined, [f"{how}: {joined}", *notes]

    def _read_edges(self, path: str) -> tuple[scaffolds.Scaffold, str]:
        self.inputs.append(path)
        cells = self.contents.cells
        known = self.identifiers.drop(columns="row in file", errors="ignore")
        if self.id_column:
            known = cells[[self.id_column]]
        elif is_weights_file(path):  # its header may name a column that looks like a feature
            known = known.join(cells[[name for name in self.features if cells[name].is_unique]])
        graph, ends = read_edges(path, known, encoding=self.encoding)
        kept = np.flatnonzero(known.index.isin(self.table.cells.index))
        graph = scaffolds.from_adjacency(graph.adjacency[kept][:, kept])
        if self.has_areas:
            borders = scaffolds.from_geometry(self.shapes).adjacency
            shared = graph.adjacency.multiply(borders).nnz // 2
            if 2 * shared < min(len(graph.edges), borders.nnz // 2):
                warn(
                    f"read as {ends}, only {shared} of the {len(graph.edges)} edges join areas "
                    "that touch; is the file in another order? id_column can name its column",
                    TableWarning,
                )
        return graph, f"edges between {ends}"

    def write(self, fit: Fit, folder: str | Path, stem: str = "") -> list[Path]:
        """The labels as CSV, the fit, and for a map a GeoPackage. Rows left out get no label."""
        base = Path(folder) / (stem or Path(self.inputs[0]).stem)
        labels = pd.Series(fit.labels, self.table.cells.index, "Int64").reindex(
            self.identifiers.index
        )
        written = [
            write_labels(f"{base}_labels.csv", self.identifiers, labels, self.inputs),
            spared(f"{base}.fit", self.inputs),
        ]
        fit.save(written[1])
        if self.shapes is not None:
            written.append(spared(f"{base}_regions.gpkg", self.inputs))
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                maps.write_geopackage(Path(scratch, "new.gpkg"), self._whole_map(), labels)
                Path(scratch, "new.gpkg").replace(written[2])
        return written

    def _whole_map(self) -> Any:
        if self.contents.frame is not None:
            return self.contents.frame
        cells = self.contents.cells
        name, numbers = maps.wkt_column(cells), self.features.set_axis(self.table.cells.index)
        return (
            maps.from_wkt(cells[name])
            .to_frame(name)
            .join([cells.drop(columns=[name, *numbers]), numbers])
        )


def _every_feature(contents: Contents, taken: list[str]) -> list[str]:
    numeric = contents.numeric_columns()
    features = [name for name in numeric if name not in taken and not IDENTIFIER.fullmatch(name)]
    if not features:
        complaint = "no column is left to cluster on, so name some in columns"
        raise ValueError("; ".join([complaint, *contents.grid.notes]))
    return features


def _identifiers(contents: Contents, features: list[str]) -> pd.DataFrame:
    shapes = filter(None, [maps.wkt_column(contents.cells)])
    others = contents.cells.drop(columns=[*features, *shapes], errors="ignore")
    return others if others.size else pd.DataFrame({"row in file": others.index}, others.index)


def _names(given: str | Sequence[str], contents: Contents) -> list[str]:
    """Text is cut at its commas, but for those inside the name of a column."""
    if not isinstance(given, str):
        return [contents.find(str(name)) for name in given if name != ""]
    parts, names, known = given.split(","), list[str](), {*contents.cells, *contents.grid.aliases}
    while parts:
        fitting = (
            end for end in range(len(parts), 1, -1) if ",".join(parts[:end]).strip() in known
        )
        end = next(fitting, 1)
        names, parts = [*names, ",".join(parts[:end]).strip()], parts[end:]
    return _names(names, contents)
