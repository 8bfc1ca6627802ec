"""The whole home, database included, lies on a small file system that the test fills."""

import io
import os
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import psycopg
import pytest

from studyapp.services.jobs.running import DISK_FULL
from tests.faults.harness import assert_whole
from tests.small_study import recording
from tests.stack import FROM_CHECKOUT, Site, wait_for

pytestmark = pytest.mark.slow

LARGE = recording("p1", seconds=3600)
MOUNT = 'mount -t tmpfs -o size=400m,mode=700 tmpfs "$0" && echo mounted && read _'


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """The mount has a namespace of its own, so it ends with the test, however that ends."""
    # The space moves the sockets out of the home, to where this process can reach them too.
    home = tmp_path_factory.mktemp("faults") / "small disk"
    home.mkdir()
    create, enter = ["--user", "--map-current-user", "--keep-caps"], ["--user", "--preserve-credentials"]
    if os.geteuid() == 0:
        create = enter = []
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(
        ["unshare", "--mount", *create, "sh", "-c", MOUNT, home], text=True, **pipes
    ) as owner:
        if (answer := owner.stdout.readline().strip()) != "mounted":
            pytest.skip(f"A small file system cannot be mounted here: {answer}")
        command = ["nsenter", "--target", str(owner.pid), "--mount", *enter, *FROM_CHECKOUT]
        with Site(home, command=command) as site:
            site.files = Path(f"/proc/{owner.pid}/root{home}/files")
            site.up()
            yield site


@contextmanager
def full_disk(site):
    ballast = site.files.parent / "ballast"
    assert ballast.parent.stat().st_dev != site.home.stat().st_dev
    with ballast.open("wb", buffering=0) as file, pytest.raises(OSError, match="No space left"):
        while True:
            file.write(bytes(2**20))
    try:
        yield
    finally:
        ballast.unlink()


@pytest.fixture(autouse=True)
def _room_in_the_log(running):
    """PostgreSQL halts if it cannot begin a new file of its log, which only the last test is about."""
    running.wait_until_healthy()
    for statement in ["SELECT pg_switch_wal()", "CHECKPOINT"]:
        running.sql(statement)


def test_an_upload_to_a_full_disk_is_refused_plainly(running, study):
    running.succeed(study.upload("p3"))
    uploads = {"p1": LARGE, "p2": recording("p2")}  # one is received on disk, the other in memory
    with full_disk(running):
        for subject, content in uploads.items():
            assert "disk is full" in study.post_file(subject, content, expect=507)["detail"]
        assert study.api("GET", "recordings/")["count"] == 1
    for subject, content in uploads.items():
        study.upload(subject, content)
    assert_whole(study)


def test_an_ingest_that_fills_the_database_fails_plainly_and_can_be_tried_again(running, study):
    with ExitStack() as stack:
        with running.paused("ingest"):
            job_id = study.upload("p1", LARGE)
            stack.enter_context(full_disk(running))
        job = running.wait_for_job(job_id)
    assert (job["status"], job["error"]) == ("failed", DISK_FULL)
    running.api("POST", f"jobs/{job_id}/retry/", expect=202)
    assert_whole(study)


def test_an_import_that_a_worker_has_no_room_to_unpack_waits_for_room(running, study):
    study.files["p1"], archive = LARGE, io.BytesIO()
    with ZipFile(archive, "w", ZIP_DEFLATED) as folder:
        folder.writestr("manifest.csv", "subject,visit,placement,file\np1,1,wrist,p1.csv\n")
        folder.writestr("p1.csv", LARGE)
    with ExitStack() as stack:
        with running.paused("ingest"):
            job_id = study.api(
                "POST", "imports/", files={"file": ("study.zip", archive.getvalue())}, expect=202
            )["job"]
            stack.enter_context(full_disk(running))
        job = wait_for(
            lambda: (job := running.api("GET", f"jobs/{job_id}/"))["details"] and job, "the attempt"
        )
    assert job["status"] == "queued"
    assert "disk is full" in job["details"]["warnings"][0]
    assert_whole(study)


def test_a_database_that_halts_on_a_full_disk_comes_back_whole_when_there_is_room(running, study):
    def halted():
        with suppress(psycopg.OperationalError):
            running.sql("SELECT pg_logical_emit_message(true, 'test', ''), pg_switch_wal()")
            return False
        return True

    study.load()
    with running.paused("compute"):
        study.launch()
        with full_disk(running):
            wait_for(halted, "PostgreSQL to halt")
            wait_for(lambda: not running.is_healthy(), "/healthz to say so")
    running.wait_until_healthy()
    assert_whole(study)
