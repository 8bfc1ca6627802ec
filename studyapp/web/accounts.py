"""Logging in and out, and API tokens."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST
from knox.models import AuthToken

from studyapp.services.site import accounts
from studyapp.web.access import actor
from studyapp.web.forms import errors_on
from studyapp.web.problems import plain_refusal


class TokenForm(forms.Form):
    days = forms.IntegerField(
        label="Valid for (days)", initial=accounts.TOKEN_DAYS, min_value=1, max_value=accounts.MOST_TOKEN_DAYS
    )


@login_required
@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    form, secret = TokenForm(request.POST or None), None
    if form.is_valid():
        with errors_on(form):
            _, secret = accounts.create_token(actor(request), form.cleaned_data["days"])
    own = AuthToken.objects.filter(user=request.user).order_by("-created")
    return render(request, "studyapp/accounts/tokens.html", {"form": form, "secret": secret, "tokens": own})


@login_required
@require_POST
def revoke_token(request: HttpRequest, key: str) -> HttpResponse:
    accounts.revoke_token(get_object_or_404(AuthToken, user=request.user, token_key=key))
    messages.success(request, "The token is revoked.")
    return redirect("tokens")


def locked_out(request: HttpRequest, *_: Any, **__: Any) -> HttpResponse:
    minutes = settings.AXES_COOLOFF_TIME.total_seconds() / 60
    return plain_refusal(request, 429, f"Too many wrong passwords. Try again in {minutes:g} minutes.")


urlpatterns = [
    path("login/", auth.LoginView.as_view(template_name="studyapp/accounts/login.html"), name="login"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("tokens/", tokens, name="tokens"),
    path("tokens/<slug:key>/revoke/", revoke_token, name="token-revoke"),
]
