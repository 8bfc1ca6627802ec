"""Turns a library that writes to a file into a stream of bytes."""

import io
from typing import Any


class Spool(io.RawIOBase):
    """Keeps what is written until it is drained. It cannot seek, which makes zipfile write in order."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []
        self._written = 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._parts.append(bytes(data))
        self._written += len(self._parts[-1])
        return len(self._parts[-1])

    def tell(self) -> int:
        return self._written

    def drain(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)
