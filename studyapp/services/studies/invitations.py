"""Invitations. The invited person makes the account, so inviting gives no hold over anyone's account."""

import hashlib
import logging
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from classifiers.errors import InputError
from studyapp.models import Invitation, Membership, Role, Study
from studyapp.services import audit
from studyapp.services.errors import Conflict, check

logger = logging.getLogger(__name__)

VALID_DAYS = 7
MOST_OPEN = 200


@dataclass(frozen=True)
class Invited:
    """link is known only now."""

    invitation: Invitation
    link: str
    emailed: bool


def still_open() -> QuerySet[Invitation]:
    return Invitation.objects.filter(expires_at__gt=timezone.now()).select_related("study", "created_by")


def invite(study: Study, user: User, role: str, email: str, absolute: Callable[[str], str]) -> Invited:
    """Creates an invitation and its link. absolute: makes a whole address of a path."""
    secret = secrets.token_urlsafe(32)
    with transaction.atomic():
        if still_open().filter(study=study).count() >= MOST_OPEN:
            raise InputError(f"A study may have {MOST_OPEN} open invitations. Withdraw some first.")
        invitation = Invitation(study=study, email=email, role=role, sha256=_hash(secret), created_by=user)
        invitation.expires_at = timezone.now() + timedelta(days=VALID_DAYS)
        check(invitation)
        invitation.save()
        audit.record(study, user, "member.invited", invitation, role=role)
    link = absolute(reverse("join", args=[secret]))
    return Invited(invitation, link, bool(email and settings.EMAIL_ENABLED and _send(invitation, link)))


def find(secret: str) -> Invitation | None:
    """Finds the open invitation with this secret, if its sender could still send it."""
    invitation = still_open().filter(sha256=_hash(secret), created_by__is_active=True).first()
    return invitation if invitation and invitation.study.is_managed_by(invitation.created_by) else None


@transaction.atomic
def accept(invitation: Invitation, user: User) -> None:
    """Saves the user if they are new. A member keeps a higher role that they already have."""
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise Conflict("This invitation has been used.")
    if not user.pk:
        user.save()
        audit.record(None, user, "user.created", user.get_username())
    membership, new = Membership.objects.get_or_create(
        study=invitation.study, user=user, defaults={"role": invitation.role}
    )
    if not new and not Role(membership.role).includes(Role(invitation.role)):
        membership.role = invitation.role
        membership.save()
    audit.record(invitation.study, user, "member.joined", user.get_username(), role=membership.role)


@transaction.atomic
def withdraw(invitation: Invitation, user: audit.Actor) -> None:
    audit.record(invitation.study, user, "member.uninvited", invitation)
    invitation.delete()


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def _send(invitation: Invitation, link: str) -> bool:
    text = (
        f"{invitation.created_by.get_username()} invites you to the study “{invitation.study.name}” "
        f"as {invitation.role}.\n\nThis link works once, for {VALID_DAYS} days:\n{link}\n"
    )
    try:
        send_mail("An invitation to ActiStudy", text, None, [invitation.email])
    except OSError as error:
        logger.warning("An invitation could not be emailed: %s", error)
        return False
    return True
