"""Sends browser.js and taking_away.js, the little that cannot be done from the server."""

import json
from functools import cache
from pathlib import Path

import streamlit as st


@cache
def _script() -> str:
    # The name of Plotly's file changes with each release of Streamlit.
    files = (Path(st.__file__).parent / "static" / "static" / "js").glob("PlotlyChart.*.js")
    source = "".join(Path(__file__).with_name(name).read_text("utf-8") for name in ("browser.js", "taking_away.js"))
    start = f"start({json.dumps([file.name for file in files])});"
    return f'<script class="unseen">(() => {{\n{source}\n{start}\n}})();</script>'


def send_script() -> None:
    st.html(_script(), unsafe_allow_javascript=True)
