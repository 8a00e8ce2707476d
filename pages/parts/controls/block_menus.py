"""The menus that say which predictors enter first."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import streamlit as st

from diagnostics.analysis.state import Analysis
from diagnostics.common.wording import listing
from diagnostics.model.blocks import MOST_BLOCKS, blocks_from, key_of
from diagnostics.model.terms import Model, Term, term_name
from pages.parts.elements import widgets, write

_HELP = (
    "A hierarchical regression fits the first block alone, and then adds each of the others, always to the same cases. "
    "An interaction or a square brings its parts with it. The diagnostics are about the full model."
)


def block_menus(analysis: Analysis, model: Model) -> None:
    if not model.intercept:
        write.aside("Blocks need a model with an intercept. Tick Intercept under More options.")
        return
    *earlier, last = analysis.steps
    waiting = {term_name(term): term for term in model.terms}
    can_add = len(earlier) < MOST_BLOCKS - 1 and len(last) > 1
    for place, step in enumerate([*earlier, *[()] * can_add]):
        widgets.bound(
            st.multiselect,
            f"Block {place + 1}",
            list(waiting),
            placeholder="Those that enter first" if not place else "All the others, or choose some",
            help=None if place else _HELP,
            select_all=False,
            wrap=True,
            key=f"block_{place}",
            value=[term_name(term) for term in step],
            on_change=widgets.editing(partial(_with_block, place, waiting)),
        )
        waiting = {name: term for name, term in waiting.items() if term not in step}
    if earlier:
        write.aside(f"Block {len(earlier) + 1} has the others: {listing(map(term_name, last))}.")


def _with_block(place: int, terms: Mapping[str, Term], analysis: Analysis, names: list[str]) -> Analysis:
    steps = analysis.steps[:-1]
    steps[place : place + 1] = [tuple(terms[name] for name in names)]
    return replace(analysis, blocks=blocks_from(map(key_of, step) for step in steps))
