"""A study's first page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from studyapp.models import EnergyMeasurement, Label, Study
from studyapp.models.job import ACTIVE
from studyapp.web.access import study_path


def overview(request: HttpRequest, study: Study) -> HttpResponse:
    truth = (model.objects.filter(visit__subject__study=study) for model in (Label, EnergyMeasurement))
    context = {
        "study": study,
        "has_recordings": study.recordings.filter(ready=True).exists(),
        "has_labels": any(found.exists() for found in truth),
        "latest": study.evaluations.exclude(result=None).first(),
        "running": study.jobs.filter(status__in=ACTIVE, parent=None)[:3],
    }
    return render(request, "studyapp/overview/page.html", context)


urlpatterns = [study_path("", overview, "study")]
