"""Classes of thirty, who open a verdict within ten seconds and then each tick a case every five.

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

from .measuring import show
from .serving import Server, serve, streamlit_command

VISITORS = 30
PAUSE = 5.0  # seconds between a visitor's ticks
TICKS = 6  # by each visitor
_PATIENCE = 60
# How long Streamlit keeps the state of a visitor who has gone. It is two minutes unless it is set.
_KEPT_SECONDS = 5


class Visitor:
    def __init__(self, socket: ClientConnection, dropped: set[int]) -> None:
        self.socket, self.dropped = socket, dropped
        self.query, self.name, self.page = f"example=duncan&drop={','.join(map(str, dropped))}", "", ""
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


async def visit(server: Server, number: int, pause: float, is_alike: bool = True) -> Waits:
    """Visitors start alike, or each with a dropped case of their own. Each must only ever see their own set."""
    rng, times, names = random.Random(number), [], catalogue()["duncan"].start().names
    await asyncio.sleep(rng.uniform(0, 2 * pause))
    async with connected(server) as socket:
        visitor = Visitor(socket, set() if is_alike else {number + 1})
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
            own = f"Without {names.listing(sorted(visitor.dropped), 4)}," if visitor.dropped else "Nothing is dropped"
            if own not in html:
                raise RuntimeError(f"Visitor {number} saw a state that is not theirs.")
    return Waits(for_verdict, times)


async def lesson(server: Server, title: str, target: str, is_alike: bool) -> float:
    """Returns the server's memory after the class has gone."""
    lone = [await visit(server, number, 0.2, is_alike) for number in range(VISITORS, VISITORS + 5)]
    everyone = await asyncio.gather(*(visit(server, number, PAUSE, is_alike) for number in range(VISITORS)))
    crowded, alone = (float(np.median([each.verdict for each in group])) for group in (everyone, lone))
    detail = f"{crowded:.2f} s, {alone:.2f} s; at most {max(each.verdict for each in everyone):.2f} s"
    show(f"Median wait for the verdict, 30 over one: {title}", crowded / alone, target, detail)
    crowded, alone = slow_tick(*everyone), slow_tick(*lone)
    show("A tick's 95th percentile, 30 over one", crowded / alone, "", f"{crowded:.3f} s, {alone:.3f} s")
    await asyncio.sleep(2 * _KEPT_SECONDS)
    return server.megabytes


async def measure(server: Server) -> None:
    memory = [await lesson(server, f"class {number}", "≤ 5", is_alike=True) for number in (1, 2, 3)]
    detail = ", ".join(f"{each:.0f}" for each in memory)
    show("Memory after the third class, over that after the first", memory[2] / memory[0], "≤ 1.15", f"{detail} MB")
    await lesson(server, "all different", "", is_alike=False)
    print("No visitor saw an error, or a state that was another's.")


if __name__ == "__main__":
    with serve(streamlit_command(flags=[f"--server.disconnectedSessionTTL={_KEPT_SECONDS}"])) as running:
        asyncio.run(measure(running))
