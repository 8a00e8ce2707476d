"""A reproduction script with pandas and statsmodels."""

import re
from collections.abc import Iterator, Mapping

from diagnostics.analysis.state import Analysis
from diagnostics.export.spreadsheets import FORMULA_START
from diagnostics.model.expressions import Expression, is_text
from diagnostics.model.terms import Variable

from .pandas_expressions import helpers_for, in_pandas
from .recipe import ScriptFit
from .script import CHECKING, UNDEFINED, UNGUARD, Script, comment, wrapped

_SHALLOW_TERMS = 100
_TABLE = """
def errors_of(fit):
    # The tests' degrees of freedom, and a matrix whose cross-products are the covariance of the estimates.
WEIGHTED
    loadings = np.linalg.pinv(x).T
    copies = getattr(fit, "copies", np.ones(len(x)))  # identical cases in each row
    n = copies.sum()
ERRORS
    return df, root


def table_of(fit):
    df, root = errors_of(fit)
    b, se = ESTIMATES
    return pd.DataFrame({"estimate": b, "SE": se, "t": b / se, "p": 2 * stats.t.sf(abs(b / se), df)})
"""
_WALD_TEST = """
def wald_test(smaller, larger):
    (df, root), k = errors_of(larger), len(larger.params) - len(smaller.params)
    sizes = np.linalg.norm(larger.model.exog, axis=0)
    # What the smaller model lacks is found from the columns, since a term's name can differ between the fits.
    x, known = larger.model.exog / sizes, np.linalg.qr(smaller.model.exog)[0]
    contrasts = np.linalg.svd(x - known @ (known.T @ x), full_matrices=False)[2][:k] * sizes
    added, root = contrasts @ np.asarray(larger.params), root @ contrasts.T
    chi = added @ np.linalg.solve(root.T @ root, added)
    return [chi / k, k, stats.f.sf(chi / k, k, df)] if df < np.inf else [chi, k, stats.chi2.sf(chi, k)]

"""
_ERRORS = {
    "classical": """    df = n - len(b)
    root = loadings * np.sqrt(e @ e / df)""",
    "sandwich": "    df, root = n - len(b), loadings * e[:, None] * np.sqrt(n / (n - 1))",
    "hc3": """    df, one_minus_h = n - len(b), 1 - (loadings * x).sum(axis=1) / copies
    root = loadings * (e / np.where(one_minus_h > 1e-12, one_minus_h, np.inf) / np.sqrt(copies))[:, None]""",
    "cr1": """    sums = pd.DataFrame(loadings * e[:, None]).groupby(fit.group).sum().to_numpy()
    df = len(sums) - 1
    root = sums * np.sqrt((df + 1) / df * (n - 1) / (n - len(b)))""",
    "cr3": """    changes = [np.linalg.lstsq(x[fit.group != g], e[fit.group != g])[0] for g in set(fit.group)]
    df = len(changes) - 1
    root = np.array(changes) * np.sqrt(df / (df + 1))""",
}
_WEIGHTED = "    b, x, e = fit.params, fit.model.wexog, np.asarray(fit.wresid)"
_FAMILY_WEIGHTED = """    b, e, model = fit.params, np.asarray(fit.resid_pearson), fit.model
    x = model.exog * np.sqrt(model.var_weights * model.family.weights(fit.mu))[:, None]"""
_FAMILY_ERRORS = _ERRORS | {
    "classical": "    df, root = np.inf, loadings",
    "hc3": _ERRORS["hc3"].replace("n - len(b)", "np.inf"),
    "cr3": """    def without(kept):
        # Only what the other groups can estimate is refitted, so a group may have a coefficient of its own.
        sizes, directions = np.linalg.svd(x[kept], full_matrices=False)[1:]
        basis = directions[sizes > 1e-12 * sizes[0]].T
        roles = {"offset": np.asarray(model.family.link(fit.mu))[kept], "var_weights": model.var_weights[kept]}
        moved = sm.GLM(model.endog[kept], model.exog[kept] @ basis, model.family, **roles).fit(tol=1e-12)
        return basis @ REFITTED.params

    changes = [without(fit.group != g) for g in set(fit.group)]
    df = len(changes) - 1
    root = np.array(changes) * np.sqrt(df / (df + 1))""",
}
_BLOCKS = """    periods = np.unique(fit.group)
    blocks = min(max(len(periods) // 20, 6), 20, len(periods))  # of consecutive periods
    group = np.sort(np.arange(len(periods)) % blocks)[periods.searchsorted(fit.group)]
"""
for _kinds in (_ERRORS, _FAMILY_ERRORS):
    _kinds["serial"] = _BLOCKS + _kinds["cr3"].replace("fit.group", "group")
