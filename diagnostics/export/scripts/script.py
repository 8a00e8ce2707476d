"""The steps of a reproduction script, whatever its language."""

import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import pairwise

from diagnostics.analysis.predictions import predictions
from diagnostics.analysis.state import Analysis
from diagnostics.checks.effects import contrast_for, effect_of_contrast
from diagnostics.checks.effects.average import is_for_average_case
from diagnostics.checks.effects.means import case_weights
from diagnostics.checks.effects.own_units import own_units
from diagnostics.checks.nested import change_test
from diagnostics.common.columns import cell_text
from diagnostics.common.texts import without_nuls
from diagnostics.fitting.families import family_named
from diagnostics.model.expressions import Expression, columns_of, written
from diagnostics.model.new_rows import arithmetic_of, frozen
from diagnostics.model.terms import Variable

from .recipe import Recipe, ScriptFit, Value

CHECKING = "# Print a fit, once its number of cases and its sorted estimates are found to match the dashboard's."
_DIFFERS = "differ from the dashboard's. Check that data.csv is unchanged."
UNDEFINED = "# As in the dashboard, these of the sorted estimates have no standard error of the chosen kind."
UNGUARD = "an apostrophe in the file keeps spreadsheets from running this text"
# By the response's steps: its mean in its own units, from predictions {p} and residuals {e}. Both languages read these.
_MEANS = {
    (): "{mean}({p})",
    ("log",): "{mean}({np}exp({p})) * {mean}({np}exp({e}))",
    ("log2",): "{mean}(2 ** {p}) * {mean}(2 ** {e})",
    ("log10",): "{mean}(10 ** {p}) * {mean}(10 ** {e})",
    ("sqrt",): "{mean}(({p} + {mean}({e})) ** 2)",
    ("inverse",): "{mean}(1 / {p})",
}


def comment(text: str) -> str:
    """One line, whatever the text holds."""
    return "# " + "".join(c if c.isprintable() else " " for c in text)[:200]


def wrapped(items: Iterable[str]) -> str:
    """Short lists stay on one line. No item is ever broken."""
    lines = [""]
    for item in items:
        if len(lines[-1]) > 80:
            lines.append("")
        lines[-1] += f"{item}, "
    return textwrap.indent("\n".join(line.strip() for line in lines), "    ").strip().removesuffix(",")


