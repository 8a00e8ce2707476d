"""One visitor's state, and the only ways to change it. Nothing here is shared between visitors."""

import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from threading import RLock
from typing import Any

import streamlit as st

from diagnostics.analysis.state import Analysis, Dataset
from diagnostics.analysis.view import View, view_of
from diagnostics.common.errors import ChoiceNeededError, DiagnosticsError, UnusableValuesError
from diagnostics.examples import Step, catalogue
from diagnostics.export import links
from diagnostics.export.carrying_over import is_same_table
from diagnostics.export.file_opening import Source, open_file, updated
from diagnostics.reading import Options

# What a page is showing. These join the analysis in an example's address.
CHOICES = ("view", "tab", "goal", "case")
IDENTIFY, DROP, LASSO = "Identify", "Drop", "Lasso"
_MOST_UNDO, _MOST_UNDO_CELLS = 50, 2_000_000


@dataclass(frozen=True)
class Message:
    text: str
    is_error: bool = True
    way_out: Analysis | None = None  # what was asked for, without the cases that stood in its way
    tables: tuple[str, ...] = ()  # in a file that holds several
    open_table: Callable[[str], None] | None = None
    is_brief: bool = False  # it shows for a moment, and takes no room


@dataclass(frozen=True)
class Tour:
    example: str
    index: int = 0
    is_revealed: bool = False

    @property
    def steps(self) -> tuple[Step, ...]:
        return catalogue()[self.example].steps


@dataclass(frozen=True)
class Kept:
    """An analysis that the browser holds."""

    id: str
    name: str
    formula: str
    when: str


@dataclass
class Keeping:
    """What is known of the browser's storage. See keeping.py."""

    token: str = field(default_factory=lambda: secrets.token_hex(8))  # by which the browser notices a new session
    status: str = "unknown"
    recent: list[Kept] = field(default_factory=list)
    table_sent: str | None = None  # its digest
    request: dict[str, Any] | None = None
    requests: int = 0


@dataclass
class Session:
    analysis: Analysis | None = None
    source: Source | None = None
    history: list[tuple[Analysis, Source | None]] = field(default_factory=list)
    message: Message | None = None
    choices: dict[str, str] = field(default_factory=dict)
    tour: Tour | None = None
    keeping: Keeping = field(default_factory=Keeping)
    page: str = ""
    drawn_on: dict[str, str] = field(default_factory=dict)  # by widget, the page that last showed it
    pointer: str = IDENTIFY  # what it does on a plot
    has_card: bool = False  # for the point that was clicked
    closed_cards: int = 0
    has_selectable_plot: bool = False  # in the run under way
    destination: str | None = None  # callbacks cannot switch pages, so they leave the wish here
    is_switching: bool = False  # to that page, whose first run is still to come
    turn: RLock = field(default_factory=RLock)  # held by the run that is editing


_being_edited: ContextVar[Session | None] = ContextVar("being_edited", default=None)


def session() -> Session:
    if current := _being_edited.get():
        return current
    if "session" not in st.session_state:
        st.session_state.session = Session()
    return st.session_state.session


def analysis() -> Analysis:
    current = session().analysis
    assert current is not None
    return current


def view() -> View:
    return view_of(analysis(), session().choices.get("view") == "after")


def is_at_tour_step() -> bool:
    tour = session().tour
    return tour is not None and tour.steps[tour.index].page == session().page


@contextmanager
def in_turn() -> Iterator[None]:
    """Wait for the edit under way, and then finish this one, whatever is clicked meanwhile.

    A click starts a new run at once, and ends the old one when it next touches `st.session_state`. So an edit does not.
    """
    current = session()
    with current.turn:
        token = _being_edited.set(current)
        try:
            yield
        finally:
            _being_edited.reset(token)


@contextmanager
def reporting() -> Iterator[None]:
    """An edit whose error becomes a message. The analysis then stays as it was."""
    with in_turn():
        session().message = None
        try:
            yield
        except DiagnosticsError as error:
            session().message = Message(str(error))


