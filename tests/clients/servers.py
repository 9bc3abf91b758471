"""Starts the app, and what may stand in front of it. Everything listens on loopback."""

import asyncio
import os
import re
import socket
from asyncio.subprocess import Process
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

MANUAL = Path(__file__).resolve().parents[2] / "docs/deployment.md"


@dataclass
class Site:
    url: str
    # The app's own URL, and the process that a shutdown stops.
    app_url: str
    server: Process
    certificate: Path | None = None


@asynccontextmanager
async def process(*command: str | Path, **options: Any) -> AsyncIterator[Process]:
    child = await asyncio.create_subprocess_exec(*command, **options)
    try:
        yield child
    finally:
        with suppress(ProcessLookupError):
            child.kill()
        await child.communicate()


@asynccontextmanager
async def app(program: Path, log: Path, **variables: str) -> AsyncIterator[Site]:
    variables = os.environ | variables | {"HOST": "127.0.0.1", "PORT": "0"}
    with log.open("w") as file:
        async with process(program, env=variables, stderr=file) as server:
            while not (listening := re.search(r"listening on (\S+)\n", log.read_text())):
                assert server.returncode is None, log.read_text()
                await asyncio.sleep(0.05)
            yield Site(listening[1], listening[1], server)


@asynccontextmanager
async def direct(program: Path, folder: Path) -> AsyncIterator[Site]:
    async with app(program, folder / "app.log") as site:
        yield site


@asynccontextmanager
async def short_write_timeout(program: Path, folder: Path) -> AsyncIterator[Site]:
    async with app(program, folder / "app.log", SHORT_WRITE_TIMEOUT="1") as site:
        yield site


@asynccontextmanager
async def proxy(program: Path, folder: Path) -> AsyncIterator[Site]:
    """linkroute's own proxy."""
    async with (
        direct(program, folder) as upstream,
        app(program, folder / "proxy.log", UPSTREAM=upstream.url) as site,
    ):
        yield replace(site, app_url=upstream.url)


@asynccontextmanager
async def bare_nginx(program: Path, folder: Path) -> AsyncIterator[Site]:
    """nginx's defaults: HTTP/1.0 to the app, with both bodies buffered."""
    async with direct(program, folder) as site:
        # With its default limit, nginx would refuse large uploads before the app could.
        location = f"location / {{ proxy_pass {site.url}; client_max_body_size 0; }}"
        async with nginx(folder, f"server {{ listen ADDRESS; {location} }}") as address:
            yield replace(site, url=f"http://{address}")


@asynccontextmanager
async def manual_nginx(program: Path, folder: Path) -> AsyncIterator[Site]:
    """The settings in the manual, with only the addresses and the certificate changed."""
    certificate, key = folder / "fullchain.pem", folder / "privkey.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = [
        "-addext",
        "subjectAltName=IP:127.0.0.1",
        "-out",
        str(certificate),
        "-keyout",
        str(key),
    ]
    async with process(*command.split(), *names, stderr=DEVNULL) as openssl:
        assert await openssl.wait() == 0

    settings = MANUAL.read_text().partition("```nginx\n")[2].partition("```")[0]
    async with direct(program, folder) as site:
        for old, new in [
            ("127.0.0.1:3000", site.url.removeprefix("http://")),
            ("listen 80;", f"listen unix:{folder}/plain.sock;"),
            ("listen 443 ", "listen ADDRESS "),
            ("/etc/letsencrypt/live/shop.example", str(folder)),
        ]:
            assert old in settings, f"the manual no longer has `{old}`"
            settings = settings.replace(old, new)
        async with nginx(folder, settings) as address:
            yield replace(site, url=f"https://{address}", certificate=certificate)


@asynccontextmanager
async def nginx(folder: Path, settings: str) -> AsyncIterator[str]:
    """Runs nginx with a free address in place of `ADDRESS`, and gives that address."""
    with socket.socket() as reservation:
        # nginx can still listen on the port, but the kernel gives it to nobody else.
        reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reservation.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reservation.getsockname()[1]}"
        kinds = ["client_body", "fastcgi", "proxy", "scgi", "uwsgi"]
        paths = " ".join(f"{kind}_temp_path {kind};" for kind in kinds)
        (folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; error_log nginx.log; events {}\n"
            f"http {{ access_log off; {paths}\n{settings.replace('ADDRESS', address)}\n}}"
        )
        async with process("nginx", "-p", folder, "-c", "nginx.conf", "-e", "nginx.log") as server:
            # It writes this file once it listens.
            while not (folder / "nginx.pid").exists():
                assert server.returncode is None, "nginx did not start"
                await asyncio.sleep(0.05)
            yield address
