"""Arithmetic and conditions on columns, as a tree. It is data: nothing in it is ever run as code."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from diagnostics.common.columns import cell_text


@dataclass(frozen=True)
class Number:
    value: float
    word: str = ""  # such as pi or TRUE


@dataclass(frozen=True)
class Missing(Number):
    """R's NA, which stands for a number or a text."""

    value: float = field(default=math.nan, compare=False)
    word: str = "NA"


@dataclass(frozen=True)
class Text:
    value: str


@dataclass(frozen=True)
class Name:
    column: str
    is_text: bool = False


@dataclass(frozen=True)
class Call:
    """A function or an operator. Unary minus is "neg"."""

    function: str
    arguments: tuple["Expression", ...]


Expression = Number | Text | Name | Call

ORDERINGS = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}  # each with its mirror image
COMPARISONS = ("==", "!=", *ORDERINGS)
# As in R, from loosest to tightest.
PRECEDENCE = {"|": 1, "&": 2, "!": 3, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6}
PRECEDENCE |= {"%in%": 7, "%%": 7, "%/%": 7, "neg": 8, "^": 9}
_TIGHTEST = 10


def nodes_of(expression: Expression) -> Iterator[Expression]:
    """Inner ones first."""
    if isinstance(expression, Call):
        for argument in expression.arguments:
            yield from nodes_of(argument)
    yield expression


def rewritten(expression: Expression, change: Callable[[Expression], Expression]) -> Expression:
    """With each node changed, inner ones first."""
    if isinstance(expression, Call):
        expression = Call(expression.function, tuple(rewritten(each, change) for each in expression.arguments))
    return change(expression)


def columns_of(expression: Expression) -> tuple[str, ...]:
    return tuple(dict.fromkeys(node.column for node in nodes_of(expression) if isinstance(node, Name)))


def is_logical(expression: Expression) -> bool:
    return isinstance(expression, Call) and expression.function in (*COMPARISONS, "&", "|", "!", "%in%", "is.na")


def is_text(expression: Expression) -> bool:
    if isinstance(expression, Call):
        return expression.function == "ifelse" and any(map(is_text, expression.arguments[1:]))
    return isinstance(expression, Text) or (isinstance(expression, Name) and expression.is_text)


def quote_name(column: str) -> str:
    if re.fullmatch(r"[^\W\d][\w.]*", column):
        return column
    return "`" + column.replace("\\", "\\\\").replace("`", "\\`") + "`"


def quote_text(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def precedence_of(expression: Expression) -> int:
    return PRECEDENCE.get(expression.function, _TIGHTEST) if isinstance(expression, Call) else _TIGHTEST


def written(
    expression: Expression, name: Callable[[str], str] = quote_name, text: Callable[[str], str] = quote_text
) -> str:
    """In R's notation, which the parser reads back as the same tree."""
    if isinstance(expression, Number):
        return expression.word or cell_text(expression.value)
    if isinstance(expression, Text):
        return text(expression.value)
    if isinstance(expression, Name):
        return name(expression.column)
    function, level = expression.function, precedence_of(expression)

    def part(index: int, least: int = 0) -> str:
        argument = expression.arguments[index]
        inner = written(argument, name, text)
        return f"({inner})" if precedence_of(argument) < least else inner

    parts = range(len(expression.arguments))
    if function in ("neg", "!"):
        return f"{'-' if function == 'neg' else '!'}{part(0, _TIGHTEST - 1)}"
    if function == "%in%":
        return f"{part(0, level + 1)} %in% c({', '.join(map(part, parts[1:]))})"
    if function == "poly":
        return f"poly({part(0)}, {part(1)})[, {part(2)}]"
    if function not in PRECEDENCE:
        return f"{function}({', '.join(map(part, parts))})"
    space = "" if function in ("^", "/") else " "
    return f"{part(0, level + (function in ('^', *COMPARISONS)))}{space}{function}{space}{part(1, level + 1)}"
