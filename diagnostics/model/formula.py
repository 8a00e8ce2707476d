"""R-style formulas to models and back. The text is parsed, never evaluated."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from diagnostics.common import limits
from diagnostics.common.columns import Kind, cell_text
from diagnostics.common.errors import FormulaError

from .expression_parser import ExpressionParser, checked
from .expressions import (
    COMPARISONS,
    Call,
    Expression,
    Name,
    Number,
    Text,
    is_logical,
    is_text,
    quote_text,
    written,
)
from .terms import TRANSFORMATIONS, Model, Term, Variable, arranged
from .tokens import Token, Tokens

_EXAMPLE = "Write it like y ~ x1 + x2."

# An empty set of variables stands for the intercept.
_Terms = list[frozenset[Variable]]
_INTERCEPT: frozenset[Variable] = frozenset()


def parse(formula: str, kinds: Mapping[str, Kind], **roles: Any) -> Model:
    """Read a formula over columns of the given kinds. A `.` means every column that has no other role.

    `roles` are the model's other fields, such as `weights` and `label`.
    """
    return _Parser(Tokens(formula, kinds, "formula", _EXAMPLE), kinds, roles).model()


def formula_of(model: Model, kinds: Mapping[str, Kind]) -> str:
    """The formula that `parse` reads back as this model, once its terms are `arranged`."""
    stated: set[str] = set()

    def spelled(variable: Variable) -> str:
        source = variable.source
        text = variable.spelled(written(source))
        is_level = is_text(source) or is_logical(source) if variable.expression else kinds[variable.column] == "text"
        if variable.is_category and not is_level:
            text = f"factor({text})"
        if variable.reference is not None and variable.column not in stated:
            stated.add(variable.column)
            return f"relevel({text}, ref={quote_text(variable.reference)})"
        if variable.is_category:
            return f"I({text})" if is_logical(source) else text
        return f"I({text})" if variable.needs_wrapping else text

    if len(model.terms) == 3 and model.terms[2] == model.terms[0] + model.terms[1] and len(model.terms[2]) == 2:
        right = " * ".join(map(spelled, model.terms[2]))
    else:
        right = " + ".join(_with_whole_polynomials(model.terms, [":".join(map(spelled, term)) for term in model.terms]))
    right = " + ".join([right or "1", *(f"offset({written(offset)})" for offset in model.offsets)])
    return f"{spelled(model.response)} ~ {right}{'' if model.intercept else ' - 1'}"


def _with_whole_polynomials(terms: tuple[Term, ...], texts: list[str]) -> list[str]:
    """poly(x, 2), where all its columns stand in a row."""
    for index in reversed(range(len(terms))):
        if polynomial := terms[index][0].polynomial:
            columns = [(variable,) for variable in _columns_of(polynomial)]
            if list(terms[index : index + len(columns)]) == columns:
                texts[index : index + len(columns)] = [texts[index].rpartition("[")[0]]
    return texts


def _columns_of(polynomial: Call) -> list[Variable]:
    values, degree, *is_raw = polynomial.arguments
    assert isinstance(degree, Number)
    powers = [Number(float(power)) for power in range(1, int(degree.value) + 1)]
    if is_raw:
        return [variable_for(Call("^", (values, power))) for power in powers]
    return [variable_for(Call("poly", (values, degree, power))) for power in powers]


def variable_for(expression: Expression) -> Variable:
    """With the outer logs, roots and powers taken off as steps, so that the menus can show and change them."""
    if not isinstance(expression, Call):
        return Variable.of(checked(expression), is_category=is_text(expression))
    function, (first, *others) = expression.function, expression.arguments
    if function in ("factor", "relevel"):
        return _category(expression)
    exponent = _constant(others[0]) if function == "^" else None
    is_inverse = function == "/" and first == Number(1.0)
    if is_inverse or exponent is not None or (function in TRANSFORMATIONS and not others):
        inner = variable_for(others[0] if is_inverse else first)
        if is_logical(inner.source) and not inner.steps:
            inner = replace(inner, is_category=False)
        if inner.is_category:
            raise FormulaError(
                f"{inner.column} is a category, so it cannot be transformed or raised to a power. Use it as it is."
            )
        if is_inverse:
            return replace(inner, steps=(*inner.steps, "inverse"))
        if exponent is None:
            if inner.power == 1:
                return replace(inner, steps=(*inner.steps, function))
        elif lowered := _raised(inner, exponent):
            return lowered
    return Variable.of(checked(expression), is_category=is_text(expression) or is_logical(expression))


def _constant(expression: Expression) -> float | None:
    if isinstance(expression, Call) and expression.function == "neg" and isinstance(expression.arguments[0], Number):
        return -expression.arguments[0].value
    return expression.value if isinstance(expression, Number) else None


def _raised(variable: Variable, exponent: float) -> Variable | None:
    steps = (*variable.steps, "inverse") if exponent < 0 else variable.steps
    power = variable.power * abs(exponent)
    if power > limits.POWER:
        raise FormulaError(f"The power {power:g} cannot be used. Use a whole number from 1 to {limits.POWER}.")
    if abs(exponent) == 0.5 and variable.power == 1:
        return replace(variable, steps=(*steps, "sqrt"))
    return replace(variable, steps=steps, power=int(power)) if power >= 1 and not power % 1 else None


def _category(call: Call) -> Variable:
    first, *others = call.arguments
    is_nested = isinstance(first, Call) and first.function in ("factor", "relevel")
    variable = variable_for(first) if is_nested else Variable.of(checked(first), is_category=True)
    if not others and call.function == "factor":
        return variable
    reference = others[0] if len(others) == 1 else None
    if call.function == "factor":
        if not isinstance(reference, Call) or reference.function != "Treatment":
            raise FormulaError(
                'factor( ) takes one column. For another reference level, write relevel(group, ref="Low").'
            )
        reference = reference.arguments[0]
    if not isinstance(reference, Text | Number):
        raise FormulaError('The reference level goes in quotation marks, as in relevel(group, ref="Low").')
    return replace(variable, reference=cell_text(reference.value))


class _Parser:
    """Recursive descent. From loosest to tightest: + and -, then * and /, then %in%, then :, then ^."""

    def __init__(self, tokens: Tokens, kinds: Mapping[str, Kind], roles: dict[str, Any]) -> None:
        self.tokens, self.kinds, self.roles = tokens, kinds, roles
        self.taken = {roles.get(role) for role in ("weights", "label", "group")}
        self.seen: dict[Variable, None] = {}
        self.offsets: list[Expression] = []
        self.intercept = True
        self.work = 0

    def model(self) -> Model:
        tokens = self.tokens
        if Token("symbol", "~") not in tokens.all[1:]:
            raise FormulaError(f"A formula needs a response, then ~, then the predictors. {_EXAMPLE}")
        response = self.response()
        if is_logical(response.source):
            response = replace(response, is_category=False)
        self.taken |= set(response.columns)
        tokens.expect("~")
        terms = self.sum()
        tokens.finish()
        # One column has one reference level, wherever it appears.
        references: dict[str, str] = {}
        for variable in self.seen:
            reference = variable.reference
            if reference is not None and references.setdefault(variable.column, reference) != reference:
                raise FormulaError(f"{variable.column} is given two reference levels. Choose one.")

        def settled(variable: Variable) -> Variable:
            return replace(variable, reference=references.get(variable.column)) if variable.is_category else variable

        listed = arranged((map(settled, term) for term in terms if term), map(settled, self.seen))
        return Model(response, listed, self.intercept, offsets=tuple(dict.fromkeys(self.offsets)), **self.roles)

    def response(self) -> Variable:
        token, expression = self.tokens.next, self.arithmetic().expression()
        if not isinstance(expression, Call) or expression.function != "cbind":
            return variable_for(expression)
        if len(expression.arguments) != 2 or any(map(is_text, expression.arguments)):
            raise self.tokens.error("cbind( ) takes two counts: the successes and the failures.", token)
        checked(Call("+", expression.arguments))
        return Variable.of(expression)

    def arithmetic(self) -> ExpressionParser:
        return ExpressionParser(self.tokens, self.kinds)

    def sum(self) -> _Terms:
        tokens = self.tokens
        if self.is_condition():
            return [self.term(variable_for(self.arithmetic().expression()))]
        terms: _Terms = []
        sign = tokens.accept("+", "-") or "+"
        while sign:
            if tokens.next == Token("number", "0"):
                tokens.take()
                self.intercept = sign == "-"
            elif sign == "+" and tokens.next == Token("name", "offset") and tokens.peek() == Token("symbol", "("):
                self.offset()
            else:
                operand = self.product()
                if _INTERCEPT in operand:
                    self.intercept = sign == "+"
                removed = set(operand)
                terms = self.bounded(terms + operand) if sign == "+" else [t for t in terms if t not in removed]
            sign = tokens.accept("+", "-")
            if sign == "+" and tokens.accept("-"):
                sign = "-"
        return [term for term in terms if term]

    def is_condition(self) -> bool:
        """Whether what stands up to the closing bracket is a comparison, which binds more loosely than +."""
        depth = 0
        for token in self.tokens.all[self.tokens.position :]:
            if token.kind == "symbol":
                depth += {"(": 1, ")": -1}.get(token.text, 0)
                if depth < 0 or (not depth and token.text in COMPARISONS):
                    return depth == 0
        return False

    def offset(self) -> None:
        token, call = self.tokens.next, self.arithmetic().primary()
        if not isinstance(call, Call) or len(call.arguments) != 1 or is_text(call.arguments[0]):
            raise self.tokens.error("offset( ) takes one number, as in offset(log(population)).", token)
        self.offsets.append(checked(call.arguments[0]))

    def product(self) -> _Terms:
        terms = self.within()
        while sign := self.tokens.accept("*", "/"):
            other = self.within()
            if sign == "*":
                terms = self.bounded(terms + other + self.crossed(terms, other))
            else:
                terms = self.bounded(terms + self.nested(other, terms))
        return terms

    def within(self) -> _Terms:
        terms = self.interaction()
        while self.tokens.accept("%in%"):
            terms = self.nested(terms, self.interaction())
        return terms

    def nested(self, inner: _Terms, outer: _Terms) -> _Terms:
        everything = frozenset[Variable]().union(*outer)
        if any(variable.polynomial for variable in everything):
            raise self.tokens.error("Nothing can be nested within poly( ). Use * instead.")
        return self.crossed([everything], inner)

    def interaction(self) -> _Terms:
        terms = self.group()
        while self.tokens.accept(":"):
            terms = self.crossed(terms, self.group())
        return terms

    def group(self) -> _Terms:
        tokens = self.tokens
        if tokens.next == Token("number", "1"):
            tokens.take()
            if tokens.next == Token("symbol", "/"):
                raise tokens.error("In a formula, / nests terms. For an inverse, write I(1/x).")
            return [_INTERCEPT]
        if tokens.accept("."):
            names = (Name(name, kind == "text") for name, kind in self.kinds.items() if name not in self.taken)
            terms = self.bounded([self.term(variable_for(name)) for name in names])
        elif tokens.accept("("):
            tokens.descend()
            terms = self.sum()
            tokens.ascend()
            if len(terms) == len(next(iter(terms), ())) == 1:
                return [self.term(self.raised(next(iter(terms[0]))))]
        elif tokens.next.kind in ("name", "quoted"):
            expression = self.arithmetic().primary()
            if not (isinstance(expression, Call) and expression.function == "poly" and len(expression.arguments) != 3):
                return [self.term(self.raised(variable_for(expression)))]
            terms = [self.term(variable) for variable in _columns_of(expression)]
        else:
            raise tokens.unexpected()
        if not tokens.accept("^"):
            return terms
        expanded, order = terms, self.exponent()
        if not 1 <= order <= limits.POWER or order % 1:
            raise FormulaError(f"The power {order:g} cannot be used. Use a whole number from 1 to {limits.POWER}.")
        for _ in range(int(order) - 1):
            expanded = self.bounded(expanded + self.crossed(expanded, terms))
        return expanded

    def raised(self, variable: Variable) -> Variable:
        """Unlike in R, a bare x^2 is the square."""
        if not self.tokens.accept("^"):
            return variable
        if variable.is_category:
            raise FormulaError(f"{variable.column} is a category, so it cannot be raised to a power. Use it as it is.")
        exponent = self.exponent()
        if lowered := _raised(variable, exponent):
            return lowered
        raise FormulaError(f"A bare power must be a whole number from 1 to {limits.POWER}. Write I(x^{exponent:g}).")

    def exponent(self) -> float:
        tokens = self.tokens
        bracketed = tokens.accept("(")
        sign = -1 if tokens.accept("-") else 1
        if tokens.next.kind != "number":
            raise tokens.error("A number must follow ^, as in x^2.")
        value = float(tokens.take().text)
        if bracketed:
            tokens.expect(")")
        return sign * value

    def term(self, variable: Variable) -> frozenset[Variable]:
        self.seen[variable] = None
        return frozenset([variable])

    def crossed(self, left: _Terms, right: _Terms) -> _Terms:
        self.work += len(left) * len(right)
        terms = [] if self.work > limits.FORMULA_TERMS**2 else [a | b for a in left for b in right]
        # The columns of one polynomial are one variable, which does not interact with itself.
        polynomials = ([variable.polynomial for variable in term if variable.polynomial] for term in terms)
        return self.bounded([term for term, own in zip(terms, polynomials, strict=True) if len(set(own)) == len(own)])

    def bounded(self, terms: _Terms) -> _Terms:
        terms = list(dict.fromkeys(terms))
        if len(terms) > limits.FORMULA_TERMS or self.work > limits.FORMULA_TERMS**2:
            raise FormulaError(
                f"The formula expands to more than {limits.FORMULA_TERMS} terms. Use fewer predictors or interactions."
            )
        return terms
