from django.db import models

from studyapp.models.subject import Visit
from studyapp.models.validators import validate_one_line

DEFAULT_TRACK = "activity"


class Anchor(models.TextChoices):
    """How a span's times were given, and so what it keeps when its visit's start or zone is corrected."""

    VISIT = "visit", "Seconds from the visit's start"
    WALL = "wall", "Wall-clock time"
    UTC = "utc", "An instant"


class VisitSpan(models.Model):
    """The end is exclusive. All sensors of the visit share it."""

    start = models.DateTimeField()
    end = models.DateTimeField()
    anchor = models.CharField(max_length=8, choices=Anchor.choices, default=Anchor.UTC)

    class Meta:
        abstract = True
        ordering = ["start", "id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(end__gt=models.F("start")),
                name="%(class)s_ends_after_start",
                violation_error_message="The end must come after the start.",
            )
        ]


class Label(VisitSpan):
    visit = models.ForeignKey(Visit, models.CASCADE, related_name="labels")
    track = models.CharField(max_length=100, default=DEFAULT_TRACK, validators=[validate_one_line])
    activity = models.CharField(max_length=100, validators=[validate_one_line])
    # Raised by each edit, so that an edit made from an older copy is noticed.
    version = models.IntegerField(default=1)

    def __str__(self) -> str:
        return self.activity


class EnergyMeasurement(VisitSpan):
    visit = models.ForeignKey(Visit, models.CASCADE, related_name="energy")
    met = models.FloatField()

    def __str__(self) -> str:
        return f"{self.met:g} METs"
