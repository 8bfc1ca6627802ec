"""Stops real work at a known point, and checks what must hold after any fault."""

import hashlib
from contextlib import closing, contextmanager

import psycopg

from tests.small_study import SUBJECTS
from tests.stack import wait_for

# An ingest writes its coverage after all its samples, and a fold writes its row after its fit.
MID_INGEST, MID_FOLD = "studyapp_coverage", "studyapp_fold"

RECORDINGS = """
SELECT subject.code, r.ready, r.original,
    (SELECT sum(samples) FROM studyapp_sampleblock WHERE recording_id = r.id)
FROM studyapp_recording r
JOIN studyapp_visit visit ON visit.id = r.visit_id
JOIN studyapp_subject subject ON subject.id = visit.subject_id
WHERE r.study_id = %s ORDER BY 1
"""


@contextmanager
def stopped_at(site, table):
    """Whoever writes to the table waits, with its transaction open, until the block ends.

    Yields `arrival(count, besides)`, which waits for that many writers and gives their sessions' ids.
    """

    def arrival(count=1, besides=frozenset()):
        def arrived():
            rows = site.sql("SELECT pid FROM pg_locks WHERE relation = %s::regclass AND NOT granted", table)
            sessions = {pid for (pid,) in rows} - besides
            return len(sessions) >= count and sessions

        return wait_for(arrived, lambda: f"{count} writer(s) at {table}:\n{site.output()}")

    with closing(psycopg.connect(site.database_url)) as connection:
        connection.execute(f"LOCK TABLE {table} IN SHARE MODE")
        yield arrival


def kill_tasks(site, queue):
    """Kills the processes that run a worker's tasks, as the system does when memory runs out."""
    for process in site.part(queue).children():
        process.kill()


def attempts(site, job_id, stage):
    rows = site.sql(
        "SELECT attempts FROM studyapp_step WHERE job_id = %s AND stage = %s ORDER BY id", job_id, stage
    )
    return [count for (count,) in rows]


def assert_whole(study):
    """No job stays active, and everything that was acknowledged is there exactly once."""
    site = study.site
    [(study_id,)] = site.sql("SELECT id FROM studyapp_study WHERE slug = %s", study.slug)
    active = "SELECT id FROM studyapp_job WHERE study_id = %s AND status IN ('queued', 'running')"
    wait_for(lambda: not site.sql(active, study_id), lambda: f"the jobs to end:\n{site.output()}")
    ends = "SELECT j.status, s.status, j.error FROM studyapp_job j JOIN studyapp_step s ON s.job_id = j.id"
    assert set(site.sql(f"{ends} WHERE study_id = %s", study_id)) == {("succeeded", "succeeded", "")}

    recordings = site.sql(RECORDINGS, study_id)
    assert [(code, ready, samples) for code, ready, _, samples in recordings] == [
        (code, True, content.count(b"\n") - 1) for code, content in sorted(study.files.items())
    ]
    stored = (site.files / "originals" / str(study_id)).iterdir()
    assert {path.name: hashlib.sha256(path.read_bytes()).digest() for path in stored} == {
        name.rpartition("/")[2]: hashlib.sha256(study.files[code]).digest() for code, _, name, _ in recordings
    }

    evaluations = site.sql("SELECT id FROM studyapp_evaluation WHERE study_id = %s ORDER BY id", study_id)
    assert evaluations == [(evaluation["id"],) for evaluation in study.evaluations]
    for evaluation in study.evaluations:
        study.result(evaluation)
        folds = site.sql(
            "SELECT name FROM studyapp_fold WHERE evaluation_id = %s ORDER BY 1", evaluation["id"]
        )
        assert folds == [(subject,) for subject in SUBJECTS]
