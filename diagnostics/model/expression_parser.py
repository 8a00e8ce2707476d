"""Text to an expression. Formulas, computed columns and row conditions all come through here."""

import difflib
import math
import unicodedata
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from diagnostics.common import limits
from diagnostics.common.columns import Kind, as_numbers, cell_text
from diagnostics.common.errors import FormulaError
from diagnostics.common.wording import listing, quoted

from .evaluation import FUNCTIONS
from .expressions import (
    COMPARISONS,
    ORDERINGS,
    PRECEDENCE,
    Call,
    Expression,
    Missing,
    Name,
    Number,
    Text,
    columns_of,
    is_logical,
    is_text,
    nodes_of,
    quote_name,
    written,
)
from .tokens import Token, Tokens

TRUE = Number(1.0, "TRUE")
_FALSE = Number(0.0, "FALSE")
_WORDS = {
    "pi": Number(math.pi, "pi"),
    "TRUE": TRUE,
    "True": TRUE,
    "T": TRUE,
    "FALSE": _FALSE,
    "False": _FALSE,
    "F": _FALSE,
    **dict.fromkeys(["NA", "NA_real_", "NA_integer_", "NA_character_", "NaN", "np.nan"], Missing()),
}
# Other names for the same thing, from R, NumPy and patsy.
_ALIASES = {
    "as.factor": "factor",
    "C": "factor",
    "logit": "qlogis",
    "ln": "log",
    "as.integer": "floor",
    "ceil": "ceiling",
}
_ALIASES |= {"standardize": "scale", "arcsin": "asin", "minimum": "pmin", "maximum": "pmax", "where": "ifelse"}
# These mean something only as a whole term of a formula, which takes them apart.
TERM_FUNCTIONS = ("factor", "relevel", "offset", "poly", "cbind", "Treatment", "zscore")
_KEYWORDS = ("ref", "reference", "base", "digits", "degree", "raw", "na.rm")


def parse_expression(text: str, kinds: Mapping[str, Kind]) -> Expression:
    tokens = Tokens(text, kinds, "expression", "Write it like deaths / population * 1000.")
    return _whole(tokens, kinds)


def parse_condition(text: str, kinds: Mapping[str, Kind]) -> Expression:
    tokens = Tokens(text, kinds, "condition", 'Write it like sex == "F" & age < 30.')
    condition = _as_truth(_whole(tokens, kinds))
    if not is_logical(condition):
        raise FormulaError(f"The condition must compare something. {tokens.example}")
    return condition


def _whole(tokens: Tokens, kinds: Mapping[str, Kind]) -> Expression:
    expression = ExpressionParser(tokens, kinds).expression()
    tokens.finish()
    return checked(expression)


def checked(expression: Expression) -> Expression:
    for node in nodes_of(expression):
        if (
            isinstance(node, Call)
            and node.function in TERM_FUNCTIONS
            and (node.function, len(node.arguments)) != ("poly", 3)
        ):
            raise FormulaError(
                f"{node.function}( ) can only be a whole term of a formula. Take it out of the arithmetic."
            )
    if not columns_of(expression):
        raise FormulaError(f"{written(expression)} uses no column, so it is the same for every case. Name a column.")
    return expression


def _as_truth(expression: Expression) -> Expression:
    """A column of TRUE and FALSE is text."""
    return Call("==", (expression, TRUE)) if isinstance(expression, Name) and expression.is_text else expression


