"""Cut points as a model that needs no training, and where the published ones hold."""

from collections.abc import Collection
from dataclasses import replace

from classifiers.errors import InputError
from classifiers.evaluation.plan import Plan, make_plan
from classifiers.features.base import SignalLayout
from classifiers.methods.cut_points import METHOD, OTHER_SITE, all_own, freedson_holds, limits, site_of
from classifiers.model import Model, fit_model
from classifiers.notes import Note
from classifiers.parameters import Values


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


def _features(model: Model | Plan) -> str:
    assert model.features, "cut points read a signal"
    return model.features.name


def _freedson_holds(model: Model) -> bool:
    return bool(model.features and freedson_holds({**model.parameters, **model.features.parameters}))


def title_of(model: Model) -> str:
    listed = " / ".join(f"{limit:g}" for limit in limits(_features(model), model.parameters))
    return (
        f"Cut points on ENMO, {listed} mg"
        if _features(model) == "enmo"
        else f"Cut points on counts, {listed} a minute"
    )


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


def note_on_mets(model: Model) -> Note:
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
