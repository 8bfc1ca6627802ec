"""Puts a study's visits in order."""

import re
from collections.abc import Iterable

from django.db.models import Min, Q

from studyapp.models import Study, Visit

_OPENING = re.compile(r"(baseline|before|bl|pre|pretest)(?![a-z])", re.IGNORECASE)


def visit_names(study: Study) -> list[str]:
    """Gives the names of the study's visits, the baseline first.

    Planned visits come in the schedule's order, whether or not anyone has had them. The others follow: by
    the order in which most subjects had them, then one named like a baseline, then by their earliest date,
    then by name.
    """
    planned = list(study.schedule.values_list("name", flat=True))
    others = Visit.objects.filter(subject__study=study).exclude(name__in=planned)
    dated = ~Q(start_source=Visit.StartSource.NONE)
    grouped = others.order_by().values("name").annotate(first=Min("start", filter=dated), key=Min("sort_key"))
    names = list(grouped.order_by("first", "key").values_list("name", flat=True))
    names.sort(key=lambda name: not _OPENING.match(name))
    places: dict[str, list[int]] = {name: [] for name in names}
    by_subject: dict[int, list[str]] = {}
    for subject, name in others.filter(dated).order_by("start", "sort_key").values_list("subject", "name"):
        by_subject.setdefault(subject, []).append(name)
    for own in by_subject.values():
        # Someone with a single visit says nothing of the order: it may be a follow-up without its baseline.
        for place, name in enumerate(own if len(own) > 1 else []):
            places[name].append(place)
    # Only the names that have a place are rearranged, among the positions that they hold.
    placed = iter(sorted(filter(places.get, names), key=lambda name: sum(places[name]) / len(places[name])))
    return [*planned, *(next(placed) if places[name] else name for name in names)]


def in_order(visits: Iterable[Visit], names: list[str]) -> list[Visit]:
    """Puts one subject's visits in the order of their dates. One without a date keeps its place in `names`.

    names: the study's `visit_names`.
    """
    places = {name: at for at, name in enumerate(names)}
    named = sorted(visits, key=lambda visit: places.get(visit.name, len(places)))
    by_date = iter(sorted((visit for visit in named if visit.dated), key=lambda visit: visit.start))
    return [next(by_date) if visit.dated else visit for visit in named]
