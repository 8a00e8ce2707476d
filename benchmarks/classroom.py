"""Thirty visitors open a verdict within ten seconds, and then each ticks a case every five for two minutes.

The visitors speak Streamlit's own protocol, so the times are the server's and leave out the painting. The script
talks only to a server that it starts on 127.0.0.1, and stops by itself.
"""

import asyncio
import random
import re
import time
from dataclasses import dataclass

import numpy as np
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect
from websockets.typing import Subprotocol

from diagnostics.examples import catalogue

from .dashboard import serving_table
from .measuring import show, simulated
from .serving import Server, serve, streamlit_command

VISITORS, PAUSE, TICKS = 30, 5.0, 24
_PATIENCE = 60
# How long Streamlit keeps the state of a visitor who has gone. It is two minutes unless it is set.
_KEPT_SECONDS = 5


class Visitor:
    def __init__(self, socket: ClientConnection, first_dropped: int) -> None:
        self.socket, self.dropped = socket, {first_dropped}
        self.query, self.name, self.page = f"example=duncan&drop={first_dropped}", "", ""
        self.boxes: dict[int, str] = {}
        self.seconds = 0.0  # until the last tick's numbers arrived

    async def open(self, name: str) -> str:
        self.name, self.page = name, ""
        return await self.run_page()

    async def run_page(self, case: int | None = None) -> str:
        """Toggle a case's checkbox, and return the HTML that comes back."""
        request = BackMsg()
        state = request.rerun_script
        state.query_string, state.page_name, state.page_script_hash = self.query, self.name, self.page
        if case is not None:
            self.dropped ^= {case}
            state.widget_states.widgets.add(id=self.boxes[case], bool_value=case in self.dropped)
        start = time.perf_counter()
        await self.socket.send(request.SerializeToString())
        html, self.boxes = "", {}
        while True:
            message = ForwardMsg.FromString(await asyncio.wait_for(self.socket.recv(decode=False), _PATIENCE))
            element = message.delta.new_element
            if element.HasField("exception") or element.HasField("alert"):
                raise RuntimeError(f"The page showed an error: {element}")
            if key := re.search(r"drop_(\d+)$", element.checkbox.id):
                self.boxes[int(key[1])] = element.checkbox.id
            if "<table" in element.html.body:
                self.seconds = time.perf_counter() - start
            html += element.html.body
            self.page = message.navigation.page_script_hash or self.page
            if message.HasField("script_finished"):
                return html


def connected(server: Server) -> connect:
    address = f"ws://127.0.0.1:{server.port}/_stcore/stream"
    return connect(address, subprotocols=[Subprotocol("streamlit")], proxy=None, max_size=None)


@dataclass(frozen=True)
class Waits:
    verdict: float
    ticks: list[float]


def slow_tick(*visitors: Waits) -> float:
    return float(np.percentile([seconds for each in visitors for seconds in each.ticks], 95))


async def visit(server: Server, number: int, pause: float) -> Waits:
    """Each visitor starts with a dropped case of their own, and must only ever see their own set."""
    rng, times, names = random.Random(number), [], catalogue()["duncan"].start().names
    await asyncio.sleep(rng.uniform(0, 2 * pause))
    async with connected(server) as socket:
        visitor = Visitor(socket, number + 1)
        start = time.perf_counter()
        if "finding answer" not in await visitor.open("Verdict"):
            raise RuntimeError(f"Visitor {number} got no verdict.")
        for_verdict = time.perf_counter() - start
        await visitor.open("Refit")
        due = time.monotonic()
        for _ in range(TICKS):
            due += pause
            await asyncio.sleep(due - time.monotonic())
            html = await visitor.run_page(rng.choice([case for case in list(visitor.boxes)[:4] if case != number + 1]))
            times.append(visitor.seconds)
            if f"Without {names.listing(sorted(visitor.dropped), 4)}," not in html:
                raise RuntimeError(f"Visitor {number} saw a state that is not theirs.")
    return Waits(for_verdict, times)


async def lesson(server: Server) -> tuple[list[Waits], float]:
    """Each visitor's waits, and the server's memory while the class is there."""
    visits = asyncio.gather(*(visit(server, number, PAUSE) for number in range(VISITORS)))
    await asyncio.wait([visits], timeout=PAUSE * TICKS)
    memory = server.megabytes
    return await visits, memory


async def measure(server: Server) -> None:
    # A verdict that leans and one that is steady, so that the libraries of both have loaded. Those never leave.
    await visit(server, 40, 0.1)
    await visit(server, 5, 0.1)
    lone = await visit(server, 41, PAUSE / 2)
    before = server.megabytes
    everyone, during = await lesson(server)
    verdicts = [each.verdict for each in everyone]
    crowded, alone, usual = slow_tick(*everyone), slow_tick(lone), float(np.median(verdicts))
    show("95th percentile, 30 visitors over one", crowded / alone, "≤ 5", f"{crowded:.3f} s, {alone:.3f} s")
    detail = f"{usual:.2f} s, {lone.verdict:.2f} s; at most {max(verdicts):.2f} s"
    show("Median wait for the whole Verdict page, 30 over one", usual / lone.verdict, "", detail)
    print(f"{sum(len(each.ticks) for each in everyone)} ticks, with no error and no state that was another's.")
    await asyncio.sleep(_KEPT_SECONDS + 45)
    after = server.megabytes
    show("Memory after they leave, over before", after / before, "≤ 1.1", f"{before:.0f}, {during:.0f}, {after:.0f} MB")


async def beside_a_large_verdict(server: Server) -> None:
    """A visitor ticks on Duncan while another, again and again, asks for a verdict on the server's own table."""

    async def ask_for_verdicts() -> None:
        while True:
            async with connected(server) as socket:
                analyst = Visitor(socket, 1)
                analyst.query = ""
                await analyst.open("Verdict")

    await visit(server, 40, 0.1)
    alone = slow_tick(await visit(server, 41, 1))
    asking = asyncio.create_task(ask_for_verdicts())
    beside = slow_tick(await visit(server, 41, 1))
    if not asking.cancel():
        asking.result()
    show("95th percentile beside a verdict on 1,000,000 rows", beside / alone, "", f"{beside:.3f} s, {alone:.3f} s")


if __name__ == "__main__":
    with serve(streamlit_command(flags=[f"--server.disconnectedSessionTTL={_KEPT_SECONDS}"])) as running:
        asyncio.run(measure(running))
    with serving_table(simulated(1_000_000)) as running:
        asyncio.run(beside_a_large_verdict(running))
