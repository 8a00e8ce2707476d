"""What the visitor sees of their kept work: where it is, the recent analyses, and how to keep nothing."""

from functools import partial

import streamlit as st
from markupsafe import Markup

from pages.parts.elements import widgets, write
from pages.parts.session import browser_storage, state

_A_PAGE = 5
_RECENT = Markup('<p class="plain"><b>{}</b> <small>{}</small></p><p class="aside">{}</p>')


def recent_work() -> None:
    if not browser_storage.is_allowed():
        write.aside("This site keeps nothing in your browser, so save your analysis before you leave.")
        return
    kept = state.session().storage
    if kept.recent:
        write.heading("Recent work")
    for index, each in enumerate(widgets.some_of(kept.recent, "recent", _A_PAGE)):
        with widgets.row(wrap=False):
            st.button(
                "Reopen", key=f"reopen_{index}", on_click=browser_storage.ask, args=["open"], kwargs={"id": each.id}
            )
            st.html(_RECENT.format(each.name, each.when, each.formula or "No model yet"))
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
        st.button(
            "Forget",
            icon=":material/delete:",
            help="Delete all the work that this browser has kept. What is open now stays until you leave.",
            on_click=browser_storage.ask,
            args=["forget"],
        )
    write.aside(
        "Your table and choices are kept on this computer, and not on the server. Anyone who uses this browser can "
        "open them, so on a shared computer press Forget when you finish."
    )
