"""A reproduction script with pandas and statsmodels."""

import re
from collections.abc import Iterator

from diagnostics.analysis.state import Analysis
from diagnostics.export.spreadsheets import FORMULA_START
from diagnostics.model.terms import Variable

from .recipe import Step
from .script import CHECKING, DIFFERS, UNGUARD, Script, comment, wrapped

_SHALLOW_TERMS = 100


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
        yield "import numpy as np\nimport pandas as pd\nimport statsmodels.formula.api as smf\n"
        if depth > _SHALLOW_TERMS:
            yield "sys.setrecursionlimit(10_000)  # statsmodels reads a formula by recursion, term by term"
        keys = (str(recipe.positions[n]) if n in recipe.renamed else f'"{n}"' for n in recipe.of_kind("text"))
        types = wrapped(f"{key}: str" for key in keys)
        settings = ['keep_default_na=False, na_values=[""], float_precision="round_trip"']
        if types:
            settings.append(f"dtype={{{types}}}")
        if len(recipe.kinds) == 1:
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
        if self.scaled:
            yield "\n\ndef scale(x):\n    finite = x[np.isfinite(x)]\n    return (x - finite.mean()) / finite.std()\n"

    def copying(self) -> str:
        numbers = dict.fromkeys(c.column for c in self.recipe.corrections if self.recipe.kinds[c.column] == "number")
        floats = wrapped(f'"{self.recipe.column(name)}": float' for name in numbers)
        return f"corrected = data.astype({{{floats}}})" if floats else "corrected = data.copy()"

    def correcting(self, case: int, column: str, value: str) -> str:
        return f'corrected.loc[{case}, "{column}"] = {value}'

    def _scaled_name(self, variable: Variable) -> str:
        return self.recipe.new_name(variable, variable.spelled(self.recipe.column(variable.column)))

    def standardizing(self, frame: str) -> Iterator[str]:
        for variable in self.scaled:
            values = _with_numpy(variable.spelled(f'{frame}["{self.recipe.column(variable.column)}"]'))
            yield f'{frame}["{self._scaled_name(variable)}"] = {values}  # over every row, so that both fits share it'

    def number(self, variable: Variable) -> str:
        is_scaled = variable.base in self.scaled
        name = self._scaled_name(variable.base) if is_scaled else self.recipe.column(variable.column)
        variable = Variable(name, () if is_scaled else variable.steps, variable.power)
        # Whole numbers are read as integers, whose high powers would overflow.
        text = _with_numpy(variable.spelled(name, "**"))
        if variable.power > 1:
            text += ".0"
        return f"I({text})" if variable.needs_wrapping else text

    def categorizing(self, frame: str, name: str, source: str, levels: str) -> str:
        column = self.recipe.column(source)
        return f'{frame}["{name}"] = {frame}["{column}"].astype("category").cat.set_categories([{levels}])'

    def indicating(self, frame: str, name: str, source: str, level: str) -> str:
        column = self.recipe.column(source)
        return f'{frame}["{name}"] = ({frame}["{column}"] == {level}).astype(float)'

    def fitting(self, step: Step, formula: str) -> Iterator[str]:
        rows = f"{step.frame}.dropna(subset=[{self.names(self.model.columns)}])"
        if step.omitted:
            rows = f"{rows}.drop(index=[{wrapped(map(str, step.omitted))}])"
        yield f"rows = {rows}"
        method = 'method="qr"' if self.recipe.is_ill_conditioned else ""
        if self.model.weights is None:
            yield f'{step.name} = smf.ols("{formula}", rows).fit({method})'
        else:
            weights = f'rows["{self.recipe.column(self.model.weights)}"]'
            yield f"rows = rows[{weights} > 0]"
            yield f'{step.name} = smf.wls("{formula}", rows, weights={weights}).fit({method})'

    def vector(self, items: str) -> str:
        return f"[{items}]"

    def checking(self) -> Iterator[str]:
        yield f"\n{CHECKING}"
        yield "def show(title, fit, cases, estimates, margins):"
        yield "    if fit.nobs != cases:"
        yield f'        raise SystemExit(f"{{title}}: the {{fit.nobs:.0f}} cases {DIFFERS}")'
        yield "    if len(fit.params) != len(estimates) or not all(abs(np.sort(fit.params) - estimates) <= margins):"
        yield f'        raise SystemExit(f"{{title}}: the estimates {DIFFERS}")'
        yield '    table = pd.DataFrame({"estimate": fit.params, "SE": fit.bse, "t": fit.tvalues, "p": fit.pvalues})'
        yield '    print("", title, table.to_string(float_format="{:.8g}".format), sep="\\n")\n'


def _with_numpy(text: str) -> str:
    return re.sub(r"\b(log|log2|log10|sqrt)\(", r"np.\1(", text)
