"""Loading Plotly in the browser before the first plot is asked for.

Streamlit loads it with that plot, which then takes a second longer than all the others.
"""

import json
from functools import cache
from pathlib import Path

import streamlit as st

_SCRIPT = """<script class="preloading">{{
    const beside = document.querySelector("script[type=module][src]")?.src;
    // Should this fail, Streamlit reports it with the first plot.
    const load = () => {names}.forEach((name) => import(new URL(name, beside)).catch(() => {{}}));
    if (beside) (window.requestIdleCallback ?? setTimeout)(load);
}}</script>"""


@cache
def _script() -> str:
    """The file's name changes with each release of Streamlit."""
    files = (Path(st.__file__).parent / "static" / "static" / "js").glob("PlotlyChart.*.js")
    return _SCRIPT.format(names=json.dumps([file.name for file in files]))


def preload_plots() -> None:
    st.html(_script(), unsafe_allow_javascript=True)
