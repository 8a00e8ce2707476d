"""Widgets that show a value kept elsewhere, so that they stay in step across pages, undo and links."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import streamlit as st

from diagnostics.analysis.state import Analysis
from diagnostics.model.terms import Model
from pages.parts.elements import write
from pages.parts.session import state
from pages.parts.session.records import Message, current_form

_UNSET = object()
_PAGE_BUTTON_WIDTH = 44  # in pixels
_MOST_PAGE_BUTTONS = 5
_PLOTS_A_PAGE = 4


class _DrawnOn(dict[str, str]):
    """The page that last showed each widget, by the widget's key."""


@contextmanager
def form(key: str, has_submit_button: bool = False) -> Iterator[None]:
    """Group some controls, so that an error which one of them causes is shown under them.

    That holds for callbacks made by `bound`, `on_report` and `button`. Every fold is such a form.
    """
    with _in_form(key):
        with st.form(key, border=False) if has_submit_button else nullcontext():
            yield
        message, drawing = state.session().message, state.drawing()
        if message and message.is_error and message.form == key and not drawing.has_message:
            drawing.has_message = True
            with st.container(key="form_message", gap="xsmall"):
                show_message(message)


def show_message(message: Message) -> None:
    (st.error if message.is_error else st.info)(write.literal(message.text))
    if message.way_on:
        button(write.literal(message.way_on[0]), message.way_on[1])


@contextmanager
def _in_form(key: str | None) -> Iterator[None]:
    token = current_form.set(key)
    try:
        yield
    finally:
        current_form.reset(token)


def button(label: str, on_click: Callable[..., None], *arguments: Any, **settings: Any) -> None:
    """Draw a button whose error, if it causes one, stands beside its form."""
    st.button(label, on_click=_in_form(current_form.get())(on_click), args=arguments, **settings)


def bound(
    widget: Callable[..., Any],
    *arguments: Any,
    key: str,
    value: Any,
    on_change: Callable[[Any], object],
    **settings: Any,
) -> Any:
    """Draw a widget that shows `value`, and calls `on_change` with its new value when the user changes it."""
    _show(key, value)
    # A browser may load a control's code a run late. Unless its value persists, it then starts from the default, and
    # reports that as an edit.
    settings = {"persist_state": "session", **settings}
    return widget(*arguments, key=key, on_change=on_report(key, on_change), **settings)


def on_report(key: str, act: Callable[[Any], object]) -> Callable[[], None]:
    """Return a callback that passes a widget's value to `act`.

    It does nothing if the value has gone, as it has when the browser's message arrives after a change of page.
    """

    @_in_form(current_form.get())
    def callback() -> None:
        if (value := st.session_state.get(key, _UNSET)) is not _UNSET:
            act(value)

    return callback


def _show(key: str, value: Any) -> None:
    # Writing an equal value would overrule a second click that is still on its way.
    # But on another page the browser makes a new widget, which knows only what it is told.
    drawn_on, page = state.part(_DrawnOn), state.session().page
    if st.session_state.get(key, _UNSET) != value or drawn_on.get(key) != page:
        st.session_state[key] = value
    drawn_on[key] = page


def editing(edit: Callable[[Analysis, Any], Analysis]) -> Callable[[Any], None]:
    """Return an `on_change` that edits the analysis with the widget's new value."""
    return lambda value: state.change(lambda analysis: edit(analysis, value))


def editing_model(edit: Callable[[Model, Any], Model]) -> Callable[[Any], None]:
    return editing(lambda analysis, value: analysis.with_model(analysis.model and edit(analysis.model, value)))


def editing_cutoffs(field: str) -> Callable[[Any], None]:
    return editing(lambda analysis, value: replace(analysis, cutoffs=replace(analysis.cutoffs, **{field: value})))


def chosen(name: str, options: Sequence[str], default: str = "") -> str:
    """Return the page's setting of this name, which an address can hold. The usual default is the first option."""
    value = state.session().choices.get(name)
    return value if value is not None and value in options else default or options[0]


