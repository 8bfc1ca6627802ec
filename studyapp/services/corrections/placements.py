"""Renames a placement throughout a study, or merges it into another.

A placement's name tells its site on the body, and the site chooses cut points and built-in models. So
results follow a new name only if it tells the same site.
"""

from django.db.models import Q

from classifiers.errors import InputError
from classifiers.notes import Note
from classifiers.placements import body_site
from classifiers.sensors import JOINER, in_model_order
from studyapp.models import Application, Study, Visit, VisitEntry
from studyapp.models.outcome import STANDARD_METHOD
from studyapp.services import audit
from studyapp.services.corrections import clashes
from studyapp.services.corrections.renewal import renew_outcomes
from studyapp.services.corrections.report import (
    Report,
    correcting,
    new_name,
    noting_dates,
    refuse_while_running,
    require_say_over_schedule,
)
from studyapp.services.experiments import training
from studyapp.services.outcomes import applications, outcomes
from studyapp.services.outcomes.automatic import new_standard
from studyapp.services.recordings import dates


def placement_names(study: Study) -> list[str]:
    """Lists the placements of the recordings and of the schedule."""
    planned = (name for visit in study.schedule.all() for name in visit.placements)
    return sorted({*study.recordings.values_list("placement", flat=True), *planned})


def rename_placement(study: Study, user: audit.Actor, name: str, to: str, preview: bool = False) -> Report:
    with correcting(study, preview) as report:
        known = placement_names(study)
        if name not in known:
            raise InputError(f"The study has no placement {name!r}.", field="name")
        if study.schedule.filter(placements__contains=[name]).exists():
            require_say_over_schedule(study, user, name)
        to = new_name(name, to, 64)
        if to not in known:
            to = next((other for other in known if other != name and other.lower() == to.lower()), to)
        merging = to in known
        report.summary = f"Merge “{name}” into “{to}”" if merging else f"Rename “{name}” to “{to}”"
        refuse_while_running(study, Visit.objects.filter(recordings__placement=name, subject__study=study))
        ids = list(study.recordings.filter(placement=name).values_list("pk", flat=True))
        moved = study.recordings.filter(pk__in=ids)
        visits = set(moved.values_list("visit", flat=True))
        by_rules = outcomes.current(study).filter(placement=name, application__method=STANDARD_METHOD)
        had_standard = set(by_rules.values_list("visit", flat=True))
        shared = list(study.recordings.filter(placement=to, visit__in=visits).values_list("visit", flat=True))
        report.counts["recordings"] = moved.update(placement=to)
        entries = VisitEntry.objects.filter(visit__subject__study=study, placement__iexact=name)
        report.counts["exclusions"] = entries.update(placement=to)
        clashes.note_overlaps(moved.filter(visit__in=shared), report)
        _rename_in_schedule(study, name, to, merging, report)
        if body_site(name) != body_site(to):
            _renew_standard(study, user, name, to, had_standard)
        _rename_in_results(study, name, to, report)
        with noting_dates(study, report):
            dates.review_study(study)
        renew_outcomes(study, visits)
        action = "placement.merged" if merging else "placement.renamed"
        audit.record(study, user, action, name, to=to, recordings=len(ids))
    return report


def _rename_in_schedule(study: Study, name: str, to: str, merging: bool, report: Report) -> None:
    holding = list(study.schedule.filter(placements__contains=[name]))
    for planned in holding:
        planned.placements = list(dict.fromkeys(to if own == name else own for own in planned.placements))
        planned.save(update_fields=["placements"])
    if holding:
        report.changes.append(f"The schedule expects “{to}” in its place.")
    study.refresh_from_db(fields=["off_at_night"])
    off = set(study.off_at_night)
    if merging and (name in off) != (to in off):
        text = "These recordings will count as $worn at night, as “$to” does."
        report.warnings.append(Note("night-wear", text, worn="taken off" if to in off else "worn", to=to))
    study.off_at_night = sorted(off - {name} | ({to} if name in off and not merging else set()))
    study.save(update_fields=["off_at_night"])


def _renew_standard(study: Study, user: audit.Actor, name: str, to: str, visits: set[int]) -> None:
    """Queues standard outcomes for the new site where the old had them, unless it has automatic ones."""
    standing = study.applications.filter(automatic=True)
    automatic = standing.filter(placement__iexact=name, method=STANDARD_METHOD).exists()
    if (visits or automatic) and not standing.filter(placement__iexact=to).exists():
        application = new_standard(study, to)
        application.automatic, application.created_by = automatic, user
        applications.start(application, user, visits)


def _rename_in_results(study: Study, name: str, to: str, report: Report) -> None:
    same_site = body_site(name) == body_site(to)
    if same_site:
        report.changes.append("The name tells the same site on the body, so results take it too.")
        for experiments in (study.evaluations, study.trained_models.exclude(job=None)):
            experiments.filter(placement=name).update(placement=to)
    else:
        text = (
            "“$name” names $former on the body, and “$to” names $site. Outcomes that were computed for "
            "“$name” no longer count. Standard outcomes are computed anew; apply any others again."
        )
        sites = {"former": _site_in_words(name), "site": _site_in_words(to)}
        report.warnings.append(Note("other-site", text, name=name, to=to, **sites))
    for application in study.applications.filter(Q(placement__iexact=name) | Q(sensors__contains=[name])):
        sensors = [to if own == name else own for own in application.sensors]
        placement = JOINER.join(sensors) or to
        follows = same_site and _joins_alike(application, sensors)
        rivals = study.applications.filter(automatic=True, placement__iexact=placement)
        taken = rivals.exclude(pk=application.pk).exists()
        if application.automatic and (taken or not follows):
            if not application.standard:
                text = "$application is no longer applied to new uploads."
                report.warnings.append(Note("not-automatic", text, application=str(application)))
            application.automatic = False
        if follows:
            application.placement, application.sensors = placement, sensors
            application.outcomes.update(placement=placement, sensors=sensors)
        application.save(update_fields=["automatic", "placement", "sensors"])


def _site_in_words(placement: str) -> str:
    return f"the {site}" if (site := body_site(placement)) else "no known site"


def _joins_alike(application: Application, sensors: list[str]) -> bool:
    """Tells whether each of a joined model's sensors would go on reading the same recordings."""
    if len(set(sensors)) < len(sensors) or len(JOINER.join(sensors)) > 64:
        return False
    if not (sensors and application.model):
        return True
    own = training.load_model(application.model).sensors
    before, after = (
        [*map(names.index, in_model_order(own, names))] for names in (application.sensors, sensors)
    )
    return before == after
