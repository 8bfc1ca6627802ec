"""Opens a zip archive (a .gt3x, a workbook or a study) without trusting what it says of itself."""

import struct
import zipfile
import zlib
from typing import IO, Any

from studyapp.formats.errors import FormatError

ZIP_SIGNATURE, GZIP_SIGNATURE = b"PK\x03\x04", b"\x1f\x8b"
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError)
_BYTES_PER_ENTRY = 300


class _CappedReads:
    """Refuses a large read: zipfile takes the list of members in one, and needs ten times that in memory."""

    def __init__(self, stream: IO[bytes], most_bytes: int, refusal: FormatError) -> None:
        self._stream, self._most_bytes, self._refusal = stream, most_bytes, refusal

    def read(self, size: int = -1) -> bytes:
        if size > self._most_bytes:
            raise self._refusal
        return self._stream.read(size)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def open_zip(stream: IO[bytes], name: str, most_entries: int) -> zipfile.ZipFile | None:
    """The archive, or None if its list of members is lost. Read members at most 1 MiB at a time."""
    too_many = FormatError(name, f"it holds more than {most_entries:,} files; upload them in parts")
    capped = _CappedReads(stream, max(most_entries * _BYTES_PER_ENTRY, 1 << 21), too_many)
    try:
        archive = zipfile.ZipFile(capped)
    except (OSError, struct.error, *DAMAGE) as error:
        if error is too_many:
            raise
        return None
    if len(archive.infolist()) > most_entries:
        raise too_many
    return archive


def check_packing(name: str, flags: int, method: int) -> None:
    """Refuses a member with a password, or packed by a method that zipfile unpacks in unbounded memory."""
    if flags & 1:
        raise FormatError(name, "it has a password; save it again without one")
    if method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise FormatError(name, "it uses an unusual compression; upload the original, or zip it with Deflate")


def check_size(name: str, size: int, packed: int, most: int, most_ratio: int, any_ratio_up_to: int) -> None:
    """Refuses what unpacks to too many bytes, or to more times its packed size than real data does."""
    if size > most:
        raise FormatError(name, f"it unpacks to more than the limit of {most / 10**9:.3g} GB; split it")
    if size > max(any_ratio_up_to, most_ratio * packed):
        raise FormatError(name, f"it unpacks to more than {most_ratio} times its size; upload it unpacked")
