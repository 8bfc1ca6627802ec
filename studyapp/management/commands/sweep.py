import logging
import time
from contextlib import suppress
from typing import Any

from django.core.management import BaseCommand
from django.db import InterfaceError, OperationalError, connections
from kombu.exceptions import OperationalError as BrokerError
from redis import RedisError

from studyapp.embedded import presence

logger = logging.getLogger(__name__)

INTERVAL_S = 3


class Command(BaseCommand):
    help = "Sends jobs again whose worker or message is gone, until stopped. A site needs one."

    def handle(self, *args: Any, **options: Any) -> None:
        with suppress(KeyboardInterrupt), presence.announced(["sweep"]):
            while True:
                sweep_once()
                time.sleep(INTERVAL_S)


def sweep_once() -> None:
    from studyapp.services import jobs

    try:
        jobs.sweep()
    except (OperationalError, InterfaceError, BrokerError, RedisError) as error:
        logger.warning("The sweep will try again: %s", str(error).partition("\n")[0])
        connections.close_all()
    except Exception:
        logger.exception("The sweep failed and will try again.")
        connections.close_all()
