"""What a script must do to reproduce each fit, in terms that R and Python can each spell."""

import keyword
import re
import unicodedata
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from diagnostics.analysis.state import Analysis
from diagnostics.analysis.tidying import by_column
from diagnostics.common.columns import as_numbers
from diagnostics.display.sentences.titles import edited_title
from diagnostics.export.spreadsheets import FORMULA_START
from diagnostics.fitting.fit import Fit
from diagnostics.fitting.standard_errors import standard_errors
from diagnostics.model.expressions import Call, Expression, Name, columns_of, is_logical, is_text
from diagnostics.model.terms import Variable

Value = str | float | None

_RESERVED = {
    *keyword.kwlist,
    *[
        "repeat",
        "function",
        "next",
        "TRUE",
        "FALSE",
        "NULL",
        "NA",
        "Inf",
        "NaN",
        "NA_integer_",
        "NA_real_",
        "NA_character_",
        "NA_complex_",
    ],
    *["np", "pd", "sm", "smf", "C", "I", "Q", "T", "F", "c", "data", "corrected", "dropped", "Intercept", "pi", "used"],
    "self",
}
_ILL_CONDITIONED = 1e6


def _is_reserved(name: str) -> bool:
    return name in _RESERVED or name.lower() in ("inf", "infinity", "nan")  # numbers, in a Python formula


@dataclass(frozen=True)
class ScriptFit:
    """One of the fits."""

    name: str
    title: str
    frame: str
    fit: Fit
    omitted: tuple[int, ...]  # dropped, or holding a value that the model cannot use

    @property
    def expected(self) -> list[tuple[float, float]]:
        """Each estimate and how far a script's may be from it. Sorted, since libraries name and order terms apart."""
        solution = self.fit.solution
        # A perfect fit has no standard errors, and an estimate of zero no size.
        noise = max(self.fit.sigma, 1e-4 * float(np.abs(self.fit.design.observed).max())) * solution.unit_errors
        margins = 1e-6 * np.abs(solution.estimates) + 1e-5 * noise
        return sorted(zip(solution.estimates.tolist(), margins.tolist(), strict=True))

    @property
    def undefined(self) -> list[int]:
        """The places, from 1, of the sorted estimates that have no standard error, as where one group decides them."""
        errors = standard_errors(self.fit, self.fit.design.model.errors)
        return [int(place) + 1 for place in np.flatnonzero(np.isnan(errors[np.argsort(self.fit.solution.estimates)]))]


