"""What the viewer shows of a visit's sleep and of the staff's entries."""

from dataclasses import asdict
from typing import Any

from studyapp.models import Status, Visit, VisitEntry
from studyapp.services.outcomes import automatic, found_sleep, outcomes

Json = dict[str, Any]


def sleep(visit: Visit) -> Json:
    computing = automatic.computing(visit).exists()  # First, or a job could end unseen between the queries.
    found = [
        {
            "placement": outcome.placement,
            "url": outcome.get_absolute_url(),
            "outdated": vars(outcome)["outdated"],
            "periods": [
                asdict(period) | {"method": found_sleep.method_title(period.found_by)}
                for period in found_sleep.of_outcome(outcome, visit)
            ],
        }
        for outcome in outcomes.current(visit.subject.study).filter(visit=visit).select_related("study")
    ]
    last = automatic.jobs_for(visit).order_by("id").last()
    return {
        "outcomes": sorted(found, key=lambda outcome: outcome["placement"]),
        "entries": [described(entry) for entry in visit.entries.all()],
        "computing": computing,
        "error": last.error if last and last.status == Status.FAILED else "",
    }


def described(entry: VisitEntry) -> Json:
    named = {name: getattr(entry, name) for name in ("id", "kind", "night", "placement", "reason", "anchor")}
    return named | dict(zip(("start", "end"), entry.span_s, strict=True))
