"""What cases are called in sentences, plots and tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from . import wording
from .arrays import Ints
from .columns import cell_text, kind_of
from .memo import remember


@dataclass(frozen=True, eq=False)
class CaseNames:
    """Names from the label column, or case numbers where there is none."""

    column: pd.Series | None

    def labels(self, cases: Ints) -> pd.Series:
        """The label of each case, for tables."""
        numbers = pd.Series(pa.array(cases).cast(pa.large_string()), dtype="str")
        if self.column is None:
            return numbers
        values = self.column.iloc[cases - 1].reset_index(drop=True)
        if not isinstance(values.dtype, pd.StringDtype):
            values = pd.Series([cell_text(value) for value in values], dtype="str")
        return values.where(values.notna() & (values != ""), numbers)

    def each(self, cases: Iterable[int]) -> list[str]:
        """Names that tell cases apart in a sentence: 'minister', 'Smith (case 4)', 'id 107' or 'case 12'."""
        numbers = np.fromiter(cases, dtype=np.int64)
        if self.column is None:
            return [f"case {case}" for case in numbers]
        prefix = f"{self.column.name} " if kind_of(self.column) == "number" else ""
        names = []
        for case, value in zip(numbers, self.column.iloc[numbers - 1], strict=True):
            name = prefix + cell_text(value)
            if name == prefix:
                name = f"case {case}"
            elif self._repeated()[case - 1]:
                name += f" (case {case})"
            names.append(name)
        return names

    def one(self, case: int) -> str:
        return self.each([case])[0]

    def listing(self, cases: Sequence[int] | Ints, most: int = 5) -> str:
        if self.column is None:
            return wording.case_numbers(cases, most)
        return wording.listing(self.each(cases[:most]), most, len(cases))

    def search(self, text: str, cases: Ints) -> Ints:
        """Those of the cases whose label holds the text, or whose number it is."""
        text = text.strip()
        if not text:
            return cases
        found = self.labels(cases).str.contains(text, case=False, regex=False).to_numpy(bool)
        number = text.lower().removeprefix("case").strip()
        exact = cases == (int(number) if number.isdecimal() and len(number) < 10 else 0)
        return np.concatenate([cases[exact], cases[found & ~exact]])

    @remember()
    def _repeated(self) -> Any:
        assert self.column is not None
        return self.column.duplicated(keep=False).to_numpy()
