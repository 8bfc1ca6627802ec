"""Users, their passwords and their API tokens."""

import secrets
from datetime import timedelta

from axes.utils import reset as reset_lockout
from django.contrib.auth.models import Permission, User
from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode
from knox.models import AuthToken

from classifiers.errors import InputError
from studyapp.services import audit
from studyapp.services.errors import check

TOKEN_DAYS = 90
MOST_TOKEN_DAYS = 365
MOST_TOKENS = 50


@transaction.atomic
def create_first_administrator() -> tuple[str, str] | None:
    """Creates an administrator and gives their name and password; None if the site has one."""
    if User.objects.filter(is_superuser=True).exists():
        return None
    name = "admin" if not User.objects.filter(username="admin").exists() else f"admin-{secrets.token_hex(2)}"
    password = "-".join(secrets.token_hex(3) for _ in range(4))
    User.objects.create_superuser(name, password=password)
    audit.record(None, None, "user.created", name, administrator=True)
    return name, password


@transaction.atomic
def create_user(name: str) -> User:
    """Creates a user without a password, who may start studies."""
    user = User(username=name)
    user.set_unusable_password()
    check(user)
    user.save()
    user.user_permissions.add(
        Permission.objects.get(codename="add_study", content_type__app_label="studyapp")
    )
    audit.record(None, None, "user.created", name)
    return user


@transaction.atomic
def create_token(user: User, days: int = TOKEN_DAYS) -> tuple[AuthToken, str]:
    """Creates a token and gives it with its secret, of which only a hash is kept."""
    if not 1 <= days <= MOST_TOKEN_DAYS:
        raise InputError(f"A token lasts from 1 to {MOST_TOKEN_DAYS} days.")
    if AuthToken.objects.filter(user=user, expiry__gt=timezone.now()).count() >= MOST_TOKENS:
        raise InputError(f"A user may have {MOST_TOKENS} tokens. Revoke some first.")
    token, secret = AuthToken.objects.create(user, expiry=timedelta(days=days))
    audit.record(None, user, "token.created", token.token_key[:8], expires=token.expiry)
    return token, secret


@transaction.atomic
def revoke_token(token: AuthToken) -> None:
    audit.record(None, token.user, "token.revoked", token.token_key[:8])
    token.delete()


@transaction.atomic
def password_link(username: str, administrator: User) -> str:
    """The path at which this user sets a new password. It stops working once used."""
    user = User.objects.filter(username=username, is_active=True).first()
    if user is None:
        raise InputError(f"There is no user {username!r}.", field="username")
    audit.record(None, administrator, "user.reset_offered", username)
    key = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("password_reset_confirm", args=[key, default_token_generator.make_token(user)])


@transaction.atomic
def password_was_set(user: User, by_link: bool) -> None:
    """Lifts a lockout after a reset, and revokes the tokens that an intruder may have made."""
    if by_link:
        reset_lockout(username=user.get_username())
        AuthToken.objects.filter(user=user).delete()
    audit.record(None, user, "user.password_set", user.get_username())


@transaction.atomic
def set_email(user: User, email: str) -> None:
    user.email = email
    user.save(update_fields=["email"])
    audit.record(None, user, "user.email_set", user.get_username())
