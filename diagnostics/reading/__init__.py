"""Files, as people really save them, to tables."""

from .reader import content_of, read_content, read_table
from .table import Note, Options, Table

__all__ = ["Note", "Options", "Table", "content_of", "read_content", "read_table"]