def change(edit: Callable[[Analysis], Analysis]) -> None:
    """Apply an edit if every fit can still be made."""
    with reporting():
        wanted = edit(analysis())
        try:
            adopt(wanted.checked(), session().source)
        except UnusableValuesError as error:
            is_restoring = bool(set(error.cases) & set(analysis().dropped))
            way_out = None if is_restoring else wanted.with_dropped([*wanted.dropped, *error.cases])
            session().message = Message(str(error), way_out=way_out)


def change_and_compare(edit: Callable[[Analysis], Analysis], tab: str) -> None:
    change(edit)
    if session().message is None:
        go("Refit", tab=tab)


def adopt(new: Analysis, source: Source | None) -> None:
    current = session()
    if current.analysis != new:
        if current.analysis is not None:
            # A copy holds no results.
            current.history = _affordable([*current.history, (replace(current.analysis), current.source)], new)
        current.analysis = new
    current.source = source


def _affordable(history: list[tuple[Analysis, Source | None]], new: Analysis) -> list[tuple[Analysis, Source | None]]:
    """The latest steps. They always reach back to the last table, and further while the tables are small."""
    earlier: dict[Dataset, int] = {}
    for index in reversed(range(len(history))):
        if (dataset := history[index][0].dataset) is not new.dataset:
            earlier[dataset] = dataset.data.size
        if len(history) - index > _MOST_UNDO or (len(earlier) > 1 and sum(earlier.values()) > _MOST_UNDO_CELLS):
            return history[index + 1 :]
    return history


def start_over(new: Analysis, source: Source | None = None) -> None:
    old = session().analysis
    adopt(new, source)
    session().choices, session().has_card = {}, False
    set_tour(None)
    if old and old.model and old.dataset.example is None and old.dataset is not new.dataset:
        session().message = Message(f"This replaces your work on {old.dataset.name}. Undo brings it back.", False)


def set_tour(tour: Tour | None) -> None:
    """A guided example drops a point with one click, and gives the pointer back when it ends."""
    current = session()
    if (tour is None) != (current.tour is None):
        current.pointer = IDENTIFY if tour is None else DROP
    current.tour = tour


@in_turn()
def undo() -> None:
    current = session()
    if current.history:
        (current.analysis, current.source), current.message = current.history.pop(), None


@in_turn()
def set_dropped(cases: Iterable[int], is_dropped: bool) -> None:
    dropped = set(analysis().dropped)
    drop_exactly(dropped | set(cases) if is_dropped else dropped - set(cases))


def drop_exactly(cases: set[int]) -> None:
    """A case that is dropped again gets back the reason that it had."""

    def edit(old: Analysis) -> Analysis:
        given = {
            case: reason
            for past, _ in session().history
            if past.dataset is old.dataset
            for case, reason in past.reasons
        }
        returning = {case: given[case] for case in cases - set(old.dropped) if case in given}
        return replace(old, reasons=tuple(sorted((dict(old.reasons) | returning).items()))).with_dropped(cases)

    change(edit)


def warnings() -> tuple[str, ...]:
    """What the reader could not settle about the file."""
    return analysis().dataset.warnings


def open_content(content: bytes, name: str, member: str | None = None) -> None:
    with reporting():
        try:
            opened, source = open_file(content, name, Options(member=member))
        except ChoiceNeededError as question:
            text = f"{name} holds {len(question.choices):,} tables. Which one do you want?"
            session().message = Message(text, False, None, question.choices, partial(open_content, content, name))
            return
        current = session().analysis
        if source and current and is_same_table(current, opened.dataset):
            carried, text = updated(current, opened.dataset)
            adopt(carried, source)
            session().message, session().has_card = Message(text, is_error=False), False
            session().choices.pop("case", None)
        else:
            start_over(opened, source)


@in_turn()
def follow(link: Mapping[str, str]) -> None:
    """Show the state that an address describes."""
    current = session().analysis
    start_over(links.analysis_at(link, current.dataset if current else None))
    session().choices = {name: link[name] for name in CHOICES if name in link}


def address() -> dict[str, str]:
    """Empty for uploaded data, of which nothing may enter an address."""
    current = session()
    link = {} if current.analysis is None else links.link_of(current.analysis)
    guide = {"tour": current.tour.example, "step": str(current.tour.index + 1)} if current.tour else {}
    return link and link | current.choices | guide


def go(page: str, **choices: str) -> None:
    session().destination = page
    session().choices |= choices
