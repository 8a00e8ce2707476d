"""One visitor's state, and the only ways to change it. Nothing here is shared between visitors."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import streamlit as st

from diagnostics.analysis import Analysis
from diagnostics.errors import DiagnosticsError, UnusableValuesError
from diagnostics.examples import Step, catalogue
from diagnostics.export import links
from diagnostics.opening import Source, open_file
from diagnostics.view import View, view_of

# What a page is showing. These join the analysis in an example's address.
CHOICES = ("view", "tab", "coefficient", "goal", "case")
_MOST_UNDO = 50


@dataclass(frozen=True)
class Message:
    text: str
    is_error: bool = True
    way_out: Analysis | None = None  # what was asked for, without the cases that stood in its way


@dataclass(frozen=True)
class Tour:
    example: str
    index: int = 0
    is_revealed: bool = False

    @property
    def steps(self) -> tuple[Step, ...]:
        return catalogue()[self.example].steps


@dataclass
class Session:
    analysis: Analysis | None = None
    source: Source | None = None
    history: list[tuple[Analysis, Source | None]] = field(default_factory=list)
    message: Message | None = None
    choices: dict[str, str] = field(default_factory=dict)
    tour: Tour | None = None
    page: str = ""
    destination: str | None = None  # callbacks cannot switch pages, so they leave the wish here


def session() -> Session:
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
def reporting() -> Iterator[None]:
    """Turn an error into a message. The analysis stays as it was."""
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
    if current.analysis is not None and current.analysis != new:
        # A copy holds no results, and only the last data before this is kept, so that undo costs little memory.
        history = [*current.history, (replace(current.analysis), current.source)][-_MOST_UNDO:]
        datasets = (current.analysis.dataset, new.dataset)
        current.history = history if datasets[0] is datasets[1] else [h for h in history if h[0].dataset in datasets]
    if current.analysis != new:
        current.analysis = new
    current.source = source


def start_over(new: Analysis, source: Source | None = None) -> None:
    adopt(new, source)
    session().choices, session().tour = {}, None


def undo() -> None:
    current = session()
    if current.history:
        (current.analysis, current.source), current.message = current.history.pop(), None


def set_dropped(cases: Iterable[int], is_dropped: bool) -> None:
    change(lambda a: a.with_dropped({*a.dropped, *cases} if is_dropped else set(a.dropped) - set(cases)))


def open_content(content: bytes, name: str) -> None:
    with reporting():
        start_over(*open_file(content, name))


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
