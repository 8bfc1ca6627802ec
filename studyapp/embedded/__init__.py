"""Starts and stops the processes a site needs: the embedded PostgreSQL and Redis, and workers."""

from studyapp.embedded.errors import StartupError
from studyapp.embedded.workers import workers_available

__all__ = ["StartupError", "workers_available"]
