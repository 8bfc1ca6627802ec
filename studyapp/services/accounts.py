"""Users and their API tokens."""

import secrets
from datetime import timedelta

from django.contrib.auth.models import Permission, User
from django.db import transaction
from django.utils import timezone
from knox.models import AuthToken

from classifiers.errors import InputError
from studyapp.services import audit
from studyapp.services.errors import check

TOKEN_DAYS = 90
MOST_TOKEN_DAYS = 365
MOST_TOKENS = 50


@transaction.atomic
def create_first_administrator() -> tuple[str, str] | None:
    """The new administrator's name and password; None if the site has one."""
    if User.objects.filter(is_superuser=True).exists():
        return None
    name = "admin" if not User.objects.filter(username="admin").exists() else f"admin-{secrets.token_hex(2)}"
    password = "-".join(secrets.token_hex(3) for _ in range(4))
    User.objects.create_superuser(name, password=password)
    audit.record(None, None, "user.created", name, administrator=True)
    return name, password


@transaction.atomic
def create_user(name: str) -> User:
    """A user without a password, who may start studies."""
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
    """The stored token and its secret, which is shown this once: only a hash of it is kept."""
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
