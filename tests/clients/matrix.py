"""Runs real clients against the app in `server.rs`, and counts what arrives.

Usage: matrix.py PROGRAM [FILTER], where the filter is part of a name, such as `curl` or `slow`.
"""

import asyncio
import re
import sys
import tempfile
from collections.abc import Awaitable, Callable, Iterator
from contextlib import AbstractAsyncContextManager
from functools import partial
from pathlib import Path

import http_scenarios as http
import websocket_scenarios as websocket
from clients import Client, Curl, Httpx, Node
from servers import Site, bare_nginx, direct, manual_nginx, proxy, short_write_timeout

Front = Callable[[Path, Path], AbstractAsyncContextManager[Site]]
Scenario = Callable[[Site], Awaitable[None]]
HttpScenario = Callable[[Client, Site], Awaitable[None]]

# Seconds for one scenario, which only a hang should reach.
TIMEOUT = 90
# Most of a scenario's time is waiting.
AT_ONCE = 6

FOR_ALL: list[HttpScenario] = [
    http.early_answers,
    http.refused_uploads,
    http.slow_reader,
    http.slow_writer,
    http.failing_streams,
]
USUAL: list[HttpScenario] = [http.waiting_uploads, http.rows_before_a_failure, http.shutdown]
# httpx misses the window updates of uploads that run at once, and takes any GOAWAY for the end.
HTTPX_HTTP2: list[HttpScenario] = [
    http.waiting_small_uploads,
    http.rows_before_a_failure,
    http.shutdown_when_idle,
    http.tiny_pieces,
]

# Each client, what stands in front of the app, and the further scenarios that they can run.
HTTP: list[tuple[str, Client, Front, list[HttpScenario]]] = [
    ("curl", Curl(), direct, USUAL),
    ("curl HTTP/2", Curl("--http2-prior-knowledge"), direct, USUAL),
    ("httpx", Httpx(), direct, [*USUAL, http.slow_writer_after_the_answer]),
    ("httpx HTTP/2", Httpx(http2=True), direct, HTTPX_HTTP2),
    ("Node fetch", Node("fetch"), direct, USUAL),
    ("Node http2", Node("http2"), direct, [*USUAL, http.tiny_pieces]),
    ("httpx", Httpx(), manual_nginx, USUAL),
    # nginx drops the rows that it has buffered when a response fails.
    ("curl", Curl(), bare_nginx, [http.waiting_uploads, http.shutdown]),
    ("httpx", Httpx(), proxy, USUAL),
]
WEBSOCKET: list[Scenario] = [
    websocket.early_answers,
    websocket.slow_reader,
    websocket.slow_writer,
    websocket.failing_streams,
    websocket.shutdown,
]


def cells() -> Iterator[tuple[str, Front, Scenario]]:
    for name, client, front, more in HTTP:
        for usual in FOR_ALL + more:
            # While it streams an upload, nginx answers "keep-alive" and then closes all the same,
            # so a client that reuses the connection at once races that close.
            is_racy = front is manual_nginx and usual is http.refused_uploads
            scenario = http.refused_uploads_on_new_connections if is_racy else usual
            yield f"{name}, {front.__name__}: {scenario.__name__}", front, partial(scenario, client)
    # Reading for longer than the write timeout. A large receive buffer would hide the progress.
    for name, client in [
        ("httpx", Httpx(receive_buffer=64_000)),
        ("httpx HTTP/2", Httpx(http2=True, receive_buffer=64_000)),
    ]:
        reader = partial(http.slow_reader, client)
        yield f"{name}, short_write_timeout: slow_reader", short_write_timeout, reader
    # A bare `proxy_pass` lets no WebSocket through.
    for front in [direct, manual_nginx, proxy]:
        for run in WEBSOCKET:
            yield f"websockets, {front.__name__}: {run.__name__}", front, run


async def passes(name: str, front: Front, scenario: Scenario, program: Path) -> bool:
    """Runs a scenario against servers of its own."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            async with asyncio.timeout(TIMEOUT), front(program, Path(folder)) as site:
                await scenario(site)
        except Exception as error:  # noqa: BLE001 (one failure must not hide the others)
            print(f"FAILED {name}: {error!r}", flush=True)
            for log in Path(folder).glob("*.log"):
                for line in re.findall(r".*(?:error|warn).*", log.read_text())[-3:]:
                    print(f"    {log.name}: {line}")
            return False
    print(f"ok     {name}", flush=True)
    return True


async def main(program: str, wanted: str = "") -> bool:
    turns = asyncio.Semaphore(AT_ONCE)

    async def in_turn(name: str, front: Front, scenario: Scenario) -> bool:
        async with turns:
            return await passes(name, front, scenario, Path(program).resolve())

    results = await asyncio.gather(*(in_turn(*cell) for cell in cells() if wanted in cell[0]))
    print(f"clients: {results.count(True)} passed, {results.count(False)} failed")
    return bool(results) and all(results)


if __name__ == "__main__":
    sys.exit(not asyncio.run(main(*sys.argv[1:])))
