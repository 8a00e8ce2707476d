"""Points to drag, with the line and the diagnostics following in the browser."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import streamlit as st

from diagnostics.common.errors import DiagnosticsError
from diagnostics.examples import playground
from diagnostics.fitting.measures import MEASURES
from pages.parts.elements import widgets, write
from pages.parts.frame import page
from pages.parts.session import state

_FILES = Path(__file__).parent / "parts" / "playground"


def draw() -> None:
    html, css, *scripts = (
        (_FILES / name).read_text("utf-8") for name in ("board.html", "board.css", "fit.js", "board.js")
    )
    board = st.components.v2.component("playground", html=html, css=css, js="\n".join(scripts))
    presets = [{"title": p.title, "hint": p.hint, "points": p.points} for p in playground.PRESETS.values()]
    own = own_preset()
    settings = {
        "presets": [*presets, *filter(None, [own])],
        "cutoffs": playground.cutoffs_by_size(),
        "measures": {name: asdict(MEASURES[name]) for name in ("leverage", "studentized", "cooks_d")},
        "size": [playground.WIDTH, playground.HEIGHT],
        "limits": [playground.FEWEST_POINTS, playground.MOST_POINTS],
    }
    board(key="board", data=settings, on_send_change=widgets.on_report("board", send))


def own_preset() -> dict[str, Any] | None:
    """Two columns of the open table, once the user has chosen them."""
    if state.session().analysis is None:
        return None
    analysis = state.analysis()
    numbers = [name for name, kind in analysis.kinds.items() if kind == "number"]
    if len(numbers) < 2:
        return None
    with widgets.row():
        write.plain(f"Start from two columns of {analysis.dataset.name}:")
        across = column_menu("Across", numbers)
        up = column_menu("Up", [name for name in numbers if name != across])
    if not across or not up:
        return None
    try:
        points, frames, hint = playground.own_points(analysis.data, across, up)
    except DiagnosticsError as error:
        write.caution(str(error))
        return None
    return {"title": "My columns", "hint": hint, "points": points, "frames": [asdict(each) for each in frames]}


def column_menu(label: str, columns: list[str]) -> str:
    look = {"format_func": lambda name: name or f"{label}…", "label_visibility": "collapsed", "width": 220}
    return widgets.choice(st.selectbox, label, label.lower(), ["", *columns], **look)


def send(board: Any) -> None:
    with state.reporting():
        state.start_over(playground.analysis_of(board["send"]["points"], board["send"]["names"]))
        state.go("Influence")


page.run("Playground", draw, needs="nothing")
