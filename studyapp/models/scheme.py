from django.db import models

from studyapp.models.label import DEFAULT_TRACK
from studyapp.models.study import Study
from studyapp.models.validators import validate_one_line


class Scheme(models.Model):
    """Groups one track's activities into classes."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="schemes")
    name = models.CharField(max_length=100, validators=[validate_one_line])
    track = models.CharField(max_length=100, default=DEFAULT_TRACK, validators=[validate_one_line])
    classes = models.JSONField(
        default=dict, blank=True, help_text="Each activity's class. An empty class leaves it unscored."
    )
    mets = models.JSONField(default=dict, blank=True, help_text="The METs of the activities that have them.")

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "name"],
                name="one_scheme_per_name",
                violation_error_message="The study already has a scheme with this name.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def class_names(self) -> list[str]:
        return sorted({name for name in self.classes.values() if name})
