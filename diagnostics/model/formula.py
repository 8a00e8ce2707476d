"""R-style formulas to models and back. The text is parsed, never evaluated."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace

from diagnostics.common import limits
from diagnostics.common.columns import Kind
from diagnostics.common.errors import FormulaError
from diagnostics.common.wording import listing, quoted

from .terms import TRANSFORMATIONS, Model, Variable, arranged, quote_name

_TOKEN = re.compile(
    r"""\s*(?:
      `(?P<quoted>(?:[^`\\]|\\.)*)`
    | (?P<string>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?![\w.]))
    | (?P<symbol>\*\*|[-+*:^~()/,=]|\.(?![\w.]))
    | (?P<name>[^-+*:^~()/,=`"'\s]+)
    | (?P<stray>\S))""",
    re.VERBOSE | re.DOTALL,
)
_FUNCTIONS = [*(name for name in TRANSFORMATIONS if name != "inverse"), "I", "factor", "relevel"]
_EXAMPLE = "Write it like y ~ x1 + x2."

# An empty set of variables stands for the intercept.
_Terms = list[frozenset[Variable]]
_INTERCEPT: frozenset[Variable] = frozenset()


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str


def parse(formula: str, kinds: Mapping[str, Kind], *, weights: str | None = None, label: str | None = None) -> Model:
    """Read a formula over columns of the given kinds. A `.` means every column that has no other role."""
    if not isinstance(formula, str) or not formula.strip():
        raise FormulaError(f"The formula is empty. {_EXAMPLE}")
    if len(formula) > limits.FORMULA_CHARACTERS:
        raise FormulaError(f"The formula is longer than {limits.FORMULA_CHARACTERS:,} characters. Shorten it.")
    return _Parser(_tokens(formula), kinds, weights, label).model()


def formula_of(model: Model, kinds: Mapping[str, Kind]) -> str:
    """The formula that `parse` reads back as this model, once its terms are `arranged`."""

    stated: set[str] = set()

    def written(variable: Variable) -> str:
        text = variable.spelled(quote_name(variable.column))
        if variable.is_category and kinds[variable.column] != "text":
            text = f"factor({text})"
        if variable.reference is not None and variable.column not in stated:
            stated.add(variable.column)
            reference = variable.reference.replace("\\", "\\\\").replace('"', '\\"')
            text = f'relevel({text}, ref="{reference}")'
        return f"I({text})" if variable.needs_wrapping else text

    if len(model.terms) == 3 and model.terms[2] == model.terms[0] + model.terms[1] and len(model.terms[2]) == 2:
        right = " * ".join(map(written, model.terms[2]))
    else:
        right = " + ".join(":".join(map(written, term)) for term in model.terms) or "1"
    return f"{written(model.response)} ~ {right}{'' if model.intercept else ' - 1'}"


def _tokens(formula: str) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(formula.strip()):
        kind = str(match.lastgroup)
        text = match[kind]
        if kind == "stray":
            raise FormulaError(f"The formula opens a quotation with {text} and never closes it. Add the second {text}.")
        if kind in ("quoted", "string"):
            text = re.sub(r"\\([\\`\"'])", r"\1", text[1:-1] if kind == "string" else text)
        tokens.append(_Token(kind, "^" if (kind, text) == ("symbol", "**") else text))
    return [*tokens, _Token("end", "")]


class _Parser:
    """Recursive descent. From loosest to tightest: + and -, then *, then :, then ^."""

    def __init__(self, tokens: list[_Token], kinds: Mapping[str, Kind], weights: str | None, label: str | None) -> None:
        self.tokens, self.position, self.depth = tokens, 0, 0
        self.kinds, self.weights, self.label = kinds, weights, label
        self.taken = {weights, label}
        self.seen: dict[Variable, None] = {}
        self.intercept = True
        self.work = 0

    def model(self) -> Model:
        if _Token("symbol", "~") not in self.tokens[1:]:
            raise FormulaError(f"A formula needs a response, then ~, then the predictors. {_EXAMPLE}")
        response = self.variable()
        self.taken.add(response.column)
        self.expect("~")
        terms = self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        # One column has one reference level, wherever it appears.
        references: dict[str, str] = {}
        for variable in self.seen:
            reference = variable.reference
            if reference is not None and references.setdefault(variable.column, reference) != reference:
                raise FormulaError(f"{variable.column} is given two reference levels. Choose one.")

        def settled(variable: Variable) -> Variable:
            return replace(variable, reference=references.get(variable.column)) if variable.is_category else variable

        listed = arranged((map(settled, term) for term in terms if term), map(settled, self.seen))
        return Model(response, listed, self.intercept, self.weights, self.label)

    def sum(self) -> _Terms:
        terms: _Terms = []
        sign = self.accept("+", "-") or "+"
        while sign:
            if self.next == _Token("number", "0"):
                self.position += 1
                self.intercept = sign == "-"
            else:
                operand = self.product()
                if _INTERCEPT in operand:
                    self.intercept = sign == "+"
                removed = set(operand)
                terms = self.bounded(terms + operand) if sign == "+" else [t for t in terms if t not in removed]
            sign = self.accept("+", "-")
            if sign == "+" and self.accept("-"):
                sign = "-"
        return [term for term in terms if term]

    def product(self) -> _Terms:
        terms = self.interaction()
        while self.accept("*"):
            other = self.interaction()
            terms = self.bounded(terms + other + self.crossed(terms, other))
        return terms

    def interaction(self) -> _Terms:
        terms = self.group()
        while self.accept(":"):
            terms = self.crossed(terms, self.group())
        return terms

    def group(self) -> _Terms:
        if self.next == _Token("number", "1"):
            self.position += 1
            return [_INTERCEPT]
        if self.accept("."):
            terms = self.bounded([self.term(self.plain(name)) for name in self.kinds if name not in self.taken])
        elif self.accept("("):
            self.descend()
            terms = self.sum()
            self.ascend()
            if len(terms) == len(next(iter(terms), ())) == 1:
                return [self.term(self.raised(next(iter(terms[0]))))]
        else:
            return [self.term(self.variable())]
        if not self.accept("^"):
            return terms
        expanded = terms
        for _ in range(self.whole_power(self.exponent()) - 1):
            expanded = self.bounded(expanded + self.crossed(expanded, terms))
        return expanded

    def variable(self, in_arithmetic: bool = False) -> Variable:
        token = self.next
        if in_arithmetic and token == _Token("number", "1"):
            self.position += 1
            self.expect("/")
            self.descend()
            inner = self.variable(in_arithmetic)
            self.depth -= 1
            return replace(self.transformed(inner.base, "inverse"), power=inner.power)
        if in_arithmetic and self.accept("("):
            self.descend()
            inner = self.variable(in_arithmetic)
            self.ascend()
            return self.raised(inner)
        if token.kind not in ("name", "quoted"):
            raise self.unexpected()
        self.position += 1
        is_call = token.kind == "name" and self.accept("(")
        return self.raised(self.call(token.text) if is_call else self.plain(token.text))

    def call(self, function: str) -> Variable:
        if function not in _FUNCTIONS:
            raise FormulaError(
                f"{quoted(function)} is not a function that a formula can use. Use {', '.join(_FUNCTIONS)} or x^2. "
                "If it is part of a column's name, put the whole name in back-quotes."
            )
        self.descend()
        variable = self.variable(in_arithmetic=True)
        if function in ("factor", "relevel"):
            if variable.steps or variable.power != 1:
                raise FormulaError(f"{function}( ) takes a plain column, not {variable.name}. Use the column itself.")
            reference = self.reference() if function == "relevel" else variable.reference
            variable = replace(variable, is_category=True, reference=reference)
        elif function != "I":
            variable = self.transformed(variable, function)
        if self.next.kind == "symbol" and self.next.text in "+-*/,":
            raise FormulaError(
                f"{function}( ) takes one column, a power such as x^2, or 1/x, but here it meets {self.next.text}. "
                "For other arithmetic, add the result to your file as a column."
            )
        self.ascend()
        return variable

    def reference(self) -> str:
        self.expect(",")
        if self.next == _Token("name", "ref"):
            self.position += 1
            self.expect("=")
        token = self.next
        if token.kind not in ("string", "number"):
            raise FormulaError('The reference level goes in quotation marks, as in relevel(group, ref="Low").')
        self.position += 1
        return unicodedata.normalize("NFC", token.text)

    def plain(self, name: str) -> Variable:
        column = name if name in self.kinds else unicodedata.normalize("NFC", name)
        if column in self.kinds:
            return Variable(column, is_category=self.kinds[column] == "text")
        if self.next.kind == "name":
            hint = "A name with spaces goes in back-quotes, as in `my column`."
        elif close := difflib.get_close_matches(name[:100], list(self.kinds), 1):
            hint = f"Did you mean {quote_name(close[0])}?"
        else:
            hint = f"Choose from {listing(map(quote_name, self.kinds))}."
        raise FormulaError(f"The data has no column named {quoted(name)}. {hint}")

    def transformed(self, variable: Variable, step: str) -> Variable:
        self.require_number(variable)
        if variable.power != 1:
            raise FormulaError(f"{variable.name} cannot be transformed further. Put the power last, as in log(x)^2.")
        return replace(variable, steps=(*variable.steps, step))

    def raised(self, variable: Variable) -> Variable:
        if not self.accept("^"):
            return variable
        self.require_number(variable)
        exponent = self.exponent()
        if exponent < 0:
            variable, exponent = self.transformed(variable, "inverse"), -exponent
        if exponent == 0.5:
            return self.transformed(variable, "sqrt")
        return replace(variable, power=self.whole_power(variable.power * exponent))

    def exponent(self) -> float:
        bracketed = self.accept("(")
        sign = -1 if self.accept("-") else 1
        token = self.next
        if token.kind != "number":
            raise FormulaError("A number must follow ^, as in x^2.")
        self.position += 1
        if bracketed:
            self.expect(")")
        return sign * float(token.text)

    @staticmethod
    def whole_power(exponent: float) -> int:
        if not 1 <= exponent <= limits.POWER or exponent % 1:
            raise FormulaError(f"The power {exponent:g} cannot be used. Use a whole number from 1 to {limits.POWER}.")
        return int(exponent)

    @staticmethod
    def require_number(variable: Variable) -> None:
        if variable.is_category:
            raise FormulaError(
                f"{variable.column} is a category, so it cannot be transformed or raised to a power. Use it as it is."
            )

    def term(self, variable: Variable) -> frozenset[Variable]:
        self.seen[variable] = None
        return frozenset([variable])

    def crossed(self, left: _Terms, right: _Terms) -> _Terms:
        self.work += len(left) * len(right)
        return self.bounded([] if self.work > limits.FORMULA_TERMS**2 else [a | b for a in left for b in right])

    def bounded(self, terms: _Terms) -> _Terms:
        terms = list(dict.fromkeys(terms))
        if len(terms) > limits.FORMULA_TERMS or self.work > limits.FORMULA_TERMS**2:
            raise FormulaError(
                f"The formula expands to more than {limits.FORMULA_TERMS} terms. Use fewer predictors or interactions."
            )
        return terms

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def accept(self, *symbols: str) -> str:
        token = self.next
        if token.kind != "symbol" or token.text not in symbols:
            return ""
        self.position += 1
        return token.text

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            found = "ends" if self.next.kind == "end" else f"has {quoted(self.next.text)}"
            raise FormulaError(f"The formula {found} where “{symbol}” should be. {_EXAMPLE}")

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.FORMULA_NESTING:
            raise FormulaError(f"The formula nests more than {limits.FORMULA_NESTING} levels deep. Simplify it.")

    def ascend(self) -> None:
        self.expect(")")
        self.depth -= 1

    def unexpected(self) -> FormulaError:
        if self.next.kind == "end":
            return FormulaError(f"The formula ends too early: a column should follow. {_EXAMPLE}")
        return FormulaError(
            f"The formula has {quoted(self.next.text)} where it cannot stand. Join columns with +, * or :, and put "
            "names with spaces or symbols in back-quotes."
        )
