from datetime import datetime, timedelta

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from classifiers.features.base import ACTIGRAPH, SignalLayout
from classifiers.notes import Note
from classifiers.signal import quality
from studyapp.formats.dates import offset_text
from studyapp.models.job import ACTIVE, Job, Status
from studyapp.models.study import OffsetFrom, Study
from studyapp.models.subject import Visit
from studyapp.models.validators import validate_one_line

MAX_CLOCK_OFFSET_S = 50 * 366 * 86400


class RecordingQuerySet(models.QuerySet["Recording"]):
    def usable(self) -> "RecordingQuerySet":
        """Those that results may be made from: read, and with no open question about their dates."""
        return self.filter(ready=True, date_doubt="")

    def read_or_queued(self) -> "RecordingQuerySet":
        """Leaves out those whose reading failed or was cancelled."""
        return self.filter(models.Q(ready=True) | models.Q(job__status__in=ACTIVE))

    def timed(self) -> "RecordingQuerySet":
        """Those with a known start and end. A study folder's files are measured before they are queued."""
        return self.read_or_queued().filter(start__isnull=False, duration_s__gt=0)

    def in_order(self) -> "RecordingQuerySet":
        found = self.select_related("visit__subject__study", "job")
        return found.order_by("visit__subject", "visit", "placement", "start", "id")


