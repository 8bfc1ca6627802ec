"""A visit's viewer: the page, and the JSON that its script reads and posts."""

from dataclasses import asdict
from itertools import groupby
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.gzip import gzip_page

from classifiers.errors import InputError
from studyapp.models import Anchor, Evaluation, Role, Study, Visit, VisitEntry
from studyapp.services.errors import Conflict
from studyapp.services.experiments import staleness
from studyapp.services.labels import labels, suspects, viewer
from studyapp.services.outcomes import entries
from studyapp.services.recordings import traces
from studyapp.services.studies import visit_order
from studyapp.web import viewer_bands, viewer_sleep
from studyapp.web.access import actor, study_path

EVALUATIONS_OFFERED = 30
MOST_EDITS = 10
_COMPACT = {"separators": (",", ":")}


class StretchForm(forms.Form):
    from_s = forms.FloatField(required=False)
    to_s = forms.FloatField(required=False)
    pixels = forms.IntegerField(required=False)


class BatchForm(forms.Form):
    visit_start = forms.DateTimeField()
    edits = forms.JSONField()

    def clean_edits(self) -> list[Any]:
        edits = self.cleaned_data["edits"]
        if not (isinstance(edits, list) and len(edits) <= MOST_EDITS and all(type(e) is dict for e in edits)):
            raise forms.ValidationError(f"Send a list of at most {MOST_EDITS} edits.")
        return edits


class EditForm(forms.Form):
    id = forms.IntegerField(required=False)
    version = forms.IntegerField(required=False)
    delete = forms.BooleanField(required=False)
    activity = forms.CharField(required=False, empty_value=None)
    track = forms.CharField(required=False, empty_value=None)
    start = forms.FloatField(required=False)
    end = forms.FloatField(required=False)
    anchor = forms.ChoiceField(required=False, choices=Anchor.choices)


class EntryForm(forms.Form):
    """Removes the former entry, if one is named, and adds one, if it has a kind."""

    visit_start = forms.DateTimeField()
    former = forms.IntegerField(required=False)
    kind = forms.ChoiceField(required=False, choices=VisitEntry.Kind.choices)
    start = forms.FloatField(required=False)
    end = forms.FloatField(required=False)
    night = forms.DateField(required=False)
    placement = forms.CharField(required=False)
    reason = forms.CharField(required=False)
    anchor = forms.ChoiceField(required=False, choices=Anchor.choices)


class ClockForm(forms.Form):
    recording = forms.IntegerField()
    seen_s = forms.FloatField()
    clock_offset_s = forms.FloatField()


def _valid_fields(form: forms.Form) -> dict[str, Any]:
    if not form.is_valid():
        raise InputError(" ".join(f"{name}: {errors[0]}" for name, errors in form.errors.items()))
    return {name: value for name, value in form.cleaned_data.items() if value not in (None, "")}


def _json(content: dict[str, Any]) -> JsonResponse:
    return JsonResponse(content, json_dumps_params=_COMPACT, headers={"Cache-Control": "no-store"})


def _visit(study: Study, pk: int) -> Visit:
    return get_object_or_404(Visit.objects.select_related("subject__study"), subject__study=study, pk=pk)


def _evaluation(request: HttpRequest, visit: Visit) -> Evaluation | None:
    """Picks the evaluation that is asked for, none for `?evaluation=none`, or else the latest."""
    asked, own = request.GET.get("evaluation", ""), suspects.evaluations_of(visit)
    if not asked:
        return own.first()
    return own.filter(pk=int(asked)).first() if asked.isdecimal() and len(asked) < 19 else None


def _ids_in_order(study: Study) -> list[int]:
    """Lists every visit of the study, subject by subject."""
    visits = Visit.objects.filter(subject__study=study).order_by("subject", "subject_id")
    names, by_subject = visit_order.visit_names(study), groupby(visits, lambda visit: visit.subject_id)
    return [visit.pk for _, own in by_subject for visit in visit_order.in_order(own, names)]


