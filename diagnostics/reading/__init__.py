"""Files, as people really save them, to tables. `reader` leads the way through the rooms of this folder."""

from .files.sources import content_of
from .options import Options
from .reader import read_content, read_table
from .result import Note, Table

__all__ = ["Note", "Options", "Table", "content_of", "read_content", "read_table"]
