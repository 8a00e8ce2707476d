"""Conditions on rows: as the menus write and change them, and notes where a typed one may not mean what it seems to."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce

import numpy as np
import pandas as pd

from diagnostics.common.arrays import Bools
from diagnostics.common.columns import Kind, as_numbers, cell_text, column_of, kind_of
from diagnostics.common.wording import agree, count

from .evaluation import SUMMARIES, evaluate
from .expression_parser import parse_condition
from .expressions import (
    COMPARISONS,
    Call,
    Expression,
    Name,
    Number,
    columns_of,
    is_logical,
    nodes_of,
    quote_name,
    quote_text,
    rewritten,
    written,
)
from .terms import Model

# A day compared with times of day. It runs from its own midnight up to the next.
_WHOLE_DAY = {
    "==": "{0} >= {1} & {0} < {2}",
    "!=": "{0} < {1} | {0} >= {2}",
    "<=": "{0} < {2}",
    ">": "{0} >= {2}",
}


def clauses_of(condition: Expression | None) -> list[Expression]:
    """The parts that & joins."""
    if isinstance(condition, Call) and condition.function == "&":
        return [clause for argument in condition.arguments for clause in clauses_of(argument)]
    return [] if condition is None else [condition]


def all_of(clauses: Iterable[Expression]) -> Expression | None:
    # A bare column stands for "not 0" only beside &.
    logical = [each if is_logical(each) else Call("!=", (each, Number(0.0))) for each in clauses if columns_of(each)]
    return reduce(lambda left, right: Call("&", (left, right)), logical) if logical else None


def has_times(dates: pd.Series) -> bool:
    return bool((np.nan_to_num(as_numbers(dates)) % 1).any())


def narrowed(
    condition: Expression | None, values: pd.Series, sign: str, typed: str, kinds: Mapping[str, Kind]
) -> Expression | None:
    """With one more comparison, written as the user means it. It takes the place of any that it would contradict."""
    column, name = str(values.name), quote_name(str(values.name))
    text = f"{name} {sign} {quote_text(typed.strip())}"
    plain = parse_condition(text, kinds)
    if _day_of(plain) is not None and ":" not in typed and sign in _WHOLE_DAY and has_times(values):
        day = pd.Timestamp(typed.strip())
        text = _WHOLE_DAY[sign].format(name, *(quote_text(cell_text(day + pd.Timedelta(days=k))) for k in (0, 1)))
    if sign == "!=" and values.hasnans:
        text += f" | is.na({name})"

    def gives_way(old: Expression) -> bool:
        if columns_of(old) != (column,) or not isinstance(old, Call):
            return False
        is_same_side = sign != "!=" and old.function[0] == sign[0] and old.arguments[0] == Name(column)
        return sign == "==" or old.function == "==" or is_same_side

    kept = [old for old in clauses_of(condition) if not gives_way(old)]
    return all_of(dict.fromkeys([*kept, *clauses_of(parse_condition(text, kinds))]))


def _day_of(node: Expression) -> pd.Timestamp | None:
    """The date that a column is compared with, if it names no time of day."""
    value = node.arguments[-1] if isinstance(node, Call) and node.function in (*COMPARISONS, "%in%") else None
    is_day = isinstance(value, Number) and value.word.startswith('"') and not value.value % 1
    return pd.Timestamp(value.word.strip('"')) if isinstance(value, Number) and is_day else None


def condition_notes(model: Model, data: pd.DataFrame) -> Iterator[str]:
    if model.subset is None:
        return
    meets = evaluate(model.subset, data).to_numpy()
    if (meets == 1).all():
        yield f"Every row meets the condition {written(model.subset, str)}, so it leaves none out."
    for node in dict.fromkeys(nodes_of(model.subset)):
        if isinstance(node, Call):
            yield from _surprises(node, model.subset, meets, data)
    sources = [
        Call("scale", (v.source,)) if "scale" in v.steps else v.source for v in (model.response, *model.variables)
    ]
    yield from whole_column_notes(sources, meets != 1, data)


def _surprises(node: Call, condition: Expression, meets: np.ndarray, data: pd.DataFrame) -> Iterator[str]:
    """R's meaning, where that is seldom the one intended."""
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
    if (day := _day_of(node)) is not None and node.function in _WHOLE_DAY:
        ends = (quote_text(cell_text(day + pd.Timedelta(days=k))) for k in (0, 1))
        if rows := changed(instead := _WHOLE_DAY[node.function].format(written(subject), *ends)):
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
