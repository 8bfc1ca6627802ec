"""What is done with an application after its launch: following new uploads, repeating and deleting."""

from collections import defaultdict

from django.db import transaction
from django.db.models import Q

from studyapp.models import Application, Study
from studyapp.models.job import ACTIVE
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.outcomes import outcomes
from studyapp.services.outcomes.applications import lock_study, start
from studyapp.services.outcomes.applied_models import ModelDeleted

_REPEATED = (
    "name",
    "placement",
    "sensors",
    "title",
    "model_id",
    "builtin",
    "model_sha256",
    "method",
    "plan",
    "classes",
    "notes",
)


@transaction.atomic
def set_automatic(application: Application, user: audit.Actor, automatic: bool) -> Application:
    """Starts or stops applying it to new uploads. This may stop another at the same placement."""
    study = application.study
    lock_study(study)
    if automatic and not application.runnable:
        raise ModelDeleted(application)
    if automatic:
        study.applications.filter(placement__iexact=application.placement).update(automatic=False)
    application.automatic = automatic
    application.save(update_fields=["automatic"])
    audit.record(study, user, "application.changed", application, id=application.pk, automatic=automatic)
    return application


@transaction.atomic
def renew_outdated(study: Study, user: audit.Actor) -> list[Application]:
    """Applies again whatever made each outcome that is out of date. The old outcomes stay as they are."""
    lock_study(study)
    if study.jobs.filter(kind="application", status__in=ACTIVE).exists():
        raise Conflict("Outcomes are being computed. Wait for that to end.")
    visits = defaultdict(list)
    for application, visit in (
        outcomes.current(study).filter(Q(outdated=True)).values_list("application", "visit")
    ):
        visits[application].append(visit)
    made_by = list(study.applications.filter(pk__in=visits).order_by("id"))
    if not any(application.runnable for application in made_by):
        raise Conflict(
            "Their models have been deleted. Apply another." if made_by else "No outcome is out of date."
        )
    renewed = []
    for earlier in filter(lambda application: application.runnable, made_by):
        same = {name: getattr(earlier, name) for name in _REPEATED}
        renewed.append(start(Application(study=study, created_by=user, **same), user, visits[earlier.pk]))
    return renewed


@transaction.atomic
def delete_application(application: Application, user: audit.Actor) -> None:
    """Deletes it with its outcomes. Those that it had superseded are current again."""
    study, job = application.study, application.job
    lock_study(study)
    if job.active or study.jobs.filter(arguments__application=application.pk, status__in=ACTIVE).exists():
        raise Conflict("This application is still running. Cancel it first.")
    audit.record(study, user, "application.deleted", application, id=application.pk)
    application.delete()
    job.delete()