class ExpressionParser:
    """Precedence climbing, with R's precedence."""

    def __init__(self, tokens: Tokens, kinds: Mapping[str, Kind]) -> None:
        self.tokens, self.kinds, self.size = tokens, kinds, 0

    def expression(self, least: int = 1) -> Expression:
        tokens = self.tokens
        left = self._unary()
        middle: Expression | None = None  # the right side of the ordering that was read last
        while True:
            token = tokens.next
            operator = "==" if token.text == "=" else token.text
            if token.kind != "symbol" or operator == "!" or PRECEDENCE.get(operator, 0) < least:
                return left
            tokens.take()
            if operator == "%in%":
                left = self._made(operator, [left, *self._options()], token)
            else:
                # Only a power groups from the right.
                right = (
                    self._nested(PRECEDENCE["neg"]) if operator == "^" else self.expression(PRECEDENCE[operator] + 1)
                )
                if middle is not None and operator in ORDERINGS:
                    # R refuses 18 <= age <= 65. Whoever types it means the range.
                    left = self._made("&", [left, self._made(operator, [middle, right], token)], token)
                else:
                    left = self._made(operator, [left, right], token)
                middle = right if operator in ORDERINGS else None

    def _nested(self, least: int) -> Expression:
        self.tokens.descend()
        inner = self.expression(least)
        self.tokens.depth -= 1
        return inner

    def _unary(self) -> Expression:
        token = self.tokens.next
        if not (sign := self.tokens.accept("-", "+", "!")):
            return self.primary()
        operator = "!" if sign == "!" else "neg"
        inner = self._nested(PRECEDENCE[operator])
        return inner if sign == "+" else self._made(operator, [inner], token)

    def primary(self) -> Expression:
        tokens = self.tokens
        if tokens.accept("("):
            tokens.descend()
            inner = self.expression()
            tokens.ascend()
            return inner
        if tokens.next.kind not in ("name", "quoted", "number", "string"):
            raise tokens.unexpected()
        token = tokens.take()
        if token.kind == "string":
            return Text(unicodedata.normalize("NFC", token.text))
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise tokens.error("The number is too large. Use a smaller one.", token)
            return Number(float(token.text))
        return self._call(token) if token.kind == "name" and tokens.accept("(") else self._column(token)

    def _column(self, token: Token) -> Expression:
        name = token.text
        column = name if name in self.kinds else unicodedata.normalize("NFC", name)
        if column in self.kinds:
            return Name(column, self.kinds[column] == "text")
        before = self.tokens.all[max(self.tokens.position - 2, 0)]
        # After a comparison, F is more likely a level that lacks its quotation marks.
        is_compared = before.kind == "symbol" and before.text in ("=", "==", "!=")
        if token.kind == "name" and name in _WORDS and not (is_compared and len(name) == 1):
            return _WORDS[name]
        if is_compared:
            hint = f'If it is a value, put it in quotation marks: "{name[:30]}".'
        elif self.tokens.next.kind == "name":
            hint = "A name with spaces goes in back-quotes, as in `my column`."
        elif close := difflib.get_close_matches(name[:100], list(self.kinds), 1):
            hint = f"Did you mean {quote_name(close[0])}?"
        else:
            hint = f"Choose from {listing(map(quote_name, self.kinds))}."
        raise self.tokens.error(f"The data has no column named {quoted(name)}. {hint}", token)

    def _call(self, token: Token) -> Expression:
        tokens, name = self.tokens, token.text.removeprefix("np.")
        function = _ALIASES.get(name, name)
        if function not in (*FUNCTIONS, *TERM_FUNCTIONS, "I", "Q"):
            raise tokens.error(
                f"{quoted(token.text)} is not a function that can be used here. Use {', '.join(FUNCTIONS)}, or in a "
                "formula I, factor, relevel, poly and offset. If it is part of a column's name, put the whole name in "
                "back-quotes.",
                token,
            )
        tokens.descend()
        arguments, is_raw = list[Expression](), False
        while not arguments or tokens.accept(","):
            keyword = tokens.next.text if arguments and tokens.peek() == Token("symbol", "=") else ""
            if keyword and keyword not in _KEYWORDS:
                raise tokens.error(f"{function}( ) has no setting {quoted(keyword)} here. Leave it out.")
            tokens.position += 2 if keyword else 0
            is_level = bool(arguments) and function == "relevel" and tokens.next.kind == "number"
            argument = Text(tokens.take().text) if is_level else self.expression()
            if keyword == "raw":
                is_raw = argument == TRUE
            elif keyword != "na.rm":
                arguments.append(argument)
        tokens.ascend()
        if function == "I" and len(arguments) == 1:
            return arguments[0]
        if function == "Q" and isinstance(arguments[0], Text):
            return self._column(replace(token, kind="quoted", text=arguments[0].value))
        if function == "poly":
            return self._polynomial(arguments, is_raw, token)
        return (
            Call(function, tuple(arguments)) if function in TERM_FUNCTIONS else self._made(function, arguments, token)
        )

    def _polynomial(self, arguments: list[Expression], is_raw: bool, token: Token) -> Expression:
        """With a third argument it is one column of R's poly(), and with a fourth the plain powers."""
        values, degree, *more = arguments if len(arguments) > 1 else [arguments[0], Number(1.0)]
        if more or is_text(values) or not isinstance(degree, Number) or degree.value not in range(1, limits.POWER + 1):
            raise self.tokens.error(f"poly( ) takes one number and a degree from 1 to {limits.POWER}.", token)
        if is_raw or not self.tokens.accept("["):
            return Call("poly", (values, degree, TRUE, TRUE) if is_raw else (values, degree))
        self.tokens.expect(",")
        which = self.primary()
        self.tokens.expect("]")
        if not isinstance(which, Number) or which.value not in range(1, int(degree.value) + 1):
            raise self.tokens.error(f"poly( ) has the columns 1 to {degree.value:g}. Choose one.", token)
        return Call("poly", (values, degree, which))

    def _options(self) -> list[Expression]:
        tokens = self.tokens
        if tokens.next != Token("name", "c"):
            raise tokens.error('The values after %in% go in c( ), as in c("a", "b").')
        tokens.take()
        tokens.expect("(")
        options: list[Expression] = []
        while not options or tokens.accept(","):
            options.append(self._nested(PRECEDENCE["neg"]))
            if columns_of(options[-1]):
                raise tokens.error("The values after %in% are numbers or quoted text, not columns.")
        tokens.expect(")")
        return options

    def _made(self, function: str, arguments: list[Expression], token: Token) -> Call:
        self.size += len(arguments)
        if self.size > limits.EXPRESSION_PARTS:
            raise self.tokens.error(f"The arithmetic has more than {limits.EXPRESSION_PARTS} parts. Simplify it.")
        fewest, most, _ = FUNCTIONS.get(function, (0, len(arguments), None))
        if not fewest <= len(arguments) <= most or function in ("I", "Q"):
            raise self.tokens.error(f"{function}( ) cannot take {len(arguments)} values. Check its commas.", token)
        if function in (*COMPARISONS, "%in%"):
            if not columns_of(arguments[0]) and function in ("==", "!="):
                arguments.reverse()
            elif isinstance(arguments[0], Text) and function in ORDERINGS:
                function, arguments = ORDERINGS[function], arguments[::-1]
            if Missing() in arguments:
                raise self.tokens.error(
                    f"Nothing can be compared with NA. For a missing value write is.na({written(arguments[0])}), and "
                    'for the word itself write "NA".',
                    token,
                )
            arguments[1:] = [self._comparable(other, arguments[0], token) for other in arguments[1:]]
        elif function in ("&", "|", "!", "ifelse"):
            tests = 1 if function == "ifelse" else len(arguments)
            arguments[:tests] = map(_as_truth, arguments[:tests])
        texts = [argument for argument in arguments if is_text(argument)]
        takes_text = function in ("==", "!=", "%in%", "is.na") and is_text(arguments[0])
        gives_text = function == "ifelse" and texts == [each for each in arguments[1:] if each != Missing()]
        if texts and not takes_text and not gives_text:
            raise self.tokens.error(
                f"{written(texts[0], str)} is a category, so it cannot be transformed, ordered or computed "
                "with. Use it "
                "as it is, or compare it with == or !=.",
                token,
            )
        return Call(function, tuple(arguments))

    def _comparable(self, value: Expression, subject: Expression, token: Token) -> Expression:
        """A typed value in the terms of what it is compared with."""
        if is_text(subject):
            if isinstance(value, Number) and (not value.word or token.text == "%in%"):
                return Text(value.word or cell_text(value.value))
            if is_text(value) or value in (TRUE, _FALSE):
                return value
        elif not isinstance(value, Text):
            return value
        elif isinstance(subject, Name) and self.kinds[subject.column] == "date":
            moment = pd.to_datetime(value.value, format="ISO8601", errors="coerce")
            if pd.isna(moment):
                raise self.tokens.error(
                    f'{quoted(value.value)} is not clearly a date. Write it as "2020-04-03".', token
                )
            days = float(as_numbers(pd.Series([moment]))[0])
            return Number(days, f'"{cell_text(moment)}"')
        elif math.isfinite(number := pd.to_numeric(value.value, errors="coerce")):
            return Number(float(number)) if number >= 0 else Call("neg", (Number(-float(number)),))
        raise self.tokens.error(
            f"{written(subject, str)} and {written(value, str)} cannot be compared: only one is text.", token
        )