def choice(widget: Callable[..., Any], label: str, name: str, options: Sequence[str], **settings: Any) -> str:
    value = chosen(name, options, settings.pop("default", ""))
    bound(
        widget, label, options, key=f"choice_{name}", value=value, on_change=lambda new: _choose(name, new), **settings
    )
    return value


def tabs(titles: Mapping[str, str]) -> tuple[str, Any]:
    """Draw tabs, and return the open one's name and container. Nothing is computed for the others."""
    names = list(titles)
    name, labels = chosen("tab", names), list(titles.values())
    key = f"tabs_{state.session().page}"
    _show(key, titles[name])
    containers = st.tabs(
        labels, key=key, on_change=on_report(key, lambda title: _choose("tab", names[labels.index(title)]))
    )
    return name, containers[names.index(name)]


def _choose(name: str, value: str) -> None:
    state.choose(**{name: value}, **({"plots": None} if name == "tab" else {}))
    state.tell(None)


def switch(label: str, options: Mapping[str, str], name: str) -> str:
    """Draw a small row of options, and return the chosen one."""
    look = {"label_visibility": "collapsed", "required": True, "format_func": options.__getitem__}
    return choice(st.segmented_control, label, name, list(options), **look)


def toggle(label: str, name: str, **settings: Any) -> bool:
    is_on = chosen(name, ["off", "on"]) == "on"
    bound(
        st.toggle, label, key=name, value=is_on, on_change=lambda new: _choose(name, "on" if new else "off"), **settings
    )
    return is_on


def some_plots(items: Sequence[Any]) -> Sequence[Any]:
    """Draw a pager for many plots, and return the items on its current page, which an address can hold."""
    pages = [str(page) for page in range(1, -(-len(items) // _PLOTS_A_PAGE) + 1)]
    page = int(chosen("plots", pages or ["1"]))
    if len(pages) > 1:
        key = f"plots_{len(pages)}"
        _show(key, page)
        with _pages_place(len(pages)):
            on_change = on_report(key, lambda new: _choose("plots", str(new)))
            st.pagination(len(pages), max_visible_pages=_MOST_PAGE_BUTTONS, key=key, on_change=on_change)
    return items[(page - 1) * _PLOTS_A_PAGE : page * _PLOTS_A_PAGE]


def _pages_place(pages: int) -> Any:
    # Left to find its own width in a row, it shows only the current page.
    return st.container(width=_PAGE_BUTTON_WIDTH * (min(pages, _MOST_PAGE_BUTTONS) + 2))


def some_of(items: Sequence[Any], key: str, most: int) -> Sequence[Any]:
    """Draw a pager for a long list, and return the items on its current page."""
    pages = -(-len(items) // most)
    page = page_of(pages, key)
    return items[(page - 1) * most : page * most]


def page_of(pages: int, key: str) -> int:
    if pages <= 1:
        return 1
    with _pages_place(pages):
        return st.pagination(pages, max_visible_pages=_MOST_PAGE_BUTTONS, key=f"{key}_{pages}")


def two_to_a_row(count: int) -> list[Any]:
    """Return `count` containers, laid out two to a row."""
    return [column for _ in range(0, count, 2) for column in st.columns(2)][:count]


def row(**settings: Any) -> Any:
    return st.container(horizontal=True, **{"vertical_alignment": "center", **settings})


def drafted(label: str, key: str, value: str, edit: Callable[[Analysis, str], Analysis], **settings: Any) -> None:
    """Draw a text box that edits the analysis. Text that causes an error stays in it, to be corrected."""

    def apply(text: str) -> None:
        state.change(lambda analysis: edit(analysis, text))
        st.session_state[f"{key}_draft"] = (text, state.session().message)

    draft, message = st.session_state.get(f"{key}_draft", ("", None))
    is_draft = message is not None and message is state.session().message
    with form(key):
        bound(st.text_input, label, key=key, value=draft if is_draft else value, on_change=apply, **settings)


def fold(title: str, key: str, draw: Callable[[], None], icon: str | None = None) -> None:
    """Draw an expander whose contents are made only while it is open."""
    expander = st.expander(title, icon=icon, key=f"fold_{key}", on_change="rerun")
    if expander.open:
        with expander, form(f"fold_{key}"):
            draw()