class Script(ABC):
    """The steps that both languages share. A subclass spells them."""

    missing: str
    infinity: str
    early_steps: tuple[str, ...]  # that are taken in a column of their own, and not in the formula
    is_explicit: bool  # whether the formula names each column of the model matrix
    can_predict: bool
    numerical: str  # the prefix of functions such as exp
    wald_test: str  # defines wald_test(smaller, larger), on the standard errors that `checking` defines

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.recipe = analysis, Recipe(analysis)
        self.model, self.family = self.recipe.model, analysis.fit.family
        self.is_glm = self.family.likelihood is not None
        self.has_copies = self.model.weight_kind == "frequency"
        # Whether the language's own tests are right. Least squares there counts rows, and not the cases in them.
        self.has_usual_errors = self.model.errors == "classical" and (self.is_glm or not self.has_copies)
        self.lacks_errors = any(step.undefined for step in (*self.recipe.steps, *self.recipe.blocks))
        self.first_family = family_named(self.family.narrower or self.model.family)  # θ is sought from Poisson's fit
        variables = dict.fromkeys([self.model.response.base, *self.model.variables])
        self.scaled = [variable for variable in variables if set(variable.steps) & set(self.early_steps)]

    def text(self) -> str:
        title = comment(f"The fits of {self.analysis.formula}, from the data in {self.analysis.dataset.title}.")
        titles = (
            comment(f"{t.column} is called {t.text}") for t in self.analysis.titles if t.column in self.recipe.columns
        )
        opening = [title, "# Run this in the folder that holds data.csv.", *titles]
        parts = [opening, self.reading(), self._tidying(), self._correcting(), self._preparing(), self._fitting()]
        parts += [self.checking(), self._showing(self.recipe.steps), self._predicting(), self._averaging()]
        parts.append(self._blocks())
        return "\n\n".join(filter(None, map("\n".join, parts))) + "\n"

    def _tidying(self) -> Iterator[str]:
        if self.recipe.recodings:
            yield "# Categories that were merged, renamed or made missing."
        for column, names in self.recipe.recodings.items():
            kind = self.recipe.kinds[column]
            old, new = (
                wrapped(self.literal(self.recipe.value(kind, text)) for text in texts)
                for texts in (names, names.values())
            )
            yield from self.recoding(self.recipe.column(column), self.vector(old), self.vector(new))

    def _correcting(self) -> Iterator[str]:
        if self.recipe.corrections:
            yield self.copying()
        for c in self.recipe.corrections:
            value = self.literal(self.recipe.value(self.recipe.kinds[c.column], c.value))
            is_added = c.case > len(self.analysis.dataset.data)
            was = "made up" if is_added else f"was {c.uploaded(self.analysis.dataset.data) or 'missing'}"
            note = comment(f"{was}: {c.reason}" if c.reason else was)
            yield f"{self.correcting(c.case, self.recipe.column(c.column), value)}  {note}"

    def _preparing(self) -> Iterator[str]:
        for step in self.recipe.frames():
            for name, expression in self.recipe.derived.items():
                yield f"{self.deriving(step.frame, name, expression)}  {comment(written(expression, str))}"
        if any(variable.is_category for variable in self.model.variables):
            yield "# One 0/1 column for each level." if self.is_explicit else "# The first level is the reference."
        for step in self.recipe.frames():
            yield from self._standardizing(step.frame)
            if (outcome := step.fit.design.outcome) and outcome.levels:
                yes = self.literal(self.recipe.level(self.model.response, outcome.levels[1]))
                yield self.indicating(step.frame, self._yes, self.model.response, yes)
            yield from self._coding(step.frame, step)

    def _coding(self, frame: str, step: ScriptFit, columns: Collection[str] | None = None) -> Iterator[str]:
        for variable, levels in step.fit.design.levels.items():
            if columns is not None and not set(variable.columns) & set(columns):
                continue
            values = [self.literal(self.recipe.level(variable, level)) for level in levels]
            if not self.is_explicit:
                yield self.categorizing(frame, self.recipe.category(variable), variable, wrapped(values))
                continue
            used = {k for r in step.fit.design.regressors for v, k in r.indicators if v == variable}
            for k in sorted(used):
                yield self.indicating(frame, self._indicator(variable, levels[k]), variable, values[k])

    def _preparing_new(self, frame: str, columns: Collection[str]) -> Iterator[str]:
        """What follows from some columns of new rows, with the centring and the polynomials of the data."""
        step, changed = self.recipe.steps[-1], set(columns)
        design, computed = (
            step.fit.design,
            {self.recipe.column(each.name): each.name for each in self.analysis.computed},
        )
        for name, expression in self.recipe.derived.items():
            if name not in self.recipe.not_predictors and changed & set(columns_of(expression)):
                changed.add(computed.get(name, ""))
                yield self.deriving(frame, name, frozen(expression, design.data))
        for variable in (each for each in self.scaled if each in self.model.variables):
            yield self.deriving(frame, self._scaled_name(variable), arithmetic_of(design, variable))
        yield from self._coding(frame, step, changed)

    def _predicting(self) -> Iterator[str]:
        asked = []
        for number, prediction in enumerate(predictions(self.analysis) if self.can_predict else (), 1):
            if math.isnan(prediction.final.estimate):  # the libraries would print a number all the same
                yield f"# Prediction {number} cannot be made without the dropped cases, here or in the dashboard."
            else:
                asked.append(prediction)
        if asked:
            yield "# The cases that were asked about, in the last fit. A transformed response stays so here."
            cells = {
                self.recipe.column(name): self.vector(
                    wrapped(
                        self.literal(self.recipe.value(self.recipe.kinds[name], dict(each.row)[name])) for each in asked
                    )
                )
                for name, _ in asked[0].row
            }
            yield self.tabulating("new", cells)
            yield from self._preparing_new("new", [name for name, _ in asked[0].row])
            yield self.printing("Predictions", self.predicted(self.recipe.steps[-1], "new"))

    def _averaging(self) -> Iterator[str]:
        """Yield the lines for the average effect, where a short formula transforms the response back."""
        step, response = self.recipe.steps[-1], self.model.response
        name, units = self.analysis.effect_in(step.fit), own_units(step.fit)
        contrast = contrast_for(step.fit, name) if name and self.can_predict else None
        is_known = units.inverse is None or (units.name == response.column and response.power == 1)
        formula = _MEANS.get(() if units.inverse is None else response.steps)
        if contrast is None or formula is None or not is_known:
            return
        if math.isnan(effect_of_contrast(step.fit, contrast).estimate):
            yield "# The chosen average effect cannot be estimated, here or in the dashboard."
            return
        if is_for_average_case(step.fit, contrast):
            formula = "1 / {mean}({p})"
        yield comment(f"The average effect of {contrast.column} in the last fit: {contrast.name}.")
        for frame, value in (("start", contrast.start), ("end", contrast.end)):
            kind = self.recipe.kinds[contrast.column]
            literal = self.literal(self.recipe.value(kind, value) if isinstance(value, str) else value)
            yield from self.setting(frame, step, self.recipe.column(contrast.column), literal)
            yield from self._preparing_new(frame, [contrast.column])
        parts = {"mean": f"{self.numerical}mean", "np": self.numerical, "e": self.residuals(step, "start")}
        if case_weights(step.fit.design) is not None:
            parts["mean"] = "average"
            yield self.averaging("average", "start", str(self.recipe.weights))
        before, after = (formula.format(p=self.predicted(step, frame), **parts) for frame in ("start", "end"))
        yield self.printing("Average effect", f"({after}) -\n    ({before})")

    def _indicator(self, variable: Variable, level: str) -> str:
        return self.recipe.new_name((variable.column, level), f"{self.recipe.source(variable)}_{level}")

    def _fitting(self) -> Iterator[str]:
        for step in self.recipe.steps:
            for left in step.fit.design.left_out:
                if not left.is_unusable:
                    yield comment(f"Left out: {len(left.cases):,} for {left.reason}")
            for case in step.omitted[:20]:
                why = self.analysis.reason(case) if case in step.fit.dropped else "the model cannot use its value"
                name = self.analysis.names.one(case).removesuffix(f"#{case}")
                who = f"case {case}, {name}" if name else f"case {case}"
                yield comment(f"Without {who}: {why}" if why else f"Without {who}")
            if step.fit.incomparable:
                yield comment(f"These change their meaning in the refit: {', '.join(step.fit.incomparable)}")
            yield from self.fitting(step, self._formula(step))

    def _blocks(self) -> Iterator[str]:
        if not (blocks := self.recipe.blocks):
            return
        yield "# The model after each earlier block, on the last fit's cases."
        for step in blocks:
            yield from self.fitting(step, self._formula(step))
        yield from self._showing(blocks)
        if not self.has_usual_errors:
            yield self.wald_test
        for number, (smaller, larger) in enumerate(pairwise([*blocks, self.recipe.steps[-1]]), 2):
            test = change_test(larger.fit, smaller.fit)
            title = f"What block {number} adds ({'chi-squared' if math.isinf(test.residual_df) else 'F'}, df, p)"
            if math.isnan(test.p_value):
                yield f"# What block {number} adds cannot be tested, here or in the dashboard."
            elif self.has_usual_errors:
                yield from self.comparing(title, smaller.name, larger.name)
            else:
                yield self.printing(title, f"wald_test({smaller.name}, {larger.name})")

    def _showing(self, steps: Iterable[ScriptFit]) -> Iterator[str]:
        for step in steps:
            lists: list[Iterable[str]] = [
                (f"{estimate:.10g}" for estimate, _ in step.expected),
                (f"{margin:.1g}" for _, margin in step.expected),
            ]
            if self.lacks_errors:
                lists.append(map(str, step.undefined))
            vectors = "".join(f",\n     {self.vector(wrapped(items))}" for items in lists)
            yield f'show("{step.title}", {step.name}, {step.fit.n}{vectors})'

    def _formula(self, step: ScriptFit) -> str:
        def spelled(variable: Variable) -> str:
            return self.recipe.category(variable) if variable.is_category else self.number(variable)

        terms = [":".join(map(spelled, term)) for term in step.fit.design.model.terms]
        if self.is_explicit:
            levels = step.fit.design.levels
            terms = [
                ":".join(
                    self._indicator(v, levels[v][dict(r.indicators)[v]]) if v.is_category else spelled(v)
                    for v in r.term
                )
                for r in step.fit.solution.regressors
                if r.term
            ]
        right = f"{' + '.join(terms) or 1}{'' if self.model.intercept else ' - 1'}"
        response = self._yes if self.model.response.is_category else spelled(self.model.response)
        return self.with_offset(response, right) if self.model.offsets else f"{response} ~ {right}"

    @property
    def _yes(self) -> str:
        return self.recipe.new_name("yes", f"{self.recipe.source(self.model.response)}_is_yes")

    def literal(self, value: Value) -> str:
        if not isinstance(value, str):
            return self.missing if value is None else cell_text(value).replace("inf", self.infinity)
        # Escapes keep the script plain ASCII, which reads alike in every locale.
        escaped = (
            c if " " <= c <= "~" and c not in '"\\' else f"\\u{ord(c):04x}" if ord(c) < 2**16 else f"\\U{ord(c):08x}"
            for c in without_nuls(value)
        )
        return f'"{"".join(escaped)}"'

    def names(self, columns: Iterable[str]) -> str:
        return wrapped(f'"{name}"' for name in columns)

    def _standardizing(self, frame: str) -> Iterator[str]:
        """Before any case is dropped, so that every fit shares the mean and the SD."""
        if any("zscore" in variable.steps for variable in self.scaled):
            yield self.marking_used(frame)
        for variable in self.scaled:
            yield self.standardizing(frame, self._scaled_name(variable), variable)

    def _scaled_name(self, variable: Variable) -> str:
        return self.recipe.new_name(variable, variable.spelled(self.recipe.source(variable)))

    def in_formula(self, variable: Variable) -> Variable:
        """With the script's own column, and the steps that are still to take."""
        if variable.base in self.scaled:
            return Variable(self._scaled_name(variable.base), (), variable.power)
        return Variable(self.recipe.source(variable), variable.steps, variable.power)

    def differs(self) -> str:
        advice = " If it is, the predictors are too nearly alike for this library: centre them before taking powers."
        return _DIFFERS + (advice if self.recipe.is_ill_conditioned else "")

    @abstractmethod
    def marking_used(self, frame: str) -> str:
        """Defines `used`: the rows that meet the condition and have every value."""

    @abstractmethod
    def standardizing(self, frame: str, name: str, variable: Variable) -> str: ...

    @abstractmethod
    def recoding(self, column: str, old: str, new: str) -> Iterable[str]: ...

    @abstractmethod
    def number(self, variable: Variable) -> str: ...
    @abstractmethod
    def reading(self) -> Iterable[str]: ...
    @abstractmethod
    def deriving(self, frame: str, name: str, expression: Expression) -> str: ...
    @abstractmethod
    def with_offset(self, response: str, right: str) -> str: ...
    @abstractmethod
    def copying(self) -> str: ...
    @abstractmethod
    def correcting(self, case: int, column: str, value: str) -> str: ...
    @abstractmethod
    def categorizing(self, frame: str, name: str, source: Variable, levels: str) -> str: ...
    @abstractmethod
    def indicating(self, frame: str, name: str, source: Variable, level: str) -> str: ...
    @abstractmethod
    def fitting(self, step: ScriptFit, formula: str) -> Iterable[str]: ...
    @abstractmethod
    def vector(self, items: str) -> str: ...
    @abstractmethod
    def checking(self) -> Iterable[str]:
        """Defines show(title, fit, cases, estimates, margins)."""

    @abstractmethod
    def comparing(self, title: str, smaller: str, larger: str) -> Iterable[str]:
        """Return the lines that print the F test or the likelihood ratio of two nested fits."""

    @abstractmethod
    def tabulating(self, frame: str, columns: Mapping[str, str]) -> str: ...
    @abstractmethod
    def setting(self, frame: str, step: ScriptFit, column: str, value: str) -> Iterable[str]:
        """The step's cases, with one column set."""

    @abstractmethod
    def averaging(self, name: str, frame: str, weights: str) -> str:
        """Return the definition of a function that takes a mean, weighted by a column of the frame."""

    @abstractmethod
    def residuals(self, step: ScriptFit, frame: str) -> str: ...
    @abstractmethod
    def predicted(self, step: ScriptFit, frame: str) -> str: ...
    @abstractmethod
    def printing(self, title: str, values: str) -> str: ...
