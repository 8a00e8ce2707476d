"""A whole analysis in one file. The format is described in docs/saving.md."""

import io
import json
import zipfile

import pandas as pd

from ..analysis import Analysis, Dataset
from ..errors import DiagnosticsError, ReadError
from ..examples import catalogue
from ..reading.sizes import check_file, check_unpacked
from ..reading.typed_files import pandas_from_parquet
from .choices import Json, analysis_from, choices_of

SUFFIX = ".regdx"
VERSION = 1

_FORMAT = "regression-diagnostics analysis"
_SETTINGS, _DATA = "analysis.json", "data.parquet"
_DAMAGED = "The saved analysis is damaged or cut off, so it cannot be opened. Download or save it again."


def save(analysis: Analysis) -> bytes:
    dataset = analysis.dataset
    levels = {
        name: values.cat.categories.tolist() for name, values in dataset.data.items() if values.dtype == "category"
    }
    described = {
        "name": dataset.name,
        "digest": dataset.digest,
        "example": dataset.example,
        "notes": dataset.notes,
        "levels": levels,
    }
    settings = {"format": _FORMAT, "version": VERSION, "data": described, **choices_of(analysis)}
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_SETTINGS, json.dumps(settings, ensure_ascii=False, indent=1), zipfile.ZIP_DEFLATED)
        table = dataset.data.astype(dict.fromkeys(levels, "str"))
        archive.writestr(_DATA, table.to_parquet(index=False, compression="zstd"))
    return file.getvalue()


def is_saved_analysis(content: bytes, name: str) -> bool:
    is_archive = content.startswith(b"PK")
    return name.lower().endswith(SUFFIX) or (is_archive and _SETTINGS.encode() in content[:200] + content[-1000:])


def load(content: bytes) -> Analysis:
    check_file(len(content))
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked(sum(entry.file_size for entry in archive.infolist()))
            settings = _current(json.loads(archive.read(_SETTINGS)))
            dataset = _dataset(settings["data"], pandas_from_parquet(archive.read(_DATA)))
    except DiagnosticsError:
        raise
    except Exception as error:  # zip, JSON and Parquet each fail in ways of their own
        raise ReadError(_DAMAGED) from error
    try:
        return analysis_from(dataset, settings)
    except DiagnosticsError as error:
        raise ReadError(f"{_DAMAGED} ({error})") from error


def _current(settings: Json) -> Json:
    """Settings in today's version. A migration from an older one belongs here."""
    if settings["format"] != _FORMAT or type(settings["version"]) is not int or settings["version"] < 1:
        raise ReadError(_DAMAGED)
    if settings["version"] > VERSION:
        raise ReadError(
            f"The analysis was saved by a newer release (format {settings['version']}; this one reads up to "
            f"{VERSION}). Update Regression Diagnostics to open it."
        )
    return settings


def _dataset(described: Json, data: pd.DataFrame) -> Dataset:
    data = data.astype(
        {name: pd.CategoricalDtype(pd.Index(levels, dtype="str")) for name, levels in described["levels"].items()}
    )
    # Only the bundled data itself may be shared by a link.
    example = catalogue().get(described["example"])
    is_example = example is not None and example.dataset().digest == described["digest"]
    notes = tuple(map(str, described["notes"]))
    dataset = Dataset(str(described["name"]), data, notes, described["example"] if is_example else None)
    if dataset.digest != described["digest"]:
        raise ReadError("The data in the saved analysis has changed since it was saved. Open an untouched copy.")
    return dataset
