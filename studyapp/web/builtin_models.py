"""The card and the file of each built-in model."""

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render

from classifiers.builtin import SITES
from studyapp.downloads import attachment, one_of
from studyapp.models import Study
from studyapp.plots.style import class_colours
from studyapp.services.experiments import builtin_models
from studyapp.web.access import actor, study_path


def card_page(request: HttpRequest, study: Study, name: str) -> HttpResponse:
    card = builtin_models.card_of(one_of(SITES, name))
    colours = class_colours(card["classes"])
    classes = [(own, colours[own], card["meanings"][own]) for own in card["classes"]]
    return render(request, "studyapp/models/builtin.html", {"study": study, "card": card, "classes": classes})


def download(request: HttpRequest, study: Study, name: str) -> HttpResponseBase:
    file_name, content = builtin_models.export_model(study, actor(request), one_of(SITES, name))
    return attachment([content], file_name, "application/zip")


urlpatterns = [
    study_path("models/builtin/<slug:name>/", card_page, "builtin-model"),
    study_path("models/builtin/<slug:name>/file/", download, "builtin-model-file"),
]
