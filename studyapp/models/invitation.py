from django.conf import settings
from django.db import models

from studyapp.models.study import Role, Study


class Invitation(models.Model):
    """A link that admits one person to a study. Only the hash of its secret is kept."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="invitations")
    email = models.EmailField(blank=True)
    role = models.CharField(max_length=16, choices=Role.choices)
    sha256 = models.CharField(max_length=64, unique=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    expires_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.email or f"invitation {self.pk}"
