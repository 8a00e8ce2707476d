"""A reproduction script in base R."""

from collections.abc import Iterator

from ...analysis import Analysis
from ...model import Variable
from ..spreadsheets import FORMULA_START, has_times
from .recipe import Step
from .script import TITLES, UNGUARD, Script, comment, wrapped


class RScript(Script):
    missing, infinity = "NA", "Inf"

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self.is_explicit = self.recipe.lacks_coefficients

    def reading(self) -> Iterator[str]:
        recipe, classes = self.recipe, ""
        if texts := recipe.of_kind("text"):
            by_name = wrapped(f'{name} = "character"' for name in texts if name not in recipe.renamed)
            by_place = wrapped(str(recipe.positions[name] + 1) for name in texts)
            plain = f'replace(rep(NA, {len(recipe.kinds)}), c({by_place}), "character")'
            classes = (
                f",\n                 colClasses = {plain if set(texts) & set(recipe.renamed) else f'c({by_name})'}"
            )
        yield f'data <- read.csv("data.csv", encoding = "UTF-8", na.strings = "", check.names = FALSE{classes})'
        for name in recipe.renamed:
            yield f'names(data)[{recipe.positions[name] + 1}] <- "{recipe.column(name)}"  {comment(name)}'
        for name in map(recipe.column, recipe.guarded):
            yield f'data${name} <- sub("^\'({FORMULA_START})", "\\\\1", data${name})  # {UNGUARD}'
        for name in recipe.of_kind("date"):
            column = f"data${recipe.column(name)}"
            is_timed = has_times(self.analysis.dataset.data[name])
            days = (
                f'as.numeric(as.POSIXct({column}, tz = "UTC")) / 86400'
                if is_timed
                else f"as.numeric(as.Date({column}))"
            )
            yield f"{column} <- {days}  # days since 1970"
        if self._needs_finite_scale:
            yield "scale <- function(x) base::scale(ifelse(is.finite(x), x, NA))  # passes over unusable values"

    @property
    def _needs_finite_scale(self) -> bool:
        is_scaled = any("scale" in v.steps for v in (self.model.response, *self.model.variables))
        return is_scaled and self.recipe.has_unusable_values

    def number(self, variable: Variable) -> str:
        text = variable.spelled(self.recipe.column(variable.column))
        return f"I({text})" if variable.needs_wrapping else text

    def copying(self) -> str:
        return "corrected <- data"

    def correcting(self, case: int, column: str, value: str) -> str:
        return f"corrected${column}[{case}] <- {value}"

    def categorizing(self, frame: str, name: str, source: str, levels: str) -> str:
        return f"{frame}${name} <- factor({frame}${source}, levels = c({levels}))"

    def indicating(self, frame: str, name: str, source: str, level: str) -> str:
        return f"{frame}${name} <- as.numeric({frame}${source} == {level})"

    def fitting(self, step: Step, formula: str) -> Iterator[str]:
        omitted, arguments = f"c({wrapped(map(str, step.omitted))})", [formula, f"data = {step.frame}"]
        if self.model.weights:
            arguments.append(f"weights = {self.recipe.column(self.model.weights)}")
        if self.is_explicit:
            complete = f"which(complete.cases({step.frame}[c({self.names(self.model.columns)})]))"
            arguments.append(f"\n    subset = setdiff({complete}, {omitted})")
        elif step.omitted:
            arguments.append(f"subset = -{omitted}")
        if self.recipe.is_ill_conditioned:
            arguments.append("tol = 1e-15")
        yield f"{step.name} <- lm({', '.join(arguments)})"

    def printing(self) -> Iterator[str]:
        for step, title in zip(self.recipe.steps, TITLES, strict=True):
            yield f'cat("\\n{title}\\n")\nprint(coef(summary({step.name})), digits = 8, width = 200)'
