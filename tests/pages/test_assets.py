import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
from starlette.responses import Response

from pages.ui.frame.assets import KeptAssets

IMMUTABLE = {"cache-control": "public, immutable"}


def two_visits(path="/static/a.js", asked=(), status=200, answer=IMMUTABLE, room=10_000):
    """The bodies that two visitors get from a server that numbers its answers."""
    served, bodies = [], []

    async def server(scope, receive, send):
        served.append(path)
        await Response(str(len(served)), status, answer)(scope, receive, send)

    async def send(message):
        if "body" in message:
            bodies.append(message["body"])

    app = KeptAssets(server, room)
    for _ in range(2):
        scope = {"type": "http", "method": "GET", "path": path, "headers": list(asked)}
        with ThreadPoolExecutor(1) as thread:  # browser tests leave a loop running in this one
            thread.submit(asyncio.run, app(scope, None, send)).result()
    return bodies


def test_an_asset_is_read_once():
    assert two_visits() == [b"1", b"1"]


@pytest.mark.parametrize(
    "case",
    [
        {"path": "/media/table.csv"},
        {"asked": [(b"range", b"bytes=0-0")]},
        {"status": 404},
        {"answer": {"cache-control": "no-cache"}},
        {"answer": IMMUTABLE | {"set-cookie": "a=b"}},
        {"answer": IMMUTABLE | {"content-encoding": "gzip"}},
        {"answer": IMMUTABLE | {"content-length": "9"}},
        {"room": 0},
    ],
    ids=str,
)
def test_nothing_else_is_shared(case):
    assert two_visits(**case) == [b"1", b"2"]
