"""A relay on 127.0.0.1 that holds back what passes over the app's socket, as a classroom's network does."""

import asyncio
import threading
from contextlib import contextmanager, suppress


async def _relay(reader, writer, first, seconds):
    """In order, and each piece after the same delay."""
    loop, pieces = asyncio.get_running_loop(), asyncio.Queue()

    async def receive():
        piece = first or await reader.read(2**16)
        while piece:
            pieces.put_nowait((loop.time() + seconds, piece))
            piece = await reader.read(2**16)

    receiving = asyncio.create_task(receive())
    receiving.add_done_callback(lambda task: (task.cancelled() or task.exception(), pieces.put_nowait((0, b""))))
    with suppress(OSError):
        while (item := await pieces.get())[1]:
            await asyncio.sleep(item[0] - loop.time())
            writer.write(item[1])
            await writer.drain()
    writer.close()


@contextmanager
def slow_line(server, seconds):
    """Gives an address that leads to the server, with this delay each way."""

    async def connect(reader, writer):
        with suppress(OSError, asyncio.CancelledError):
            request = await reader.read(2**16)
            delay = seconds if b"_stcore/stream" in request.partition(b"\r")[0] else 0
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", server.port)
            await asyncio.gather(_relay(reader, far_writer, request, delay), _relay(far_reader, writer, b"", delay))

    async def run():
        listener = await asyncio.start_server(connect, "127.0.0.1", 0)
        shared.update(port=listener.sockets[0].getsockname()[1], loop=asyncio.get_running_loop(), end=asyncio.Event())
        is_ready.set()
        await shared["end"].wait()
        listener.close()

    shared, is_ready = {}, threading.Event()
    thread = threading.Thread(target=lambda: asyncio.run(run()), daemon=True)
    thread.start()
    is_ready.wait()
    try:
        yield f"http://127.0.0.1:{shared['port']}"
    finally:
        shared["loop"].call_soon_threadsafe(shared["end"].set)
        thread.join(10)