def visit_page(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    visit = _visit(study, pk)
    evaluation = _evaluation(request, visit)
    offered = list(suspects.evaluations_of(visit).defer("snapshot")[:EVALUATIONS_OFFERED])
    ids = _ids_in_order(study)
    at = ids.index(visit.pk)
    context = {
        "study": study,
        "visit": visit,
        "evaluation": evaluation,
        "evaluations": offered if evaluation is None or evaluation in offered else [*offered, evaluation],
        "not_found": evaluation is None and request.GET.get("evaluation", "") not in ("", "none"),
        "unread": visit.recordings.filter(ready=False),
        "previous": ids[at - 1] if at else None,
        "next": ids[at + 1] if at + 1 < len(ids) else None,
    }
    return render(request, "studyapp/viewer/page.html", context)


@gzip_page
def contents(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """Gives all that an edit can change, for a page that opens or has fallen behind."""
    visit = _visit(study, pk)
    start, zone = visit.start.isoformat(), visit.zone.key if visit.dated else None
    sensors, tracks = viewer_bands.sensors(visit), viewer_bands.tracks(visit, _evaluation(request, visit))
    slept = viewer_sleep.sleep(visit)
    return _json({"start": start, "zone": zone, "sensors": sensors, "tracks": tracks, "sleep": slept})


@gzip_page
def bands(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    visit = _visit(study, pk)
    return _json({"sensors": viewer_bands.bands(visit, _evaluation(request, visit))})


@gzip_page
def stretch(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """Gives every trace over a stretch of time: the one request that a zoom or a pan needs."""
    recordings = _visit(study, pk).recordings.select_related("study")
    asked = _valid_fields(StretchForm(request.GET))
    return _json({"traces": [traces.trace(each, **asked) for each in recordings if traces.has_trace(each)]})


def sleep(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    return _json(viewer_sleep.sleep(_visit(study, pk)))


def _judge(request: HttpRequest, visit: Visit) -> Evaluation | None:
    """Picks the evaluation whose disagreements are listed."""
    shown = _evaluation(request, visit)
    return shown if shown and shown.plan["validation"] == "loso" else suspects.latest_loso(visit)


@gzip_page
def review(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """Gives every suspect, in order of time."""
    visit = _visit(study, pk)
    judge = _judge(request, visit)
    listed = [asdict(suspect) for suspect in suspects.find_suspects(visit, judge)]
    return _json({"suspects": listed, "judge": str(judge) if judge else None})


def outdated(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """Tells whether the shown evaluation is out of date. That reads the whole study's labels."""
    shown = _evaluation(request, _visit(study, pk))
    staleness.refresh(study, [shown] if shown else [])
    return _json({"outdated": bool(shown and shown.outdated)})


def edit(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """Saves edits, and gives only what they changed: the labels, and the suspects of those `judged` again."""
    visit, batch = _visit(study, pk), _valid_fields(BatchForm(request.POST))
    edits = []
    for sent in batch["edits"]:
        given = _valid_fields(EditForm(sent))
        label_id, version, delete = given.pop("id", None), given.pop("version", 0), given.pop("delete")
        edits.append(viewer.Edit(label_id, version, None if delete else labels.Fields(**given)))
    before = suspects.labels_by_id(visit, [each.id for each in edits])
    ids = viewer.apply_edits(visit, actor(request), batch["visit_start"], edits)
    edited = [*before, *suspects.labels_by_id(visit, ids)]
    judged, flagged = suspects.suspects_near(visit, _judge(request, visit), edited)
    saved, listed = viewer_bands.labels(visit, pk__in=ids), [asdict(suspect) for suspect in flagged]
    return _json({"ids": ids, "labels": saved, "judged": sorted(judged), "suspects": listed})


def enter(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    visit, given = _visit(study, pk), _valid_fields(EntryForm(request.POST))
    seen_start, former = given.pop("visit_start"), given.pop("former", None)
    fields = entries.Fields(**given) if "kind" in given else None
    entry, _ = entries.change_entry(visit, actor(request), former, fields, seen_start)
    return _json({"entry": entry and viewer_sleep.described(entry)})


def shift(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    visit, given = _visit(study, pk), _valid_fields(ClockForm(request.POST))
    recording = visit.recordings.filter(pk=given.pop("recording")).first()
    if recording is None:
        raise Conflict("Someone has moved or removed this recording since you loaded it. Nothing was saved.")
    viewer.shift_clock(recording, actor(request), **given)
    return _json({})


urlpatterns = [
    study_path("visits/<int:pk>/", visit_page, "visit"),
    study_path("visits/<int:pk>/contents/", contents, "visit-contents"),
    study_path("visits/<int:pk>/bands/", bands, "visit-bands"),
    study_path("visits/<int:pk>/traces/", stretch, "visit-traces"),
    study_path("visits/<int:pk>/review/", review, "visit-review"),
    study_path("visits/<int:pk>/outdated/", outdated, "visit-outdated"),
    study_path("visits/<int:pk>/sleep/", sleep, "visit-sleep"),
    study_path("visits/<int:pk>/labels/", edit, "visit-labels", get=None, post=Role.COORDINATOR),
    study_path("visits/<int:pk>/entries/", enter, "visit-entries", get=None, post=Role.COORDINATOR),
    study_path("visits/<int:pk>/clock/", shift, "visit-clock", get=None, post=Role.COORDINATOR),
]
