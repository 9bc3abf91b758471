"""The same scenarios for Python's `websockets`."""

import asyncio
import ssl
from contextlib import suppress

from servers import Site
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus


def open_socket(site: Site, path: str) -> connect:
    trust = ssl.create_default_context(cafile=site.certificate) if site.certificate else None
    url = site.url.replace("http", "ws", 1) + path
    return connect(url, ssl=trust, proxy=None, open_timeout=None)


async def expect(socket: ClientConnection, messages: int, code: int, pause: float = 0) -> None:
    """Reads to the end. With a pause, it takes that long over each message and then answers it."""
    count = 0
    with suppress(ConnectionClosed):
        async for message in socket:
            count += len(message) == 10_000
            if pause:
                await asyncio.sleep(pause)
                # Messages are still queued here when the close frame has been read.
                with suppress(ConnectionClosed):
                    await socket.send("got it")
    assert (count, socket.close_code) == (messages, code), f"{count}, then {socket.close_code}"


async def early_answers(site: Site) -> None:
    for _ in range(20):
        try:
            await open_socket(site, "/nowhere")
        except InvalidStatus as refusal:
            assert refusal.response.status_code == 404
        else:
            raise AssertionError("the handshake was accepted")
        async with open_socket(site, "/socket/send/1/return") as socket:
            await expect(socket, 1, 1000)


async def slow_reader(site: Site) -> None:
    async with open_socket(site, "/socket/send/300/return") as socket:
        await expect(socket, 300, 1000, pause=0.02)


async def slow_writer(site: Site) -> None:
    async with open_socket(site, "/socket/count/30") as socket:
        for _ in range(30):
            await asyncio.sleep(0.2)
            await socket.send([b"x" * 500] * 2)
        assert await socket.recv() == "30000"


async def failing_streams(site: Site) -> None:
    for _ in range(20):
        async with open_socket(site, "/socket/send/3/fail") as socket:
            await expect(socket, 3, 1011)


async def shutdown(site: Site) -> None:
    async with open_socket(site, "/socket/send/3/wait") as socket:
        for _ in range(3):
            await socket.recv()
        site.server.terminate()
        await expect(socket, 0, 1001)
    assert await site.server.wait() == 0
