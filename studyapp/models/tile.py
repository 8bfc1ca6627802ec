from django.db import models

from studyapp.models.recording import Recording


class Tile(models.Model):
    """A stretch of a recording as minima and maxima, for drawing. Can always be computed again."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="tiles")
    level = models.SmallIntegerField()
    position = models.BigIntegerField()
    data = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["recording", "level", "position"], name="one_tile_per_place")
        ]

    def __str__(self) -> str:
        return f"tile {self.position} at level {self.level}"
