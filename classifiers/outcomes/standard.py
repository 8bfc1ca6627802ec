"""Chooses what classifies a visit when the user has chosen nothing.

The classes are those of the built-in model that fits the placement. Intensity stands beside them.
"""

import math
from dataclasses import replace

from classifiers import builtin
from classifiers.errors import InputError
from classifiers.intensity import LEVELS
from classifiers.model import Model
from classifiers.notes import Note
from classifiers.outcomes import cut_points
from classifiers.outcomes.compute import Result, compute_outcome
from classifiers.outcomes.rules import Rules
from classifiers.outcomes.suitability import check_source
from classifiers.outcomes.visit import Visit
from classifiers.placements import body_site
from classifiers.published_limits import BY_AGE, PUBLISHED, proposed_for

TITLE = "Standard outcomes"


def classes_at(placement: str) -> tuple[str, ...]:
    """Gives the classes of every standard outcome here. A visit with counts has no time in any of them."""
    name = builtin.name_for(placement)
    return builtin.builtin_model(name).classes if name else ()


def standard_outcome(visit: Visit, rules: Rules, model: Model | None = None) -> Result:
    """Computes types by a built-in model, by default the placement's, and intensity as the rules propose."""
    model, notes = (model, []) if model else _fitting_model(visit)
    limits, on_limits = _limits(visit, rules)
    if limits or builtin.name_of(model) != "thigh":
        notes += on_limits
    if model:
        notes.append(_note_on_types(model))
    result = compute_outcome(visit, model, rules, limits)
    return replace(result, notes=[*notes, *result.notes])


def _fitting_model(visit: Visit) -> tuple[Model | None, list[Note]]:
    if not (name := builtin.name_for(visit.placement)):
        return None, []
    model = builtin.builtin_model(name)
    try:
        for part in visit.parts:
            check_source(model, part.layout)
    except InputError:
        if all(part.layout.kind != "raw" for part in visit.parts):
            return None, []
        text = "There are no activity types, since they need raw data at about 12.5 Hz or more in every file."
        return None, [Note("no-types", text)]
    return model, []


def _note_on_types(model: Model) -> Note:
    name = builtin.name_of(model)
    text = "The activity types are model-labelled, by the built-in $name model, which learnt from adults."
    text += " Its type 'sedentary' includes standing." * ("standing" not in model.classes)
    text += " Its training was all scripted, so its accuracy in daily life is not known." * (name == "wrist")
    return Note("builtin-types", text, name=name)


def _limits(visit: Visit, rules: Rules) -> tuple[Model | None, list[Note]]:
    """Gives the cut points, or None where no published ones hold, and what to know of the choice."""
    raw = all(part.layout.kind == "raw" for part in visit.parts)
    by_age = proposed_for(visit.age, "enmo" if raw else "counts")
    for name in (by_age,) if rules.cut_points == BY_AGE else (rules.cut_points, by_age):
        if model := _published(name, visit):
            notes = [cut_points.note_on_mets(model)] if PUBLISHED[name].mets else []
            if rules.cut_points not in (BY_AGE, name):
                text = "The cut points $asked do not fit this recording, so $used were used."
                notes.append(Note("other-limits", text, asked=rules.cut_points, used=name))
            return model, notes
    text = (
        "No cut points are published for $data at ${placement!r}, so there is no sedentary time or MVPA. "
        "They exist for raw data at the wrist or hip, and for ActiGraph's vertical counts at the hip. "
        "To get these figures, compute outcomes with a trained model or with limits of your own."
    )
    unstated = all(part.layout.kind == "counts" and not part.layout.counts_maker for part in visit.parts)
    if unstated and body_site(visit.placement) == "hip" and not any(p.actigraph_counts for p in visit.parts):
        text = (
            "The file does not say whose counts it holds, so there is no sedentary time or MVPA. If they are "
            "ActiGraph's vertical counts, remove the recording, name their column axis1 and upload it again. "
            "Otherwise compute outcomes with a trained model or with limits of your own."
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


def _published(name: str, visit: Visit) -> Model | None:
    limits, layouts = PUBLISHED[name], [part.layout for part in visit.parts]
    edges = limits.by_site.get(body_site(visit.placement) or "")
    if not edges or not all(part.actigraph_counts for part in visit.parts if part.layout.kind == "counts"):
        return None
    epoch_s = math.lcm(*(max(1, round(1 / layout.rate_hz)) for layout in layouts if layout.kind == "counts"))
    parameters = {f"{level}_from": edge for level, edge in zip(LEVELS[1:], edges, strict=True)}
    try:
        window_s = epoch_s * math.ceil(limits.window_s / epoch_s)
        plan = cut_points.plan_cut_points(visit.placement, layouts, limits.features, window_s, parameters)
    except InputError:  # Such as ENMO from a counts file, or counts from too low a rate.
        return None
    model = cut_points.model_of(plan, visit.placement)
    return replace(model, state={"mets": limits.mets}, card=model.card | {"limits": name})
