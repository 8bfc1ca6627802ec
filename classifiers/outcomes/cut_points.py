"""Cut points as a model that needs no training, and where the published ones hold."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from classifiers.errors import InputError
from classifiers.evaluation.plan import Plan, make_plan
from classifiers.features.base import SignalLayout
from classifiers.methods.cut_points import METHOD, OTHER_SITE, all_own, freedson_holds, limits, site_of
from classifiers.model import Model, fit_model
from classifiers.notes import Note, listed
from classifiers.outcomes.visit import Visit
from classifiers.parameters import Values
from classifiers.published_limits import NO_LIMIT, PUBLISHED, proposed_for

_FOREIGN_METS = Note(
    "no-mets", "There are no METs, since Freedson's equation holds only for ActiGraph's counts."
)


def plan_cut_points(
    placement: str,
    layouts: Collection[SignalLayout],
    features: str | None = None,
    window_s: float | None = None,
    parameters: Values | None = None,
) -> Plan:
    """Takes ENMO if every recording is raw, and otherwise counts for all, so that people can be compared."""
    given = dict(parameters or {})
    features = features or ("counts" if any(layout.kind == "counts" for layout in layouts) else "enmo")
    if features == "enmo" and not site_of(placement) and "site" not in given and not all_own(given):
        raise InputError(
            f"No cut points on ENMO are published for {placement!r}: Hildebrand's are for the wrist and the "
            "hip. Give all three limits, or name the site whose limits to borrow, or train a model."
        )
    # With nothing uploaded yet, any raw recording can stand in.
    known = layouts or [SignalLayout("raw", 100.0)]
    return make_plan(METHOD.name, known, features, window_s, parameters=given, placement=placement)


def model_of(plan: Plan, placement: str) -> Model:
    # Placed again, since the first release stored the site `hip` for counts from anywhere.
    site = plan.parameters["site"] if _features(plan) == "enmo" else site_of(placement) or OTHER_SITE
    placed = replace(plan, parameters={**plan.parameters, "site": site})
    return replace(fit_model(placed, [], ()), card={"calibrated": plan.calibrate})


def for_layouts(model: Model, layouts: Collection[SignalLayout]) -> Model:
    """Takes Freedson's METs from cut points that are applied to another maker's counts."""
    foreign = model.method == METHOD.name and _foreign_makers(layouts)
    return replace(model, state={"mets": False}) if foreign else model


def plan_for_experiment(plan: Plan, layouts: Collection[SignalLayout]) -> Plan:
    """Keeps Freedson's limits and METs from another maker's counts where nobody is asked to confirm them."""
    if plan.method != METHOD.name or not _foreign_makers(layouts):
        return plan
    if not all_own(plan.parameters):
        raise InputError(f"{maker_warnings(layouts)[0]} Give all three limits, or choose another method.")
    return replace(plan, parameters={**plan.parameters, "site": OTHER_SITE})


def _foreign_makers(layouts: Collection[SignalLayout]) -> list[str]:
    return sorted({str(layout.counts_maker) for layout in layouts if layout.has_foreign_counts})


def maker_warnings(layouts: Collection[SignalLayout]) -> list[Note]:
    """Says so if the published limits on counts are not for these makers'."""
    text = "Freedson's limits were published for ActiGraph's counts, and $others counts have another scale."
    makers = _foreign_makers(layouts)
    return [Note("other-maker", text, others=listed(makers))] if makers else []


def _features(model: Model | Plan) -> str:
    assert model.features, "cut points read a signal"
    return model.features.name


def _freedson_holds(model: Model) -> bool:
    return bool(model.features and freedson_holds({**model.parameters, **model.features.parameters}))


def title_of(model: Model) -> str:
    edges = limits(_features(model), model.parameters)
    written = " / ".join("none" if limit == NO_LIMIT else f"{limit:g}" for limit in edges)
    title = (
        f"Cut points on ENMO, {written} mg"
        if _features(model) == "enmo"
        else f"Cut points on counts, {written} a minute"
    )
    return (
        f"{title} ({PUBLISHED[model.card['limits']].source})"
        if model.card.get("limits") in PUBLISHED
        else title
    )


def notes_on_limits(model: Model, visit: Visit) -> Iterator[Note]:
    """Says where the limits were not made for this person or this sensor."""
    if _foreign_makers([part.layout for part in visit.parts]):
        yield _FOREIGN_METS
    chosen = PUBLISHED.get(str(model.card.get("limits")))
    if not chosen and all_own(model.parameters):
        return
    used = chosen or PUBLISHED[proposed_for(None, _features(model))]
    proposed = proposed_for(visit.age, used.features)
    if visit.age is not None and not used.ages[0] <= visit.age < used.ages[1] + 1:
        text = "These cut points were published for ages $first to $last."
        text += " For this person's age there are those named $proposed." * (PUBLISHED[proposed] != used)
        yield Note("other-age", text, first=used.ages[0], last=used.ages[1], proposed=proposed)
    if NO_LIMIT in limits(used.features, model.parameters):
        yield Note(
            "no-vigorous-limit", "These cut points have no vigorous level, so all MVPA counts as moderate."
        )
    if used.sensor == "ActiGraph" and not all(part.actigraph for part in visit.parts):
        yield Note(
            "other-sensor",
            "The published cut points are for ActiGraph sensors, and this file has another format.",
        )
    if used.features == "counts" and any(part.low_frequency_extension for part in visit.parts):
        text = (
            "These counts were made with the low-frequency extension, and the cut points for the "
            "normal filter. Expect too little sedentary time and too much light activity."
        )
        yield Note("low-frequency-extension", text)


def applicability_warnings(model: Model, placement: str) -> list[Note]:
    """Says why the published limits may not hold here."""
    site = model.parameters["site"]
    if all_own(model.parameters) or (
        site == site_of(placement) if _features(model) == "enmo" else _freedson_holds(model)
    ):
        return []
    if _features(model) == "enmo":
        text = "These limits on ENMO were published for the $site, and the placement is ${placement!r}."
        return [Note("borrowed-limits", text, site=site, placement=placement)]
    text = "Freedson's limits were published for the vertical axis at the hip, and none for $asked."
    return [Note("borrowed-limits", text, asked="the vector magnitude" if site == "hip" else repr(placement))]


def note_on_mets(model: Model, layouts: Collection[SignalLayout] = ()) -> Note:
    if layouts and all(layout.has_foreign_counts for layout in layouts):
        return _FOREIGN_METS
    if _features(model) == "enmo":
        return Note(
            "enmo-mets",
            "METs are read off straight lines through 1 at rest and 1.5, 3 and 6 at the three limits.",
        )
    if _freedson_holds(model):
        return Note("freedson-mets", "METs come from Freedson's equation, which gives 1.44 at rest.")
    return Note(
        "no-mets", "There are no METs, since Freedson's equation holds only for the vertical axis at the hip."
    )
