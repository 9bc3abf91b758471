"""What each HTTP client goes through. A scenario asserts what arrived."""

import asyncio
from collections import Counter
from collections.abc import Callable

from clients import Call, Client, Httpx, Outcome
from servers import Site


def expect(outcomes: list[Outcome], is_right: Callable[[Outcome], bool]) -> None:
    wrong = Counter(str(outcome) for outcome in outcomes if not is_right(outcome))
    assert outcomes and not wrong, f"{wrong.total()} of {len(outcomes)} are wrong: {dict(wrong)}"


def expect_text(outcomes: list[Outcome], text: str) -> None:
    expect(outcomes, lambda outcome: outcome == Outcome(200, text, len(text)))


async def tally(site: Site, name: str, at_least: int = 0) -> int:
    """Asks the app for one of its counts, and waits for that to reach `at_least`."""
    app = Site(site.app_url, site.app_url, site.server)
    while True:
        [outcome] = await Httpx().run(app, [Call("GET", f"/tallies/{name}")])
        if int(outcome.start) >= at_least:
            return int(outcome.start)
        await asyncio.sleep(0.1)


async def early_answers(client: Client, site: Site) -> None:
    paths = ["/ignore", "/deny", "/nowhere"]
    with_head = [Call("POST", path, 1, 200) for path in paths]
    after_head = [Call("POST", path, 2, 100, write_pause=0.005) for path in paths]
    outcomes = await client.run(site, with_head * 35 + after_head * 5)
    expect_text(outcomes[0::3], "ignored")
    expect(outcomes[1::3], lambda outcome: outcome.status == 401 and not outcome.error)
    expect(outcomes[2::3], lambda outcome: outcome.status == 404 and not outcome.error)


async def refused_uploads(client: Client, site: Site) -> None:
    outcomes = await client.run(site, [Call("POST", "/count", 1, 5_000_000)] * 10)
    expect(outcomes, lambda outcome: outcome.status == 413)


async def refused_uploads_on_new_connections(client: Client, site: Site) -> None:
    upload = [Call("POST", "/count", 1, 5_000_000)]
    outcomes = [outcome for _ in range(10) for outcome in await client.run(site, upload)]
    expect(outcomes, lambda outcome: outcome.status == 413)


async def slow_reader(client: Client, site: Site) -> None:
    """Reads slowly for 6 seconds, with more to come than the kernel holds."""
    call = Call("GET", "/download/24000", slow_bytes=720_000, read_rate=120_000)
    whole = Outcome(200, "x" * 20, 24_000_000)
    expect(await client.run(site, [call]), lambda outcome: outcome == whole)


async def slow_writer(client: Client, site: Site) -> None:
    call = Call("POST", "/count", 30, 1000, write_pause=0.2)
    expect_text(await client.run(site, [call]), "30000")


async def slow_writer_after_the_answer(client: Client, site: Site) -> None:
    call = Call("POST", "/count-in-a-task", 30, 1000, write_pause=0.2)
    expect(await client.run(site, [call]), lambda outcome: outcome == Outcome(202))
    assert await tally(site, "read-in-a-task", at_least=1) == 30_000


async def waiting_uploads(client: Client, site: Site) -> None:
    calls = [Call("POST", "/count-in-turn", 1, 1_000_000)] * 30
    expect_text(await client.run(site, calls, at_once=True), "1000000")


async def waiting_small_uploads(client: Client, site: Site) -> None:
    """Each fits in the window of its HTTP/2 stream."""
    calls = [Call("POST", "/count-in-turn", 1, 200_000)] * 30
    expect_text(await client.run(site, calls, at_once=True), "200000")


async def tiny_pieces(client: Client, site: Site) -> None:
    expect_text(await client.run(site, [Call("POST", "/count-later", 20_000, 20)]), "400000")


async def failing_streams(client: Client, site: Site) -> None:
    """A stream that fails never passes for a whole one, and its handler runs once."""
    outcomes = await fail(client, site)
    expect(outcomes, lambda outcome: outcome.error is not None or outcome.status in (500, 502))


async def rows_before_a_failure(client: Client, site: Site) -> None:
    outcomes = await fail(client, site)
    expect(outcomes, lambda outcome: outcome.start == "row\n" * 3 and outcome.error is not None)


async def fail(client: Client, site: Site) -> list[Outcome]:
    before = await tally(site, "failures")
    # A client may repeat a request that fails on a connection which it has used before.
    calls = [Call("POST", path) for path in ["/ignore", "/fail/0", "/ignore", "/fail/50"]] * 10
    outcomes = await client.run(site, calls)
    expect_text(outcomes[::2], "ignored")
    runs = await tally(site, "failures") - before
    assert runs == 20, f"20 requests ran the handler {runs} times"
    return outcomes[1::2]


async def shutdown(client: Client, site: Site) -> None:
    """A response that is under way and one that has not begun both arrive whole."""
    before = await tally(site, "started")
    calls = [Call("GET", "/rows/25"), Call("POST", "/count-later", 1, 500_000)]
    async with asyncio.TaskGroup() as tasks:
        running = tasks.create_task(client.run(site, calls, at_once=True))
        await tally(site, "started", at_least=before + 2)
        site.server.terminate()
    rows, count = running.result()
    expect([rows], lambda outcome: outcome == Outcome(200, "row\n" * 5, 100))
    expect_text([count], "500000")
    assert await site.server.wait() == 0


async def shutdown_when_idle(client: Client, site: Site) -> None:
    """An open connection whose client reads nothing does not hold up the exit."""
    assert isinstance(client, Httpx)
    async with client.connect(site) as connection:
        expect_text([await client.send(connection, Call("POST", "/ignore"))], "ignored")
        site.server.terminate()
        assert await site.server.wait() == 0
