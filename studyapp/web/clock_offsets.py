"""The offset that another sensor's signal proposes for a recording's clock."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from studyapp.models import Role, Study
from studyapp.services.recordings import clock_offsets, recordings
from studyapp.web.access import actor, study_path
from studyapp.web.forms import errors_on


class ReferenceForm(forms.Form):
    reference = forms.IntegerField(required=False)


def clock_offset(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    recording = get_object_or_404(study.recordings.in_order(), pk=pk)
    form, proposal = ReferenceForm(request.POST or request.GET), None
    if form.is_valid():
        with errors_on(form):
            if request.method == "POST":
                recordings.accept_clock_offset(recording, actor(request), **form.cleaned_data)
                messages.success(request, f"The clock offset is now {recording.clock_offset_s:.2f} s.")
                return redirect(recording)
            proposal = clock_offsets.propose(recording, **form.cleaned_data)
    context = {"study": study, "recording": recording, "form": form, "proposal": proposal}
    context["references"] = clock_offsets.references(recording)
    return render(request, "studyapp/recordings/clock_offset.html", context)


urlpatterns = [
    study_path(
        "recordings/<int:pk>/clock-offset/", clock_offset, "recording-clock-offset", post=Role.COORDINATOR
    )
]
