"""Rules for the names that users type."""

from django.core.exceptions import ValidationError

from studyapp.formats.dates import time_zones
from studyapp.formats.names import is_one_line


def validate_time_zone(name: str) -> None:
    if name not in time_zones():
        raise ValidationError("This is not a time zone. Use a name such as Europe/London.")


def validate_one_line(text: str) -> None:
    if not is_one_line(text):
        raise ValidationError("Line breaks and control characters are not allowed here.")
