"""Real HTTP clients behind one interface."""

import asyncio
import json
import socket
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from subprocess import PIPE
from typing import Protocol

import httpx
from servers import Site, process


@dataclass(frozen=True)
class Call:
    """A request, and the pace at which its client sends and reads."""

    method: str
    path: str
    # One piece is sent with its length, and several as a stream.
    pieces: int = 0
    piece_size: int = 0
    write_pause: float = 0
    # This much of the response is read at `read_rate` bytes a second, and the rest at once.
    slow_bytes: int = 0
    read_rate: int = 0

    async def upload(self) -> AsyncIterator[bytes]:
        for _ in range(self.pieces):
            await asyncio.sleep(self.write_pause)
            yield b"x" * self.piece_size


@dataclass
class Outcome:
    """What arrived: the status, the body's first 20 bytes and its length, and any error."""

    status: int | None = None
    start: str = ""
    length: int = 0
    error: str | None = None

    async def take(self, chunk: bytes, call: Call) -> None:
        self.start += chunk[: 20 - len(self.start)].decode("latin-1")
        self.length += len(chunk)
        if self.length < call.slow_bytes:
            await asyncio.sleep(len(chunk) / call.read_rate)


class Client(Protocol):
    async def run(self, site: Site, calls: list[Call], at_once: bool = False) -> list[Outcome]:
        """Makes the calls, on as few connections as the client would by itself."""


async def each(
    send: Callable[[Call], Awaitable[Outcome]], calls: list[Call], at_once: bool
) -> list[Outcome]:
    if at_once:
        return await asyncio.gather(*map(send, calls))
    return [await send(call) for call in calls]


@dataclass
class Httpx:
    http2: bool = False
    receive_buffer: int | None = None

    def connect(self, site: Site) -> httpx.AsyncClient:
        trust = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        if site.certificate:
            trust.load_verify_locations(site.certificate)
        size = self.receive_buffer
        transport = httpx.AsyncHTTPTransport(
            http1=not self.http2,
            http2=self.http2,
            verify=trust,
            socket_options=[(socket.SOL_SOCKET, socket.SO_RCVBUF, size)] if size else None,
        )
        return httpx.AsyncClient(base_url=site.url, transport=transport, timeout=None)

    async def run(self, site: Site, calls: list[Call], at_once: bool = False) -> list[Outcome]:
        async with self.connect(site) as client:
            return await each(lambda call: self.send(client, call), calls, at_once)

    async def send(self, client: httpx.AsyncClient, call: Call) -> Outcome:
        outcome = Outcome()
        content = call.upload() if call.pieces > 1 else b"x" * call.piece_size
        try:
            async with client.stream(call.method, call.path, content=content) as response:
                outcome.status = response.status_code
                async for chunk in response.aiter_raw():
                    await outcome.take(chunk, call)
        except httpx.TransportError as error:
            outcome.error = repr(error)
        return outcome


@dataclass
class Curl:
    version: str = "--http1.1"

    async def run(self, site: Site, calls: list[Call], at_once: bool = False) -> list[Outcome]:
        return await each(lambda call: self.send(site, call), calls, at_once)

    async def send(self, site: Site, call: Call) -> Outcome:
        command = ["curl", "--disable", "--silent", "--no-buffer", "--noproxy", "*", self.version]
        command += ["--request", call.method, "--write-out", "%{stderr}%{http_code} %{errormsg}"]
        if site.certificate:
            command += ["--cacert", str(site.certificate)]
        if call.pieces:
            command += ["--upload-file", "-"] if call.pieces > 1 else ["--data-binary", "@-"]
        outcome = Outcome()
        url = site.url + call.path
        async with process(*command, url, stdin=PIPE, stdout=PIPE, stderr=PIPE) as curl:
            assert curl.stdin and curl.stdout and curl.stderr
            with suppress(ConnectionError):
                async for piece in call.upload():
                    curl.stdin.write(piece)
                    await curl.stdin.drain()
            curl.stdin.close()
            while chunk := await curl.stdout.read(16_384):
                await outcome.take(chunk, call)
            status, _, message = (await curl.stderr.read()).decode().partition(" ")
            outcome.status = int(status) or None
            outcome.error = message if await curl.wait() else None
        return outcome


@dataclass
class Node:
    library: str

    async def run(self, site: Site, calls: list[Call], at_once: bool = False) -> list[Outcome]:
        order = "at-once" if at_once else "in-turn"
        command = ["node", "--import", "tsx", "node-client.ts", self.library, site.url, order]
        described = json.dumps([asdict(call) for call in calls])
        async with process(*command, described, stdout=PIPE, cwd=Path(__file__).parent) as node:
            printed, _ = await node.communicate()
        return [Outcome(**fields) for fields in json.loads(printed)]
