"""The list of results, the result page and a participant's timeline."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from classifiers.evaluation.plan import VALIDATION_TITLES, Plan
from classifiers.features.registry import FEATURE_SETS
from studyapp.downloads import one_of, table_download
from studyapp.models import Evaluation, Role, Study
from studyapp.services.experiments import evaluations, staleness, tested_models
from studyapp.services.experiments.methods_paragraph import methods_paragraph
from studyapp.services.exports import evaluation_tables
from studyapp.web import group_sections, result_sections, wording
from studyapp.web.access import actor, study_path
from studyapp.web.paging import paged, query_text


def _evaluation(study: Study, pk: int) -> Evaluation:
    return get_object_or_404(study.evaluations.select_related("job", "created_by"), pk=pk)


def evaluation_list(request: HttpRequest, study: Study) -> HttpResponse:
    page = paged(request, study.evaluations.select_related("job").defer("snapshot"), 25)
    staleness.refresh(study, page)
    rows = [(evaluation, VALIDATION_TITLES[evaluation.plan["validation"]]) for evaluation in page]
    return render(request, "studyapp/evaluations/list.html", {"study": study, "page": page, "rows": rows})


def evaluation_page(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    evaluation = _evaluation(study, pk)
    staleness.refresh(study, [evaluation])
    plan = Plan.from_json(evaluation.plan)
    context = {"study": study, "evaluation": evaluation, "job": evaluation.job, "result": evaluation.result}
    feature_set = FEATURE_SETS[plan.features.name] if plan.features else None
    context |= {
        "feature_set": feature_set,
        "parameters": wording.parameters(plan.method, feature_set, plan.all_parameters),
        "validation": VALIDATION_TITLES[plan.validation],
    }
    context |= {"tested": evaluation.tested_model, "model_deleted": tested_models.is_deleted(evaluation)}
    if evaluation.result:
        context |= result_sections.sections(evaluation, evaluation.result)
        context |= {"tables": evaluation_tables.TABLES, "paragraph": methods_paragraph(evaluation)}
        context |= group_sections.accuracy_section(request, evaluation)
        context |= result_sections.participant(evaluation, query_text(request, "subject"))
    return render(request, "studyapp/evaluations/page.html", context)


def timeline(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    evaluation = _evaluation(study, pk)
    section = result_sections.participant(evaluation, query_text(request, "subject"))
    context = {"study": study, "evaluation": evaluation, **section}
    return render(request, "studyapp/evaluations/timeline.html", context)


def download(request: HttpRequest, study: Study, pk: int, table: str, file_format: str) -> HttpResponseBase:
    name = one_of(evaluation_tables.TABLES, table)
    export = evaluation_tables.export_table(_evaluation(study, pk), actor(request), name)
    return table_download(*export, file_format)


def delete(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    evaluations.delete_evaluation(_evaluation(study, pk), actor(request))
    messages.success(request, "The evaluation is deleted.")
    return redirect("evaluations", study.slug)


urlpatterns = [
    study_path("evaluations/", evaluation_list, "evaluations"),
    study_path("evaluations/<int:pk>/", evaluation_page, "evaluation"),
    study_path("evaluations/<int:pk>/timeline/", timeline, "evaluation-timeline"),
    study_path("evaluations/<int:pk>/<slug:table>.<slug:file_format>", download, "evaluation-table"),
    study_path("evaluations/<int:pk>/delete/", delete, "evaluation-delete", get=None, post=Role.INVESTIGATOR),
]
