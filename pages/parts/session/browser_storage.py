"""Keeping the visitor's work in their own browser, in the saved format. browser_storage.js is the other end.

The server writes nothing. It sends the table once and the settings after each change, and validates whatever comes
back. The component runs in a fragment, so its messages (reports) wait for the running script and cannot cancel a click.
A click can still cancel a report, so every run repeats the server's unanswered request, and the first answer counts.
"""

import base64
import binascii
import hashlib
import os
import re
import secrets
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import streamlit as st

from diagnostics.analysis.dataset import Dataset
from diagnostics.analysis.lesson import Lesson
from diagnostics.analysis.state import Analysis
from diagnostics.common import limits
from diagnostics.common.errors import DiagnosticsError, LimitError
from diagnostics.common.memo import remember
from diagnostics.common.wording import shortened
from diagnostics.examples import playground
from diagnostics.export import saved, shared_links
from pages.parts.session import lessons, state
from pages.parts.session.records import Message
from pages.parts.session.routing import PAGES, script_of, step_named

SWITCH = "REGRESSION_DIAGNOSTICS_KEEP"
_KEY = "keeper"
_MOST_LISTED = 100
# For all else that a report holds, and the other widgets that travel with it.
_REPORT_BYTES = 300_000
_STATUSES = ("kept", "off", "forgotten", "refused")
_LOST = (
    "Your earlier work could not be brought back, because it is not kept in this browser. If you saved the analysis, "
    "open that file on the Upload page."
)
_WHY_NOT = {
    "off": "as you chose",
    "forgotten": "since you pressed Forget (the Upload page turns keeping on again)",
    "refused": "because this browser refuses to store it",
}


@dataclass(frozen=True)
class Kept:
    """An analysis that the browser holds."""

    id: str
    name: str
    formula: str
    when: str
    is_own: bool  # and not points from the playground


@dataclass(frozen=True)
class Storage:
    """What the browser last said of its storage."""

    status: str = "unknown"
    is_lasting: bool = False  # whether the browser has promised not to clear it
    recent: tuple[Kept, ...] = ()
    request: dict[str, Any] | None = None  # that it has yet to answer


@dataclass
class _Exchange:
    """The server's side of the exchange with one tab."""

    token: str = field(default_factory=lambda: secrets.token_hex(8))  # by which the browser notices a new session
    storage: Storage = field(default_factory=Storage)
    shown: Storage | None = None  # as the page shows it, if it does
    lists_work: bool = False  # whether the page lists the kept analyses
    table_sent: str | None = None  # its digest
    link_opened: str | None = None  # the browser's serial number for it
    is_quiet: bool = False  # whether the fragment's coming run leaves the page as it is


def _exchange() -> _Exchange:
    return state.part(_Exchange)


def storage(lists_work: bool = False) -> Storage:
    """Return what is known of the browser's storage. A page that asks is drawn again when that changes.

    A change in the kept analyses counts only for a page that lists them, since most edits make such a change.
    """
    exchange = _exchange()
    exchange.lists_work |= lists_work
    exchange.shown = exchange.storage
    return exchange.storage


def is_allowed() -> bool:
    return os.environ.get(SWITCH, "").strip().lower() not in ("0", "off", "no", "false")


def is_own(analysis: Analysis | None) -> bool:
    """Return whether the analysis needs keeping. A bundled example does not, since its address holds its state."""
    return analysis is not None and analysis.is_own


def is_looking() -> bool:
    return is_allowed() and storage().status == "unknown"


def why_not_kept(analysis: Analysis) -> str:
    """Return why the work is not being kept. Empty if it is, or is about to be."""
    if not is_allowed():
        return "because this site keeps nothing"
    if not _can_return(analysis):
        return "because the table is too large"
    return _WHY_NOT.get(storage().status, "")


def _can_return(analysis: Analysis) -> bool:
    """Return whether the work is small enough for the browser to send back, within Streamlit's message limit."""
    if (table := _table(analysis.dataset)) is None:
        return False
    # The settings are escaped twice on their way.
    size = len(table) * 4 / 3 + 3 * len(saved.settings_part(analysis).encode()) + _REPORT_BYTES
    return size <= st.get_option("server.maxWidgetStateSize") * 10**6  # which is in megabytes


def ask(action: str, **details: Any) -> None:
    """Have the browser "open" or "delete" a kept analysis, "forget" all, or turn keeping "on" or "off".

    Only "delete" and "forget" remove anything.
    """
    request = {"action": action, "number": secrets.token_hex(4), **details}
    _exchange().storage = replace(_exchange().storage, request=request)


def begin_run() -> None:
    _exchange().shown, _exchange().lists_work = None, False
    # After a restart the server has no fragment to report to, so this asks for a whole run.
    reconnection = st.components.v2.component("reconnection", js=_script("reconnection"))
    reconnection(key="reconnection", on_reconnected_change=lambda: None)


