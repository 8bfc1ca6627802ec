import socket

import pytest
from kombu.exceptions import OperationalError

from studyapp.celery import Application, app
from tests.stack import free_port


def send_to(port):
    with Application(set_as_current=False, fixups=[]) as sender:
        sender.config_from_object("django.conf:settings", namespace="CELERY")
        sender.conf.update(CELERY_BROKER_URL=f"redis://127.0.0.1:{port}/0")
        assert str(port) in sender.connection_for_write().as_uri()
        sender.send_task("studyapp.run_step", queue="ingest")


def test_sending_to_a_redis_that_is_down_fails_instead_of_waiting():
    with pytest.raises(OperationalError, match="refused"):
        send_to(free_port())


def test_sending_to_a_redis_that_never_answers_fails_instead_of_waiting():
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(OperationalError, match="Timeout"):
        send_to(silent.getsockname()[1])


def test_redis_redelivers_only_after_a_task_must_have_ended():
    assert app.conf.broker_transport_options["visibility_timeout"] > app.conf.task_time_limit
