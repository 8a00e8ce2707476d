"""Lengths of time, such as 30:30:00. They become hours."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from diagnostics.common.arrays import Floats
from diagnostics.reading.grid import Texts

CLOCK = r"(?P<sign>-?)(?P<hours>[0-9]{1,9}):(?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9](?:\.[0-9]+)?))?"
IN_HOURS = "Lengths of time in \0 are read in hours: 1:30:00 is 1.5."


def clock_text(seconds: float) -> str:
    whole, fraction = divmod(round(abs(seconds) * 10**6), 10**6)
    text = f"{'-' if seconds < 0 else ''}{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"
    return f"{text}.{fraction:06}" if fraction else text


def hours_in(texts: Texts) -> Floats:
    """Trimmed cells as hours, with NaN where one is not h:mm or h:mm:ss."""
    parts = pc.extract_regex(texts, f"^{CLOCK}$")

    def part(name: str) -> Floats:
        return pc.binary_join_element_wise("0", pc.struct_field(parts, name), "").cast(pa.float64()).to_numpy()

    is_negative = pc.equal(pc.struct_field(parts, "sign"), "-").fill_null(False).to_numpy()
    return np.where(is_negative, -1, 1) * (part("hours") * 3600 + part("minutes") * 60 + part("seconds")) / 3600


def are_times_of_day(hours: Floats) -> bool:
    return not ((hours < 0) | (hours > 24)).any()
