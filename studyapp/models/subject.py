from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Value
from django.db.models.functions import Concat
from django.urls import reverse

from classifiers.notes import visit_note
from studyapp.models.study import Study
from studyapp.models.validators import validate_one_line, validate_time_zone


def _sort_key(field: str) -> models.GeneratedField:
    """Sorts s2 before s10, and alike on every server, whatever its locale."""
    padded = models.Func(
        field, Value("[0-9]+"), Value(r"0000000000\&"), Value("g"), function="regexp_replace"
    )
    even = models.Func(padded, Value("0*([0-9]{10,})"), Value(r"\1"), Value("g"), function="regexp_replace")
    key = Concat(even, Value(" "), field, output_field=models.TextField())
    return models.GeneratedField(
        expression=key, output_field=models.TextField(db_collation="C"), db_persist=True
    )


def _between(low: float, high: float) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


class Subject(models.Model):
    class Sex(models.TextChoices):
        FEMALE = "female"
        MALE = "male"
        OTHER = "other"

    TRAITS = ("age", "sex", "height_cm", "weight_kg")

    study = models.ForeignKey(Study, models.CASCADE, related_name="subjects")
    code = models.CharField(
        max_length=64, validators=[validate_one_line], help_text="A study code, never a name."
    )
    sort_key = _sort_key("code")
    age = models.FloatField(null=True, blank=True, validators=_between(0, 130))
    sex = models.CharField(max_length=8, blank=True, choices=Sex.choices)
    height_cm = models.FloatField("height (cm)", null=True, blank=True, validators=_between(20, 280))
    weight_kg = models.FloatField("weight (kg)", null=True, blank=True, validators=_between(1, 700))
    # Text by the name of a GroupColumn. Some may be hidden: show them only through services.groups.blinding.
    groups = models.JSONField(default=dict, db_default={}, blank=True)

    class Meta:
        ordering = ["sort_key"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "code"],
                name="one_subject_per_code",
                violation_error_message="The study already has a subject with this code.",
            )
        ]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("subject", args=[self.study.slug, self.pk])


class Visit(models.Model):
    """`start` is what times in seconds count from. A visit with no known date starts on UNDATED."""

    UNDATED = datetime(2000, 1, 1)

    class StartSource(models.TextChoices):
        NONE = "none"
        RECORDING = "recording"
        GIVEN = "given"

    subject = models.ForeignKey(Subject, models.CASCADE, related_name="visits")
    name = models.CharField(max_length=64, validators=[validate_one_line])
    sort_key = _sort_key("name")
    time_zone = models.CharField(
        max_length=64, blank=True, validators=[validate_time_zone], help_text="If not the study's."
    )
    start = models.DateTimeField()
    start_source = models.CharField(max_length=16, choices=StartSource.choices, default=StartSource.NONE)

    class Meta:
        ordering = ["sort_key"]
        constraints = [
            models.UniqueConstraint(
                fields=["subject", "name"],
                name="one_visit_per_name",
                violation_error_message="The subject already has a visit with this name.",
            )
        ]

    def __str__(self) -> str:
        return visit_note(self.subject.code, self.name)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone or self.subject.study.time_zone)

    @property
    def dated(self) -> bool:
        return self.start_source != self.StartSource.NONE

    def instant(self, wall_clock: datetime) -> datetime:
        """The UTC instant at which clocks at this visit showed this time."""
        return wall_clock.replace(tzinfo=self.zone).astimezone(UTC)

    def seconds(self, instant: datetime) -> float:
        return (instant.astimezone(UTC) - self.start.astimezone(UTC)).total_seconds()
