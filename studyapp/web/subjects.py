"""Subjects and their visits."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.dateparse import parse_datetime

from classifiers.errors import InputError
from studyapp.formats.dates import time_zones
from studyapp.models import Recording, Role, Study, Subject, Visit
from studyapp.services.groups import blinding
from studyapp.services.outcomes import outcomes
from studyapp.services.studies import subjects, visit_order, withdrawal
from studyapp.web.access import actor, study_path
from studyapp.web.forms import errors_on, pairs
from studyapp.web.groups import GroupFields
from studyapp.web.paging import paged, query_text

_LISTED_COLUMNS = 4


class SubjectForm(forms.Form):
    code = forms.CharField(max_length=64, help_text="A study code, never a name.")
    age = forms.FloatField(required=False)
    sex = forms.ChoiceField(choices=[("", "Not known"), *Subject.Sex.choices], required=False)
    height_cm = forms.FloatField(label="Height (cm)", required=False)
    weight_kg = forms.FloatField(label="Weight (kg)", required=False)


class VisitForm(forms.Form):
    name = forms.CharField(max_length=64, help_text="Such as 1, or baseline.")
    start = forms.CharField(
        required=False,
        widget=forms.TextInput({"type": "datetime-local", "step": "any"}),
        help_text="Times in seconds count from here. Leave it empty to take it from the first recording.",
    )
    time_zone = forms.ChoiceField(choices=lambda: pairs(time_zones(), "The study's"), required=False)

    def clean_start(self) -> datetime | None:
        """Stays without a zone, for it is the visit's wall-clock time."""
        text = self.cleaned_data["start"]
        try:
            start = parse_datetime(text)
        except ValueError:
            start = None
        if text and start is None:
            raise forms.ValidationError("Give a date and a time, such as 2024-03-01 09:30.")
        return start


class WithdrawalForm(forms.Form):
    code = forms.CharField(label="Type the subject's code to confirm", max_length=64)


def _visits() -> Prefetch:
    recordings = Prefetch("recordings", Recording.objects.select_related("job").order_by("placement", "id"))
    counted = Visit.objects.annotate(label_count=Count("labels"))
    return Prefetch("visits", counted.prefetch_related(recordings))


def subject_list(request: HttpRequest, study: Study) -> HttpResponse:
    matching = study.subjects.filter(code__icontains=query_text(request, "q")).prefetch_related(_visits())
    page, visible = (
        paged(request, matching),
        blinding.visible_columns(study, actor(request))[:_LISTED_COLUMNS],
    )
    names = visit_order.visit_names(study)
    for subject in page:
        subject.shown_visits = visit_order.in_order(subject.visits.all(), names)
        subject.shown_groups = list(blinding.groups_of(subject, visible).values())
    return render(request, "studyapp/subjects/list.html", {"study": study, "page": page, "columns": visible})


def subject_page(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    subject = get_object_or_404(study.subjects.prefetch_related(_visits()), pk=pk)
    current = outcomes.in_order(outcomes.current(study).filter(subject=subject))
    groups = blinding.groups_of(subject, blinding.visible_columns(study, actor(request)))
    visits = visit_order.in_order(subject.visits.all(), visit_order.visit_names(study))
    context = {"study": study, "subject": subject, "visits": visits, "outcomes": current, "groups": groups}
    return render(request, "studyapp/subjects/page.html", context)


def edit_subject(request: HttpRequest, study: Study, pk: int | None = None) -> HttpResponse:
    subject = Subject(study=study) if pk is None else get_object_or_404(study.subjects, pk=pk)
    title = "New subject" if pk is None else f"Edit {subject}"
    form = SubjectForm(request.POST or None, initial=dict(vars(subject)))
    fields = GroupFields(form, subject, actor(request))
    if form.is_valid():
        with errors_on(form):
            return redirect(subjects.save_subject(subject, actor(request), **fields.cleaned_data()))
    return render(request, "studyapp/subjects/edit.html", {"study": study, "form": form, "title": title})


def new_visit(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    subject = get_object_or_404(study.subjects, pk=pk)
    initial = {"name": subject.visits.count() + 1}
    return _visit_form(request, study, Visit(subject=subject), f"New visit of {subject}", initial)


def edit_visit(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    visit = get_object_or_404(Visit, subject__study=study, pk=pk)
    initial = {"name": visit.name, "time_zone": visit.time_zone}
    if visit.start_source == Visit.StartSource.GIVEN:
        initial["start"] = (
            visit.start.astimezone(visit.zone).replace(tzinfo=None).isoformat(timespec="milliseconds")
        )
    return _visit_form(request, study, visit, f"Edit {visit}", initial)


def _visit_form(
    request: HttpRequest, study: Study, visit: Visit, title: str, initial: dict[str, Any]
) -> HttpResponse:
    form = VisitForm(request.POST or None, initial=initial)
    if form.is_valid():
        with errors_on(form):
            return redirect(subjects.save_visit(visit, actor(request), **form.cleaned_data).subject)
    context = {"study": study, "form": form, "title": title, "visit": visit}
    return render(request, "studyapp/subjects/edit.html", context)


def delete_visit(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    visit = get_object_or_404(Visit, subject__study=study, pk=pk)
    subjects.delete_visit(visit, actor(request))
    messages.success(request, f"{visit} is deleted.")
    return redirect(visit.subject)


def withdraw(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    subject = get_object_or_404(study.subjects, pk=pk)
    form = WithdrawalForm(request.POST or None)
    context = {"study": study, "subject": subject, "form": form}
    if form.is_valid():
        with errors_on(form):
            if form.cleaned_data["code"] != subject.code:
                raise InputError("That is not this subject's code.", field="code")
            done = {"done": True, "impact": withdrawal.withdraw(subject, actor(request))}
            return render(request, "studyapp/subjects/withdraw.html", context | done)
    context |= {"impact": withdrawal.impact_of(subject)}
    return render(request, "studyapp/subjects/withdraw.html", context)


_EDIT: dict[str, Any] = {"get": Role.COORDINATOR, "post": Role.COORDINATOR}
urlpatterns = [
    study_path("subjects/", subject_list, "subjects"),
    study_path("subjects/new/", edit_subject, "subject-new", **_EDIT),
    study_path("subjects/<int:pk>/", subject_page, "subject"),
    study_path("subjects/<int:pk>/edit/", edit_subject, "subject-edit", **_EDIT),
    study_path(
        "subjects/<int:pk>/withdraw/", withdraw, "withdraw", get=Role.INVESTIGATOR, post=Role.INVESTIGATOR
    ),
    study_path("subjects/<int:pk>/new-visit/", new_visit, "visit-new", **_EDIT),
    study_path("visits/<int:pk>/edit/", edit_visit, "visit-edit", **_EDIT),
    study_path("visits/<int:pk>/delete/", delete_visit, "visit-delete", get=None, post=Role.COORDINATOR),
]
