"""Conditions on rows, as the menus write and change them."""

from collections.abc import Iterable, Mapping
from functools import reduce

import numpy as np
import pandas as pd

from diagnostics.common.columns import Kind, as_numbers, cell_text

from .expression_parser import parse_condition
from .expressions import (
    COMPARISONS,
    Call,
    Expression,
    Name,
    Number,
    columns_of,
    is_logical,
    quote_name,
    quote_text,
)

# A day compared with times of day. It runs from its own midnight up to the next.
WHOLE_DAY = {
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
    if day_of(plain) is not None and ":" not in typed and sign in WHOLE_DAY and has_times(values):
        text = whole_day(name, sign, pd.Timestamp(typed.strip()))
    if sign == "!=" and values.hasnans:
        text += f" | is.na({name})"

    def gives_way(old: Expression) -> bool:
        if columns_of(old) != (column,) or not isinstance(old, Call):
            return False
        is_same_side = sign != "!=" and old.function[0] == sign[0] and old.arguments[0] == Name(column)
        return sign == "==" or old.function == "==" or is_same_side

    kept = [old for old in clauses_of(condition) if not gives_way(old)]
    return all_of(dict.fromkeys([*kept, *clauses_of(parse_condition(text, kinds))]))


def whole_day(name: str, sign: str, day: pd.Timestamp) -> str:
    """The comparison of a column of times with a date, written so that the date stands for all of its day."""
    return WHOLE_DAY[sign].format(name, *(quote_text(cell_text(day + pd.Timedelta(days=k))) for k in (0, 1)))


def day_of(node: Expression) -> pd.Timestamp | None:
    """The date that a column is compared with, if it names no time of day."""
    value = node.arguments[-1] if isinstance(node, Call) and node.function in (*COMPARISONS, "%in%") else None
    is_day = isinstance(value, Number) and value.word.startswith('"') and not value.value % 1
    return pd.Timestamp(value.word.strip('"')) if isinstance(value, Number) and is_day else None
