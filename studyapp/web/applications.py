"""Applying a model or cut points, and what has been applied."""

from functools import partial

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render

from classifiers import builtin
from classifiers.features.epochs import AXIS
from classifiers.intensity import LEVELS
from classifiers.methods.cut_points import HILDEBRAND_MG
from classifiers.outcomes import standard
from studyapp.models import Role, Study, Visit
from studyapp.models.outcome import STANDARD_METHOD
from studyapp.services.outcomes import applications, outcomes, upkeep
from studyapp.web.access import actor, study_path
from studyapp.web.experiment_form import placement_choices, published_limits
from studyapp.web.forms import errors_on, offer, pairs
from studyapp.web.outcomes import DOWNLOADS
from studyapp.web.paging import paged
from studyapp.web.runs import launched, name_field

_LIMITS = [f"{level}_from" for level in LEVELS[1:]]
_PARAMETERS = ["site", "axis", *_LIMITS]


class ApplyForm(forms.Form):
    model = forms.ChoiceField(label="Compute with", required=False, initial=STANDARD_METHOD)
    placement = forms.ChoiceField()
    name = name_field()
    automatic = forms.BooleanField(label="Also apply it to each new upload at this placement", required=False)
    visits = forms.MultipleChoiceField(required=False, help_text="Choose none for all.")
    subjects = forms.MultipleChoiceField(required=False, help_text="Choose none for everyone.")
    features = forms.ChoiceField(
        label="Measure",
        choices=[
            ("", "Acceleration if all data is raw, else counts"),
            ("enmo", "Acceleration (ENMO)"),
            ("counts", "Activity counts"),
        ],
        required=False,
    )
    window = forms.FloatField(
        label="Window (s)", required=False, help_text="5 s for ENMO and 60 s for counts."
    )
    site = forms.ChoiceField(
        label="Limits on ENMO", choices=pairs(HILDEBRAND_MG, "Those of the placement"), required=False
    )
    axis = forms.ChoiceField(
        label="Axis of counts", choices=pairs(AXIS.choices[1:], AXIS.choices[0]), required=False
    )
    confirm = forms.BooleanField(label="Apply it all the same", required=False)

    def __init__(self, study: Study, data: QueryDict | None, shown: QueryDict) -> None:
        super().__init__(
            data, initial=shown.dict() | {name: shown.getlist(name) for name in ("visits", "subjects")}
        )
        models = list(
            study.trained_models.filter(ready=True).only("name", "version", "placement", "study", "card")
        )
        titled = [(str(m.pk), f"{m} ({m.placement})" if m.placement else str(m)) for m in models]
        titled += [(name, builtin.title_of(name)) for name in builtin.SITES]
        offer(self, "model", [(STANDARD_METHOD, standard.TITLE), ("", "Cut points of your choice"), *titled])
        joined = [model.placement for model in models if model.card.get("sensors")]
        offer(self, "placement", pairs(dict.fromkeys([*placement_choices(study), *joined])))
        offer(self, "subjects", pairs(study.subjects.values_list("code", flat=True)))
        names = Visit.objects.filter(subject__study=study).values_list("name", flat=True).distinct()
        offer(self, "visits", pairs(names))
        if chosen := next((m for m in models if str(m.pk) == shown.get("model")), None):
            self.initial = {"placement": chosen.placement, **self.initial}
        elif shown.get("model") in builtin.SITES:
            fitting = (name for name in placement_choices(study) if builtin.name_for(name) == shown["model"])
            self.initial = {"placement": next(fitting, ""), **self.initial}
        else:
            self.initial = {"placement": next(iter(published_limits(study)), ""), **self.initial}
        for name, level in zip(_LIMITS, LEVELS[1:], strict=True):
            self.fields[name] = forms.FloatField(
                label=f"{level.capitalize()} activity from",
                required=False,
                min_value=0,
                help_text="In mg, or counts a minute. Empty takes the published limit.",
            )

    def cut_point_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in ("features", "window", *_PARAMETERS)]

    def request(self) -> applications.Request:
        given = {name: value for name, value in self.cleaned_data.items() if value not in (None, "", [])}
        parameters = {name: given.pop(name) for name in _PARAMETERS if name in given}
        given.pop("name", None)
        model = given.pop("model", "")
        return applications.Request(
            int(model) if model.isdecimal() else None,
            standard=model == STANDARD_METHOD,
            builtin=model if model in builtin.SITES else None,
            parameters=parameters,
            **given,
        )


def apply(request: HttpRequest, study: Study) -> HttpResponse:
    form, warnings = ApplyForm(study, request.POST or None, request.GET), []
    if form.is_valid():
        with errors_on(form):
            try:
                start = partial(applications.launch, study, actor(request), name=form.cleaned_data["name"])
                return launched(request, study, partial(start, form.request()))
            except applications.NeedsConfirming as question:
                warnings = question.warnings
    return render(
        request, "studyapp/outcomes/apply.html", {"study": study, "form": form, "warnings": warnings}
    )


def application_list(request: HttpRequest, study: Study) -> HttpResponse:
    page = paged(request, study.applications.select_related("job"))
    return render(request, "studyapp/outcomes/applications.html", {"study": study, "page": page})


def application_page(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    application = get_object_or_404(study.applications.select_related("job"), pk=pk)
    context = {
        "study": study,
        "application": application,
        "job": application.job,
        "downloads": DOWNLOADS | {"window": "predictions"},
        "page": paged(
            request, outcomes.in_order(outcomes.with_staleness(study).filter(application=application))
        ),
        "failed": study.jobs.filter(arguments__application=pk, parent=None, status="failed")[:5],
    }
    return render(request, "studyapp/outcomes/application.html", context)


def automatic(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    application = get_object_or_404(study.applications, pk=pk)
    return redirect(upkeep.set_automatic(application, actor(request), "automatic" in request.POST))


def renew(request: HttpRequest, study: Study) -> HttpResponse:
    launched(request, study, lambda: upkeep.renew_outdated(study, actor(request))[-1])
    return redirect("outcomes", study.slug)


def delete(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    upkeep.delete_application(get_object_or_404(study.applications, pk=pk), actor(request))
    messages.success(request, "The run is deleted, with its outcomes.")
    return redirect("outcomes", study.slug)


urlpatterns = [
    study_path("applications/", application_list, "applications"),
    study_path("applications/new/", apply, "apply", get=Role.COORDINATOR, post=Role.COORDINATOR),
    study_path("applications/renew/", renew, "outcomes-renew", get=None, post=Role.COORDINATOR),
    study_path("applications/<int:pk>/", application_page, "application"),
    study_path(
        "applications/<int:pk>/automatic/",
        automatic,
        "application-automatic",
        get=None,
        post=Role.COORDINATOR,
    ),
    study_path(
        "applications/<int:pk>/delete/", delete, "application-delete", get=None, post=Role.INVESTIGATOR
    ),
]
