"""What the visitor sees of their kept work: where it is, the recent analyses, and how to keep nothing."""

from functools import partial

import streamlit as st
from markupsafe import Markup

from diagnostics.common.texts import printable
from pages.parts.elements import widgets, write
from pages.parts.session import browser_storage

_A_PAGE = 5
_FORGETTING = "forget_menu"
_RECENT = Markup('<p class="plain"><b>{}</b> <small>{}</small></p><p class="aside">{}</p>')


def recent_work() -> None:
    if not browser_storage.is_allowed():
        write.aside("This site keeps nothing in your browser, so save your analysis before you leave.")
        return
    kept = browser_storage.storage(lists_work=True)
    if kept.recent:
        write.heading("Recent work")
    for index, each in enumerate(widgets.some_of(kept.recent, "recent", _A_PAGE)):
        with widgets.row(wrap=False):
            st.button(
                "Reopen", key=f"reopen_{index}", on_click=browser_storage.ask, args=["open"], kwargs={"id": each.id}
            )
            st.html(printable(_RECENT.format(each.name, each.when, each.formula or "No model yet")))
            delete = partial(browser_storage.ask, "delete", id=each.id)
            st.button(
                "Delete", type="tertiary", key=f"delete_{index}", help="From this browser, for good.", on_click=delete
            )
    is_on = kept.status not in ("off", "forgotten")
    with widgets.row():
        widgets.bound(
            st.toggle,
            "Keep my work in this browser",
            key="keeps_work",
            value={"on": True, "off": False}.get(kept.request["action"], is_on) if kept.request else is_on,
            on_change=lambda is_wanted: browser_storage.ask("on" if is_wanted else "off"),
        )
        with st.popover("Forget", icon=":material/delete:", key=_FORGETTING, on_change="rerun"):
            write.plain("Delete every analysis that this browser has kept? That cannot be undone.")
            write.aside("What is open now stays until you leave.")
            with widgets.row():
                st.button("Delete them all", on_click=_answer, args=[True])
                st.button("Keep them", on_click=_answer, args=[False])
    if kept.status == "off" and kept.recent:
        write.aside("Nothing new is kept. The work listed above stays until you press Delete or Forget.")
    write.aside(
        "Your table and choices are kept on this computer, and not on the server. Anyone who uses this browser can "
        "open them, so on a shared computer press Forget when you finish."
    )


def _answer(is_sure: bool) -> None:
    if is_sure:
        browser_storage.ask("forget")
    st.session_state[_FORGETTING] = False
