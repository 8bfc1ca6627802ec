from django.db import models
from django.urls import reverse

from studyapp.models.evaluation import Evaluation, Experiment
from studyapp.models.job import Job
from studyapp.models.study import Study
from studyapp.models.subject import Subject
from studyapp.models.validators import validate_one_line


class _WithoutContent(models.Manager["TrainedModel"]):
    def get_queryset(self) -> models.QuerySet["TrainedModel"]:
        return super().get_queryset().defer("content")


class TrainedModel(Experiment):
    """A fitted method. An uploaded one has no job, plan or subjects: only what its card says."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="trained_models")
    name = models.CharField(max_length=100, validators=[validate_one_line])
    version = models.IntegerField()
    job = models.OneToOneField(Job, models.RESTRICT, null=True, blank=True, related_name="trained_model")
    evaluation = models.ForeignKey(
        Evaluation, models.SET_NULL, null=True, blank=True, related_name="trained_models"
    )
    subjects = models.ManyToManyField(Subject, blank=True, related_name="trained_models")
    ready = models.BooleanField(default=False)
    card = models.JSONField(default=dict)
    # The file of classifiers.model_file.
    content = models.BinaryField(default=b"")

    objects = _WithoutContent()

    class Meta:
        ordering = ["-id"]
        base_manager_name = "objects"
        constraints = [
            models.UniqueConstraint(fields=["study", "name", "version"], name="one_model_per_version")
        ]

    def __str__(self) -> str:
        return f"{self.name}, version {self.version}"

    def get_absolute_url(self) -> str:
        return reverse("model", args=[self.study.slug, self.pk])
