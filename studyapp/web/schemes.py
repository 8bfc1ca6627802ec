"""The scheme editor."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from studyapp.formats.sheets.limits import HIGHEST_METS
from studyapp.models import Role, Scheme, Study
from studyapp.models.label import DEFAULT_TRACK
from studyapp.services.labels import schemes
from studyapp.web.access import actor, study_path
from studyapp.web.forms import errors_on
from studyapp.web.paging import query_text


class NameForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="Such as type, or intensity.")


class RowForm(forms.Form):
    """Carries its activity, so labels that are imported while the editor is open cannot shift the rows."""

    activity = forms.CharField(widget=forms.HiddenInput)
    group = forms.CharField(max_length=100, required=False)
    mets = forms.FloatField(required=False, max_value=HIGHEST_METS)


Rows = forms.formset_factory(RowForm, extra=0, max_num=schemes.MOST_ACTIVITIES)


def edit(request: HttpRequest, study: Study, pk: int | None = None) -> HttpResponse:
    tracks = schemes.activities_by_track(study)
    if pk is None:
        usual = DEFAULT_TRACK if DEFAULT_TRACK in tracks else next(iter(tracks), DEFAULT_TRACK)
        scheme = Scheme(study=study, track=query_text(request, "track") or usual)
    else:
        scheme = get_object_or_404(study.schemes, pk=pk)
    activities = sorted({*tracks.get(scheme.track, ()), *scheme.classes})
    initial = [
        {"activity": a, "group": scheme.classes.get(a, ""), "mets": scheme.mets.get(a)} for a in activities
    ]
    form = NameForm(request.POST or None, initial={"name": scheme.name})
    rows = Rows(request.POST or None, initial=initial)
    context: dict[str, Any] = {"study": study, "title": scheme.name or "New scheme", "tracks": list(tracks)}
    if form.is_valid() and rows.is_valid():
        with errors_on(form):
            given = [row for row in rows.cleaned_data if row]
            classes = {row["activity"]: row["group"] for row in given}
            mets = {row["activity"]: row["mets"] for row in given if row["mets"] is not None}
            schemes.save_scheme(
                scheme, actor(request), name=form.cleaned_data["name"], classes=classes, mets=mets
            )
            messages.success(request, f"The scheme {scheme.name} is saved.")
            return redirect("labels", study.slug)
    context |= {"scheme": scheme, "form": form, "rows": rows}
    return render(request, "studyapp/labels/scheme.html", context)


def delete(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    scheme = get_object_or_404(study.schemes, pk=pk)
    schemes.delete_scheme(scheme, actor(request))
    messages.success(request, f"The scheme {scheme.name} is deleted.")
    return redirect("labels", study.slug)


urlpatterns = [
    study_path("schemes/new/", edit, "scheme-new", get=Role.COORDINATOR, post=Role.COORDINATOR),
    study_path("schemes/<int:pk>/", edit, "scheme", post=Role.COORDINATOR),
    study_path("schemes/<int:pk>/delete/", delete, "scheme-delete", get=None, post=Role.COORDINATOR),
]
