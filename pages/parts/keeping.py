"""Keeping the visitor's work in their own browser, in the two parts of the saved format. keeping.js is the other end.

The server writes nothing. It sends the table once and the choices after each change, and trusts nothing that returns.
"""

import base64
import binascii
import os
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from diagnostics.analysis.state import Analysis, Dataset
from diagnostics.common import limits
from diagnostics.common.errors import DiagnosticsError
from diagnostics.common.memo import remember
from diagnostics.common.wording import shortened
from diagnostics.export import saved

from . import state
from .navigation import PAGES
from .state import Kept, Message

SWITCH = "REGRESSION_DIAGNOSTICS_KEEP"
_KEY = "keeper"
_STATUSES = ("kept", "off", "forgotten", "refused")
_WHY_NOT = {
    "off": "as you chose",
    "forgotten": "since you had it forgotten",
    "refused": "because this browser refuses to store it",
}


def is_allowed() -> bool:
    return os.environ.get(SWITCH, "").strip().lower() not in ("0", "off", "no", "false")


def is_own(analysis: Analysis | None) -> bool:
    """An example's state lives in its address."""
    return analysis is not None and analysis.dataset.example is None


def is_looking() -> bool:
    return is_allowed() and state.session().keeping.status == "unknown"


def why_not_kept(analysis: Analysis) -> str:
    """Empty if it is kept, or about to be."""
    if not is_allowed():
        return "because this site keeps nothing"
    if _table(analysis.dataset) is None:
        return "because the table is too large"
    return _WHY_NOT.get(state.session().keeping.status, "")


def ask(action: str, **details: Any) -> None:
    """Have the browser do something: "open" a kept analysis, "forget" them all, or turn keeping "on" or "off"."""
    keeping = state.session().keeping
    keeping.request = {"action": action, "number": keeping.requests + 1, **details}
    keeping.requests += 1


def keep() -> None:
    """Last in each run, so that the page's own results go first."""
    session = state.session()
    analysis, keeping = session.analysis, session.keeping
    if analysis is not None and not is_own(analysis) and session.page != "Upload" and keeping.status == "unknown":
        return
    data: dict[str, Any] = {
        "session": keeping.token,
        "isAllowed": is_allowed(),
        "request": keeping.request,
        "greeting": None,
        "work": None,
    }
    if keeping.status == "unknown":
        # A file from the command line gives way only to work on that same table, or to this tab's own.
        is_untouched = not session.history and (analysis is None or is_own(analysis))
        small = analysis is not None and _table(analysis.dataset) is not None
        wanted = "any" if analysis is None else analysis.dataset.digest if small else "own"
        data["greeting"] = {"wanted": wanted if is_untouched else None}
    if analysis is not None and is_own(analysis):
        data["work"] = _work(analysis)
    component = st.components.v2.component(_KEY, js=_script())
    component(key=_KEY, data=data, on_report_change=_hear)


@cache
def _script() -> str:
    return Path(__file__).with_suffix(".js").read_text("utf-8")


@remember()
def _table(dataset: Dataset) -> bytes | None:
    """None if it is too large to keep."""
    if dataset.data.size > limits.KEPT_CELLS:
        return None
    content = saved.table_part(dataset)
    return content if len(content) <= limits.KEPT_BYTES else None


def _work(analysis: Analysis) -> dict[str, Any]:
    session, dataset = state.session(), analysis.dataset
    keeping, table = session.keeping, _table(dataset) if is_allowed() else None
    if table is None:
        return {"isKeepable": False}
    work = {
        "isKeepable": True,
        "digest": dataset.digest,
        "name": dataset.name,
        "formula": shortened(analysis.formula, 200),
        "settings": saved.settings_part(analysis),
        "page": session.page,
        "choices": session.choices,
    }
    if keeping.status == "kept" and keeping.table_sent != dataset.digest:
        keeping.table_sent = dataset.digest
        work["table"] = base64.b64encode(table).decode()
    return work


def _hear() -> None:
    session, report = state.session(), st.session_state[_KEY].get("report")
    keeping = session.keeping
    if not isinstance(report, dict) or report.get("session") != keeping.token:
        return
    is_greeting = keeping.status == "unknown"
    keeping.status = report["status"] if report.get("status") in _STATUSES else "refused"
    keeping.recent = _recent(report.get("recent"))
    was_asked = keeping.request is not None and report.get("request") == keeping.request["number"]
    if was_asked:
        keeping.request = None
    if report.get("needsTable"):
        keeping.table_sent = None
    # Whatever the visitor began in the meantime stays.
    if was_asked or (is_greeting and not session.history):
        if report.get("work") and is_allowed():
            _restore(report["work"], goes_there=was_asked or (session.page == "Start" and not report.get("isOwn")))
        elif report.get("isLost"):
            session.message = Message(
                "Your earlier work could not be brought back, because it is not kept in this browser. If you saved "
                "the analysis, open that file on the Upload page."
            )


def _recent(items: object) -> list[Kept]:
    fields = ("id", "name", "formula", "when")
    listed = [item for item in items[:5] if isinstance(item, dict)] if isinstance(items, list) else []
    return [
        Kept(*(str(item.get(name, ""))[:200].encode(errors="replace").decode() for name in fields)) for item in listed
    ]


@state.in_turn()
def _restore(work: Any, goes_there: bool) -> None:
    session = state.session()
    try:
        analysis = _opened(work)
    except DiagnosticsError as error:
        session.message = Message(
            f"The work that this browser kept could not be brought back. {error} To clear it, press Forget on the "
            "Upload page."
        )
        return
    state.start_over(analysis)
    session.keeping.table_sent = analysis.dataset.digest
    choices = work.get("choices") if isinstance(work.get("choices"), dict) else {}
    session.choices = {name: choices[name] for name in state.CHOICES if isinstance(choices.get(name), str)}
    session.message = Message(
        f"Your work on {analysis.dataset.name} is back, from this browser.", is_error=False, is_brief=True
    )
    if goes_there and isinstance(work.get("page"), str) and work["page"] in PAGES:
        state.go(work["page"])


def _opened(work: Any) -> Analysis:
    try:
        settings, table = work["settings"].encode(), base64.b64decode(work["table"], validate=True)
    except (TypeError, KeyError, AttributeError, ValueError, binascii.Error) as error:
        raise DiagnosticsError("It is damaged.") from error
    return saved.load(saved.packed(settings, table))
