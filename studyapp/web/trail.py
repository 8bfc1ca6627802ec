"""The audit trail of a study, and of the whole site."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import path

from studyapp.downloads import table_download
from studyapp.models import AuditEvent, Role, Study
from studyapp.services.studies import trail
from studyapp.web.access import actor, administrators_only, study_path
from studyapp.web.forms import offer, pairs
from studyapp.web.paging import paged

_DATE: dict[str, Any] = {"required": False, "widget": forms.DateInput({"type": "date"})}


class FilterForm(forms.Form):
    user = forms.ChoiceField(required=False)
    action = forms.ChoiceField(required=False)
    subject = forms.CharField(required=False)
    text = forms.CharField(label="Concerning", required=False)
    since = forms.DateField(label="From", **_DATE)
    until = forms.DateField(label="To", **_DATE)


def _page(request: HttpRequest, study: Study | None, events: QuerySet[AuditEvent]) -> HttpResponseBase:
    form, zone = FilterForm(request.GET), study.time_zone if study else "UTC"
    for name, column, blank in (("user", "username", "Anyone"), ("action", "action", "Anything")):
        known = events.exclude(**{column: ""}).order_by(column).values_list(column, flat=True).distinct()
        offer(form, name, pairs(known, blank))
    matching = trail.matching(events, zone, **form.cleaned_data) if form.is_valid() else events.none()
    if "download" in request.GET and form.is_valid():
        return table_download(*trail.export(study, actor(request), matching), "csv")
    context = {"study": study, "form": form, "zone": zone, "page": paged(request, matching)}
    return render(request, "studyapp/trail.html", context)


def of_study(request: HttpRequest, study: Study) -> HttpResponseBase:
    return _page(request, study, study.events.all())


@administrators_only
def of_site(request: HttpRequest) -> HttpResponseBase:
    return _page(request, None, AuditEvent.objects.all())


urlpatterns = [
    study_path("audit/", of_study, "audit", get=Role.INVESTIGATOR),
    path("site/audit/", of_site, name="site-audit"),
]
