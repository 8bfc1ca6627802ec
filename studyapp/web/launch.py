"""Launching an evaluation."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from studyapp.models import Role, Study
from studyapp.services.experiments import evaluations
from studyapp.web.access import actor, study_path
from studyapp.web.experiment_form import ExperimentForm
from studyapp.web.forms import errors_on


def launch(request: HttpRequest, study: Study) -> HttpResponse:
    form = ExperimentForm(study, request.POST or None, request.GET)
    if form.is_valid():
        with errors_on(form):
            return redirect(evaluations.launch(study, actor(request), form.request()))
    return render(request, "studyapp/evaluations/launch.html", {"study": study, "form": form})


def run_again(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    earlier = get_object_or_404(study.evaluations, pk=pk)
    return redirect(evaluations.launch(study, actor(request), evaluations.request_of(study, earlier)))


urlpatterns = [
    study_path("evaluations/new/", launch, "evaluation-new", get=Role.COORDINATOR, post=Role.COORDINATOR),
    study_path("evaluations/<int:pk>/again/", run_again, "evaluation-again", get=None, post=Role.COORDINATOR),
]
