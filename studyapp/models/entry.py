from datetime import date, timedelta

from django.db import models

from studyapp.models.label import VisitSpan
from studyapp.models.subject import Visit
from studyapp.models.validators import validate_one_line


class VisitEntry(VisitSpan):
    """What staff add to a visit for its outcomes. It is no label, and it is replaced rather than changed."""

    class Kind(models.TextChoices):
        DIARY = "diary", "Diary entry"
        NIGHT = "night", "Corrected night"
        NO_SLEEP = "no-sleep", "Night without sleep"
        EXCLUDED = "excluded", "Excluded stretch"

    CORRECTIONS = (Kind.NIGHT, Kind.NO_SLEEP)

    visit = models.ForeignKey(Visit, models.CASCADE, related_name="entries")
    kind = models.CharField(max_length=16, choices=Kind.choices)
    # A night's date is not stored, so that it follows the times when the visit's start or zone changes.
    night_begins_h = models.SmallIntegerField(default=18)
    placement = models.CharField(
        max_length=64, blank=True, validators=[validate_one_line], help_text="Empty for every sensor."
    )
    reason = models.CharField(max_length=200, blank=True, validators=[validate_one_line])

    class Meta(VisitSpan.Meta):
        verbose_name_plural = "visit entries"

    def __str__(self) -> str:
        return self.get_kind_display().lower() + (f" of {self.night}" if self.night else "")

    @property
    def night(self) -> date | None:
        """The date of the evening, if it corrects a night."""
        if self.kind not in self.CORRECTIONS:
            return None
        midpoint = (self.start + (self.end - self.start) / 2).astimezone(self.visit.zone)
        return (midpoint - timedelta(hours=self.night_begins_h)).date()

    @property
    def span_s(self) -> tuple[float, float]:
        return self.visit.seconds(self.start), self.visit.seconds(self.end)
