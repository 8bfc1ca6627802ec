"""The page behind an invitation's link."""

from django.contrib.auth import login
from django.contrib.auth.forms import UserCreationForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.cache import never_cache

from classifiers.errors import InputError
from studyapp.services.studies import invitations
from studyapp.web.access import actor
from studyapp.web.passwords import with_short_advice
from studyapp.web.problems import refused


@never_cache
def join(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = invitations.find(secret)
    if invitation is None:
        return render(request, "studyapp/members/join.html", status=404)
    form = None
    if not request.user.is_authenticated:
        form = with_short_advice(UserCreationForm(request.POST or None), "password1", "password2")
        form.fields["username"].help_text = "Letters, digits and @ . + - _"
        form.instance.email = invitation.email
    if request.method != "POST" or (form and not form.is_valid()):
        return render(request, "studyapp/members/join.html", {"invitation": invitation, "form": form})
    user = form.save(commit=False) if form else actor(request)
    try:
        invitations.accept(invitation, user)
    except InputError as error:
        return refused(request, None, error)
    if form:
        login(request, user, "django.contrib.auth.backends.ModelBackend")
    return redirect(invitation.study)


urlpatterns = [path("join/<slug:secret>/", join, name="join")]
