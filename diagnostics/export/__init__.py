"""Ways to take an analysis away: a saved file, a link, tables, scripts and a report."""

import re
from pathlib import PurePath

from diagnostics.analysis.state import Analysis


def file_name(analysis: Analysis, ending: str) -> str:
    """The data's name, made safe for any file system, with an ending such as '-report.html'."""
    stem = re.sub(r"[^\w]+", "-", PurePath(analysis.dataset.name).stem).strip("-")[:60]
    return (stem.lower() or "analysis") + ending