class Recording(models.Model):
    """One sensor at one placement in one visit. Until it is `ready` it has its file and nothing else.

    Samples are timed in seconds from the first one, so moving a recording in time rewrites none of them.
    """

    class Kind(models.TextChoices):
        RAW = "raw"
        COUNTS = "counts"
        FEATURES = "features"

    class Clock(models.TextChoices):
        WALL = "wall"
        UTC = "utc"
        RELATIVE = "relative"

    class DateDoubt(models.TextChoices):
        FILES = "files", "The visit's other files"
        START = "start", "The visit's stated start"
        ORDER = "order", "The order of the schedule"
        WINDOW = "window", "The schedule's window"

    study = models.ForeignKey(Study, models.CASCADE, related_name="recordings")
    visit = models.ForeignKey(Visit, models.CASCADE, related_name="recordings")
    placement = models.CharField(max_length=64, validators=[validate_one_line])
    job = models.OneToOneField(Job, models.SET_NULL, null=True, blank=True, related_name="recording")
    ready = models.BooleanField(default=False)

    original = models.FileField(max_length=200, blank=True)
    file_name = models.CharField(max_length=255)
    size_bytes = models.BigIntegerField(default=0)
    sha256 = models.CharField(max_length=64)
    read_options = models.JSONField(default=dict, blank=True)

    kind = models.CharField(max_length=16, choices=Kind.choices, blank=True)
    format = models.CharField(max_length=32, blank=True)
    serial = models.CharField(max_length=64, blank=True)
    columns = models.JSONField(default=list, blank=True)
    rate_hz = models.FloatField(null=True, blank=True, help_text="Samples, epochs or windows a second.")
    samples = models.BigIntegerField(default=0)
    warnings = models.JSONField(default=list, blank=True)
    quality = models.JSONField(default=dict, blank=True)

    clock = models.CharField(max_length=16, choices=Clock.choices, blank=True)
    # The first sample's time as the file gives it: from 1970 on the device's clock, or from the start.
    first_time_us = models.BigIntegerField(null=True, blank=True)
    utc_offset_s = models.IntegerField(null=True, blank=True, help_text="If the file states one.")
    offset_from = models.CharField(
        max_length=8,
        choices=OffsetFrom.choices,
        blank=True,
        help_text="Whether the file's UTC offset or the visit's zone holds. Empty: as the study says.",
    )
    start = models.DateTimeField(
        null=True, blank=True, help_text="The first sample, before the clock offset."
    )
    duration_s = models.FloatField(default=0)
    clock_offset_s = models.FloatField(
        "clock offset (s)",
        default=0,
        validators=[MinValueValidator(-MAX_CLOCK_OFFSET_S), MaxValueValidator(MAX_CLOCK_OFFSET_S)],
        help_text="Added to the sensor's times.",
    )
    date_doubt = models.CharField(
        max_length=16,
        choices=DateDoubt.choices,
        blank=True,
        editable=False,
        help_text="What its dates do not fit. Until that is answered, no result uses it.",
    )
    dates_confirmed = models.BooleanField(
        default=False, help_text="Someone has said that it belongs to its visit, whatever its dates."
    )
    created_at = models.DateTimeField(auto_now_add=True)

    objects = RecordingQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "sha256"],
                condition=~models.Q(kind="features"),
                name="one_recording_per_file",
            )
        ]

    def __str__(self) -> str:
        return Note("place", "$visit, $placement", visit=str(self.visit), placement=self.placement)

    def get_absolute_url(self) -> str:
        return reverse("recording", args=[self.study.slug, self.pk])

    @property
    def status(self) -> str:
        """ready, queued, running, failed, cancelled, or question: the file can be read in several ways."""
        if self.ready:
            return "ready"
        if self.job is None:
            return Status.FAILED
        return "question" if self.job.stopped and self.job.details.get("options") else self.job.status

    @property
    def outdated(self) -> bool:
        """Whether its quality report and non-wear were made by earlier rules."""
        return (
            self.ready and self.kind != self.Kind.FEATURES and self.quality.get("version") != quality.VERSION
        )

    @property
    def offset_choice(self) -> str:
        """An OffsetFrom: its own, or else the study's. Empty if nobody has chosen."""
        return self.offset_from or self.visit.subject.study.offset_from

    @property
    def applied_offset_s(self) -> int | None:
        """The file's UTC offset, unless the visit's zone was chosen in its place."""
        overruled = self.utc_offset_s is None or self.offset_choice == OffsetFrom.VISIT
        return None if overruled else self.utc_offset_s

    @property
    def utc_offset(self) -> str:
        return "" if self.utc_offset_s is None else f"UTC{offset_text(self.utc_offset_s)}"

    @property
    def zone_warning(self) -> Note | None:
        """Says that the file's offset is not that of the visit's zone, until one of them is chosen."""
        if self.utc_offset_s is None or self.start is None or self.offset_choice:
            return None
        shown = self.start.astimezone(self.visit.zone)
        zone_s = int((shown.utcoffset() or timedelta()).total_seconds())
        if zone_s == self.utc_offset_s:
            return None
        return Note(
            "zones-disagree",
            "The clock of $file is at $file_offset, but the visit's time zone, $zone, is at $zone_offset. "
            "The file's offset was used, so $on_device on the device is $in_zone for days and for labels in "
            "clock time. Correct the visit's zone, or choose on the recording's page which of the two holds.",
            file=self.file_name,
            file_offset=self.utc_offset,
            zone=self.visit.zone.key,
            zone_offset=f"UTC{offset_text(zone_s)}",
            on_device=f"{shown + timedelta(seconds=self.utc_offset_s - zone_s):%H:%M}",
            in_zone=f"{shown:%H:%M}",
        )

    @property
    def dates(self) -> str:
        """Its first and last day in the visit's zone. Empty while it has no date."""
        timed = self.start and self.duration_s and (self.clock != self.Clock.RELATIVE or self.visit.dated)
        if not timed:
            return ""
        last = max(self.end - timedelta(seconds=1), self.origin)
        days = (instant.astimezone(self.visit.zone).date().isoformat() for instant in (self.origin, last))
        return " to ".join(dict.fromkeys(days))

    @property
    def date_warning(self) -> Note | None:
        if not self.date_doubt:
            return None
        return Note(
            "dates-questioned",
            "$file is stored for $visit, but its dates, $dates, do not fit $what. It is left out of all "
            "results until it is moved to another visit or its dates are confirmed.",
            file=self.file_name,
            visit=str(self.visit),
            dates=self.dates,
            what=self.DateDoubt(self.date_doubt).label.lower(),
        )

    @property
    def all_warnings(self) -> list[str]:
        return [*filter(None, [self.date_warning, self.zone_warning]), *self.warnings]

    @property
    def pace(self) -> str:
        rate_hz = self.rate_hz or 1
        if self.kind == self.Kind.RAW:
            return f"{rate_hz:.4g} Hz"
        return f"{1 / rate_hz:.4g} s {'epochs' if self.kind == self.Kind.COUNTS else 'windows'}"

    @property
    def source(self) -> SignalLayout:
        return SignalLayout(self.kind, self.rate_hz or 0, tuple(self.columns), self.counts_maker)

    @property
    def from_actigraph(self) -> bool:
        formats = ("gt3x", "agd", "actilife", "actigraph")
        return self.format.startswith(formats) or self.quality.get("counts_maker") == ACTIGRAPH

    @property
    def counts_maker(self) -> str | None:
        """Whose counts it holds, if the file told. Of the first release's recordings, the format tells."""
        if self.kind != self.Kind.COUNTS:
            return None
        return ACTIGRAPH if self.from_actigraph else self.quality.get("counts_maker")

    @property
    def origin(self) -> datetime:
        """The true instant of the first sample."""
        assert self.start, "only a ready recording has a place in time"
        return self.start + timedelta(seconds=self.clock_offset_s)

    @property
    def end(self) -> datetime:
        return self.origin + timedelta(seconds=self.duration_s)

    @property
    def offset_s(self) -> float:
        """Seconds from the visit's start to the first sample."""
        return self.visit.seconds(self.origin)


class SampleBlock(models.Model):
    """Up to an hour of samples, or a day of counts, as the device gave them; see docs/storage.md."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="blocks")
    first_s = models.FloatField()
    last_s = models.FloatField()
    samples = models.IntegerField()
    data = models.BinaryField()

    class Meta:
        ordering = ["first_s"]
        constraints = [models.UniqueConstraint(fields=["recording", "first_s"], name="one_block_per_time")]

    def __str__(self) -> str:
        return f"{self.samples} samples from {self.first_s:g} s"


class Coverage(models.Model):
    """When a recording has data, when the device slept and when it was not worn."""

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="coverage")
    data = models.BinaryField()

    def __str__(self) -> str:
        return f"coverage of recording {self.pk}"


class FeatureCache(models.Model):
    """One part of a recording's windows under one specification. Can always be computed again."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="features")
    key = models.CharField(max_length=64)
    specification = models.JSONField()
    part = models.IntegerField()
    windows = models.IntegerField()
    data = models.BinaryField()

    class Meta:
        ordering = ["part"]
        constraints = [models.UniqueConstraint(fields=["recording", "key", "part"], name="one_cache_per_key")]

    def __str__(self) -> str:
        return f"{self.windows} windows of recording {self.recording_id}"
