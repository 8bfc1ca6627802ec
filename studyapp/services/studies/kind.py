"""Tells what kind of study it is from what it holds, so that nobody has to say."""

from dataclasses import dataclass

from django.db.models import Count

from studyapp.formats.sheets.group_columns import looks_like_arm
from studyapp.models import EnergyMeasurement, Label, Study
from studyapp.models.outcome import EVERYDAY_FROM_S


@dataclass(frozen=True)
class Kind:
    """A study can be of several kinds, or of none yet.

    labelled: it has labels or measured METs. everyday: its sensors are worn for longer than a visit to a
    laboratory. trial: it follows people from visit to visit, or gives them an arm.
    """

    labelled: bool
    everyday: bool
    trial: bool

    @property
    def unknown(self) -> bool:
        return not (self.labelled or self.everyday or self.trial)

    @property
    def laboratory(self) -> bool:
        """Whether days, and so valid days, mean nothing in it."""
        return self.labelled and not self.everyday

    @property
    def needs_no_labels(self) -> bool:
        return not (self.labelled or self.unknown)


def kind_of(study: Study) -> Kind:
    truth = (model.objects.filter(visit__subject__study=study) for model in (Label, EnergyMeasurement))
    labelled = any(spans.exists() for spans in truth)
    long = study.recordings.filter(ready=True, duration_s__gte=EVERYDAY_FROM_S)
    everyday = long.exists() or study.schedule.filter(wear_days__isnull=False).exists()
    columns = study.group_columns.values_list("name", flat=True)
    planned = study.schedule.count() > 1 or any(map(looks_like_arm, columns))
    visits = long.order_by().values("visit__subject").annotate(visits=Count("visit", distinct=True))
    # A laboratory study may repeat its visit, but has no days to compare.
    trial = (planned and (everyday or not labelled)) or visits.filter(visits__gt=1).exists()
    return Kind(labelled, everyday, trial)
