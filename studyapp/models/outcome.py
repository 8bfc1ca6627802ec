from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from classifiers.notes import Note
from studyapp.models.fields import JSONWithNotes
from studyapp.models.job import Job
from studyapp.models.recording import Recording
from studyapp.models.study import Study
from studyapp.models.subject import Subject, Visit
from studyapp.models.trained_model import TrainedModel
from studyapp.models.validators import validate_one_line

# The method of an application that leaves the choice to the study's rules.
STANDARD_METHOD = "standard"
# Longer than a visit to a laboratory.
EVERYDAY_FROM_S = 8 * 3600


class Application(models.Model):
    """A model, or cut points, put to work on one placement. It holds nothing about any subject."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="applications")
    job = models.OneToOneField(Job, models.RESTRICT, related_name="application")
    name = models.CharField(
        max_length=100, blank=True, default="", db_default="", validators=[validate_one_line]
    )
    placement = models.CharField(max_length=64, validators=[validate_one_line])
    # The placements that `placement` joins, if the model reads several sensors.
    sensors = ArrayField(models.TextField(), default=list, blank=True)
    title = models.CharField(max_length=200, help_text="The model's name and version, or the cut points.")
    model = models.ForeignKey(
        TrainedModel, models.SET_NULL, null=True, blank=True, related_name="applications"
    )
    builtin = models.CharField(max_length=16, blank=True, help_text="The built-in model, if one was chosen.")
    # Empty for cut points. These two say which model it was, even once that is deleted.
    model_sha256 = models.CharField(max_length=64, blank=True)
    method = models.CharField(max_length=32)
    # For cut points: classifiers.evaluation.plan.Plan.
    plan = models.JSONField(null=True, blank=True)
    classes = models.JSONField(default=list, blank=True)
    # What a reader of its outcomes should know, including whatever the user confirmed.
    notes = JSONWithNotes(default=list, blank=True)
    automatic = models.BooleanField(default=False, help_text="Also applied to each new upload.")
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "placement"],
                condition=models.Q(automatic=True),
                name="one_automatic_per_placement",
            )
        ]

    def __str__(self) -> str:
        return self.name or self.description

    def get_absolute_url(self) -> str:
        return reverse("application", args=[self.study.slug, self.pk])

    @property
    def description(self) -> str:
        return f"{self.title} ({self.placement})"

    @property
    def standard(self) -> bool:
        """Whether it chooses for each visit, by the study's rules."""
        return self.method == STANDARD_METHOD

    @property
    def runnable(self) -> bool:
        """False once its model is deleted."""
        return bool(self.plan or self.model_id or self.builtin or self.standard)


class _WithoutSeries(models.Manager["Outcome"]):
    def get_queryset(self) -> models.QuerySet["Outcome"]:
        return super().get_queryset().defer("by_day", "by_hour", "rows", "timeline")


class Outcome(models.Model):
    """What one application found in all of a visit's recordings at one placement. It never changes.

    Its times are seconds from `origin`, which was the visit's start.
    """

    # Repeated from `figures`, so that the database can filter and aggregate them.
    HEADLINE = (
        *("days", "valid_days", "valid", "wear_min", "nonwear_min", "missing_min", "enmo_mg"),
        *("weekly_mvpa_min", "meets_guideline", "daily_wear_min", "daily_sedentary_min", "daily_met_h"),
        "daily_enmo_mg",
    )

    study = models.ForeignKey(Study, models.CASCADE, related_name="outcomes")
    application = models.ForeignKey(Application, models.CASCADE, related_name="outcomes")
    subject = models.ForeignKey(Subject, models.CASCADE, related_name="outcomes")
    visit = models.ForeignKey(Visit, models.CASCADE, related_name="outcomes")
    placement = models.CharField(max_length=64)
    sensors = ArrayField(models.TextField(), default=list, blank=True)
    # The newest outcome is the last asked for, not the last finished.
    requesting_job_id = models.BigIntegerField(db_column="turn")

    rules = models.JSONField(default=dict)
    time_zone = models.CharField(max_length=64)
    calibrate = models.BooleanField()
    origin = models.DateTimeField()
    dated = models.BooleanField()
    # The id and offset_s of each recording, in the order of the timeline's parts, then any joined to them.
    recordings = models.JSONField(default=list)
    # Of those recordings and their clocks.
    inputs_md5 = models.CharField(max_length=32)
    # The ids of the outcomes whose place it took, so that their pages lead here.
    replaced_ids = models.JSONField(default=list, db_default=[], blank=True)
    software = models.JSONField(default=dict)
    notes = JSONWithNotes(default=list)

    days = models.IntegerField(default=0)
    valid_days = models.IntegerField(default=0)
    valid = models.BooleanField(default=False)
    wear_min = models.FloatField(default=0)
    nonwear_min = models.FloatField(default=0)
    missing_min = models.FloatField(default=0)
    enmo_mg = models.FloatField(null=True, blank=True)
    weekly_mvpa_min = models.FloatField(null=True, blank=True)
    meets_guideline = models.BooleanField(null=True, blank=True)
    daily_wear_min = models.FloatField(null=True, blank=True)
    daily_sedentary_min = models.FloatField(null=True, blank=True)
    daily_met_h = models.FloatField(null=True, blank=True)
    daily_enmo_mg = models.FloatField(null=True, blank=True)

    figures = models.JSONField(default=dict)
    by_day = models.JSONField(default=list)
    # Of the other tables, by name: nights, naps and segments.
    rows = JSONWithNotes(default=dict)
    by_hour = models.BinaryField(default=b"")
    timeline = models.BinaryField(default=b"")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = _WithoutSeries()

    class Meta:
        ordering = ["id"]
        base_manager_name = "objects"
        constraints = [
            models.UniqueConstraint(
                fields=["application", "visit"],
                name="one_outcome_per_application",
                deferrable=models.Deferrable.DEFERRED,
            )
        ]

    def __str__(self) -> str:
        return Note("place", "$visit, $placement", visit=str(self.visit), placement=self.placement)

    def get_absolute_url(self) -> str:
        return reverse("outcome", args=[self.study.slug, self.pk])

    @property
    def brief(self) -> bool:
        """Whether it is too short to be shown as days and nights, as a laboratory visit is."""
        recorded_s, slept = 60 * (self.wear_min + self.nonwear_min), bool(self.figures.get("nights"))
        if self.dated:
            return recorded_s < EVERYDAY_FROM_S and not slept
        # Without a clock, lying down in a laboratory can pass for a night.
        return recorded_s < (EVERYDAY_FROM_S if slept else 24 * 3600)

    @property
    def all_notes(self) -> list[str]:
        return list(dict.fromkeys([*self.application.notes, *self.notes]))


class PredictionBlock(models.Model):
    """The class, confidence and METs of consecutive windows of one recording."""

    outcome = models.ForeignKey(Outcome, models.CASCADE, related_name="answers")
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="answers")
    window_s = models.FloatField()
    windows = models.IntegerField()
    data = models.BinaryField()

    class Meta:
        db_table = "studyapp_answerblock"
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.windows} answers for recording {self.recording_id}"
