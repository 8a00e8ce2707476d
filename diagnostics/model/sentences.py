"""Notes on a condition that may not mean what it seems to."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from diagnostics.common.arrays import Bools
from diagnostics.common.columns import column_of, kind_of
from diagnostics.common.wording import agree, count

from .conditions import WHOLE_DAY, day_of, whole_day
from .evaluation import SUMMARIES, evaluate
from .expression_parser import parse_condition
from .expressions import (
    Call,
    Expression,
    Name,
    columns_of,
    nodes_of,
    quote_name,
    rewritten,
    written,
)
from .terms import Model


def condition_notes(model: Model, data: pd.DataFrame) -> Iterator[str]:
    if model.subset is None:
        return
    meets = evaluate(model.subset, data).to_numpy()
    if (meets == 1).all():
        yield f"Every row meets the condition {written(model.subset, str)}, so it leaves none out."
    for node in dict.fromkeys(nodes_of(model.subset)):
        if isinstance(node, Call):
            yield from _pitfalls(node, model.subset, meets, data)
    sources = [
        Call("scale", (v.source,)) if "scale" in v.steps else v.source for v in (model.response, *model.variables)
    ]
    yield from whole_column_notes(sources, meets != 1, data)


def _pitfalls(node: Call, condition: Expression, meets: np.ndarray, data: pd.DataFrame) -> Iterator[str]:
    """Notes on one part of a condition, where R's meaning is seldom the one intended."""
    subject, text = node.arguments[0], written(node, str)

    def changed(instead: str) -> int:
        """The rows that the condition would treat differently, with this part written another way."""
        kinds = {name: kind_of(column_of(data, name)) for name in columns_of(node)}
        other = rewritten(condition, lambda each: parse_condition(instead, kinds) if each == node else each)
        return int(((evaluate(other, data).to_numpy() == 1) != (meets == 1)).sum())

    if node.function == "|" and not all(map(columns_of, node.arguments)):
        yield f"In {text}, a value alone after | is always true. To allow several values, write x %in% c(1, 2)."
    if not isinstance(subject, Name) and node.function != "!":
        return
    if (day := day_of(node)) is not None and node.function in WHOLE_DAY:
        instead = whole_day(written(subject), node.function, day)
        if rows := changed(instead):
            fate = "left out" if node.function in ("<=", "==") else "kept"
            yield (
                f"In {text}, the date means the midnight at which that day starts, so {count(rows, 'row')} from later "
                f"that day {agree(rows, 'is', 'are')} {fate}. For the whole day, write {instead}."
            )
    if node.function in ("!=", "!") and len(columns := columns_of(node)) == 1 and np.isnan(meets).any():
        instead = f"({written(node)} | is.na({quote_name(columns[0])}))"
        if not any(isinstance(each, Call) and each.function == "is.na" for each in nodes_of(node)) and (
            rows := changed(instead)
        ):
            yield (
                f"As in R, {text} also leaves out {count(rows, 'row')} where {columns[0]} is blank. To keep "
                f"{agree(rows, 'it', 'them')}, write {instead}."
            )


def whole_column_notes(expressions: Iterable[Expression], is_left_out: Bools, data: pd.DataFrame) -> Iterator[str]:
    """On means and standard deviations that take in rows which the condition leaves out."""
    for node in dict.fromkeys(node for expression in expressions for node in nodes_of(expression)):
        if isinstance(node, Call) and node.function in ("scale", *SUMMARIES):
            inner = node.arguments[0]
            if rows := int((is_left_out & evaluate(inner, data).notna().to_numpy()).sum()):
                remedy = " For the rows that are kept alone, choose Standardize on the Model page, or write zscore( )."
                yield (
                    f"As in R, {written(node, str)} uses every row, also {count(rows, 'row')} that the condition "
                    f"leaves out.{remedy if node.function == 'scale' else ''}"
                )
