"""Who may see and change a study."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from studyapp.models import Role, Study
from studyapp.services import studies
from studyapp.web.access import actor, study_path
from studyapp.web.forms import errors_on


class MemberForm(forms.Form):
    username = forms.CharField(max_length=150)
    role = forms.ChoiceField(choices=Role.choices, initial=Role.COORDINATOR)


def members(request: HttpRequest, study: Study) -> HttpResponse:
    form = MemberForm(request.POST or None)
    if form.is_valid():
        with errors_on(form):
            membership = studies.set_member(study, actor(request), **form.cleaned_data)
            messages.success(request, f"{membership.username} is now a member, as {membership.role}.")
            return redirect("members", study.slug)
    context = {
        "study": study,
        "form": form,
        "members": study.memberships.select_related("user"),
        "roles": Role.values,
    }
    return render(request, "studyapp/members/list.html", context)


def remove(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    membership = get_object_or_404(study.memberships, pk=pk)
    studies.remove_member(membership, actor(request))
    messages.success(request, f"{membership.username} is no longer a member.")
    return redirect("studies") if membership.user == request.user else redirect("members", study.slug)


urlpatterns = [
    study_path("members/", members, "members", post=Role.INVESTIGATOR),
    study_path("members/<int:pk>/remove/", remove, "member-remove", get=None, post=Role.INVESTIGATOR),
]
