"""Jobs: live progress, cancel and retry."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django_htmx.http import HttpResponseClientRefresh

from studyapp.models import Job, Role, Status, Study
from studyapp.services import jobs
from studyapp.web.access import actor, study_path
from studyapp.web.paging import paged

# What a job makes, as the names of one-to-one relations; each has its own page.
_PRODUCTS = [
    relation.get_accessor_name() or "" for relation in Job._meta.related_objects if relation.one_to_one
]


def product_url(job: Job) -> str | None:
    made = (getattr(job, name, None) for name in _PRODUCTS)
    return next((product.get_absolute_url() for product in made if product), None)


def job_list(request: HttpRequest, study: Study) -> HttpResponse:
    status = request.GET.get("status")
    matching = study.jobs.filter(status=status) if status in Status.values else study.jobs.filter(parent=None)
    page = paged(request, matching.select_related("created_by"))
    live = any(job.active for job in page)
    context = {"study": study, "page": page, "statuses": Status.values, "live": live}
    return render(request, "studyapp/jobs/list.html", context)


def job_page(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    job = get_object_or_404(study.jobs, pk=pk)
    page = paged(request, job.children.order_by("id"))
    context = {"study": study, "job": job, "product": product_url(job), "page": page}
    return render(request, "studyapp/jobs/page.html", context)


def progress(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    """Renders a job's progress bar, or has the polling page reload when the job has ended."""
    job = get_object_or_404(study.jobs, pk=pk)
    if not job.active:
        return HttpResponseClientRefresh()
    return render(request, "studyapp/jobs/bar.html", {"study": study, "job": job})


def cancel(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    job = get_object_or_404(study.jobs, pk=pk)
    if job.active:
        jobs.cancel(job, actor(request))
    return redirect(product_url(job) or job)


def retry(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    job = jobs.retry(get_object_or_404(study.jobs, pk=pk), actor(request))
    return redirect(product_url(job) or job)


urlpatterns = [
    study_path("jobs/", job_list, "jobs"),
    study_path("jobs/<int:pk>/", job_page, "job"),
    study_path("jobs/<int:pk>/progress/", progress, "job-progress"),
    study_path("jobs/<int:pk>/cancel/", cancel, "job-cancel", get=None, post=Role.COORDINATOR),
    study_path("jobs/<int:pk>/retry/", retry, "job-retry", get=None, post=Role.COORDINATOR),
]
