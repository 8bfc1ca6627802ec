"""Schemes: how a track's activities are grouped into classes."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from classifiers.errors import InputError
from studyapp.formats.sheets.limits import HIGHEST_METS
from studyapp.models import Label, Scheme, Study
from studyapp.models.validators import validate_one_line
from studyapp.services import audit
from studyapp.services.errors import check

MOST_ACTIVITIES = 2000


def activities_by_track(study: Study) -> dict[str, list[str]]:
    by_track: dict[str, list[str]] = {}
    pairs = Label.objects.filter(visit__subject__study=study).values_list("track", "activity")
    for track, activity in pairs.order_by("track", "activity").distinct():
        by_track.setdefault(track, []).append(activity)
    return by_track


def scheme_names(study: Study) -> list[str]:
    """The study's schemes, then its tracks: each track is a scheme of itself."""
    tracks = (
        Label.objects.filter(visit__subject__study=study).order_by("track").values_list("track", flat=True)
    )
    return list(dict.fromkeys([*study.schemes.values_list("name", flat=True), *tracks.distinct()]))


@transaction.atomic
def save_scheme(scheme: Scheme, user: audit.Actor, **changes: Any) -> Scheme:
    """Creates the scheme if it is new. changes: name, track, classes and mets."""
    audit.lock_and_bump_revision(scheme.study)
    action = "scheme.changed" if scheme.pk else "scheme.created"
    changed = audit.assign(scheme, changes)
    check(scheme)
    _check_mapping(scheme)
    scheme.save()
    if changed:
        audit.record(scheme.study, user, action, scheme, **changed)
    return scheme


@transaction.atomic
def delete_scheme(scheme: Scheme, user: audit.Actor) -> None:
    audit.lock_and_bump_revision(scheme.study)
    audit.record(scheme.study, user, "scheme.deleted", scheme, classes=scheme.classes, mets=scheme.mets)
    scheme.delete()


def _check_mapping(scheme: Scheme) -> None:
    if max(len(scheme.classes), len(scheme.mets)) > MOST_ACTIVITIES:
        raise InputError(f"A scheme may have at most {MOST_ACTIVITIES:,} activities.")
    for name in [*scheme.classes, *scheme.classes.values(), *scheme.mets]:
        try:
            validate_one_line(name)
        except ValidationError as error:
            raise InputError(f"{name[:100]!r}: {error.message}") from error
        if len(name) > 100:
            raise InputError(f"{name[:100]!r} is longer than 100 characters.")
    for activity, mets in scheme.mets.items():
        if not 0 < mets <= HIGHEST_METS:
            raise InputError(f"The METs of {activity!r} must be above 0 and at most {HIGHEST_METS}.")