def keep() -> None:
    """Send the browser what it should store or look for. It comes last in a run, so that the results go first."""
    _exchange().is_quiet = True
    # Alone in a root of the page. Streamlit can clear all else before it draws a fragment again, and crashes if the
    # fragment's place, or its neighbour's, is then missing.
    with st.bottom:
        _keeper()


@st.fragment
def _keeper() -> None:
    exchange, work = _exchange(), state.own_work()
    is_quiet, exchange.is_quiet = exchange.is_quiet, False
    if not is_quiet:
        # The report brought news, or came from a page that the visitor has left. st.rerun would draw that page.
        st.switch_page(script_of(state.session().page), query_params=state.address())
    is_greeting, request = exchange.storage.status == "unknown", exchange.storage.request
    data = {
        "session": exchange.token,
        "isAllowed": is_allowed(),
        "linkOpened": exchange.link_opened,
        "greeting": {"wanted": _wanted()} if is_greeting else None,
        "request": request,
        "asking": secrets.token_hex(4) if is_greeting or request else None,  # unchanged data would not be passed on
        "work": _work(work) if work and work.is_own else None,
        "lesson": _lesson(),
    }
    st.components.v2.component(_KEY, js=_script("browser_storage"))(key=_KEY, data=data, on_report_change=_receive)


def _wanted() -> str | None:
    """Return which kept work may replace the open analysis, or None if the visitor has already changed it.

    The values are "any", "own" for this tab's work, a table's digest for work on that table, and "from:" with a name
    for answers to a bundled lesson.
    """
    analysis = state.session().analysis
    if analysis is None or not state.session().is_untouched:
        return None if analysis else "any"
    if origin := lessons.origin_of(analysis.lesson):
        return f"from:{origin}"
    return analysis.dataset.digest if _table(analysis.dataset) is not None else "own"


def _lesson() -> dict[str, Any] | None:
    """Return what the browser needs in order to keep an answer while it is being typed."""
    tour, analysis = state.session().tour, state.session().analysis
    if tour is None or tour.trial_of or analysis is None or (lesson := analysis.lesson) is None:
        return None
    given = (analysis.worksheet.answer_to(lesson, index) for index in range(len(lesson.steps)))
    return {"id": _lesson_id(lesson), "step": tour.index, "answers": [each.text if each else "" for each in given]}


def _lesson_id(lesson: Lesson) -> str:
    return hashlib.sha256(ascii([lesson.title, *(step.question for step in lesson.steps)]).encode()).hexdigest()[:16]


@cache
def _script(name: str) -> str:
    return Path(__file__).with_name(f"{name}.js").read_text("utf-8")


@remember()
def _table(dataset: Dataset) -> bytes | None:
    """Return the table packed for the browser, or None if it is too large to keep."""
    if dataset.data.size > limits.KEPT_CELLS:
        return None
    try:
        content = saved.table_part(dataset)
    except LimitError:
        return None
    return content if len(content) <= limits.KEPT_BYTES else None


def _work(analysis: Analysis) -> dict[str, Any]:
    session, exchange, dataset = state.session(), _exchange(), analysis.dataset
    step = {"step": str(session.tour.index + 1)} if session.tour and not session.tour.trial_of else {}
    place = {"lineage": state.lineage_of(dataset), "page": session.page, "choices": {**session.choices, **step}}
    if session.is_untouched:
        return {"isUntouched": True, **place}
    table = _table(dataset) if is_allowed() and _can_return(analysis) else None
    if table is None:
        return {"isKeepable": False}
    work = {
        "isKeepable": True,
        "digest": dataset.digest,
        "isScratch": dataset.name == playground.NAME,
        "name": dataset.title,
        "formula": shortened(analysis.formula, 200),
        "settings": saved.settings_part(analysis),
        **place,
    }
    if exchange.storage.status == "kept" and exchange.table_sent != dataset.digest:
        exchange.table_sent = dataset.digest
        work["table"] = base64.b64encode(table).decode()
    return work


def _receive() -> None:
    report, exchange, before = st.session_state.get(_KEY, {}).get("report"), _exchange(), replace(state.session())
    if not isinstance(report, dict) or report.get("session") != exchange.token:
        return
    _hear(report)
    now = state.session()
    is_same = now.analysis is before.analysis and now.message is before.message and not now.place.suggestion
    shown = exchange.shown
    if shown and not exchange.lists_work:
        shown = replace(shown, recent=exchange.storage.recent)
    exchange.is_quiet = is_same and not now.fault and shown in (None, exchange.storage)
    state.write_address()


