"""A user's own email address and password, and resetting a forgotten password."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_required
from django.contrib.auth.forms import PasswordChangeForm, PasswordResetForm, SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse_lazy

from studyapp.services.site import accounts
from studyapp.web.access import actor

ADVICE = "At least 10 characters, and not a common password."


def with_short_advice(form: Any, first: str = "new_password1", second: str = "new_password2") -> Any:
    """Shortens Django's advice on passwords, a list that does not fit under a field."""
    form.fields[first].help_text, form.fields[second].help_text = ADVICE, ""
    return form


class EmailForm(forms.Form):
    email = forms.EmailField(max_length=254, required=False, help_text="Only for resetting your password.")
    password = forms.CharField(label="Your password", strip=False, widget=forms.PasswordInput)


@login_required
def account(request: HttpRequest) -> HttpResponse:
    user, sent = actor(request), request.POST.get("form")
    address = EmailForm(request.POST if sent == "email" else None, initial={"email": user.email})
    password = with_short_advice(PasswordChangeForm(user, request.POST if sent == "password" else None))
    if address.is_valid():
        # Whoever sets the address can reset the password, so an open session is not proof enough.
        if user.check_password(address.cleaned_data["password"]):
            accounts.set_email(user, address.cleaned_data["email"])
            messages.success(request, "Your email address is saved.")
            return redirect("account")
        address.add_error("password", "That is not your password.")
    if password.is_valid():
        update_session_auth_hash(request, password.save())
        accounts.password_was_set(user, by_link=False)
        messages.success(request, "Your password is changed.")
        return redirect("account")
    return render(request, "studyapp/accounts/account.html", {"address": address, "password": password})


def forgotten(request: HttpRequest) -> HttpResponse:
    form = PasswordResetForm(request.POST or None) if settings.EMAIL_ENABLED else None
    if form and form.is_valid():
        form.save(
            request=request,
            use_https=request.is_secure(),
            subject_template_name="studyapp/accounts/reset_subject.txt",
            email_template_name="studyapp/accounts/reset_email.txt",
        )
        messages.success(request, "If an account has that address, a link is on its way.")
        return redirect("login")
    return render(request, "studyapp/accounts/forgotten.html", {"form": form})


class ResetView(auth.PasswordResetConfirmView):
    template_name = "studyapp/accounts/reset.html"
    success_url = reverse_lazy("login")

    def get_form(self, form_class: Any = None) -> Any:
        return with_short_advice(super().get_form(form_class))

    def form_valid(self, form: SetPasswordForm) -> HttpResponse:
        response = super().form_valid(form)
        accounts.password_was_set(form.user, by_link=True)
        messages.success(self.request, "Your password is set. Log in with it.")
        return response


urlpatterns = [
    path("account/", account, name="account"),
    path("password/", forgotten, name="password-forgotten"),
    path("password/<uidb64>/<token>/", ResetView.as_view(), name="password_reset_confirm"),
]
