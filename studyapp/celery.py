"""The Celery application. Its settings are the CELERY_ names in `settings/deployment.py`."""

import os
from typing import Any

from celery import Celery, signals
from kombu import Connection

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "studyapp.settings")

QUEUES = ("ingest", "compute")


class Application(Celery):
    def connection_for_write(self, url: str | None = None, **options: Any) -> Connection:
        """Senders give up on a silent Redis quickly, for the sweep sends again. Workers wait for ever."""
        impatient = {"max_retries": 0, "socket_connect_timeout": 0.5, "socket_timeout": 0.5}
        options["transport_options"] = {**impatient, **(options.get("transport_options") or {})}
        return super().connection_for_write(url, **options)


app = Application("studyapp")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["studyapp"])


@signals.setup_logging.connect
def keep_djangos_logging(**_: Any) -> None:
    """Celery leaves logging alone when this signal has a receiver."""
