"""The Celery entry point."""

from django.db import close_old_connections

from studyapp.celery import app
from studyapp.services import jobs


@app.task(name="studyapp.run_step")
def run_step(step_id: int) -> None:
    close_old_connections()
    jobs.run_step(step_id)
