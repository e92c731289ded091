"""Sends Streamlit's scripts and fonts from memory: each new browser asks for over a hundred."""

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_VARYING = ("range", "if-none-match", "if-modified-since")


class KeptAssets:
    """Middleware that caches Streamlit's immutable /static/ responses, to `room` bytes."""

    def __init__(self, app: ASGIApp, room: int = 64_000_000) -> None:
        self._app, self._room = app, room
        self._kept: dict[str, tuple[list[tuple[bytes, bytes]], bytes]] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if not _asks_for_an_asset(scope):
            await self._app(scope, receive, send)
        elif kept := self._kept.get(scope["path"]):
            await send({"type": "http.response.start", "status": 200, "headers": list(kept[0])})
            await send({"type": "http.response.body", "body": kept[1]})
        else:
            sent: list[Message] = []

            async def copy(message: Message) -> None:
                sent.append(dict(message))
                await send(message)

            await self._app(scope, receive, copy)
            if sent and _is_cacheable(sent[0]):
                self._cache_response(scope["path"], sent)

    def _cache_response(self, path: str, sent: list[Message]) -> None:
        body = b"".join(message.get("body", b"") for message in sent)
        is_whole = Headers(raw=sent[0]["headers"]).get("content-length") == str(len(body))
        cost = len(body) + len(path) + 1000  # the headers, so that empty files count too
        if is_whole and cost <= self._room and path not in self._kept:
            self._room -= cost
            self._kept[path] = list(sent[0]["headers"]), body


def _asks_for_an_asset(scope: Scope) -> bool:
    if scope["type"] != "http" or scope["method"] != "GET":
        return False
    headers = Headers(scope=scope)
    return scope["path"].startswith("/static/") and not any(name in headers for name in _VARYING)


def _is_cacheable(start: Message) -> bool:
    headers = Headers(raw=start["headers"])
    return (
        start["status"] == 200
        and "immutable" in headers.get("cache-control", "")
        and not any(name in headers for name in ("set-cookie", "content-encoding"))
    )
