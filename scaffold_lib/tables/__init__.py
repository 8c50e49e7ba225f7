"""Reading tables and maps as people save them, and writing labels back."""

from .edges import read_edges
from .labels import write_labels
from .reader import Table, TableWarning, read_table
from .study import Study

__all__ = ["Study", "Table", "TableWarning", "read_edges", "read_table", "write_labels"]
