"""One outcome as lines for a terminal."""

from collections.abc import Iterator
from typing import Any

from classifiers.outcomes.measures.base import ANY_CLASS
from classifiers.outcomes.measures.classes import class_column

_DAY_COLUMNS = {
    "wear_min": "wear",
    "sleep_min": "sleep",
    "waking_sedentary_min": "sedentary",
    "light_min": "light",
    "mvpa_min": "MVPA",
    "enmo_mg": "ENMO mg",
    "steps": "steps",
}


def lines_of(visit: dict[str, Any], days: list[Any], nights: list[Any], naps: list[Any]) -> Iterator[str]:
    yield (
        f"{visit['subject']}, visit {visit['visit']}, {visit['placement']}: {visit['valid_days']} of "
        f"{visit['days']} days valid, in {visit['time_zone']}"
    )
    yield f"  {visit['cut_points'] or visit['model']}. Minutes; sedentary time is while awake."
    yield f"  {'day':<10}" + "".join(f"{title:>10}" for title in _DAY_COLUMNS.values())
    means = {name: visit[f"daily_{name}"] for name in _DAY_COLUMNS} | {"date": "valid days", "valid": True}
    for day in [*days, means]:
        cells = (
            "-" if day[name] is None else f"{day[name]:.{int(name == 'enmo_mg')}f}" for name in _DAY_COLUMNS
        )
        yield (
            f"  {day['date'] or day['day']:<10}"
            + "".join(f"{cell:>10}" for cell in cells)
            + "  not valid" * (not day["valid"])
        )
    if visit["steps_source"]:
        yield f"  Steps: {visit['steps_source']}."
    if visit["builtin_model"]:
        prefix, suffix = f"daily_{class_column(ANY_CLASS)}".split(ANY_CLASS)
        types = [
            f"{name.removeprefix(prefix).removesuffix(suffix)} {minutes:.0f}"
            for name, minutes in visit.items()
            if name.startswith(prefix) and minutes is not None
        ]
        yield f"  {visit['builtin_model']}, minutes a valid day with sleep: {', '.join(types) or 'none'}."
    for kind, periods in (("Night", nights), ("Nap", naps)):
        for row in periods:
            clock = f"{row['onset'][11:16]} to {row['wake'][11:16]}, " if row["onset"] else ""
            problem = "" if row["valid"] else f"; not valid. {row['problem']}"
            yield (
                f"  {kind} of {row['date'] or 'day ' + str(row['day'])}: {clock}{row['sleep_min']:.0f} "
                f"min asleep ({row['found_by']}){problem}"
            )
    if visit["meets_guideline"] is not None:
        verdict = "meets" if visit["meets_guideline"] else "is below"
        yield (
            f"  {visit['weekly_guideline_min']:.0f} min a week {verdict} the guideline of "
            f"{visit['guideline_target_min']:.0f}."
        )
    yield f"  Notes: {visit['notes']}\n" if visit["notes"] else ""
