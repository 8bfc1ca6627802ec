"""The tables that a study offers for download. A result's own tables are in evaluation_tables."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

from django.db.models import QuerySet

from classifiers.errors import InputError
from classifiers.features.spec import FeatureSpec
from studyapp.formats.table_export import Batch, batches_of
from studyapp.models import Job, Label, Status, Study
from studyapp.models.job import ACTIVE
from studyapp.services import audit
from studyapp.services.errors import Conflict
from studyapp.services.experiments import staleness
from studyapp.services.exports import dictionary, wide_table
from studyapp.services.exports.evaluation_tables import Export
from studyapp.services.exports.group_tables import with_groups
from studyapp.services.exports.window_tables import feature_batches
from studyapp.services.outcomes import cohort, outcomes, tables


@dataclass(frozen=True)
class Asked:
    """Who asks for a table. pk: the id under the offer's `chosen_by`. placement: for the wide table."""

    study: Study
    user: audit.Actor
    pk: int | None = None
    placement: str = ""


@dataclass(frozen=True)
class Offer:
    """chosen_by: the query parameter with the id of what to export; without it, what is current."""

    title: str
    batches: Callable[[Asked], Iterable[Batch]]
    chosen_by: str = ""


def extractions(study: Study) -> QuerySet[Job]:
    return study.jobs.filter(kind="features", parent=None, status=Status.SUCCEEDED)


def _chosen(candidates: QuerySet[Any], pk: int | None, what: str, remedy: str) -> Any:
    chosen = (candidates if pk is None else candidates.filter(pk=pk)).first()
    if chosen is None:
        raise Conflict(f"The study has no finished {what}{'' if pk is None else f' {pk}'}. {remedy}")
    return chosen


def _features(asked: Asked) -> Iterable[Batch]:
    remedy = "Extract features first, or download an evaluation's own."
    arguments = _chosen(extractions(asked.study), asked.pk, "feature extraction", remedy).arguments
    spec, calibrate = FeatureSpec.from_json(arguments["spec"]), arguments["calibrate"]
    recordings = asked.study.recordings.in_order().filter(pk__in=arguments["recordings"], date_doubt="")
    if not recordings:
        raise Conflict("The recordings of this extraction have been removed.")

    def batches() -> Iterator[Batch]:
        for recording in recordings:
            visit = recording.visit
            whose = (visit.subject.code, visit.name, visit.start if visit.dated else None)
            yield from feature_batches(recording, spec, calibrate, *whose, recording.offset_s)

    return batches()


def _predictions(asked: Asked) -> Iterable[Batch]:
    remedy = "Apply a model first, or download an evaluation's own predictions."
    if asked.pk is None and (current := list(outcomes.in_order(outcomes.current(asked.study)))):
        return chain.from_iterable(map(tables.windows_of, current))
    return tables.window_table(_application(asked.study, asked.pk, remedy))


def _outcomes(level: str, asked: Asked) -> Iterable[Batch]:
    return tables.table(
        asked.study,
        level,
        None if asked.pk is None else _application(asked.study, asked.pk, "Choose another.").outcomes.all(),
    )


def _application(study: Study, pk: int | None, remedy: str) -> Any:
    finished = study.applications.exclude(job__status__in=ACTIVE)
    return _chosen(finished, pk, "application", remedy)


def _evaluations(asked: Asked) -> Iterable[Batch]:
    finished = list(asked.study.evaluations.exclude(result=None).defer("snapshot").order_by("id"))
    staleness.refresh(asked.study, finished)
    figures = (
        (e.result or {})
        | {"evaluation": e.pk, "scheme": e.scheme, "placement": e.placement, "outdated": e.outdated}
        for e in finished
    )
    rows = ([own.get(name) for name in dictionary.EVALUATIONS] for own in figures)
    return batches_of(list(dictionary.EVALUATIONS), rows)


def _subjects(asked: Asked) -> Iterable[Batch]:
    rows = asked.study.subjects.values_list("code", *list(dictionary.SUBJECTS)[1:])
    return batches_of(list(dictionary.SUBJECTS), rows.iterator())


def _recordings(asked: Asked) -> Iterable[Batch]:
    def rows() -> Iterator[list[Any]]:
        for recording in asked.study.recordings.in_order().filter(ready=True).iterator(500):
            visit, quality = recording.visit, recording.quality
            values = quality | vars(recording)
            values |= {
                "recording": recording.pk,
                "subject": visit.subject.code,
                "visit": visit.name,
                "start": recording.origin if visit.dated else None,
                "counts_maker": recording.counts_maker,
                "gaps_s": quality.get("gaps", {}).get("total_s"),
                "calibration": quality.get("calibration", {}).get("status"),
                "warnings": " ".join([*recording.all_warnings, *quality.get("flags", ())]),
            }
            yield [values.get(name) for name in dictionary.RECORDINGS]

    return batches_of(list(dictionary.RECORDINGS), rows())


def _labels(asked: Asked) -> Iterable[Batch]:
    def rows() -> Iterator[list[Any]]:
        labels = Label.objects.filter(visit__subject__study=asked.study).select_related("visit__subject")
        for label in labels.order_by("visit__subject", "visit", "track", "start").iterator(2000):
            visit, times = label.visit, map(label.visit.seconds, (label.start, label.end))
            origin = visit.start if visit.dated else None
            yield [visit.subject.code, visit.name, label.track, label.activity, *times, origin]

    return batches_of(list(dictionary.LABELS), rows())


def _dictionary(asked: Asked) -> Iterable[Batch]:
    rows = chain(dictionary.rows(), wide_table.dictionary_rows(asked.study, asked.user))
    return batches_of(dictionary.HEADER, rows)


OFFERS = {
    wide_table.NAME: Offer(
        "Outcomes with a row for each subject (wide)",
        lambda asked: wide_table.table(asked.study, asked.user, asked.placement),
    ),
    **{
        f"outcomes-{level}": Offer(f"Outcomes by {level}", partial(_outcomes, level), "application")
        for level in tables.LEVELS_OF_DETAIL
    },
    "day-parts": Offer(
        "How each person's 24 hours divide", lambda asked: cohort.day_parts_table(asked.study)
    ),
    "evaluations": Offer("Every evaluation's figures", _evaluations),
    "subjects": Offer("Subjects", _subjects),
    "recordings": Offer("Recordings and their quality", _recordings),
    "labels": Offer("Labels", _labels),
    "predictions": Offer("Predictions by window", _predictions, "application"),
    "features": Offer("Features by window", _features, "extraction"),
    "dictionary": Offer("Data dictionary", _dictionary),
}


def export_table(study: Study, user: audit.Actor, name: str, query: Mapping[str, Any]) -> Export:
    chosen = query.get(OFFERS[name].chosen_by, "") if OFFERS[name].chosen_by else ""
    if chosen and not (chosen.isascii() and chosen.isdecimal() and len(chosen) < 19):
        raise InputError("Give an id, which is a whole number.", field=OFFERS[name].chosen_by)
    placement = query.get("placement", "") if name == wide_table.NAME else ""
    batches = OFFERS[name].batches(Asked(study, user, int(chosen) if chosen else None, placement))
    if name in dictionary.WITH_GROUPS:
        batches = with_groups(batches, study, user)
    audit.record(study, user, "table.exported", name, **({OFFERS[name].chosen_by: chosen} if chosen else {}))
    return "-".join(filter(None, [study.slug, name, chosen, placement])), batches
