"""The one value that describes a user's analysis. Pages, links, files, reports and scripts all derive from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate

import pandas as pd

from diagnostics.checks.cutoffs import Cutoffs
from diagnostics.checks.nested import with_only
from diagnostics.common import limits
from diagnostics.common.columns import Kind
from diagnostics.common.errors import DiagnosticsError, UnusableValuesError
from diagnostics.common.memo import remember
from diagnostics.common.wording import group_listing, listing
from diagnostics.fitting.fit import Fit, checked_cases, fit_design
from diagnostics.fitting.group_deletion import whole_groups
from diagnostics.fitting.standard_errors import ERROR_KINDS
from diagnostics.model.answers import are_answers
from diagnostics.model.blocks import Blocks, blocks_from, entering
from diagnostics.model.case_names import CaseNames
from diagnostics.model.computed_columns import uploaded_behind
from diagnostics.model.design import build_design
from diagnostics.model.expressions import Name, columns_of
from diagnostics.model.formula import formula_of
from diagnostics.model.terms import Model, Term, arranged
from diagnostics.reading.options import Options

from .computed import Computed, computed_from, following_filter, with_computed
from .corrections import Correction, corrected, correction_of
from .dataset import Dataset
from .lesson import Lesson, Worksheet
from .naming import Title, checked_titles, coefficient_named, expression_named, model_named, titled
from .shared_fits import shared_fit
from .sizes import check_sizes
from .tidying import Recoding, spellings_in, tidied

_MOST_QUESTIONS = 12  # fragility searches that the report shows
_UNUSABLE = "the model cannot use its value"  # the reason for such a drop
_TELLING_ROWS = 2000  # that are enough to judge a column by


Row = tuple[tuple[str, str], ...]  # columns, each with its value as text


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
    effect: str | None = None  # the coefficient that the user cares about. Empty if they said all of them
    computed: tuple[Computed, ...] = ()
    added: tuple[Row, ...] = ()  # made-up cases
    title: str = ""  # of the report
    conclusion: str = ""
    recodings: tuple[Recoding, ...] = ()  # of categories. They come before corrections, and are in every fit
    titles: tuple[Title, ...] = ()  # readable names and units, by the columns' real names
    predicted: tuple[Row, ...] = ()  # cases that the user asked about, the latest last
    blocks: Blocks = ()  # of a hierarchical regression. The choice survives a change of model
    is_standardized: bool = False  # whether a table of odds or rate ratios has standardized coefficients too
    # The models whose p was seen, under their real names. Looking is no edit, so it makes no other analysis.
    seen: tuple[tuple[tuple[str, str | None], ...], ...] = field(default=(), compare=False)
    lesson: Lesson | None = None
    worksheet: Worksheet = field(default_factory=Worksheet, compare=False)  # which Undo leaves alone too

    def __post_init__(self) -> None:
        # Here, so that no way of changing the filter can leave a z-score behind.
        object.__setattr__(self, "computed", following_filter(self.computed, self.model.subset if self.model else None))

    @property
    def is_own(self) -> bool:
        """Whether the analysis holds a table, a lesson or answers of the user's own, which an address cannot carry."""
        is_written = self.lesson is not None and not self.lesson.example
        return self.dataset.example is None or is_written or self.worksheet != Worksheet()

    @property
    def has_work(self) -> bool:
        """Whether the user has done anything since the table was opened, even only in how it is read."""
        return self != Analysis(self.dataset) or self.dataset.reading.options != Options()

    @property
    def shown(self) -> "Analysis":
        """The same analysis, with its columns under their readable names."""
        return self._shown() if self.titles and self.dataset.origin is None else self

    @property
    def real(self) -> "Analysis":
        """The same analysis, with its columns under the names that they have in the file."""
        return self if self.dataset.origin is None else self._real()

    @property
    def shown_names(self) -> dict[str, str]:
        """The name that this analysis uses for each renamed column, by its name in the file."""
        return {each.column: each.text for each in self.titles} if self.dataset.origin else {}

    @remember()
    def _shown(self) -> "Analysis":
        return self._named(titled(self.dataset, self.titles), {each.column: each.text for each in self.titles})

    @remember()
    def _real(self) -> "Analysis":
        return self._named(self.dataset.origin or self.dataset, {text: name for name, text in self.shown_names.items()})

    def _named(self, dataset: Dataset, names: Mapping[str, str]) -> "Analysis":
        def rows(each: tuple[Row, ...]) -> tuple[Row, ...]:
            return tuple(tuple((names.get(column, column), value) for column, value in row) for row in each)

        coefficient = partial(coefficient_named, model=self.model, names=names)
        corrections = (replace(each, column=names.get(each.column, each.column)) for each in self.corrections)
        return replace(
            self,
            dataset=dataset,
            model=self.model and model_named(self.model, names),
            pinned=self.pinned and model_named(self.pinned, names),
            effect=self.effect and coefficient(self.effect),
            questions=tuple(replace(each, coefficient=coefficient(each.coefficient)) for each in self.questions),
            computed=tuple(
                replace(each, expression=expression_named(each.expression, names)) for each in self.computed
            ),
            corrections=tuple(sorted(corrections, key=lambda each: each.cell)),
            recodings=tuple(sorted(replace(r, column=names.get(r.column, r.column)) for r in self.recodings)),
            blocks=blocks_from(([names.get(c, c) for c in key] for key in block) for block in self.blocks),
            added=rows(self.added),
            predicted=rows(self.predicted),
        )

    def with_titles(self, titles: Iterable[Title]) -> "Analysis":
        """Return the analysis with these readable names, which replace any that their columns have."""
        real = self.real
        own = (each for each in (*real.titles, *titles) if each.column in real.dataset.kinds)
        return replace(real, titles=checked_titles(own, real.kinds))

    def with_computed(self, name: str, text: str) -> "Analysis":
        """Return the analysis with a computed column, whose name must not be any column's real or readable name."""
        other = self.real if self.dataset.origin else self.shown
        column = computed_from(name, text, self.kinds, other.kinds)
        return replace(self, computed=(*self.computed, column))

    @property
    def kinds(self) -> dict[str, Kind]:
        return self.dataset.kinds | {column.name: column.kind for column in self.computed}

    @property
    def responses(self) -> list[str]:
        """The columns that can be a response: numbers, dates, and text with a few answers."""
        return [
            name
            for name, kind in self.kinds.items()
            if kind != "text" or are_answers(self.data[name].head(_TELLING_ROWS))
        ]

    @property
    def rows(self) -> int:
        return len(self.dataset.data) + len(self.added)

    @property
    def uploaded_columns(self) -> list[str]:
        """The uploaded columns that the model uses, also through a computed column, a condition or its groups."""
        model = self.fit.design.model
        return self.uploaded(
            [*model.columns, *filter(None, [model.group]), *(columns_of(model.subset) if model.subset else ())]
        )

    def uploaded(self, columns: Iterable[str]) -> list[str]:
        """Return the uploaded columns behind some that may be computed."""
        return uploaded_behind(self.data, columns)

    @property
    def added_cells(self) -> tuple[Correction, ...]:
        """The cells of the made-up cases, as corrections to rows after the table's last."""
        first = len(self.dataset.data) + 1
        return tuple(Correction(case, *cell) for case, row in enumerate(self.added, first) for cell in row)

    @property
    def tidy(self) -> Dataset:
        """The uploaded table with its categories tidied."""
        return _tidy(self.dataset, self.recodings) if self.recodings else self.dataset

    @property
    def spellings(self) -> dict[str, list[list[str]]]:
        """By column, the sets of spellings that are alike and not yet merged."""
        return _spellings(self.tidy)

    @property
    def data(self) -> pd.DataFrame:
        """The table with the corrections, the added cases and the computed columns."""
        return _table(self.tidy, self._edits, self.computed)

    @property
    @remember()
    def original(self) -> Fit:
        """The fit to every case, as uploaded."""
        return self._fit(self.model, ())

    @property
    @remember()
    def fit(self) -> Fit:
        """The fit to every case, with the corrections and the made-up cases."""
        return self._fit(self.model, self._edits)

    @property
    @remember()
    def refit(self) -> Fit:
        """The fit with the corrections, and without the dropped cases."""
        return self._without_dropped(self.fit)

    @property
    @remember()
    def pinned_fit(self) -> Fit:
        """The pinned model, with the same corrections and dropped cases.

        It takes the current standard errors, so that "significant" means one thing, unless those are all that differs.
        """
        pinned, model = self.pinned, self.model
        if pinned and model:
            alike = replace(pinned, group=model.group, rows=model.rows, errors=model.errors)
            pinned = pinned if alike == model else alike
        return self._without_dropped(self._fit(pinned, self._edits))

    @property
    @remember()
    def steps(self) -> list[tuple[Term, ...]]:
        """The terms that enter in each block. Without blocks, all enter in one step."""
        return entering(self.model, self.blocks) if self.model else []

    @property
    def block_fits(self) -> list[Fit]:
        """The fit after each block, to the cases of `fit`, which is the last of them."""
        return [*(with_only(self.fit, terms) for terms in accumulate(self.steps[:-1])), self.fit]

    @property
    @remember()
    def block_refits(self) -> list[Fit]:
        """The same fits without the dropped cases."""
        return [*(each.without(self.dropped) for each in self.block_fits[:-1]), self.refit]

    @property
    def formula(self) -> str:
        """The model's formula, with the columns' names in the file."""
        return "" if self.real.model is None else formula_of(self.real.model, self.real.kinds)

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
    def unusable(self) -> tuple[int, ...]:
        """The dropped cases that cannot return while the model stays as it is, as with a zero under a log."""
        fits = [] if self.model is None else [self.fit, *([self.pinned_fit] if self.pinned else [])]
        cases = {
            case for fit in fits for left in fit.design.left_out if left.is_unusable for case in left.cases.tolist()
        }
        return tuple(case for case in self.dropped if case in cases)

    @property
    @remember()
    def dropped_groups(self) -> dict[str, list[int]]:
        """The dropped groups or periods, with their cases, if nothing else is dropped."""
        if self.model is None or self.model.group is None or not self.dropped:
            return {}
        groups = whole_groups(self.fit, self.model.group, self.dropped)
        return groups if sum(map(len, groups.values())) == len(self.dropped) else {}

    def dropped_names(self, most: int = 4) -> str:
        if self.model and self.dropped_groups:
            return group_listing(str(self.model.group), list(self.dropped_groups), most)
        return self.names.listing(self.dropped, most)

    def effect_in(self, fit: Fit) -> str | None:
        """Return the chosen effect if the fit has it, and otherwise None. The choice survives a change of model."""
        return self.effect if self.effect in fit.estimated else None

    def reason(self, case: int) -> str:
        return dict(self.reasons).get(case, "")

    def checked(self) -> "Analysis":
        """Make every fit that this analysis describes, which raises if one cannot be made. Returns the analysis."""
        check_sizes(self)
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
            # Both use the same rows. The pinned model keeps its own standard errors, for the user to go back to.
            group = pinned.group if ERROR_KINDS[pinned.errors].needs_groups else model.group
            rows = pinned.rows if ERROR_KINDS[pinned.errors].needs_groups else model.rows
            pinned = replace(pinned, subset=model.subset, group=group, rows=rows)
        return replace(self, model=model, pinned=pinned, questions=self.questions if is_same else ())

    def without_computed(self, name: str) -> "Analysis":
        users = [column.name for column in self.computed if name in columns_of(column.definition)]
        for title, model in (("the model", self.model), ("the pinned model", self.pinned)):
            if model and name in (*model.columns, model.label, model.group, *columns_of(model.subset or Name(""))):
                users.append(title)
        if users:
            raise DiagnosticsError(f"{name} is in use, by {listing(users)}. Take it out of there first.")
        return replace(self, computed=tuple(column for column in self.computed if column.name != name))

    def with_added(self, typed: Mapping[str, str], decimal: str | None = ".") -> "Analysis":
        """Return the analysis with a made-up case, from the values typed for some of the uploaded columns."""
        if not (row := self._row(typed, decimal)) or len(self.added) >= limits.ADDED_CASES:
            raise DiagnosticsError(f"A made-up case needs some values, and there can be at most {limits.ADDED_CASES}.")
        return replace(self, added=(*self.added, row))

    def with_predicted(self, typed: Mapping[str, str], decimal: str | None = ".") -> "Analysis":
        row = self._row(typed, decimal)
        return replace(
            self, predicted=(*(each for each in self.predicted if each != row), row)[-limits.PREDICTED_CASES :]
        )

    def _row(self, typed: Mapping[str, str], decimal: str | None) -> Row:
        cells = (correction_of(self.dataset.data, 1, column, text, decimal=decimal) for column, text in typed.items())
        return tuple((cell.column, cell.value) for cell in cells if cell.value)

    def without_last_added(self) -> "Analysis":
        """Take back the last made-up case. Taking back another would change a case's number."""
        return replace(self.with_dropped(set(self.dropped) - {self.rows}), added=self.added[:-1])

    def with_dropped(self, cases: Iterable[int]) -> "Analysis":
        dropped = tuple(checked_cases(cases, self.rows))
        kept = set(dropped)
        return replace(self, dropped=dropped, reasons=tuple(item for item in self.reasons if item[0] in kept))

    def with_more_dropped(self, cases: Iterable[int]) -> "Analysis":
        return self.with_dropped([*self.dropped, *cases])

    def without_unusable(self, cases: Iterable[int]) -> "Analysis":
        """Drop cases that hold a value which the model cannot use, and record that as the reason."""
        cases = list(cases)
        return self.with_more_dropped(cases).with_reason(cases, _UNUSABLE)

    def with_reason(self, cases: Iterable[int], reason: str) -> "Analysis":
        reasons = dict(self.reasons) | dict.fromkeys(cases, reason.strip())
        return replace(self, reasons=tuple(sorted(item for item in reasons.items() if item[1])))

    def with_correction(self, correction: Correction) -> "Analysis":
        """Return the analysis with a correction, which replaces any other of that cell.

        Correcting a cell to its uploaded value removes its correction.
        """
        others = [other for other in self.corrections if other.cell != correction.cell]
        if correction.value != correction.uploaded(self.tidy.data):
            others.append(correction)
        return replace(self, corrections=tuple(sorted(others, key=lambda other: other.cell)))

    def without_correction(self, correction: Correction) -> "Analysis":
        return replace(self, corrections=tuple(other for other in self.corrections if other.cell != correction.cell))

    def with_question(self, question: Question) -> "Analysis":
        if replace(question, simulated=True) in self.questions or question in self.questions:
            return self
        others = (other for other in self.questions if replace(other, simulated=question.simulated) != question)
        return replace(self, questions=(*others, question)[-_MOST_QUESTIONS:])

    def with_effect(self, coefficient: str | None) -> "Analysis":
        return replace(self, effect=coefficient)

    def with_robust(self, method: str) -> "Analysis":
        return replace(self, robust=(*(other for other in self.robust if other != method), method))

    @property
    def _edits(self) -> tuple[Correction, ...]:
        # A reason changes no result, so it is kept out of the cache's key.
        return (*(replace(correction, reason="") for correction in self.corrections), *self.added_cells)

    def _without_dropped(self, fit: Fit) -> Fit:
        if not self.dropped:
            return fit
        return shared_fit(self.tidy, (fit, self.dropped), partial(_without, fit, self.dropped))

    def _fit(self, model: Model | None, edits: tuple[Correction, ...]) -> Fit:
        """Fit a model. A value that it cannot use, such as a zero under a log, is left out if dropped or corrected."""
        if model is None:
            raise DiagnosticsError("There is no model yet. Choose one on the Model page.")
        dealt_with = {*self.dropped, *(c.case for c in self.corrections if not edits)}
        excused: tuple[int, ...] = ()
        while True:
            try:
                return _fitted(self.tidy, model, edits, self.computed, excused)
            except UnusableValuesError as error:
                known = dealt_with.intersection(error.cases)
                if not known:
                    raise
                excused = tuple(sorted({*excused, *known}))


@remember(2)
def _tidy(dataset: Dataset, recodings: tuple[Recoding, ...]) -> Dataset:
    return replace(dataset, data=tidied(dataset.data, recodings))


@remember()
def _spellings(dataset: Dataset) -> dict[str, list[list[str]]]:
    return spellings_in(dataset.data)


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
    def fitted() -> Fit:
        data = _table(dataset, edits, computed)
        return fit_design(build_design(data, model, excused, added=len(data) - len(dataset.data)))

    return shared_fit(dataset, (model, edits, computed, excused), fitted)


_without = remember(1)(Fit.without)
