"""File responses, for the pages and the API alike."""

import re
from collections.abc import Container, Iterable

from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, StreamingHttpResponse
from django.utils.http import content_disposition_header

from studyapp.formats.table_export import MEDIA_TYPES, Batch, table_bytes


def one_of(offered: Container[str], name: str) -> str:
    """A name from an address, or 404."""
    if name not in offered:
        raise Http404
    return name


def attachment(content: Iterable[bytes], file_name: str, content_type: str) -> StreamingHttpResponse:
    disposition = content_disposition_header(True, _safe(file_name)) or "attachment"
    return StreamingHttpResponse(content, content_type, headers={"Content-Disposition": disposition})


def table_download(stem: str, batches: Iterable[Batch], file_format: str) -> StreamingHttpResponse:
    content_type = MEDIA_TYPES[one_of(MEDIA_TYPES, file_format)]
    charset = "; charset=utf-8" if file_format == "csv" else ""
    return attachment(table_bytes(batches, file_format), f"{stem}.{file_format}", content_type + charset)


def stored_download(stored_name: str | None, file_name: str) -> FileResponse:
    if not stored_name or not default_storage.exists(stored_name):
        raise Http404("The original file is no longer kept.")
    stored = default_storage.open(stored_name)
    return FileResponse(
        stored, as_attachment=True, filename=_safe(file_name), content_type="application/octet-stream"
    )


def _safe(file_name: str) -> str:
    return re.sub(r"[^\w .()+-]", "_", file_name)
