"""An address that opens the analysis, or its lesson, in another browser."""

import ipaddress
import os
from functools import partial
from urllib.parse import urlencode, urlsplit

import streamlit as st

from diagnostics.analysis.state import Analysis
from diagnostics.common import limits
from diagnostics.common.local_network import STUDENTS_ADDRESS
from diagnostics.common.wording import listing
from diagnostics.export import file_name, saved, shared_links
from pages.parts.elements import write
from pages.parts.session import state
from pages.parts.session.downloads import on_request
from pages.parts.session.routing import PAGES


def share_menu(analysis: Analysis, key: str) -> None:
    menu = st.popover("Share a link", icon=":material/link:", key=f"share_{key}", on_change="rerun")
    if menu.open:
        with menu, st.container(width=440):
            _contents(state.own_work() or analysis.real, key)


def _contents(analysis: Analysis, key: str) -> None:
    session, url = state.session(), _for_others(st.context.url or "").rstrip("/")
    root, page = url.removesuffix(f"/{session.page}"), session.page
    if analysis.lesson and analysis.lesson.steps and analysis.is_own:
        write.aside("It opens the lesson at its first step.")
    else:
        pages = [name for name in PAGES if name not in ("Start", "Playground")]
        first = pages.index(session.place.last_page) if session.place.last_page in pages else 0
        page = st.selectbox("It opens on", pages, first, format_func=lambda name: PAGES[name].title)
    parameters = urlencode(state.address(), safe=",")
    if not analysis.is_own and len(parameters) <= limits.LINK_CHARACTERS:
        _show(f"{root}/{page}?{parameters}", has_data=False)
    elif fragment := shared_links.fragment_of(analysis, page, session.choices):
        _show(f"{root}/{fragment}", has_data=analysis.dataset.example is None)
    elif (narrow := shared_links.with_columns_in_use(analysis)) and (
        fragment := shared_links.fragment_of(narrow, page, session.choices)
    ):
        write.plain(f"The whole table is too large for a link. This one has only {listing(narrow.dataset.kinds)}.")
        _show(f"{root}/{fragment}", has_data=True)
        save_button(f"share_{key}")
    else:
        write.plain("This analysis is too large for a link. Send the saved file, which opens on the Upload page.")
        save_button(f"share_{key}")


def _show(address: str, has_data: bool) -> None:
    write.copyable(address, "Copy the link", "address")
    if has_data:
        write.aside("The table is in the link itself, and no server stores it. Anyone who has the link has the data.")
    if _is_local(urlsplit(address).hostname or ""):
        write.caution(
            "This dashboard runs on your own computer, so others cannot reach this address. "
            "Start it with --network, put it on a server, or send the saved file."
        )
    elif os.environ.get(STUDENTS_ADDRESS):
        write.aside("It works on this network, for as long as the dashboard is running.")


def _for_others(url: str) -> str:
    """Return the address under which others reach a page that a teacher has open on the serving computer itself."""
    parts, network = urlsplit(url), os.environ.get(STUDENTS_ADDRESS)
    return network + parts.path if network and _is_local(parts.hostname or "") else url


def _is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.rpartition(".")[2] == "localhost"


def save_button(key: str) -> None:
    analysis = state.own_work()
    assert analysis is not None
    st.download_button(
        "Save analysis",
        on_request("saved analysis", partial(saved.save, analysis)),
        file_name(analysis, saved.SUFFIX),
        "application/octet-stream",
        key=f"save_{key}",
        on_click="ignore",
        icon=":material/save:",
    )
