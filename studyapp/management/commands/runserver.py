import os
from contextlib import nullcontext
from typing import Any

from django.contrib.staticfiles.management.commands import runserver
from django.utils.autoreload import DJANGO_AUTORELOAD_ENV

from studyapp.embedded import workers_available


class Command(runserver.Command):
    help = "Starts Django's development server, with workers that restart with it when the code changes."

    def run(self, **options: Any) -> None:
        only_restarts = options["use_reloader"] and DJANGO_AUTORELOAD_ENV not in os.environ
        with nullcontext() if only_restarts else workers_available():
            super().run(**options)