class Recipe:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.model, self.kinds = analysis, analysis.fit.design.model, analysis.kinds
        self.columns = analysis.uploaded_columns
        self._taken = set(self.kinds)
        self._names: dict[object, str] = {}
        self.corrections = [c for c in (*analysis.corrections, *analysis.added_cells) if c.column in self.columns]
        self.recodings = {name: names for name, names in by_column(analysis.recodings).items() if name in self.columns}
        self.steps = [
            ScriptFit("all_cases", "All cases, as uploaded", "data", analysis.original, _omitted(analysis.original))
        ]
        frame, dropping = "data", "Without the dropped cases"
        if self.corrections:
            state = edited_title(analysis)
            frame, dropping = "corrected", f"{state}, without the dropped cases"
            self.steps.append(
                ScriptFit(
                    "corrected_fit",
                    f"All cases, {state[0].lower()}{state[1:]}",
                    frame,
                    analysis.fit,
                    _omitted(analysis.fit),
                )
            )
        if analysis.refit.dropped:
            self.steps.append(ScriptFit("refit", dropping, frame, analysis.refit, _omitted(analysis.refit)))
        final = self.steps[-1]
        # The last block's fit is the final one.
        self.blocks = [
            ScriptFit(f"block_{number}", f"Up to block {number}", final.frame, fit, final.omitted)
            for number, fit in enumerate(analysis.block_refits[:-1], 1)
        ]
        self.positions = {name: list(self.kinds).index(name) for name in self.columns}
        self.renamed = [name for name in self.columns if self.column(name) != name]

    def column(self, name: str) -> str:
        """A column's name in the script. Users' names never enter its code unless they are plain identifiers."""
        is_plain = re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) and not _is_reserved(name)
        return name if is_plain else self.new_name(name, name, f"column_{list(self.kinds).index(name) + 1}")

    def new_name(self, key: object, text: str, fallback: str = "term") -> str:
        if key not in self._names:
            letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
            name = re.sub("[^A-Za-z0-9]+", "_", letters).strip("_")[:40]
            name = name if name[:1].isalpha() else f"x_{name}" if name else fallback
            while name in self._taken or _is_reserved(name):
                name += "_"
            self._taken.add(name)
            self._names[key] = name
        return self._names[key]

    def category(self, variable: Variable) -> str:
        """A category takes its column's place, unless the column also serves as a number."""
        numeric = {v.column for v in (self.model.response, *self.model.variables) if not v.is_category}
        name, others = self.source(variable), {self.model.weights, self.model.group}
        return self.new_name(variable, f"{name}_group") if variable.column in {*numeric, *others} else name

    def source(self, variable: Variable) -> str:
        """The column that holds a variable before its steps. Arithmetic gets one of its own."""
        if variable.expression is None:
            return self.column(variable.column)
        return self.new_name(variable.expression, variable.column)

    def kind(self, variable: Variable) -> str:
        if variable.expression is None:
            return self.kinds[variable.column]
        return "text" if is_text(variable.expression) else "number"

    def level(self, variable: Variable, level: str) -> Value:
        if is_logical(variable.source):
            return float(level == "TRUE")
        return self.value(self.kind(variable), level)

    @property
    def derived(self) -> dict[str, Expression]:
        """The columns that a script works out, by their names in it and in order."""
        model, needed = self.model, set(self.model.columns) | {self.model.group}
        needed |= set(columns_of(model.subset)) if model.subset else set()
        for column in reversed(self.analysis.computed):
            if column.name in needed:
                needed |= set(columns_of(column.expression))
        derived = {self.column(each.name): each.expression for each in self.analysis.computed if each.name in needed}
        derived |= {self.source(v): v.expression for v in (model.response, *model.variables) if v.expression}
        weights: Expression | None = Name(model.weights) if model.weights else None
        if weights and model.weight_kind == "sampling":
            weights = derived[str(self.weights)] = Call("/", (weights, Call("mean", (weights,))))
        if trials := model.response.trials:
            assert isinstance(trials, Call)
            derived[self.source(model.response)] = Call("/", (trials.arguments[0], trials))
            derived[str(self.weights)] = Call("*", (weights, trials)) if weights else trials
        if model.offsets:
            derived[self.offset] = reduce(lambda total, each: Call("+", (total, each)), model.offsets)
        if model.subset:
            derived[self.keep] = model.subset
        return derived

    @property
    def not_predictors(self) -> set[str | None]:
        """The derived columns that a prediction does without."""
        return {self.source(self.model.response), self.weights, self.keep if self.model.subset else None}

    @property
    def offset(self) -> str:
        return self.new_name(Name("offset"), "the_offset")

    @property
    def weights(self) -> str | None:
        """Successes and failures become a share of yes, weighted by the trials."""
        if self.model.response.trials:
            return self.new_name(Name("trials"), "the_trials")
        if self.model.weight_kind == "sampling":
            return self.new_name(Name("weights"), "relative_weights")
        return self.model.weights and self.column(self.model.weights)

    @property
    def keep(self) -> str:
        return self.new_name(Name("keep"), "meets_condition")

    @property
    def complete(self) -> list[str]:
        """The columns in which a case needs a value."""
        model = self.model
        names = [*map(self.source, (model.response, *model.variables))]
        names += [self.column(role) for role in (model.weights, model.group) if role]
        return list(dict.fromkeys([*names, self.offset] if model.offsets else names))

    def of_kind(self, kind: str) -> list[str]:
        return [name for name in self.columns if self.kinds[name] == kind]

    @property
    def guarded(self) -> list[str]:
        data = self.analysis.dataset.data
        return [
            name for name in self.of_kind("text") if data[name].astype("str").str.match(FORMULA_START, na=False).any()
        ]

    def value(self, kind: str, text: str) -> Value:
        """A level or a corrected value as the script holds it, with dates in days."""
        if not text or kind == "text":
            return text or None
        return float(as_numbers(pd.Series([pd.Timestamp(text)]))[0] if kind == "date" else text)

    @property
    def has_unusable_values(self) -> bool:
        return any(set(step.omitted) - set(step.fit.dropped) for step in self.steps)

    @property
    def lacks_coefficients(self) -> bool:
        return any(step.fit.p < len(step.fit.design.regressors) for step in self.steps)

    @property
    def is_ill_conditioned(self) -> bool:
        loadings = [step.fit.solution.loadings for step in self.steps]
        return any(np.linalg.cond(each) > _ILL_CONDITIONED for each in loadings)

    @property
    def has_every_margin(self) -> bool:
        """Only then do all formula libraries code categories alike."""
        terms = {frozenset(term) for term in self.model.terms}
        if self.model.intercept:
            terms.add(frozenset())
        return all(term - {v} in terms for term in terms for v in term if v.is_category)

    def frames(self) -> list[ScriptFit]:
        """The first step on each table: as uploaded, and corrected."""
        return self.steps[:2] if self.corrections else self.steps[:1]

    def holds_carriage_returns(self, column: str) -> bool:
        return bool(self.analysis.dataset.data[column].astype("str").str.contains("\r", regex=False).any())


def _omitted(fit: Fit) -> tuple[int, ...]:
    unusable = (left.cases.tolist() for left in fit.design.left_out if left.is_unusable)
    return tuple(sorted({*fit.dropped, *(case for cases in unusable for case in cases)}))
