"""The one value that describes a user's analysis. Pages, links, files, reports and scripts all derive from it."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.common import limits
from diagnostics.common.columns import Kind, as_levels, as_numbers, kinds_of
from diagnostics.common.errors import DiagnosticsError, UnusableValuesError
from diagnostics.common.memo import remember
from diagnostics.common.wording import group_listing, listing
from diagnostics.fitting.fit import Fit, checked_cases, fit_design
from diagnostics.fitting.group_deletion import groups_of
from diagnostics.model.case_names import CaseNames
from diagnostics.model.design import build_design
from diagnostics.model.expressions import Name, columns_of
from diagnostics.model.formula import formula_of
from diagnostics.model.terms import Model, arranged

from .computed import Computed, faults, with_computed
from .corrections import Correction, corrected, correction_of

_MOST_QUESTIONS, _TELLING_ROWS = 12, 2000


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
    computed: tuple[Computed, ...] = ()
    added: tuple[tuple[tuple[str, str], ...], ...] = ()  # made-up cases, each as its columns and their values
    title: str = ""  # of the report
    conclusion: str = ""

    @property
    def kinds(self) -> dict[str, Kind]:
        return self.dataset.kinds | {column.name: column.kind for column in self.computed}

    @property
    def responses(self) -> list[str]:
        """Numbers, dates, and text with two values."""
        return [
            name
            for name, kind in self.kinds.items()
            if kind != "text" or self.data[name].head(_TELLING_ROWS).nunique() <= 2
        ]

    @property
    def rows(self) -> int:
        return len(self.dataset.data) + len(self.added)

    @property
    def uploaded_columns(self) -> list[str]:
        """Those that the model uses, directly or through a computed column, a condition or its groups."""
        model = self.fit.design.model
        names = [*model.columns, *filter(None, [model.group]), *(columns_of(model.subset) if model.subset else ())]
        for column in reversed(self.computed):
            if column.name in names:
                names += columns_of(column.expression)
        return [name for name in dict.fromkeys(names) if name in self.dataset.kinds]

    @property
    def added_cells(self) -> tuple[Correction, ...]:
        """A made-up case is a row beyond the table's last, filled in as corrections are."""
        first = len(self.dataset.data) + 1
        return tuple(Correction(case, *cell) for case, row in enumerate(self.added, first) for cell in row)

    @property
    @remember()
    def computing_notes(self) -> list[str]:
        return faults(self.data, self.computed)

    @property
    def data(self) -> pd.DataFrame:
        """The table with the corrections, the added cases and the computed columns."""
        return _table(self.dataset, self._edits, self.computed)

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
        return "" if self.model is None else formula_of(self.model, self.kinds)

    @property
    def names(self) -> CaseNames:
        return CaseNames(None) if self.model is None else self.fit.names

    @property
    def is_edited(self) -> bool:
        return bool(self.corrections or self.added)

    @property
    def is_altered(self) -> bool:
        return bool(self.dropped) or self.is_edited

    @property
    @remember()
    def dropped_groups(self) -> list[str]:
        """If the dropped cases are whole groups, and nothing else."""
        if self.model is None or self.model.group is None or not self.dropped:
            return []
        groups = groups_of(self.fit, self.model.group)
        gone = np.bincount(groups.codes[np.isin(self.fit.design.cases, self.dropped)], minlength=len(groups.names))
        is_whole = gone == groups.sizes
        return (
            [groups.names[index] for index in np.flatnonzero(is_whole)]
            if gone[is_whole].sum() == len(self.dropped)
            else []
        )

    def dropped_names(self, most: int = 4) -> str:
        if self.model and self.dropped_groups:
            return group_listing(str(self.model.group), self.dropped_groups, most)
        return self.names.listing(self.dropped, most)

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
        pinned = self.pinned
        if model is not None and pinned is not None:
            # So that both use the same rows, and "significant" means one thing.
            pinned = replace(pinned, subset=model.subset, group=model.group, errors=model.errors)
        return replace(self, model=model, pinned=pinned, questions=self.questions if is_same else ())

    def without_computed(self, name: str) -> "Analysis":
        users = [column.name for column in self.computed if name in columns_of(column.expression)]
        for title, model in (("the model", self.model), ("the pinned model", self.pinned)):
            if model and name in (*model.columns, model.label, model.group, *columns_of(model.subset or Name(""))):
                users.append(title)
        if users:
            raise DiagnosticsError(f"{name} is in use, by {listing(users)}. Take it out of there first.")
        return replace(self, computed=tuple(column for column in self.computed if column.name != name))

    def with_added(self, typed: Mapping[str, str], decimal: str | None = ".") -> "Analysis":
        """A made-up case, from what was typed for some of the uploaded columns."""
        cells = (correction_of(self.dataset.data, 1, column, text, decimal=decimal) for column, text in typed.items())
        row = tuple((cell.column, cell.value) for cell in cells if cell.value)
        if not row or len(self.added) >= limits.ADDED_CASES:
            raise DiagnosticsError(f"A made-up case needs some values, and there can be at most {limits.ADDED_CASES}.")
        return replace(self, added=(*self.added, row))

    def without_last_added(self) -> "Analysis":
        """Only the last, so that no case's number changes."""
        return replace(self.with_dropped(set(self.dropped) - {self.rows}), added=self.added[:-1])

    def with_dropped(self, cases: Iterable[int]) -> "Analysis":
        dropped = tuple(checked_cases(cases, self.rows))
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
        return (*(replace(correction, reason="") for correction in self.corrections), *self.added_cells)

    def _fit(self, model: Model | None, edits: tuple[Correction, ...]) -> Fit:
        """A value that the model cannot use, such as the log of zero, is excused once its case is dealt with."""
        if model is None:
            raise DiagnosticsError("There is no model yet. Choose one on the Model page.")
        dealt_with = {*self.dropped, *(c.case for c in self.corrections if not edits)}
        excused: tuple[int, ...] = ()
        while True:
            try:
                return _fitted(self.dataset, model, edits, self.computed, excused)
            except UnusableValuesError as error:
                known = dealt_with.intersection(error.cases)
                if not known:
                    raise
                excused = tuple(sorted({*excused, *known}))


@remember(2)
def _table(dataset: Dataset, edits: tuple[Correction, ...], computed: tuple[Computed, ...]) -> pd.DataFrame:
    return with_computed(corrected(dataset.data, edits), computed)


@remember(3)
def _fitted(
    dataset: Dataset,
    model: Model,
    edits: tuple[Correction, ...],
    computed: tuple[Computed, ...],
    excused: tuple[int, ...],
) -> Fit:
    data = _table(dataset, edits, computed)
    return fit_design(build_design(data, model, excused, added=len(data) - len(dataset.data)))


_without = remember(1)(Fit.without)