@state.in_turn()
def _hear(report: dict[str, Any]) -> None:
    session, exchange = state.session(), _exchange()
    is_greeting, request = exchange.storage.status == "unknown", exchange.storage.request
    was_asked = request is not None and report.get("request") == request["number"]
    status = report["status"] if report.get("status") in _STATUSES else "refused"
    recent = _recent(report.get("recent"))
    exchange.storage = Storage(status, report.get("isLasting") is True, recent, None if was_asked else request)
    if report.get("needsTable"):
        exchange.table_sent = None
    before, work = session.analysis, report.get("work") if is_allowed() else None
    if isinstance(link := report.get("link"), dict):
        if (serial := _text(link.get("serial"))) != exchange.link_opened:
            exchange.link_opened = serial
            _open_link(link, work)
    elif was_asked or (is_greeting and _wanted() and report.get("wanted") == _wanted()):
        page = _restore(work) if work else None
        if page and (was_asked or str(report.get("wanted")).startswith("from:")):
            state.go(page)
        elif work and not report.get("isOwn"):
            state.suggest(page)
        elif report.get("isLost"):
            state.tell(Message(_LOST))
    if is_greeting and session.analysis and not session.analysis.is_own:
        _lead_back()
    if is_greeting or session.analysis is not before:
        _take_draft(report.get("draft"))


def _take_draft(draft: object) -> None:
    """Bring back an answer that was being typed when the page went away."""
    lesson = _lesson()
    if lesson and isinstance(draft, dict) and draft.get("lesson") == lesson["id"] and type(draft.get("step")) is int:
        lessons.answer(draft["step"], _text(draft.get("text"), limits.LESSON_TEXT))


def _open_link(link: dict[str, Any], earlier_work: object = None) -> None:
    """Resume the visitor's earlier work on a shared link, or else open it without changing their other work."""
    if earlier_work and (page := _restore(earlier_work)):
        state.go(page)
        way_on = ("Start afresh", partial(_open_link, link))
        state.tell(Message("You have opened this link before, and your work on it is back.", False, way_on))
        return
    with state.reporting():
        shared = shared_links.opened(link.get("fragment"))
        had_work = is_own(state.session().analysis)
        state.start_over(shared.analysis)
        state.mark_untouched(re.sub(r"[^\w-]", "", _text(link.get("origin"), 40)))
        state.show(shared.view)
        lessons.go_to_work(shared.page)
        if isinstance(place := link.get("place"), dict):  # where it was before a refresh
            _return_to(place)
        elif not had_work:
            _lead_back()


def _return_to(place: dict[str, Any]) -> None:
    choices = _choices(place)
    if (step := step_named(choices.get("step"))) is not None:
        lessons.take_step(step)
    else:
        state.set_tour(None)
    state.show(choices)
    state.go(_page(place) or "Verdict")


def _lead_back() -> None:
    """Offer a button back to the visitor's own work, after a link has opened something else."""
    own = next((each for each in _exchange().storage.recent if each.is_own), None)
    if own and state.session().message is None:
        text = f"Your own work on {own.name} is still kept in this browser. The Upload page lists it."
        state.tell(Message(text, is_error=False, way_on=("Back to my work", partial(ask, "open", id=own.id))))


def _text(value: object, most: int = 200) -> str:
    return value[:most].encode(errors="replace").decode() if isinstance(value, str) else ""


def _choices(record: dict[str, Any]) -> dict[str, Any]:
    return record["choices"] if isinstance(record.get("choices"), dict) else {}


def _page(record: dict[str, Any]) -> str | None:
    return page if (page := _text(record.get("page"))) in PAGES else None


def _recent(items: object) -> tuple[Kept, ...]:
    def kept(item: dict[str, Any]) -> Kept:
        id_, name, formula, when = (_text(item.get(name)) for name in ("id", "name", "formula", "when"))
        return Kept(id_, name, formula, when, not item.get("isScratch"))

    return (
        tuple(kept(item) for item in items[:_MOST_LISTED] if isinstance(item, dict)) if isinstance(items, list) else ()
    )


def _restore(work: Any) -> str | None:
    """Open work that the browser has sent back, and return the page that it was left on."""
    try:
        analysis = _opened(work)
    except DiagnosticsError as error:
        remedy = "To clear it, press Forget on the Upload page."
        state.tell(Message(f"The work that this browser kept could not be brought back. {error} {remedy}"))
        return None
    state.start_over(analysis)
    state.set_lineage(analysis.dataset, _text(work.get("lineage")))
    _exchange().table_sent = analysis.dataset.digest
    state.show(_choices(work))
    lessons.resume({"step": _choices(work).get("step")})
    state.tell(Message(f"Your work on {analysis.dataset.name} is back, from this browser.", False, is_brief=True))
    return _page(work)


def _opened(work: Any) -> Analysis:
    try:
        settings, table = work["settings"].encode(), base64.b64decode(work["table"], validate=True)
    except (TypeError, KeyError, AttributeError, ValueError, binascii.Error) as error:
        raise DiagnosticsError("It is damaged.") from error
    return saved.load(saved.packed(settings, table))
