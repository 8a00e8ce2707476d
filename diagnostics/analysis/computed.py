"""Columns that are worked out from others. They are made anew after each correction."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from diagnostics.common import limits
from diagnostics.common.columns import Kind, cell_text
from diagnostics.common.errors import DiagnosticsError
from diagnostics.model.evaluation import evaluate
from diagnostics.model.expression_parser import parse_expression
from diagnostics.model.expressions import Expression, is_text


@dataclass(frozen=True)
class Computed:
    name: str
    expression: Expression

    @property
    def kind(self) -> Kind:
        return "text" if is_text(self.expression) else "number"


def computed_from(name: str, text: str, kinds: Mapping[str, Kind], taken: Collection[str] = ()) -> Computed:
    name = cell_text(" ".join(name.split()))
    if not name or name in kinds or name in taken:
        cause = f"There is a column called {name} already" if name else "The new column has no name"
        raise DiagnosticsError(f"{cause}. Give it a name of its own.")
    return Computed(name, parse_expression(text, kinds))


def with_computed(data: pd.DataFrame, columns: tuple[Computed, ...]) -> pd.DataFrame:
    """Where the arithmetic has no value, the cell is missing."""
    if len(columns) > limits.COMPUTED_COLUMNS or len(columns) * len(data) > limits.MATRIX_CELLS:
        raise DiagnosticsError("No more columns can be computed for this table. Remove one that you do not need.")
    data = data.copy(deep=False)
    for column in columns:
        values = evaluate(column.expression, data)
        data[column.name] = (values if column.kind == "text" else values.where(np.isfinite(values))).array
    return data
