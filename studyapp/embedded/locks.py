"""File locks. Closing the returned file frees one, as does its holder's death, so none is ever stale."""

import fcntl
import os
from pathlib import Path
from typing import BinaryIO


def _lock(path: Path, operation: int) -> BinaryIO:
    file = os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o600), "r+b", buffering=0)
    try:
        fcntl.flock(file, operation)
    except BaseException:
        file.close()
        raise
    return file


def shared(path: Path) -> BinaryIO:
    return _lock(path, fcntl.LOCK_SH)


def exclusive(path: Path) -> BinaryIO:
    return _lock(path, fcntl.LOCK_EX)


def exclusive_if_free(path: Path) -> BinaryIO | None:
    try:
        return _lock(path, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return None


def is_held(path: Path) -> bool:
    file = exclusive_if_free(path)
    if file:
        file.close()
    return file is None
