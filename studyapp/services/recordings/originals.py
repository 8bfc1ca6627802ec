"""Keeps uploaded files byte for byte, through Django's storage."""

import hashlib
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import transaction

from classifiers.errors import InputError
from studyapp.models import Recording, Study


def sha256_of(file: File) -> str:
    digest = hashlib.sha256()
    for part in file.chunks(2**20):
        digest.update(part)
    return digest.hexdigest()


def shown_name(name: str | None) -> str:
    """A user's file name, fit to be stored and shown."""
    return "".join(filter(str.isprintable, name or ""))[-255:] or "file"


@contextmanager
def storing(study: Study) -> Iterator["Store"]:
    """Stores files, and removes them on failure. Put it outside the transaction that refers to them."""
    store = Store(study)
    try:
        yield store
    except BaseException:
        _delete(store.names)
        raise


class Store:
    def __init__(self, study: Study) -> None:
        self._study = study
        self.names: list[str] = []

    def save(self, file: File) -> str:
        """Saves a file under a name of ours, so that a user's file name never reaches a path."""
        self.names.append(f"originals/{self._study.pk}/{uuid.uuid4().hex}")
        return default_storage.save(self.names[-1], file)


@contextmanager
def local_path(name: str) -> Iterator[Path]:
    """The stored file on this machine's disk, fetched first if the storage is remote."""
    if not name or not default_storage.exists(name):
        raise InputError("The uploaded file is no longer in storage. Upload it again.")
    if isinstance(default_storage, FileSystemStorage):
        yield Path(default_storage.path(name))
        return
    with tempfile.NamedTemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as copy:
        with default_storage.open(name) as stored:
            shutil.copyfileobj(stored, copy, 2**20)
        copy.flush()
        yield Path(copy.name)


def discard(names: Iterable[str]) -> None:
    """Once the transaction commits, deletes those files that no recording refers to."""
    wanted = set(names) - {""}

    def delete_unused() -> None:
        _delete(
            wanted - set(Recording.objects.filter(original__in=wanted).values_list("original", flat=True))
        )

    transaction.on_commit(delete_unused, robust=True)


def _delete(names: Iterable[str]) -> None:
    for name in names:
        with suppress(FileNotFoundError):
            default_storage.delete(name)