_RESCALING = """

def rescaled_fit(make, formula, rows, **roles):
    # The predictors' sizes are too far apart for statsmodels, so each is centred and scaled. `back` undoes that.
    design = smf.ols(formula, rows)
    is_intercept = np.array(design.exog_names) == "Intercept"
    centres = design.exog.mean(axis=0) * ~is_intercept * is_intercept.any()
    sizes = np.sqrt(((design.exog - centres) ** 2).mean(axis=0))
    fit = make(design.endog, (design.exog - centres) / sizes, **roles).fit(tol=1e-12)
    fit.back = pd.DataFrame(np.diag(1 / sizes) - np.outer(is_intercept, centres / sizes), design.exog_names)
    return fit
"""
_THETA = """

def with_theta(fit):
    # Theta and the coefficients in turn, by maximum likelihood.
    from scipy import optimize, special

    model, back = fit.model, getattr(fit, "back", None)
    x, y, w, b, mu = model.exog, model.endog, model.var_weights, np.asarray(fit.params), np.asarray(fit.mu)

    def slope(log_theta):
        theta = np.exp(log_theta)
        ways = special.digamma(y + theta) - special.digamma(theta)
        return w @ (ways + (mu - y) / (mu + theta) - np.log1p(mu / theta))

    for _ in range(200):
        highest = np.log(500 * (w @ mu**2) / (w @ mu))  # beyond it the counts are Poisson's
        theta = np.exp(optimize.brentq(slope, -14, highest)) if slope(highest) < 0 else np.inf
        # A short step of Newton's, since those of statsmodels can swing to and fro where theta is small.
        root = np.sqrt(w * mu * (1 + y / theta)) / (1 + mu / theta)  # of the curvature
        step = np.linalg.lstsq(x * root[:, None], w * (y - mu) / (1 + mu / theta) / root)[0]
        size = np.abs(x @ step).max()
        b, mu = b + step / max(size, 1), mu * np.exp(x @ step / max(size, 1))
        if size < 1e-11:
            break
    model.family = sm.families.NegativeBinomial(alpha=1 / theta) if theta < np.inf else sm.families.Poisson()
    fit = model.fit(b, scale=1.0)
    fit.back, fit.theta = back, theta
    return fit
"""
_SCALE = """

def scale(x, used=True):
    finite = x[np.isfinite(x) & used]
    return (x - finite.mean()) / finite.std()


def zscore(x):
    return scale(x, used)
"""


