"""Chooses what classifies a visit when the user has chosen nothing: the cut points that the rules propose."""

import math
from dataclasses import replace

from classifiers.errors import InputError
from classifiers.intensity import LEVELS
from classifiers.model import Model
from classifiers.notes import Note
from classifiers.outcomes import cut_points
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.visit import Visit
from classifiers.placements import body_site
from classifiers.published_limits import BY_AGE, PUBLISHED, proposed_for

METHOD, TITLE, CLASSES = "standard", "Standard outcomes", LEVELS


def standard_model(visit: Visit, rules: Rules) -> tuple[Model | None, list[Note]]:
    """Gives the model, or None where no published limits hold, and what a reader should know of the
    choice."""
    raw = all(part.layout.kind == "raw" for part in visit.parts)
    by_age = proposed_for(visit.age, "enmo" if raw else "counts")
    for name in (by_age,) if rules.cut_points == BY_AGE else (rules.cut_points, by_age):
        if model := _model(name, visit):
            notes = [cut_points.note_on_mets(model)] if PUBLISHED[name].mets else []
            if rules.cut_points not in (BY_AGE, name):
                text = "The cut points $asked do not fit this recording, so $used were used."
                notes.append(Note("other-limits", text, asked=rules.cut_points, used=name))
            return model, notes
    text = (
        "No cut points are published for $data at ${placement!r}, so there is no sedentary time or MVPA. "
        "They exist for raw data at the wrist or hip, and for ActiGraph's vertical counts at the "
        "hip. To get these "
        "figures, compute outcomes with a trained model or with limits of your own."
    )
    if not body_site(visit.placement):
        text = (
            "The placement ${placement!r} names no known site on the body, so there is no sedentary time or "
            "MVPA, and sleep was looked for as at the wrist. Correct it on the recording's page, or compute "
            "outcomes with a trained model or with limits of your own."
        )
    return None, [
        Note("no-limits", text, data="raw data" if raw else "these counts", placement=visit.placement)
    ]


def _model(name: str, visit: Visit) -> Model | None:
    limits, layouts = PUBLISHED[name], [part.layout for part in visit.parts]
    edges = limits.by_site.get(body_site(visit.placement) or "")
    if not edges or not all(part.actigraph_counts for part in visit.parts if part.layout.kind == "counts"):
        return None
    epoch_s = math.lcm(*(max(1, round(1 / layout.rate_hz)) for layout in layouts if layout.kind == "counts"))
    parameters = {f"{level}_from": edge for level, edge in zip(LEVELS[1:], edges, strict=True)}
    try:
        window_s = epoch_s * math.ceil(limits.window_s / epoch_s)
        plan = cut_points.plan_cut_points(visit.placement, layouts, limits.features, window_s, parameters)
    except (
        InputError
    ):  # Such as ENMO from a counts file, or counts from a rate that ActiGraph's filter lacks.
        return None
    model = cut_points.model_of(plan, visit.placement)
    return replace(model, state={"mets": limits.mets}, card=model.card | {"limits": name})
