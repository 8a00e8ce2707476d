"""Moving through a lesson, answering it, and opening work that may hold one."""

from collections.abc import Mapping
from dataclasses import replace

from diagnostics.analysis.lesson import Answer, Lesson, Worksheet
from diagnostics.common import limits
from diagnostics.examples import catalogue
from diagnostics.export import links
from pages.parts.frame.navigation import PAGES
from pages.parts.session import state
from pages.parts.session.state import Tour

_DOTS_AN_INCH = 110  # of a picture that is kept with an answer
_MOST_NAMED = 20


def begin_example(key: str) -> None:
    with state.reporting():
        current, lesson = state.session().analysis, links.lesson_of(key)
        is_resumed = current is not None and current.lesson is not None and current.lesson.steps == lesson.steps
        _show(lesson, 0, current.worksheet if current and is_resumed else Worksheet(), is_beginning=True)


def take_step(index: int) -> None:
    """In the open analysis's lesson. The step after the last is the hand-in."""
    with state.reporting():
        current, tour = state.session().analysis, state.session().tour
        if current is None or current.lesson is None:
            return
        if tour and index >= len(current.lesson.steps):
            state.set_tour(replace(tour, index=len(current.lesson.steps), is_revealed=False))
        elif current.lesson.steps:
            _show(current.lesson, min(index, len(current.lesson.steps) - 1), current.worksheet, tour is None)


def show_view(index: int) -> None:
    """For a teacher: a step's view, without its question."""
    take_step(index)
    state.set_tour(None)


def _show(lesson: Lesson, index: int, sheet: Worksheet, is_beginning: bool) -> None:
    session, step = state.session(), lesson.steps[index]
    old, before = session.analysis, None if is_beginning or session.tour is None else session.tour.before
    shown = links.analysis_of_step(step, old.dataset) if old else links.analysis_at(dict(step.link))
    history = list(session.history)
    state.start_over(
        replace(shown, lesson=lesson, worksheet=sheet), session.source if old and old.dataset is shown.dataset else None
    )
    session.analysis = replace(state.analysis().real, lesson=lesson, worksheet=sheet)
    if is_beginning:
        before = session.history[-1][0] if session.history and session.history[-1:] != history[-1:] else None
    elif old:
        # Undo works within a step, and then leaves the lesson. No step gets another's state.
        kept = next((place + 1 for place, (each, _) in enumerate(history) if each is before), 0)
        session.history = history[:kept]
        if lineage := session.storage.lineages.get(old.dataset):
            session.storage.lineages[shown.dataset] = lineage
    state.show(dict(step.link))
    state.set_tour(Tour(index, before=before))
    state.go(step.page if step.page in PAGES else "Verdict")


def resume(place: Mapping[str, object]) -> None:
    """At the step that an address or the browser's storage names, with the analysis as the student left it."""
    session = state.session()
    if session.analysis and place.get("tour") in [key for key, each in catalogue().items() if each.steps]:
        session.analysis = replace(session.analysis, lesson=links.lesson_of(str(place["tour"])))
    lesson = session.analysis and session.analysis.lesson
    if lesson and place.get("step") in [str(index + 1) for index in range(len(lesson.steps) + 1)]:
        state.set_tour(Tour(int(str(place["step"])) - 1))
    else:
        state.set_tour(None)


def go_to_work(page: str | None = None) -> None:
    """To the first step that lacks an answer, or else to the page on which the open analysis is best seen."""
    if (current := state.session().analysis) is None:
        return
    message, lesson = state.session().message, current.lesson
    if lesson and lesson.steps:
        take_step(next((k for k in range(len(lesson.steps)) if not current.worksheet.answer_to(lesson, k)), 0))
        state.session().message = state.session().message or message
    else:
        state.go(page if page and page in PAGES else "Verdict" if current.model else "Upload")


@state.in_turn()
def answer(index: int, text: str) -> None:
    # Its library takes a second to load, which no other visitor should wait for.
    from diagnostics.display.plots.drawing import drawn

    current = state.analysis()
    if current.lesson is None or index >= len(current.lesson.steps):
        return
    images = ((plot.name, *drawn(plot, _DOTS_AN_INCH)) for plot in state.session().plots)
    pictures = tuple((f"{name}. {key}".strip(), png) for name, png, key in images if len(png) <= limits.PICTURE_BYTES)
    dropped = current.dropped_names(_MOST_NAMED) if current.dropped else ""
    given = Answer(index, current.lesson.steps[index].question, text.strip(), dropped, pictures)
    state.note(lambda analysis: replace(analysis, worksheet=analysis.worksheet.with_answer(given)))


@state.in_turn()
def sign(name: str) -> None:
    state.note(lambda analysis: replace(analysis, worksheet=replace(analysis.worksheet, name=name.strip())))
