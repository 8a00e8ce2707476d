"""The pages, and the one function that decides which of them a run shows."""

import re
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Page:
    title: str
    icon: str


STEPS = {
    "Upload": Page("Upload", ":material/counter_1:"),
    "Model": Page("Model", ":material/counter_2:"),
    "Index_plots": Page("Index plots", ":material/counter_3:"),
    "Influence": Page("Bubble plot", ":material/counter_4:"),
    "Refit": Page("Refit", ":material/counter_5:"),
}
CONCLUSIONS = {
    "Verdict": Page("Verdict", ":material/gavel:"),
    "Report": Page("Report", ":material/description:"),
}
FOLDED = {
    "Partial_plots": Page("Partial plots", ":material/scatter_plot:"),
    "Assumptions": Page("Assumptions", ":material/rule:"),
    "Fragility": Page("Fragility", ":material/balance:"),
    "Playground": Page("Playground", ":material/drag_pan:"),
}
PAGES = STEPS | CONCLUSIONS | FOLDED | {"Start": Page("Start", ":material/home:")}
# Tabs that links may still name, with the page and the view that took their place.
_MOVED = {
    ("Partial_plots", "new"): ("Model", {"show": "columns"}),
    ("Refit", "model"): ("Refit", {"tab": "choices", "choice": "pinned"}),
    ("Refit", "robust"): ("Refit", {"tab": "choices", "choice": "robust"}),
}


def script_of(page: str) -> str:
    return "app.py" if page == "Start" else f"pages/{page}.py"


@dataclass(frozen=True)
class Place:
    """Where a visitor is, and where they are being led."""

    page: str = ""  # that was last drawn
    last_page: str = "Verdict"  # before the Report page
    destination: str | None = None  # callbacks cannot switch pages, so they leave their wish here
    suggestion: str | None = None  # the page of work that opened by itself. It replaces only the start page
    step_written: str | None = None  # the lesson's step in the address, unless there has been an edit since


@dataclass(frozen=True)
class Route:
    page: str
    view: Mapping[str, str]
    step: int | None = None  # of the lesson, from 0, that must be taken first


def step_named(text: object) -> int | None:
    """Return the lesson's step, from 0, that an address or the browser's storage names by its number."""
    return int(text) - 1 if isinstance(text, str) and re.fullmatch("[1-9][0-9]?", text) else None


def route(place: Place, asked: str, view: Mapping[str, str], step_in_address: str) -> Route:
    """Return the page to show when the browser asks for one, and what that page shows.

    A callback's wish comes first. If the address names another step than was written there, the browser's Back or
    Forward was pressed. A suggestion waits for the second run: switching at once would lose a link's part after the #.
    """
    is_browsing = place.step_written not in (None, step_in_address) and not place.destination
    if is_browsing and (step := step_named(step_in_address)) is not None:
        return Route(asked, view, step)
    page = place.destination or (place.suggestion if asked == place.page == "Start" else None) or asked
    if moved := _MOVED.get((page, view.get("tab", ""))):
        return Route(moved[0], {name: value for name, value in view.items() if name != "tab"} | moved[1])
    return Route(page, view)
