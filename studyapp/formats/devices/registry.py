"""Chooses a file's reader by its content."""

import hashlib
from pathlib import Path

from . import generic_csv
from .device_file import DeviceFile
from .limits import HEAD_BYTES
from .model import DeviceHeader, Source
from .options import ReadOptions


def open_device(path: Path, name: str | None = None, options: ReadOptions | None = None) -> DeviceFile:
    """Reads the header. Raises FormatError, or AmbiguousFile if `options` must say more."""
    with path.open("rb") as file:
        source = Source(path, name or path.name, file.read(HEAD_BYTES), options or ReadOptions())
    return DeviceFile(source, generic_csv.read(source))


def peek_header(head: bytes, name: str) -> DeviceHeader | None:
    """What a file's first 64 kB tell, if anything. Never raises."""
    return None


def layout_key(path: Path) -> str:
    """A short key that generic CSVs with the same columns share."""
    with path.open("rb") as file, generic_csv.unpacked(path, file.read(2)) as text:
        return hashlib.sha256(text.readline(HEAD_BYTES).strip().lower()).hexdigest()[:16]
