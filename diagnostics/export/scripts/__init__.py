"""The reproduction bundle: the data, and scripts in R and Python that print and check each fit."""

import io
import zipfile

from diagnostics.analysis.state import Analysis
from diagnostics.export.spreadsheets import to_csv

from .in_python import PythonScript
from .in_r import RScript


def bundle(analysis: Analysis) -> bytes:
    file, analysis = io.BytesIO(), analysis.real
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("data.csv", to_csv(analysis.dataset.data, for_excel=False))
        archive.writestr("analysis.R", RScript(analysis).text())
        archive.writestr("analysis.py", PythonScript(analysis).text())
    return file.getvalue()
