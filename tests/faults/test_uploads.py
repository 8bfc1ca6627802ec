"""An upload whose sender goes away."""

import socket
import struct

import pytest
import requests

from tests.faults.harness import assert_whole
from tests.small_study import recording
from tests.stack import wait_for

pytestmark = pytest.mark.slow

CONTENT = recording("p1", seconds=3600)  # too large to be received in memory


def begin_upload(study, missing_bytes):
    """The file comes first and the subject last, so a cut can leave a form that looks complete."""
    fields = {"visit": "1", "placement": "wrist", "subject": "p10"}
    parts = [("file", ("p10.csv", CONTENT)), *((name, (None, value)) for name, value in fields.items())]
    request = requests.Request("POST", study.site.url, files=parts).prepare()
    headers = {**request.headers, "Host": "127.0.0.1", "Authorization": f"Token {study.site.token}"}
    head = f"POST /api/v1/studies/{study.slug}/recordings/ HTTP/1.1\r\n"
    head += "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    connection = socket.create_connection(("127.0.0.1", study.site.port), timeout=120)
    connection.sendall(
        f"{head}\r\n".encode() + request.body[: request.body.rindex(b"\r\n--") - missing_bytes]
    )
    return connection


def half_received(site):
    return list((site.home / "temporary-files").glob("*.upload*"))


def leaves_nothing_and_can_be_repeated(study):
    wait_for(lambda: not half_received(study.site), "the partial file to go")
    assert study.api("GET", "subjects/")["results"] == []
    study.upload("p10", CONTENT)
    assert_whole(study)
    assert "Traceback" not in study.site.output()


@pytest.mark.parametrize("missing_bytes", [len(CONTENT) // 2, 1], ids=["in-the-file", "in-the-last-field"])
def test_an_upload_that_ends_early_is_refused(study, missing_bytes):
    with begin_upload(study, missing_bytes) as connection:
        connection.shutdown(socket.SHUT_WR)
        assert connection.recv(4096).startswith(b"HTTP/1.1 400")
    leaves_nothing_and_can_be_repeated(study)


def test_an_upload_whose_connection_is_reset_leaves_nothing(study):
    with begin_upload(study, len(CONTENT) // 2) as connection:
        wait_for(lambda: half_received(study.site), "the upload to begin")
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    leaves_nothing_and_can_be_repeated(study)
