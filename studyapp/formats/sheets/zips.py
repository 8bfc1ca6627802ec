"""Opens a zip archive, a workbook's or a study's, without trusting what it says of itself."""

import zipfile
import zlib
from typing import IO, Any

from studyapp.formats.errors import FormatError

DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError)
_BYTES_PER_ENTRY = 300


class _CappedReads:
    """zipfile reads the whole list of members in one call, and then needs ten times that in memory."""

    def __init__(self, stream: IO[bytes], most_bytes: int, refusal: FormatError) -> None:
        self._stream, self._most_bytes, self._refusal = stream, most_bytes, refusal

    def read(self, size: int = -1) -> bytes:
        if size > self._most_bytes:
            raise self._refusal
        return self._stream.read(size)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def open_zip(stream: IO[bytes], name: str, most_entries: int) -> zipfile.ZipFile:
    """Members must be read at most 1 MiB at a time. May raise any of DAMAGE."""
    too_many = FormatError(name, f"it holds more than {most_entries:,} files; split it")
    archive = zipfile.ZipFile(_CappedReads(stream, max(most_entries * _BYTES_PER_ENTRY, 1 << 21), too_many))
    if len(archive.infolist()) > most_entries:
        raise too_many
    return archive


def check_members(archive: zipfile.ZipFile, name: str) -> None:
    for member in archive.infolist():
        if member.flag_bits & 1:
            raise FormatError(name, "it has a password; save it again without one")
        # zipfile unpacks the other methods with no bound on memory.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FormatError(name, "it uses an unusual compression; zip it again with Deflate")
