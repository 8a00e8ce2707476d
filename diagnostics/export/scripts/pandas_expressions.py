"""An expression as Python code. pandas' nullable types give missing values the logic that they have in R."""

from collections.abc import Callable, Iterable

from diagnostics.model.expressions import (
    COMPARISONS,
    Call,
    Expression,
    Missing,
    Name,
    Number,
    Text,
    is_logical,
    is_text,
    nodes_of,
)

_HELPERS = {
    "": """def finite(x):
    x = x.astype("Float64").astype(float)
    return x.where(np.isfinite(x))""",
    "ifelse": """def ifelse(test, yes, no):
    return pd.Series(np.where(test.fillna(False), yes, no), test.index).mask(test.isna()).convert_dtypes()""",
    "poly": """def poly(x, k):
    present = finite(x).dropna()
    q, r = np.linalg.qr(np.vander((present - present.mean()) / present.std(), k + 1, increasing=True))
    return pd.Series(q[:, k] * np.sign(r[k, k]), present.index).reindex(x.index)""",
    "scale": """def standardize(x):
    return (x - finite(x).mean()) / finite(x).std()""",
    "qlogis": """def qlogis(x):
    return np.log(x / (1 - x))""",
}
_FUNCTIONS = {"asin": "np.arcsin", "acos": "np.arccos", "atan": "np.arctan", "ceiling": "np.ceil", "as.numeric": ""}
_FUNCTIONS |= {"pmin": "np.minimum", "pmax": "np.maximum", "scale": "standardize", "qlogis": "qlogis"}
_SUMMARIES = {"mean": "mean", "median": "median", "sd": "std", "min": "min", "max": "max"}
_OPERATORS = {"^": "**", "%%": "%", "%/%": "//", **{sign: sign for sign in ("+", "-", "*", "/", *COMPARISONS)}}


def helpers_for(expressions: Iterable[Expression]) -> str:
    used = {node.function for each in expressions for node in nodes_of(each) if isinstance(node, Call)} | {""}
    return "\n" + "\n\n\n".join(code for function, code in _HELPERS.items() if function in used) + "\n"


def in_pandas(expression: Expression, column: Callable[[str], str], text: Callable[[str], str]) -> str:
    def number(node: Expression) -> str:
        return f"({code(node)} * 1)" if is_logical(node) else code(node)

    def truth(node: Expression) -> str:
        return code(node) if is_logical(node) else f"({code(node)} != 0)"

    def code(node: Expression) -> str:
        if isinstance(node, Missing):
            return "pd.NA"
        if isinstance(node, Number):
            return f"({node.value!r})" if node.value < 0 else repr(node.value)
        if isinstance(node, Text):
            return text(node.value)
        if isinstance(node, Name):
            kind = "string" if node.is_text else "Float64"
            return f'{column(node.column)}.astype("{kind}")'
        function, (first, *others) = node.function, node.arguments
        if function in ("&", "|"):
            return f"({truth(first)} {function} {truth(others[0])})"
        if function in ("!", "neg"):
            return f"(~{truth(first)})" if function == "!" else f"(-{number(first)})"
        if function in _OPERATORS:
            if is_text(first) and isinstance(others[0], Number):
                return f"({code(first)}.str.upper() {function} {text(others[0].word)})"
            return f"({number(first)} {_OPERATORS[function]} {number(others[0])})"
        if function == "%in%":
            return f"{code(first)}.isin([{', '.join(map(code, others))}])"
        if function == "is.na":
            return f"{code(first)}.isna()"
        if function == "ifelse":
            return f"ifelse({truth(first)}, {', '.join(map(number, others))})"
        if function in _SUMMARIES:
            return f"finite({code(first)}).{_SUMMARIES[function]}()"
        if function in ("poly", "round") and others:
            return f"{'poly' if function == 'poly' else 'np.round'}({number(first)}, int({number(others[-1])}))"
        if function == "log" and others:
            return f"(np.log({number(first)}) / np.log({number(others[0])}))"
        return f"{_FUNCTIONS.get(function, f'np.{function}')}({', '.join(map(number, node.arguments))})"

    return code(expression)
