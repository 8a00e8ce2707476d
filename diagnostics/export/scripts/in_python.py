"""A reproduction script with pandas and statsmodels."""

import re
from collections.abc import Iterator

from diagnostics.analysis.state import Analysis
from diagnostics.export.spreadsheets import FORMULA_START
from diagnostics.model.expressions import Expression, is_text
from diagnostics.model.terms import Variable

from .pandas_expressions import helpers_for, in_pandas
from .recipe import Step
from .script import CHECKING, DIFFERS, UNGUARD, Script, comment, wrapped

_SHALLOW_TERMS = 100
_TABLE = """
def table_of(fit):
    from scipy import stats

WEIGHTED
    pull = np.linalg.pinv(x).T
ERRORS
    return pd.DataFrame({"estimate": b, "SE": se, "t": b / se, "p": 2 * stats.t.sf(abs(b / se), df)})
"""
_ERRORS = {
    "hc3": """    df, room = len(x) - len(b), 1 - (pull * x).sum(axis=1)
    se = np.linalg.norm(pull * (e / np.where(room > 1e-12, room, np.inf))[:, None], axis=0)""",
    "cr1": """    sums = pd.DataFrame(pull * e[:, None]).groupby(fit.group).sum()
    df = len(sums) - 1
    se = np.linalg.norm(sums, axis=0) * np.sqrt((df + 1) / df * (len(x) - 1) / (len(x) - len(b)))""",
    "cr3": """    changes = [np.linalg.lstsq(x[fit.group != g], e[fit.group != g])[0] for g in set(fit.group)]
    df = len(changes) - 1
    se = np.linalg.norm(changes, axis=0) * np.sqrt(df / (df + 1))""",
}
_WEIGHTED = "    b, x, e = fit.params, fit.model.wexog, np.asarray(fit.wresid)"
_FAMILY_WEIGHTED = """    b, e, model = fit.params, np.asarray(fit.resid_pearson), fit.model
    x = model.exog * np.sqrt(model.var_weights * model.family.weights(fit.mu))[:, None]"""
_FAMILY_ERRORS = _ERRORS | {
    "hc3": _ERRORS["hc3"].replace("len(x) - len(b)", "np.inf"),
    "cr3": """    def without(kept):
        offset = model.family.link(fit.mu) - model.exog @ b.to_numpy()
        roles = {"offset": offset[kept], "var_weights": model.var_weights[kept]}
        return sm.GLM(model.endog[kept], model.exog[kept], model.family, **roles).fit(tol=1e-12).params

    changes = [b - without(fit.group != g) for g in set(fit.group)]
    df = len(changes) - 1
    se = np.linalg.norm(changes, axis=0) * np.sqrt(df / (df + 1))""",
}


