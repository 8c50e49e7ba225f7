"""Edge lists, by identifier or by row number."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from ..scaffolds import Scaffold, from_edges
from .files import read_grid


def read_edges(
    path: str | PathLike, n: int, identifiers: Sequence[str] = (), encoding: str | None = None
) -> Scaffold:
    """A file with two columns and an optional header, as a graph on n rows.

    The ends are identifiers if all of them can be. Otherwise they are row numbers, from 0.
    """
    path = Path(path).expanduser()
    try:
        rows = read_grid(path, encoding=encoding).rows
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    by_name = {name: row for row, name in enumerate(identifiers)}
    by_number = {str(row): row for row in range(n)}
    if not any(cell in by_name or cell.isdigit() for cell in rows[0].cells):
        rows = rows[1:]
    for row in rows:
        if not all(row.cells[:2]) or sum(map(bool, row.cells)) != 2:
            raise ValueError(f"{path.name}: row {row.number} must hold two ends, not {row.cells}")
    ends = [cell for row in rows for cell in row.cells[:2]]
    vertex = max(by_name, by_number, key=lambda known: sum(cell in known for cell in ends))
    for row in rows:
        if unknown := [cell for cell in row.cells[:2] if cell not in vertex]:
            raise ValueError(
                f"{path.name}: row {row.number} names {unknown[0]!r}, but the ends must all be "
                f"identifiers, or all be row numbers from 0 to {n - 1}"
            )
    if vertex is by_name and len(by_name) < len(identifiers):
        repeated = next(name for row, name in enumerate(identifiers) if by_name[name] != row)
        raise ValueError(f"{path.name}: the identifier {repeated!r} belongs to more than one row")
    return from_edges(n, [[vertex[cell] for cell in row.cells[:2]] for row in rows])
