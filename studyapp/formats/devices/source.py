"""A file's bytes and lines, unpacked and within the limits."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from ..errors import FormatError
from ..text import detect_encoding
from ..zips import GZIP_SIGNATURE, check_size
from . import limits
from .limits import BLOCK_BYTES, HEAD_BYTES, MAX_LINE_BYTES
from .model import CUT_SHORT, Notes
from .options import ReadOptions

LONG_LINE = f"The line is over {MAX_LINE_BYTES // 1024} kB long. Export the file again, one sample to a row."


@dataclass(frozen=True)
class DeviceSource:
    """A file to read, or only its first bytes. `notes` takes the warnings about its header."""

    content: Path | bytes
    name: str
    options: ReadOptions = field(default_factory=ReadOptions)
    notes: Notes = field(default_factory=Notes)

    def error(self, message: str, row: int | None = None) -> FormatError:
        return FormatError(self.name, message, row)

    def open(self) -> BinaryIO:
        return io.BytesIO(self.content) if isinstance(self.content, bytes) else self.content.open("rb")

    @cached_property
    def size(self) -> int:
        with self.open() as file:
            return file.seek(0, io.SEEK_END)

    @cached_property
    def gzipped(self) -> bool:
        with self.open() as file:
            return file.read(2) == GZIP_SIGNATURE

    @cached_property
    def head(self) -> bytes:
        """The first bytes, unpacked."""
        return next(self.blocks(Notes()), b"")

    @cached_property
    def encoding(self) -> str:
        return detect_encoding(self.head)

    @property
    def line_encoding(self) -> str:
        """The encoding of what `line_blocks` yields."""
        return "utf-8" if self.encoding.startswith("utf") else self.encoding

    @cached_property
    def lines(self) -> list[str]:
        """The whole lines among the first bytes."""
        text = self.head.decode(self.encoding, "replace")
        lines = _unix_lines(text.encode()).decode().replace("\0", "").split("\n")
        return lines[:-1] if len(self.head) >= HEAD_BYTES or not lines[-1] else lines

    def check_unpacked(self, size: int, packed: int) -> None:
        bounds = limits.MAX_UNPACKED_BYTES, limits.MAX_PACKING_RATIO, limits.UNPACKED_FREELY_BYTES
        check_size(self.name, size, packed, *bounds)

    def blocks(self, notes: Notes) -> Iterator[bytes]:
        """The unpacked bytes. The first block is small, since it is often all that is wanted."""
        with self.open() as file:
            stream = gzip.GzipFile(fileobj=file) if self.gzipped else None
            size, total, whole = HEAD_BYTES, 0, True
            while whole:
                block, whole = self._unzip(stream, size) if stream else (file.read(size), True)
                total += len(block)
                self.check_unpacked(total, file.tell())
                if not whole:
                    notes.add(CUT_SHORT)
                if not block:
                    return
                yield block
                size = BLOCK_BYTES

    def records(self, notes: Notes, offset: int, size: int, count: int | None) -> Iterator[bytes]:
        """Yields runs of whole records of `size` bytes from `offset` on: `count` in all, or to the end."""
        left, rest = 2**63 if count is None else count * size, b""
        for block in self.blocks(notes):
            data, offset = (rest + block[offset:])[:left], max(0, offset - len(block))
            whole = len(data) // size * size
            rest, left = data[whole:], left - whole
            if whole:
                yield data[:whole]
            if not left:
                return
        if rest or count is not None:
            notes.add(CUT_SHORT)

    def line_blocks(self, notes: Notes, skip: int = 0) -> Iterator[tuple[int, bytes]]:
        """Yields (first line's number, whole lines), after `skip` lines, in an ASCII-compatible encoding.

        Only the file's last line can lack its line feed, and it then comes in a block of its own.
        """
        number, rest = 1, b""
        for block in self._narrow_blocks(notes):
            data = rest + block
            # A carriage return at the very end may be half of a line ending.
            whole = data.rstrip(b"\r") if not data.endswith(b"\r\r\r") else data
            text = _unix_lines(whole)
            end = text.rfind(b"\n") + 1
            text, rest = text[:end], text[end:] + data[len(whole) :]
            count = text.count(b"\n")
            if len(rest) > MAX_LINE_BYTES and rest.strip(b"\0"):
                raise self.error(LONG_LINE, number + count)
            if len(rest) > MAX_LINE_BYTES:
                rest = b"\0"
            skipped = min(count, max(0, skip + 1 - number))
            if count > skipped:
                yield number + skipped, text.split(b"\n", skipped)[-1] if skipped else text
            number += count
        if rest and number > skip and not (self.gzipped and CUT_SHORT in notes.texts()):
            yield number, _unix_lines(rest)

    def _narrow_blocks(self, notes: Notes) -> Iterator[bytes]:
        if not self.encoding.startswith(("utf-16", "utf-32")):
            for index, block in enumerate(self.blocks(notes)):
                yield block if index else block.removeprefix(codecs.BOM_UTF8)
            return
        decoder = codecs.getincrementaldecoder(self.encoding)("replace")
        for block in self.blocks(notes):
            yield decoder.decode(block).encode()

    def _unzip(self, stream: gzip.GzipFile, size: int) -> tuple[bytes, bool]:
        """Unpacks a block, and says if the stream is whole. One large read would lose it all at a break."""
        block = bytearray()
        try:
            while len(block) < size and (piece := stream.read1(size - len(block))):
                block += piece
        except EOFError:
            return bytes(block), False
        except (gzip.BadGzipFile, zlib.error):
            raise self.error("The gzip packing is damaged. Copy or pack the file again.") from None
        return bytes(block), True


def _unix_lines(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    return data.translate(None, b"\r") if b"\n" in data else data.replace(b"\r", b"\n")
