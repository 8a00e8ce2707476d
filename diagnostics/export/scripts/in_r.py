"""A reproduction script in base R."""

from collections.abc import Iterator

from diagnostics.analysis.state import Analysis
from diagnostics.export.spreadsheets import FORMULA_START, has_times
from diagnostics.model.terms import Variable

from .recipe import Step
from .script import CHECKING, DIFFERS, UNGUARD, Script, comment, wrapped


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
        if len(recipe.kinds) == 1:
            classes += ", blank.lines.skip = FALSE"  # a missing value is an empty line
        file, with_returns = '"data.csv"', [name for name in texts if recipe.holds_carriage_returns(name)]
        if with_returns:
            file = "masked"
            yield "# R would read a carriage return inside a cell as a line feed, so it is masked while R reads."
            yield 'bytes <- readBin("data.csv", "raw", file.size("data.csv"))'
            yield "writeBin(replace(bytes, bytes == 13, as.raw(30)), masked <- tempfile())"
        yield f'data <- read.csv({file}, encoding = "UTF-8", na.strings = "", check.names = FALSE{classes})'
        for name in recipe.renamed:
            yield f'names(data)[{recipe.positions[name] + 1}] <- "{recipe.column(name)}"  {comment(name)}'
        for name in map(recipe.column, with_returns):
            yield f'data${name} <- gsub("\\036", "\\r", data${name}, fixed = TRUE)'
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
        values = f"{frame}${self.recipe.column(source)}"
        if self.recipe.kinds[source] != "text":
            # factor() compares text, and R writes a whole 100000 in full but a real one as 1e+05.
            values = f"as.numeric({values})"
        return f"{frame}${name} <- factor({values}, levels = c({levels}))"

    def indicating(self, frame: str, name: str, source: str, level: str) -> str:
        return f"{frame}${name} <- as.numeric({frame}${self.recipe.column(source)} == {level})"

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

    def vector(self, items: str) -> str:
        return f"c({items})"

    def checking(self) -> Iterator[str]:
        yield CHECKING
        yield "show <- function(title, fit, cases, estimates, margins) {"
        yield f'  if (nobs(fit) != cases) stop(title, ": the ", nobs(fit), " cases {DIFFERS}")'
        yield "  found <- sort(coef(fit))"
        yield "  if (length(found) != length(estimates) || any(abs(found - estimates) > margins))"
        yield f'    stop(title, ": the estimates {DIFFERS}")'
        yield '  cat("\\n", title, "\\n", sep = "")'
        yield "  print(coef(summary(fit)), digits = 8, width = 10000)"
        yield "}"
