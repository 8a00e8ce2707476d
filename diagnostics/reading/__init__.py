"""Files, as people really save them, to tables."""

from .reader import read_content, read_table
from .sources import content_of
from .table import Note, Options, Table

__all__ = ["Note", "Options", "Table", "content_of", "read_content", "read_table"]
