"""Files, as people really save them, to tables."""

from .files.sources import content_of
from .reader import read_content, read_table
from .result import Note, Options, Table

__all__ = ["Note", "Options", "Table", "content_of", "read_content", "read_table"]