class PythonScript(Script):
    missing, infinity = "None", "np.inf"
    early_steps = ("scale", "zscore")
    numerical = "np."
    wald_test = _WALD_TEST

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self.is_explicit = self.recipe.lacks_coefficients or not self.recipe.has_every_margin
        self.can_predict = not self.recipe.is_ill_conditioned  # whose rescaled fit has no formula
        self.has_own_table = not self.has_usual_errors or self.recipe.is_ill_conditioned

    def reading(self) -> Iterator[str]:
        recipe = self.recipe
        depth = max(len(self.model.terms), self.analysis.fit.p if self.is_explicit else 0)
        if depth > _SHALLOW_TERMS:
            yield "import sys\n"
        yield "import numpy as np\nimport pandas as pd"
        if self.is_glm or recipe.is_ill_conditioned:
            yield "import statsmodels.api as sm"
        needs_distributions = self.has_own_table or bool(self.is_glm and recipe.blocks)
        yield "import statsmodels.formula.api as smf" + "\nfrom scipy import stats" * needs_distributions + "\n"
        if depth > _SHALLOW_TERMS:
            yield "sys.setrecursionlimit(10_000)  # statsmodels reads a formula by recursion, term by term"
        if recipe.derived or recipe.has_unusable_values or self.scaled:
            yield 'np.seterr(all="ignore")  # arithmetic may have no value in a row that is left out'
        keys = (str(recipe.positions[n]) if n in recipe.renamed else f'"{n}"' for n in recipe.of_kind("text"))
        types = wrapped(f"{key}: str" for key in keys)
        settings = ['keep_default_na=False, na_values=[""]']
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
        if recipe.derived or self.scaled:
            yield "\n" + helpers_for(recipe.derived.values())
        if self.scaled:
            yield _SCALE
        if recipe.is_ill_conditioned:
            yield _RESCALING
        if self.family.narrower:
            yield _THETA

    def deriving(self, frame: str, name: str, expression: Expression) -> str:
        code = in_pandas(expression, lambda column: f'{frame}["{self.recipe.column(column)}"]', self.literal)
        return (
            f'{frame}["{name}"] = {code}.astype(object)'
            if is_text(expression)
            else f'{frame}["{name}"] = finite({code})'
        )

    def with_offset(self, response: str, right: str) -> str:
        return f"{response} ~ {right}" if self.is_glm else f"I({response} - {self.recipe.offset}) ~ {right}"

    def copying(self) -> str:
        numbers = dict.fromkeys(c.column for c in self.recipe.corrections if self.recipe.kinds[c.column] == "number")
        floats = wrapped(f'"{self.recipe.column(name)}": float' for name in numbers)
        return f"corrected = data.astype({{{floats}}})" if floats else "corrected = data.copy()"

    def correcting(self, case: int, column: str, value: str) -> str:
        return f'corrected.loc[{case}, "{column}"] = {value}'

    def recoding(self, column: str, old: str, new: str) -> Iterator[str]:
        yield f"names = dict(zip({old}, {new}))"
        yield f'data["{column}"] = data["{column}"].map(lambda level: names.get(level, level))'

    def marking_used(self, frame: str) -> str:
        tests = [f"{frame}[[{self.names(self.recipe.complete)}]].notna().all(axis=1)"]
        tests += [f'({frame}["{self.recipe.keep}"] == 1)'] if self.model.subset else []
        tests += [f'({frame}["{self.recipe.weights}"] > 0)'] if self.recipe.weights else []
        return f"used = {' & '.join(tests)}"

    def standardizing(self, frame: str, name: str, variable: Variable) -> str:
        values = _with_numpy(variable.spelled(f'{frame}["{self.recipe.source(variable)}"]'))
        return f'{frame}["{name}"] = {values}'

    def number(self, variable: Variable) -> str:
        variable = self.in_formula(variable)
        # Whole numbers are read as integers, whose high powers would overflow.
        text = _with_numpy(variable.spelled(variable.column, "**"))
        if variable.power > 1:
            text += ".0"
        return f"I({text})" if variable.needs_wrapping else text

    def categorizing(self, frame: str, name: str, source: Variable, levels: str) -> str:
        column = self.recipe.source(source)
        return f'{frame}["{name}"] = {frame}["{column}"].astype("category").cat.set_categories([{levels}])'

    def indicating(self, frame: str, name: str, source: Variable, level: str) -> str:
        column = self.recipe.source(source)
        return f'{frame}["{name}"] = ({frame}["{column}"] == {level}).astype(float)'

    def fitting(self, step: ScriptFit, formula: str) -> Iterator[str]:
        rows = f"{step.frame}.dropna(subset=[{self.names(self.recipe.complete)}])"
        if self.model.subset:
            rows += f'.query("{self.recipe.keep} == 1")'
        if step.omitted:
            rows = f"{rows}.drop(index=[{wrapped(map(str, step.omitted))}], errors='ignore')"
        yield f"rows = {rows}"
        weights = self.recipe.weights and f'rows["{self.recipe.weights}"]'
        if weights:
            yield f"rows = rows[{weights} > 0]"
        kind, roles = ("wls", f", weights={weights}") if weights else ("ols", "")
        if self.is_glm:
            kind, roles = "glm", f", family=sm.families.{self.first_family.in_statsmodels}"
            roles += f", var_weights={weights}" if weights else ""
            roles += f', offset=rows["{self.recipe.offset}"]' if self.model.offsets else ""
        if self.recipe.is_ill_conditioned:
            yield f'{step.name} = rescaled_fit(sm.{kind.upper()}, "{formula}", rows{roles})'
        else:
            yield f'{step.name} = smf.{kind}("{formula}", rows{roles}).fit({"tol=1e-12" if self.is_glm else ""})'
        if self.family.narrower:
            yield f"{step.name} = with_theta({step.name})"
        if self.has_copies:
            yield f'{step.name}.copies = rows["{self.recipe.column(str(self.model.weights))}"].to_numpy()'
        if self.model.group:
            yield f'{step.name}.group = rows["{self.recipe.column(self.model.group)}"].to_numpy()'

    def vector(self, items: str) -> str:
        return f"[{items}]"

    def comparing(self, title: str, smaller: str, larger: str) -> Iterator[str]:
        if self.is_glm:
            gain = (
                f"2 * ({larger}.llf - {smaller}.llf)"
                if self.family.narrower
                else f"{smaller}.deviance - {larger}.deviance"
            )
            yield f"gain, df = {gain}, len({larger}.params) - len({smaller}.params)"
            yield self.printing(title, "[gain, df, stats.chi2.sf(gain, df)]")
        else:
            yield f"f, p, df = {larger}.compare_f_test({smaller})"
            yield self.printing(title, "[f, df, p]")

    def tabulating(self, frame: str, columns: Mapping[str, str]) -> str:
        cells = ", ".join(f'"{name}": {values}' for name, values in columns.items())
        return f"{frame} = pd.DataFrame({{{cells}}})"

    def setting(self, frame: str, step: ScriptFit, column: str, value: str) -> Iterator[str]:
        yield f"{frame} = rows.assign({column}={value})"

    def averaging(self, name: str, frame: str, weights: str) -> str:
        return f'def {name}(values):\n    return np.average(values, weights={frame}["{weights}"])'

    def residuals(self, step: ScriptFit, frame: str) -> str:
        return f"{step.name}.resid"

    def predicted(self, step: ScriptFit, frame: str) -> str:
        offset = f'{frame}["{self.recipe.offset}"]' if self.model.offsets else ""
        if self.is_glm and offset:
            return f"{step.name}.predict({frame}, offset={offset})"
        return f"({step.name}.predict({frame}) + {offset})" if offset else f"{step.name}.predict({frame})"

    def printing(self, title: str, values: str) -> str:
        return f'print("\\n{title}:", *(f"{{value:.8g}}" for value in np.atleast_1d({values})))'

    def checking(self) -> Iterator[str]:
        if self.has_own_table:
            results = "fit.params, np.linalg.norm(root, axis=0)"
            if self.recipe.is_ill_conditioned:
                results = "fit.back @ fit.params, np.linalg.norm(root @ fit.back.T.to_numpy(), axis=0)"
            yield (
                _TABLE.replace("ERRORS", (_FAMILY_ERRORS if self.is_glm else _ERRORS)[self.model.errors])
                .replace("REFITTED", "with_theta(moved)" if self.family.narrower else "moved")
                .replace("WEIGHTED", _FAMILY_WEIGHTED if self.is_glm else _WEIGHTED)
                .replace("ESTIMATES", results)
            )
        yield f"\n{CHECKING}"
        yield f"def show(title, fit, cases, estimates, margins{', undefined' * self.lacks_errors}):"
        yield "    if fit.nobs != cases:"
        yield f'        raise SystemExit(f"{{title}}: the {{fit.nobs:.0f}} cases {self.differs()}")'
        plain = 'pd.DataFrame({"estimate": fit.params, "SE": fit.bse, "t": fit.tvalues, "p": fit.pvalues})'
        yield f"    table = {'table_of(fit)' if self.has_own_table else plain}"
        yield "    if len(table) != len(estimates) or not all(abs(np.sort(table.estimate) - estimates) <= margins):"
        yield f'        raise SystemExit(f"{{title}}: the estimates {self.differs()}")'
        if self.lacks_errors:
            yield f"    {UNDEFINED}"
            yield "    table.iloc[np.argsort(table.estimate.to_numpy())[np.array(undefined, int) - 1], 1:] = np.nan"
        yield '    print("", title, table.to_string(float_format="{:.8g}".format), sep="\\n")'
        if self.family.narrower:
            yield '    print("theta:", fit.theta)'
        yield ""


def _with_numpy(text: str) -> str:
    return re.sub(r"\b(log|log2|log10|sqrt)\(", r"np.\1(", text)
