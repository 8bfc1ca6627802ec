"""The site administrator's overview."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.cache import never_cache

from studyapp.models import Job, Status, Study
from studyapp.services.site import accounts, site_status
from studyapp.web.access import actor, administrators_only
from studyapp.web.forms import errors_on
from studyapp.web.paging import paged

SHOWN_FAILURES = 10


class ResetForm(forms.Form):
    username = forms.CharField(max_length=150)


@administrators_only
@never_cache
def site(request: HttpRequest) -> HttpResponse:
    form, link = ResetForm(request.POST or None), None
    if form.is_valid():
        with errors_on(form):
            link = request.build_absolute_uri(
                accounts.password_link(form.cleaned_data["username"], actor(request))
            )
    page, failed = paged(request, Study.objects.all()), Job.objects.filter(status=Status.FAILED)
    context = {
        "form": form,
        "link": link,
        "page": page,
        "studies": site_status.usage(page),
        "queues": site_status.queues(),
        "sweeps": site_status.machines("sweep"),
        "storage": site_status.storage(),
        "failed": failed.select_related("study")[:SHOWN_FAILURES],
        "failed_count": failed.count(),
    }
    return render(request, "studyapp/site.html", context)


urlpatterns = [path("site/", site, name="site")]
