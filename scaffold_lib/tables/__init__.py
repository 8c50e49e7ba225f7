"""Reading tables as people save them, and writing labels back."""

from .edges import read_edges
from .labels import write_labels
from .reader import Table, TableWarning, read_table

__all__ = ["Table", "TableWarning", "read_edges", "read_table", "write_labels"]
