"""The one value that describes a user's analysis. Pages, links, files, reports and scripts all derive from it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.common.columns import Kind, as_levels, as_numbers, kinds_of
from diagnostics.common.errors import DiagnosticsError, UnusableValuesError
from diagnostics.common.memo import remember
from diagnostics.fitting.fit import Fit, checked_cases, fit_design
from diagnostics.model.case_names import CaseNames
from diagnostics.model.design import build_design
from diagnostics.model.formula import formula_of
from diagnostics.model.terms import Model, arranged

from .corrections import Correction, corrected

_MOST_QUESTIONS = 12


@dataclass(frozen=True, eq=False)
class Dataset:
    """A table as it was read. It never changes, so whatever is computed from it is kept on it."""

    name: str
    data: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()
    example: str | None = None
    warnings: tuple[str, ...] = ()  # those of the notes that may spoil a fit, the likeliest first

    @property
    @remember()
    def kinds(self) -> dict[str, Kind]:
        return kinds_of(self.data)

    @property
    @remember()
    def digest(self) -> str:
        """SHA-256 of every name and value, whatever file they came in."""
        digest = hashlib.sha256()
        for name, kind in self.kinds.items():
            digest.update(f"{len(name)}:{name}:{kind}:".encode())
            if kind == "text":
                codes, levels = as_levels(self.data[name])
                digest.update("".join(f"{len(level)}:{level}" for level in levels).encode())
                digest.update(codes.astype("<i8").tobytes())
            else:
                numbers = as_numbers(self.data[name])
                digest.update(np.where(np.isnan(numbers), np.nan, numbers).astype("<f8").tobytes())
        return digest.hexdigest()


@dataclass(frozen=True)
class Question:
    """A fragility search that the user ran."""

    coefficient: str
    goal: str
    after_dropping: bool = False
    simulated: bool = False


@dataclass(frozen=True)
class Analysis:
    dataset: Dataset
    model: Model | None = None
    dropped: tuple[int, ...] = ()
    reasons: tuple[tuple[int, str], ...] = ()  # by case, for dropping it
    corrections: tuple[Correction, ...] = ()
    cutoffs: Cutoffs = field(default_factory=Cutoffs)
    pinned: Model | None = None
    robust: tuple[str, ...] = ()  # the methods that the user ran, the latest last
    questions: tuple[Question, ...] = ()
    effect: str | None = None  # the coefficient that the user cares about

    @property
    def data(self) -> pd.DataFrame:
        """The table with the corrections in it."""
        return _corrected(self.dataset, self._edits)

    @property
    @remember()
    def original(self) -> Fit:
        """Every case, as uploaded."""
        return self._fit(self.model, ())

    @property
    @remember()
    def fit(self) -> Fit:
        """Every case, corrected."""
        return self._fit(self.model, self._edits)

    @property
    @remember()
    def refit(self) -> Fit:
        """Corrected, and without the dropped cases."""
        return _without(self.fit, self.dropped)

    @property
    @remember()
    def pinned_fit(self) -> Fit:
        """The pinned model, with the same corrections and dropped cases."""
        return _without(self._fit(self.pinned, self._edits), self.dropped)

    @property
    def formula(self) -> str:
        return "" if self.model is None else formula_of(self.model, self.dataset.kinds)

    @property
    def names(self) -> CaseNames:
        return CaseNames(None) if self.model is None else self.fit.names

    @property
    def is_altered(self) -> bool:
        return bool(self.dropped or self.corrections)

    def effect_in(self, fit: Fit) -> str | None:
        """The chosen effect, while the fit has it. A change of model can take it away, and bring it back."""
        return self.effect if self.effect in fit.estimated else None

    def reason(self, case: int) -> str:
        return dict(self.reasons).get(case, "")

    def checked(self) -> "Analysis":
        """Itself, once every fit that it describes has been made."""
        checked_cases(self.dropped, len(self.data))
        if self.model is not None:
            _ = self.refit, self.original, self.pinned is None or self.pinned_fit
        return self

    def with_model(self, model: Model | None) -> "Analysis":
        if model is not None:
            model = replace(model, terms=arranged(model.terms))
        is_same = model is not None and self.model is not None and replace(model, label=self.model.label) == self.model
        return replace(self, model=model, questions=self.questions if is_same else ())

    def with_dropped(self, cases: Iterable[int]) -> "Analysis":
        dropped = tuple(checked_cases(cases, len(self.dataset.data)))
        kept = set(dropped)
        return replace(self, dropped=dropped, reasons=tuple(item for item in self.reasons if item[0] in kept))

    def with_reason(self, cases: Iterable[int], reason: str) -> "Analysis":
        reasons = dict(self.reasons) | dict.fromkeys(cases, reason.strip())
        return replace(self, reasons=tuple(sorted(item for item in reasons.items() if item[1])))

    def with_correction(self, correction: Correction) -> "Analysis":
        """A cell has one correction at most, and none if it holds its uploaded value."""
        others = [other for other in self.corrections if other.cell != correction.cell]
        if correction.value != correction.uploaded(self.dataset.data):
            others.append(correction)
        return replace(self, corrections=tuple(sorted(others, key=lambda other: other.cell)))

    def without_correction(self, correction: Correction) -> "Analysis":
        return replace(self, corrections=tuple(other for other in self.corrections if other.cell != correction.cell))

    def with_question(self, question: Question) -> "Analysis":
        if replace(question, simulated=True) in self.questions or question in self.questions:
            return self
        others = (other for other in self.questions if replace(other, simulated=question.simulated) != question)
        return replace(self, questions=(*others, question)[-_MOST_QUESTIONS:])

    def with_robust(self, method: str) -> "Analysis":
        return replace(self, robust=(*(other for other in self.robust if other != method), method))

    @property
    def _edits(self) -> tuple[Correction, ...]:
        # A reason changes no result, so it is kept out of the cache's key.
        return tuple(replace(correction, reason="") for correction in self.corrections)

    def _fit(self, model: Model | None, edits: tuple[Correction, ...]) -> Fit:
        """A value that the model cannot use, such as the log of zero, is excused once its case is dealt with."""
        if model is None:
            raise DiagnosticsError("There is no model yet. Choose one on the Model page.")
        dealt_with = {*self.dropped, *(c.case for c in self.corrections if not edits)}
        excused: tuple[int, ...] = ()
        while True:
            try:
                return _fitted(self.dataset, model, edits, excused)
            except UnusableValuesError as error:
                known = dealt_with.intersection(error.cases)
                if not known:
                    raise
                excused = tuple(sorted({*excused, *known}))


@remember(2)
def _corrected(dataset: Dataset, edits: tuple[Correction, ...]) -> pd.DataFrame:
    return corrected(dataset.data, edits)


@remember(3)
def _fitted(dataset: Dataset, model: Model, edits: tuple[Correction, ...], excused: tuple[int, ...]) -> Fit:
    return fit_design(build_design(_corrected(dataset, edits), model, excused))


_without = remember(1)(Fit.without)
