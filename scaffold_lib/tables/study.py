"""From a user's files to the arguments of `solve`, and from its fit back to files."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.checks import brief
from ..core.graph import Scaffold
from ..core.jit import Floats
from ..core.partitions import partition_sse
from ..core.rows import Rows
from ..datasets.columns import as_compactness, scaled_on_ground, whiten, with_places
from ..results import Fit
from ..scaffolds.ground import rows_not_finite
from ..scaffolds.places import Places
from . import outputs, roles
from .contents import Contents
from .files import errors_named_for
from .graphs import scaffold_of
from .reader import make_table


class Study:
    r"""A table or map, with its columns sorted into features, sizes, places and identifiers.

    It does notebook 09's reading and writing, and takes that notebook's parameters.

    Parameters
    ----------
    table : str or Path
        Any file that `read_table` takes.
    columns : str or sequence of str
        The features, as a list or as text with commas. By default, those of `read_table`.
    id_column, size_column : str
        What identifies the rows, and what size limits count. Neither is clustered by default.
    coordinates : str or sequence of str
        Columns that say where the rows are.
    standardise : bool
        Give each feature variance 1.
    shapes, shapes_id, layer : str
        A map file for a table that has none; its column that matches `id_column`; and its layer.
    compactness : float
        As for `datasets.with_places`.
    group_column : str
        Each row's state, say. `scaffold` then has no edge between two groups.
    start_column : str
        A zoning that you have, with labels of any kind.
    expected_column : str
        For one column of counts: those expected, or a population. It is scaled to the counts'
        total, and X is then their ratio.
    missing, decimal, no_data, totals, **reading
        As for `read_table`, whose other options are `header`, `separator`, `encoding` and `sheet`.

    Attributes
    ----------
    X, sizes, expected : ndarray
        What to pass to `solve`, the last as its `weights`. With compactness, X has the places too.
        The other two may be None.
    start : Series or None
        Likewise: the cells of `start_column`.
    features : DataFrame
        In the file's own units.
    shapes : GeoSeries or None
        The rows' shapes.
    notes : list of str
        Whatever was set aside, joined or repaired.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> from pathlib import Path
    >>> _ = Path("towns.csv").write_text("town;income\nBonn;1,5\nKiel;2\nUlm;9")
    >>> study = sl.tables.Study("towns.csv")
    >>> H, how = study.scaffold(name="path")
    >>> [path.name for path in study.write(sl.solve(study.X, H, k=2), "output")]
    ['towns_labels.csv', 'towns.fit']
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
        *,
        shapes: str | Path = "",
        shapes_id: str = "",
        layer: str = "",
        no_data: Sequence[float] | str | None = None,
        totals: str = "error",
        compactness: float = 0,
        group_column: str = "",
        start_column: str = "",
        expected_column: str = "",
        **reading: Any,
    ) -> None:
        reading = {key: None if value == "" else value for key, value in reading.items()}
        self.inputs, self.encoding = [table, *filter(None, [shapes])], reading.get("encoding")
        name = repr([str(Path(table).expanduser().resolve()), reading.get("sheet")])
        self.source = hashlib.sha256(name.encode()).hexdigest()[:16]  # by which it knows its files
        if standardise == "noise":
            raise ValueError("the noise needs a graph, so call the study's whiten(scaffold)")
        self.compactness = as_compactness(compactness)
        with errors_named_for(table):
            self.contents = contents = Contents.read(table, decimal=decimal, **reading)
            features = roles.names_in(columns, contents)
            self.coordinates = roles.names_in(coordinates, contents)
            self.id_column = id_column and contents.find(id_column)
            size = roles.names_in([size_column], contents)
            expected = roles.names_in([expected_column], contents)
            if shapes:
                sheet = reading.get("sheet") if contents.grid.separator else None
                contents.join(shapes, self.id_column, shapes_id, missing, layer or sheet)
            others = [*size, *expected, *self.coordinates]
            zonings = roles.names_in([group_column, start_column], contents)
            features = features or roles.every_feature(contents, [id_column, *others, *zonings])
            self.table = make_table(contents, [*features, *others], missing, no_data, totals)
            self.shapes, self.notes = self.table.geometry, self.table.notes
            self.groups, self.start = self._zoning(group_column), self._zoning(start_column)
            if self.shapes is not None and len(bad := rows_not_finite(self.shapes)):
                raise ValueError(f"row {self.shapes.index[bad[0]]} has a vertex that is not finite")

        numbers = pd.DataFrame(self.table.X, columns=self.table.columns)
        self.features = numbers[features]
        self.sizes = numbers[size[0]].to_numpy() if size else None
        self.identifiers = roles.identifiers_of(contents, features)
        kept = self.identifiers.loc[self.table.cells.index]
        naming = kept.drop(columns=zonings, errors="ignore")
        self.place_names = kept[roles.naming_column(kept if naming.empty else naming, id_column)]
        self.names = kept.get(self.id_column, self.place_names)
        self.is_standardised = bool(
            standardise and not expected and np.ptp(self.features, axis=0).any()
        )
        self.notes[:0] = [f"{len(self.features)} rows, clustered on {list(self.features)}"]
        self.notes += ["no clustered column varies"] * (not np.ptp(self.features, axis=0).any())
        self.values = self.X = scaled_on_ground(self.features, self.is_standardised, self.notes)
        self.expected = self._scaled_to_counts(numbers[expected[0]]) if expected else None
        if self.expected is not None:
            self.values = self.X = self.features.to_numpy() / self.expected[:, None]
        self.places = Places(self.shapes, numbers[self.coordinates], self.values)
        self.has_areas = "Polygon" in self.places.kinds
        self.notes += self.places.repair_notes()
        if self.compactness:
            self._add_places()
            self.notes += self.places.distance_notes()
            self.notes.append(f"compactness {compactness:g}: the SSE counts the rows' places too")

    def _scaled_to_counts(self, expected: pd.Series) -> Floats:
        if self.features.shape[1] != 1:
            among = brief(list(self.features), 200)
            raise ValueError(f"expected_column needs one column of counts; choose it from {among}")
        counts = self.features.iloc[:, 0]
        for column, is_bad, rule in [
            (counts, counts < 0, "at least"),
            (expected, expected <= 0, "above"),
        ]:
            if is_bad.any():
                row = self.table.cells.index[is_bad.argmax()]
                raise ValueError(f"row {row}, column {column.name!r} must be {rule} 0")
        scale = counts.sum() / expected.sum() or 1.0
        self.notes.append(
            f"took {scale:.4g} times {expected.name!r} for the expected counts, so that a "
            "risk of 1 is that of the whole map"
        )
        return scale * expected.to_numpy()

    def _add_places(self) -> None:
        self.X = with_places(self.values, self.places.needed_for("compactness"), self.compactness)

    def whiten(self, scaffold: Scaffold) -> None:
        """Put the features of `X` in units of their noise, as `datasets.whiten` does.

        Parameters
        ----------
        scaffold : Scaffold
            Which rows are neighbours, as the method `scaffold` gives it.
        """
        self.values = self.X = whiten(self.values, scaffold, self.expected)
        self.notes.append("whitened the columns, so that their noise has variance 1")
        if self.compactness:
            self._add_places()

    @cached_property
    def points(self) -> Floats | None:
        """The coordinates, or a point in each shape, in the file's own units."""
        if self.coordinates:
            return self.places.coordinates.to_numpy()
        if self.shapes is None or "" in self.places.kinds:
            return None
        return self.shapes.make_valid().representative_point().get_coordinates().to_numpy()

    def feature_sse(self, labels: ArrayLike) -> float:
        """The SSE of the features alone, whatever the compactness.

        Parameters
        ----------
        labels : array_like, shape (n,)
            Each row's block.

        Returns
        -------
        float
            In standardised units, if the features were standardised.
        """
        rows = Rows(self.table.cells, len(self.values), "the study")
        return partition_sse(self.values, rows.codes(labels), rows.values(self.expected, "weights"))

    def scaffold(
        self,
        edges: str = "",
        name: str = "",
        q: int | None = None,
        bridge: bool = False,
        first_row: int | None = None,
    ) -> tuple[Scaffold | None, list[str]]:
        """Build the graph: from a file, from borders, from coordinates or from the features.

        Parameters
        ----------
        edges : str
            A neighbour file, as for `read_edges`.
        name : str
            Without one: "queen", "rook" or a name for `scaffolds.by_name`. A builder uses the
            rows' places, if they have any. The default suits the file.
        q : int, optional
            Neighbours for the "knn" builders.
        bridge : bool
            Join islands by the shortest links.
        first_row : {0, 1}, optional
            As for `read_edges`.

        Returns
        -------
        graph : Scaffold or None
            None allows every partition.
        notes : list of str
            How it was made.
        """
        return scaffold_of(self, edges, name, q, bridge, first_row)

    def write(
        self, fit: Fit, folder: str | Path, stem: str = "", measures: Any = None
    ) -> list[Path]:
        """Write the labels as CSV, the fit, and for a map a GeoPackage. Rows left out get no label.

        Parameters
        ----------
        fit : Fit
            Of `X`, with any weights. A fit of other data, or of reordered rows, is refused.
        folder : str or Path
            No input in it is ever replaced, and no earlier output until all the new ones are whole.
        stem : str
            How the names begin. By default it is as the table's does, with a number after it if
            another table's files have those names.
        measures : DataFrame, optional
            Columns of numbers to write after the labels, such as each row's `confidence`.

        Returns
        -------
        list of Path
            The files, in that order.
        """
        stem = stem or outputs.free_stem(self, folder, self.stem)
        return outputs.write(self, fit, folder, stem, measures)

    @property
    def stem(self) -> str:
        """The input file's name without its suffix, with which the outputs' names begin."""
        return Path(Path(self.inputs[0]).name.removesuffix(".gz")).stem

    def _zoning(self, name: str) -> pd.Series | None:
        if not name:
            return None
        cells = self.table.cells[name]
        if (is_blank := cells == "").any():
            raise ValueError(f"row {is_blank.idxmax()}, column {name!r} is blank; give it a label")
        return cells
