"""Who may see and change a study."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache

from studyapp.models import Role, Study
from studyapp.services.studies import invitations, studies
from studyapp.web.access import actor, study_path
from studyapp.web.forms import errors_on


class MemberForm(forms.Form):
    username = forms.CharField(max_length=150)
    role = forms.ChoiceField(choices=Role.choices, initial=Role.COORDINATOR)


class InvitationForm(forms.Form):
    prefix = "invite"
    email = forms.EmailField(max_length=254, required=False, help_text="Optional: you also get the link.")
    role = forms.ChoiceField(choices=Role.choices, initial=Role.COORDINATOR)


@never_cache
def members(request: HttpRequest, study: Study) -> HttpResponse:
    inviting, invited = "invite-role" in request.POST, None
    form = MemberForm(None if inviting else request.POST or None)
    if form.is_valid():
        with errors_on(form):
            membership = studies.set_member(study, actor(request), **form.cleaned_data)
            messages.success(request, f"{membership.username} is now a member, as {membership.role}.")
            return redirect("members", study.slug)
    invitation = InvitationForm(request.POST if inviting else None)
    if invitation.is_valid():
        with errors_on(invitation):
            given = invitation.cleaned_data
            invited = invitations.invite(study, actor(request), absolute=request.build_absolute_uri, **given)
            invitation = InvitationForm()
    context = {"study": study, "members": study.memberships.select_related("user"), "roles": Role.values}
    waiting = invitations.still_open().filter(study=study)
    context |= {"form": form, "invitation": invitation, "invited": invited, "open": waiting}
    return render(request, "studyapp/members/list.html", context)


def remove(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    membership = get_object_or_404(study.memberships, pk=pk)
    studies.remove_member(membership, actor(request))
    messages.success(request, f"{membership.username} is no longer a member.")
    return redirect("studies") if membership.user == request.user else redirect("members", study.slug)


def uninvite(request: HttpRequest, study: Study, pk: int) -> HttpResponse:
    invitations.withdraw(get_object_or_404(study.invitations, pk=pk), actor(request))
    messages.success(request, "The invitation is withdrawn.")
    return redirect("members", study.slug)


urlpatterns = [
    study_path("members/", members, "members", post=Role.INVESTIGATOR),
    study_path("members/<int:pk>/remove/", remove, "member-remove", get=None, post=Role.INVESTIGATOR),
    study_path("invitations/<int:pk>/withdraw/", uninvite, "uninvite", get=None, post=Role.INVESTIGATOR),
]
