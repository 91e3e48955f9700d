"""Limits on a request's body: its size, and how deeply its JSON nests."""

import re

import numpy as np
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.formats import text

MOST_NESTING = 32

_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_OTHERS = bytes(set(range(256)) - set(b'[{]}"'))


class _Depth:
    """Follows JSON as it comes, piece by piece."""

    def __init__(self) -> None:
        self._depth, self._quoted, self._escape = 0, False, b""

    def take(self, piece: bytes) -> None:
        piece = re.sub(rb"(?s)\\.", b"", self._escape + piece)
        self._escape = b"\\" if piece.endswith(b"\\") else b""
        signs = np.frombuffer(piece.translate(_STEPS, _OTHERS), dtype=np.int8)
        if signs.size:
            quoted = np.logical_xor.accumulate(signs == ord('"')) ^ self._quoted
            depths = self._depth + np.cumsum(np.where(quoted | (signs == ord('"')), 0, signs))
            self._depth, self._quoted = int(depths[-1]), bool(quoted[-1])
            if depths.max() > MOST_NESTING:
                raise HTTPException(422, f"the JSON is nested deeper than the limit of {MOST_NESTING} levels")


class BodyLimits:
    """Stops reading a body that passes a limit."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        stated, size = Headers(scope=scope).get("content-length", ""), 0
        depth = None if scope["path"].endswith("/import") else _Depth()

        async def checked() -> Message:
            nonlocal size
            if not (stated.isdecimal() and int(stated) > text.MOST_BYTES):
                message = await receive()
                size += len(piece := message.get("body", b""))
                if size <= text.MOST_BYTES:
                    if depth:
                        depth.take(piece)
                    return message
            raise HTTPException(413, str(text.too_large()))

        await self.app(scope, checked, send)
