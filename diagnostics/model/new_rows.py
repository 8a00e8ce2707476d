"""The model's variables for rows that are not the table's, with the table's own levels, centring and polynomials."""

from functools import partial, reduce

import numpy as np
import pandas as pd

from diagnostics.common.arrays import Bools, Floats, Ints
from diagnostics.common.columns import as_levels, as_numbers
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.memo import remember
from diagnostics.common.wording import listing, quoted

from .design import Design
from .evaluation import SUMMARIES, evaluate, standardized
from .expressions import Call, Expression, Number, is_logical, rewritten
from .terms import Variable


def frozen(expression: Expression, data: pd.DataFrame) -> Expression:
    """With whatever is worked out over a whole column, such as its mean, replaced by its value in `data`."""
    return rewritten(expression, partial(_frozen, data))


def _frozen(data: pd.DataFrame, node: Expression) -> Expression:
    if not isinstance(node, Call) or node.function not in (*SUMMARIES, "scale", "poly"):
        return node
    if node.function in SUMMARIES:
        return Number(float(evaluate(node, data).iloc[0]))
    values = as_numbers(evaluate(node.arguments[0], data))
    z = _standardizing(node.arguments[0], values)
    if node.function == "scale":
        return z
    degree = int(evaluate(node.arguments[2], data.head(1)).iloc[0])
    r = np.linalg.qr(np.vander(standardized(values[np.isfinite(values)]), degree + 1, increasing=True)).R
    highest, *lower = (Number(float(each)) for each in np.linalg.inv(r)[::-1, degree] * np.sign(r[degree, degree]))
    start: Expression = highest
    return reduce(lambda total, each: Call("+", (Call("*", (total, z)), each)), lower, start)


def _standardizing(expression: Expression, values: Floats, rows: Bools | bool = True) -> Expression:
    present = values[np.isfinite(values) & rows]
    centred = Call("-", (expression, Number(float(present.mean()))))
    return Call("/", (centred, Number(float(present.std(ddof=1)) or 1.0)))


@remember(64)
def arithmetic_of(design: Design, variable: Variable) -> Expression:
    """The variable with its steps and its power, as an expression that needs only the row itself."""
    expression = frozen(variable.source, design.data)
    for step in variable.steps:
        if step in ("scale", "zscore"):
            values = as_numbers(evaluate(expression, design.data))
            expression = _standardizing(expression, values, design.complete if step == "zscore" else True)
        else:
            expression = Call("/", (Number(1), expression)) if step == "inverse" else Call(step, (expression,))
    return expression if variable.power == 1 else Call("^", (expression, Number(variable.power)))


def values_at(design: Design, variable: Variable, rows: pd.DataFrame) -> Floats | Ints:
    """A number that is missing or undefined is NaN, and a level that is missing is −1."""
    if not variable.is_category:
        values = as_numbers(evaluate(arithmetic_of(design, variable), rows))
        return np.where(np.isfinite(values), values, np.nan)
    source = (
        variable.values_in(rows) if variable.expression is None else evaluate(arithmetic_of(design, variable), rows)
    )
    codes, names = as_levels(source)
    if is_logical(variable.source):
        names = ["TRUE" if name == "1" else "FALSE" for name in names]
    known = {level: code for code, level in enumerate(design.levels[variable])}
    if unknown := [names[code] for code in np.unique(codes[codes >= 0]) if names[code] not in known]:
        raise DiagnosticsError(
            f"No case in the fit has {quoted(unknown[0])} in {variable.column}. Choose from {listing(known)}."
        )
    return np.array([*(known.get(name, -1) for name in names), -1])[codes]


def offset_at(design: Design, rows: pd.DataFrame) -> Floats:
    parts = (values_at(design, Variable.of(offset), rows) for offset in design.model.offsets)
    return np.sum([np.zeros(len(rows)), *parts], axis=0)
