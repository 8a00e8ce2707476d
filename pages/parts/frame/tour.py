"""An example's guided path: each step opens a page in a state, asks, and then answers."""

from collections.abc import Mapping
from dataclasses import replace

import streamlit as st
from markupsafe import Markup

from diagnostics.examples import catalogue, facts
from diagnostics.export import links
from pages.parts.elements import widgets, write
from pages.parts.session import state
from pages.parts.session.state import Tour


def take_step(example: str, index: int) -> None:
    tour = Tour(example, index)
    state.session().message = None
    state.follow(tour.steps[index].link)
    state.set_tour(tour)
    state.go(tour.steps[index].page)


def resume(address: Mapping[str, str]) -> None:
    example = catalogue().get(address.get("tour", ""))
    if example and address.get("step") in [str(index + 1) for index in range(len(example.steps))]:
        state.set_tour(Tour(example.key, int(address["step"]) - 1))


def panel() -> None:
    tour = state.session().tour
    if tour is None:
        return
    step, total = tour.steps[tour.index], len(tour.steps)
    with st.container(key="tour"), widgets.row():
        with st.container(gap="xxsmall", key="tour_text"):
            is_here = state.is_at_tour_step()
            question = step.question if is_here else "You have stepped off the guided path."
            st.html(Markup('<p class="plain"><b>Step {} of {}.</b> {}</p>').format(tour.index + 1, total, question))
            if is_here and tour.is_revealed:
                write.plain(facts.answer(step, links.analysis_at(step.link, state.analysis().dataset)))
        if not is_here:
            st.button("Return to the step", type="primary", on_click=take_step, args=[tour.example, tour.index])
        else:
            if tour.index:
                st.button("Back", on_click=take_step, args=[tour.example, tour.index - 1])
            if not tour.is_revealed:
                st.button(
                    "Show answer",
                    type="primary",
                    key="onward",
                    on_click=state.set_tour,
                    args=[replace(tour, is_revealed=True)],
                )
            elif tour.index + 1 < total:
                st.button(
                    "Next step", type="primary", key="onward", on_click=take_step, args=[tour.example, tour.index + 1]
                )
        is_done = tour.is_revealed and tour.index + 1 == total
        st.button(
            "Finish" if is_done else "Leave",
            type="primary" if is_done else "tertiary",
            on_click=state.set_tour,
            args=[None],
        )
