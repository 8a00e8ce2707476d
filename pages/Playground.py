"""Points to drag, with the line and the diagnostics following in the browser."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import streamlit as st

from diagnostics.examples import playground
from diagnostics.fitting.measures import MEASURES
from pages.parts.elements import widgets
from pages.parts.frame import page
from pages.parts.session import state

_FILES = Path(__file__).parent / "parts" / "playground"


def draw() -> None:
    html, css, *scripts = (
        (_FILES / name).read_text("utf-8") for name in ("board.html", "board.css", "fit.js", "board.js")
    )
    board = st.components.v2.component("playground", html=html, css=css, js="\n".join(scripts))
    settings = {
        "presets": [{"title": p.title, "hint": p.hint, "points": p.points} for p in playground.PRESETS.values()],
        "cutoffs": playground.cutoffs_by_size(),
        "measures": {name: asdict(MEASURES[name]) for name in ("leverage", "studentized", "cooks_d")},
        "size": [playground.WIDTH, playground.HEIGHT],
        "limits": [playground.FEWEST_POINTS, playground.MOST_POINTS],
    }
    board(key="board", data=settings, on_send_change=widgets.on_report("board", send))


def send(board: Any) -> None:
    with state.reporting():
        state.start_over(playground.analysis_of(board["send"]))
        state.go("Influence")


page.run("Playground", draw, needs="nothing")
