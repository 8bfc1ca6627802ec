"""One recording: its quality report, its question, and moving or removing it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from classifiers.errors import InputError
from studyapp.downloads import stored_download
from studyapp.formats.devices import ReadOptions
from studyapp.models import Recording, Role, Study
from studyapp.models.study import OffsetFrom
from studyapp.services.recordings import clock_offsets, date_questions, rechecking, recordings
from studyapp.web.access import actor, study_path
from studyapp.web.forms import OptionsForm, errors_on


class MoveForm(forms.Form):
    subject = forms.CharField(max_length=64)
    visit = forms.CharField(max_length=64)
    placement = forms.CharField(max_length=64)
    clock_offset_s = forms.FloatField(label="Clock offset (s)", help_text="Added to the sensor's times.")


class DatesForm(forms.Form):
    to_visit = forms.CharField(max_length=64, required=False)
    confirm = forms.BooleanField(required=False)


class ZoneForm(forms.Form):
    offset_from = forms.ChoiceField(
        label="Place this device's clock by",
        choices=[("", "What the study says"), *OffsetFrom.choices],
        required=False,
        help_text="The visit's zone is right if the device showed local time but was set to another zone.",
    )
    move_labels = forms.NullBooleanField(
        label="Labels drawn on the signal",
        widget=forms.Select(
            choices=[("", "Ask if there are any"), ("true", "Move with it"), ("false", "Stay where they are")]
        ),
    )


def _recording(study: Study, pk: int) -> Recording:
    return get_object_or_404(study.recordings.in_order(), pk=pk)


def _answers_form(recording: Recording, data: Any = None) -> OptionsForm:
    asked = recording.job.details.get("options", ()) if recording.job else ()
    return OptionsForm(ReadOptions, data, asked=asked, initial=recording.read_options, prefix="option")


def _page(request: HttpRequest, study: Study, recording: Recording, **bound: forms.Form) -> HttpResponse:
    visit = recording.visit
    place = {"subject": visit.subject.code, "visit": visit.name, "placement": recording.placement}
    preview = recording.job.details.get("preview", []) if recording.job else []
    context = {
        "study": study,
        "recording": recording,
        "job": recording.job,
        "question": date_questions.question_about(recording),
        "has_reference": bool(clock_offsets.references(recording)),
        "move": MoveForm(initial=place | {"clock_offset_s": recording.clock_offset_s}),
        "zone": ZoneForm(initial={"offset_from": recording.offset_from}),
        "options": _answers_form(recording),
        "preview": preview,
        "preview_columns": range(1, max(map(len, preview), default=0) + 1),
    }
    return render(request, "studyapp/recordings/page.html", context | bound)


def recording_page(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    return _page(request, study, _recording(study, pk))


def answer(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    recording = _recording(study, pk)
    form = _answers_form(recording, request.POST)
    if form.is_valid():
        with errors_on(form):
            return redirect(recordings.read_again(recording, actor(request), form.values()))
    return _page(request, study, _recording(study, pk), options=form)


def move(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    recording, form = _recording(study, pk), MoveForm(request.POST)
    if form.is_valid():
        with errors_on(form):
            recordings.update_recording(recording, actor(request), **form.cleaned_data)
            messages.success(request, f"The recording now belongs to {recording}.")
            return redirect(recording)
    return _page(request, study, _recording(study, pk), move=form)


def answer_dates(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """Moves a file whose dates were questioned to another visit, or confirms that it belongs."""
    recording, form = _recording(study, pk), DatesForm(request.POST)
    if form.is_valid():
        with errors_on(form):
            if form.cleaned_data["confirm"]:
                recordings.update_recording(recording, actor(request), confirm_dates=True)
                messages.success(request, f"{recording.file_name} now counts towards {recording.visit}.")
            elif form.cleaned_data["to_visit"] in ("", recording.visit.name):
                raise InputError("Name another visit.", field="to_visit")
            else:
                recordings.update_recording(recording, actor(request), visit=form.cleaned_data["to_visit"])
                messages.success(request, f"The recording now belongs to {recording}.")
            return redirect(recording)
    return _page(request, study, _recording(study, pk), dates=form)


def choose_zone(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    recording, form = _recording(study, pk), ZoneForm(request.POST)
    if form.is_valid():
        with errors_on(form):
            recordings.update_recording(recording, actor(request), **form.cleaned_data)
            messages.success(request, "The choice is saved.")
            return redirect(recording)
    return _page(request, study, _recording(study, pk), zone=form)


def remove(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    recording = _recording(study, pk)
    recordings.delete_recording(recording, actor(request))
    messages.success(request, f"{recording.file_name} is removed.")
    return redirect("recordings", study.slug)


def recheck(request: HttpRequest, study: Study) -> HttpResponse:
    return redirect(rechecking.launch(study, actor(request)))


def original(request: HttpRequest, study: Study, pk: int) -> HttpResponseBase:
    return stored_download(*recordings.export_original(_recording(study, pk), actor(request)))


urlpatterns = [
    study_path("recordings/recheck/", recheck, "recordings-recheck", get=None, post=Role.COORDINATOR),
    study_path("recordings/<int:pk>/", recording_page, "recording"),
    study_path("recordings/<int:pk>/answer/", answer, "recording-answer", get=None, post=Role.COORDINATOR),
    study_path("recordings/<int:pk>/move/", move, "recording-move", get=None, post=Role.COORDINATOR),
    study_path(
        "recordings/<int:pk>/dates/", answer_dates, "recording-dates", get=None, post=Role.COORDINATOR
    ),
    study_path("recordings/<int:pk>/zone/", choose_zone, "recording-zone", get=None, post=Role.COORDINATOR),
    study_path("recordings/<int:pk>/remove/", remove, "recording-remove", get=None, post=Role.COORDINATOR),
    study_path("recordings/<int:pk>/original/", original, "recording-original", get=Role.INVESTIGATOR),
]