class PythonScript(Script):
    missing, infinity = "None", "np.inf"

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self.is_explicit = self.recipe.lacks_coefficients or not self.recipe.has_every_margin
        self.scaled = [
            v for v in dict.fromkeys([self.model.response.base, *self.model.variables]) if "scale" in v.steps
        ]

    def reading(self) -> Iterator[str]:
        recipe = self.recipe
        depth = max(len(self.model.terms), self.analysis.fit.p if self.is_explicit else 0)
        if depth > _SHALLOW_TERMS:
            yield "import sys\n"
        yield "import numpy as np\nimport pandas as pd"
        if not self.is_linear:
            yield "import statsmodels.api as sm"
        yield "import statsmodels.formula.api as smf\n"
        if depth > _SHALLOW_TERMS:
            yield "sys.setrecursionlimit(10_000)  # statsmodels reads a formula by recursion, term by term"
        keys = (str(recipe.positions[n]) if n in recipe.renamed else f'"{n}"' for n in recipe.of_kind("text"))
        types = wrapped(f"{key}: str" for key in keys)
        settings = ['keep_default_na=False, na_values=[""], float_precision="round_trip"']
        if types:
            settings.append(f"dtype={{{types}}}")
        if self.analysis.dataset.data.shape[1] == 1:
            settings.append("skip_blank_lines=False")  # a missing value is an empty line
        yield f'data = pd.read_csv("data.csv", {", ".join(settings)})'
        yield "data.index += 1  # a case's number is its row"
        for name in recipe.renamed:
            renaming = f'{{data.columns[{recipe.positions[name]}]: "{recipe.column(name)}"}}'
            yield f"data = data.rename(columns={renaming})  {comment(name)}"
        for name in map(recipe.column, recipe.guarded):
            yield f"# {UNGUARD}"
            yield f'data["{name}"] = data["{name}"].str.replace(r"^\'({FORMULA_START})", r"\\1", regex=True)'
        for name in map(recipe.column, recipe.of_kind("date")):
            yield f'data["{name}"] = (pd.to_datetime(data["{name}"]) - pd.Timestamp("1970")) / pd.Timedelta(days=1)'
        if recipe.derived:
            yield "\n" + helpers_for(recipe.derived.values())
        if self.scaled:
            yield "\n\ndef scale(x):\n    finite = x[np.isfinite(x)]\n    return (x - finite.mean()) / finite.std()\n"

    def deriving(self, frame: str, name: str, expression: Expression) -> str:
        code = in_pandas(expression, lambda column: f'{frame}["{self.recipe.column(column)}"]', self.literal)
        return (
            f'{frame}["{name}"] = {code}.astype(object)'
            if is_text(expression)
            else f'{frame}["{name}"] = finite({code})'
        )

    def with_offset(self, response: str, right: str) -> str:
        return f"I({response} - {self.recipe.offset}) ~ {right}" if self.is_linear else f"{response} ~ {right}"

    def copying(self) -> str:
        numbers = dict.fromkeys(c.column for c in self.recipe.corrections if self.recipe.kinds[c.column] == "number")
        floats = wrapped(f'"{self.recipe.column(name)}": float' for name in numbers)
        return f"corrected = data.astype({{{floats}}})" if floats else "corrected = data.copy()"

    def correcting(self, case: int, column: str, value: str) -> str:
        return f'corrected.loc[{case}, "{column}"] = {value}'

    def _scaled_name(self, variable: Variable) -> str:
        return self.recipe.new_name(variable, variable.spelled(self.recipe.source(variable)))

    def standardizing(self, frame: str) -> Iterator[str]:
        for variable in self.scaled:
            values = _with_numpy(variable.spelled(f'{frame}["{self.recipe.source(variable)}"]'))
            yield f'{frame}["{self._scaled_name(variable)}"] = {values}  # over every row, so that both fits share it'

    def number(self, variable: Variable) -> str:
        is_scaled = variable.base in self.scaled
        name = self._scaled_name(variable.base) if is_scaled else self.recipe.source(variable)
        variable = Variable(name, () if is_scaled else variable.steps, variable.power)
        # Whole numbers are read as integers, whose high powers would overflow.
        text = _with_numpy(variable.spelled(name, "**"))
        if variable.power > 1:
            text += ".0"
        return f"I({text})" if variable.needs_wrapping else text

    def categorizing(self, frame: str, name: str, source: Variable, levels: str) -> str:
        column = self.recipe.source(source)
        return f'{frame}["{name}"] = {frame}["{column}"].astype("category").cat.set_categories([{levels}])'

    def indicating(self, frame: str, name: str, source: Variable, level: str) -> str:
        column = self.recipe.source(source)
        return f'{frame}["{name}"] = ({frame}["{column}"] == {level}).astype(float)'

    def fitting(self, step: Step, formula: str) -> Iterator[str]:
        rows = f"{step.frame}.dropna(subset=[{self.names(self.recipe.complete)}])"
        if self.model.subset:
            rows += f'.query("{self.recipe.keep} == 1")'
        if step.omitted:
            rows = f"{rows}.drop(index=[{wrapped(map(str, step.omitted))}], errors='ignore')"
        yield f"rows = {rows}"
        method = 'method="qr"' if self.recipe.is_ill_conditioned else ""
        weights = self.recipe.weights and f'rows["{self.recipe.weights}"]'
        if weights:
            yield f"rows = rows[{weights} > 0]"
        if not self.is_linear:
            roles = f"family=sm.families.{self.model.family.capitalize()}()"
            roles += f", var_weights={weights}" if weights else ""
            roles += f', offset=rows["{self.recipe.offset}"]' if self.model.offsets else ""
            yield f'{step.name} = smf.glm("{formula}", rows, {roles}).fit(tol=1e-12)'
        elif not weights:
            yield f'{step.name} = smf.ols("{formula}", rows).fit({method})'
        else:
            yield f'{step.name} = smf.wls("{formula}", rows, weights={weights}).fit({method})'

        if self.model.group:
            yield f'{step.name}.group = rows["{self.recipe.column(self.model.group)}"].to_numpy()'

    def vector(self, items: str) -> str:
        return f"[{items}]"

    def checking(self) -> Iterator[str]:
        errors = (_ERRORS if self.is_linear else _FAMILY_ERRORS).get(self.model.errors)
        if errors:
            yield _TABLE.replace("ERRORS", errors).replace(
                "WEIGHTED", _WEIGHTED if self.is_linear else _FAMILY_WEIGHTED
            )
        yield f"\n{CHECKING}"
        yield "def show(title, fit, cases, estimates, margins):"
        yield "    if fit.nobs != cases:"
        yield f'        raise SystemExit(f"{{title}}: the {{fit.nobs:.0f}} cases {DIFFERS}")'
        yield "    if len(fit.params) != len(estimates) or not all(abs(np.sort(fit.params) - estimates) <= margins):"
        yield f'        raise SystemExit(f"{{title}}: the estimates {DIFFERS}")'
        plain = 'pd.DataFrame({"estimate": fit.params, "SE": fit.bse, "t": fit.tvalues, "p": fit.pvalues})'
        yield f"    table = {'table_of(fit)' if errors else plain}"
        yield '    print("", title, table.to_string(float_format="{:.8g}".format), sep="\\n")\n'


def _with_numpy(text: str) -> str:
    return re.sub(r"\b(log|log2|log10|sqrt)\(", r"np.\1(", text)
