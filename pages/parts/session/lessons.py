"""Moving through a lesson, answering it, and opening work that may hold one."""

from collections.abc import Mapping
from dataclasses import replace

from diagnostics.analysis.lesson import Answer, Lesson, Worksheet
from diagnostics.common import limits
from diagnostics.examples import catalogue
from diagnostics.export import links
from pages.parts.session import state
from pages.parts.session.records import Tour
from pages.parts.session.routing import PAGES, step_named

_DOTS_AN_INCH = 110  # of a picture that is kept with an answer
_MOST_NAMED = 20


def begin_example(key: str) -> None:
    with state.reporting():
        current, lesson = state.own_work(), links.lesson_of(key)
        if current and current.lesson and current.lesson.steps == lesson.steps:
            _show(lesson, 0, current.worksheet, is_beginning=True)
        else:
            _show(lesson, 0, Worksheet(), is_beginning=True)
            state.mark_untouched(origin_of(lesson))


def origin_of(lesson: Lesson | None) -> str:
    """Return the name under which answers to a bundled lesson are kept. Any other lesson goes by its link."""
    return f"tour-{lesson.example}" if lesson and lesson.example else ""


def begin_trial() -> None:
    """Let a teacher take the lesson as a student would. Nothing of it remains afterwards."""
    with state.reporting():
        if (lesson := state.analysis().lesson) and lesson.steps:
            _show(lesson, 0, Worksheet(), is_beginning=True, is_trial=True)


def take_step(index: int) -> None:
    """Go to a step of the open analysis's lesson. The step after the last is the hand-in."""
    with state.reporting():
        _record_state()
        current, tour = state.session().analysis, state.session().tour
        if current is None or current.lesson is None:
            return
        if tour and index >= len(current.lesson.steps):
            state.set_tour(replace(tour, index=len(current.lesson.steps), is_revealed=False))
        elif current.lesson.steps:
            _show(current.lesson, min(index, len(current.lesson.steps) - 1), current.worksheet, tour is None)


@state.in_turn()
def leave() -> None:
    _record_state()
    state.set_tour(None)


def show_view(index: int) -> None:
    """Show a teacher a step's view, without its question."""
    take_step(index)
    state.set_tour(None)


def _show(lesson: Lesson, index: int, sheet: Worksheet, is_beginning: bool, is_trial: bool = False) -> None:
    old, step = state.session().analysis, lesson.steps[index]
    shown = links.analysis_of_step(step, old.dataset) if old else links.analysis_at(dict(step.link))
    state.enter_step(replace(shown, lesson=lesson, worksheet=sheet), index, is_beginning, is_trial)
    state.show(dict(step.link))
    state.go(step.page if step.page in PAGES else "Verdict")


def resume(place: Mapping[str, object]) -> None:
    """Resume a lesson at the step that an address or the browser's storage names, leaving the analysis as it is."""
    session = state.session()
    if session.analysis and place.get("tour") in [key for key, each in catalogue().items() if each.steps]:
        state.note(lambda analysis: replace(analysis, lesson=links.lesson_of(str(place["tour"]))))
    lesson, step = session.analysis and session.analysis.lesson, step_named(place.get("step"))
    state.set_tour(Tour(step) if lesson and step is not None and step <= len(lesson.steps) else None)


def go_to_work(page: str | None = None) -> None:
    """Go to the lesson's first unanswered step, or else to the page that best shows the open analysis."""
    if (current := state.session().analysis) is None:
        return
    message, lesson = state.session().message, current.lesson
    if lesson and lesson.steps:
        take_step(next((k for k in range(len(lesson.steps)) if not current.worksheet.answer_to(lesson, k)), 0))
        state.tell(state.session().message or message)
    else:
        state.go(page if page and page in PAGES else "Verdict" if current.model else "Upload")


@state.in_turn()
def answer(index: int, text: str) -> None:
    lesson, sheet = state.analysis().lesson, state.analysis().worksheet
    if lesson and 0 <= index < len(lesson.steps):
        given = sheet.answer_to(lesson, index) or Answer(index, lesson.steps[index].question, "")
        if given.text != (text := text.strip()[: limits.LESSON_TEXT]):
            state.write_on(sheet.with_answer(replace(given, text=text)))


def _record_state() -> None:
    """Add the dropped cases and the plots to the answer of the step that is being left.

    A step that is only looked at again starts afresh, and so must not replace what was recorded.
    """
    tour, step = state.session().tour, state.step()
    if tour is None or step is None or (lesson := (current := state.analysis()).lesson) is None:
        return
    if (given := current.worksheet.answer_to(lesson, tour.index)) is None:
        return
    if given.dropped or given.pictures:
        start = links.analysis_of_step(step, current.real.dataset)
        if links.parameters_of(start) == links.parameters_of(current.real):
            return
    # Its library takes a second to load, which no other visitor should wait for.
    from diagnostics.display.plots.drawing import drawn

    images = ((plot.name, *drawn(plot, _DOTS_AN_INCH)) for plot in state.drawing().plots)
    pictures = tuple((f"{name}. {key}".strip(), png) for name, png, key in images if len(png) <= limits.PICTURE_BYTES)
    dropped = current.dropped_names(_MOST_NAMED) if current.dropped else ""
    state.write_on(current.worksheet.with_answer(replace(given, dropped=dropped, pictures=pictures)))


@state.in_turn()
def sign(name: str) -> None:
    state.write_on(replace(state.analysis().worksheet, name=name.strip()))
