"""Cut points as a model that needs no training, and where the published ones hold."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from classifiers.errors import InputError
from classifiers.evaluation.plan import Plan, make_plan
from classifiers.features.base import SignalLayout
from classifiers.features.epochs import MAGNITUDE
from classifiers.features.windows import Windows
from classifiers.intensity import LEVELS
from classifiers.methods import cut_points
from classifiers.methods.base import Prediction
from classifiers.model import Model, fit_model
from classifiers.parameters import Values

_SITES = {"wrist": "wrist", "hip": r"(?<![a-z])hip|waist"}
# METs at rest, and where light, moderate and vigorous activity begin.
_METS = (1.0, 1.5, 3.0, 6.0)
_MINUTE_S = 60


def site_of(placement: str) -> str | None:
    """wrist or hip, if the placement's name says so."""
    found = [site for site, words in _SITES.items() if re.search(words, placement.lower())]
    return found[0] if len(found) == 1 else None


def plan_cut_points(
    placement: str,
    sources: Collection[SignalLayout],
    features: str | None = None,
    window_s: float | None = None,
    parameters: Values | None = None,
) -> Plan:
    """ENMO if every recording is raw, and otherwise counts for all, so that people can be compared."""
    given = dict(parameters or {})
    counted = [source for source in sources if source.kind == "counts"]
    features = features or ("counts" if counted else "enmo")
    site = site_of(placement)
    if features == "enmo" and not site and "site" not in given and not _all_own(given):
        raise InputError(
            f"No cut points on ENMO are published for {placement!r}: Hildebrand's are for the wrist and the "
            "hip. Give all three limits, or name the site whose limits to borrow, or train a model."
        )
    if features == "counts" and window_s is None:
        epoch_s = math.lcm(*(max(1, round(1 / source.rate_hz)) for source in counted))
        window_s = epoch_s * math.ceil(_MINUTE_S / epoch_s)
    # With nothing uploaded yet, any raw recording can stand in.
    known = sources or [SignalLayout("raw", 100.0)]
    return make_plan("cut-points", known, features, window_s, parameters={"site": site or "hip"} | given)


def _all_own(parameters: Values) -> bool:
    return all(parameters.get(f"{level}_from") for level in LEVELS[1:])


def on_enmo(plan: Plan) -> bool:
    return bool(plan.features and plan.features.name == "enmo")


def _freedson_holds(plan: Plan, placement: str) -> bool:
    assert plan.features
    return site_of(placement) == "hip" and plan.features.parameters["axis"] != MAGNITUDE


def title_of(plan: Plan) -> str:
    limits = cut_points.limits("enmo" if on_enmo(plan) else "counts", plan.parameters)
    listed = " / ".join(f"{limit:g}" for limit in limits)
    return f"Cut points on ENMO, {listed} mg" if on_enmo(plan) else f"Cut points on counts, {listed} a minute"


def doubts_about(plan: Plan, placement: str) -> list[str]:
    """Why the published limits may not hold here."""
    if _all_own(plan.parameters):
        return []
    if on_enmo(plan):
        site = plan.parameters["site"]
        borrowed = f"These limits on ENMO were published for the {site}, and the placement is {placement!r}."
        return [] if site == site_of(placement) else [borrowed]
    if _freedson_holds(plan, placement):
        return []
    asked = "the vector magnitude" if site_of(placement) == "hip" else repr(placement)
    return [f"Freedson's limits were published for the vertical axis at the hip, and none for {asked}."]


def notes_on(plan: Plan, placement: str) -> list[str]:
    if on_enmo(plan):
        return ["METs are read off straight lines through 1 at rest and 1.5, 3 and 6 at the three limits."]
    if _freedson_holds(plan, placement):
        return ["METs come from Freedson's equation, which gives 1.44 at rest."]
    return ["There are no METs, since Freedson's equation holds only for the vertical axis at the hip."]


@dataclass(frozen=True, eq=False)
class _CutPoints(Model):
    freedson_mets: bool = False

    def predict(self, windows: Windows) -> Prediction:
        found = super().predict(windows)
        if self.features and self.features.name == "enmo":
            limits_mg = [0, *cut_points.limits("enmo", self.parameters)]
            enmo_mg = windows.values[:, 0].astype(np.float64)
            # Through the published moderate and vigorous limits this is Hildebrand's own regression.
            slope = (_METS[3] - _METS[2]) / ((limits_mg[3] - limits_mg[2]) or np.inf)
            mets = np.interp(enmo_mg, limits_mg, _METS) + slope * np.maximum(enmo_mg - limits_mg[3], 0)
            return replace(found, mets=mets)
        return found if self.freedson_mets else replace(found, mets=None)


def model_of(plan: Plan, placement: str) -> Model:
    rule = replace(fit_model(plan, [], ()), card={"calibrated": plan.calibrate})
    return _CutPoints(**vars(rule), freedson_mets=not on_enmo(plan) and _freedson_holds(plan, placement))
