"""The choices of an evaluation or a training. Fields follow from what the chosen method declares."""

from collections.abc import Container, Iterable
from typing import Any

from django import forms
from django.http import QueryDict

from classifiers.errors import InputError
from classifiers.evaluation.plan import COMMON_PARAMETERS, TARGETS, VALIDATIONS
from classifiers.features.base import FeatureSet
from classifiers.features.registry import FEATURE_SETS
from classifiers.methods import cut_points
from classifiers.methods.base import Method
from classifiers.methods.registry import METHODS
from classifiers.parameters import Parameter
from classifiers.sensors import JOINER, split_placement
from studyapp.models import Evaluation, Study
from studyapp.services.experiments import evaluations
from studyapp.services.labels.schemes import scheme_names
from studyapp.web.forms import ParameterForm, offer, pairs

RECOMMENDED = "ensemble"
SCHEME_HELP = "The classes to recognise: your labels as they are, or a grouping of them."


class ExperimentForm(forms.Form):
    """data: a submission. shown: the page's current values, when it is only redrawn for another method."""

    method = forms.ChoiceField()
    placement = forms.ChoiceField()
    scheme = forms.ChoiceField(required=False, help_text=SCHEME_HELP)
    window = forms.FloatField(
        label="Window (s)",
        required=False,
        min_value=0.1,
        max_value=3600,
        help_text="The signal is cut into windows of this length, and each gets one answer.",
    )
    features = forms.ChoiceField(required=False, help_text="What is measured in each window.")
    validation = forms.ChoiceField(required=False, help_text="What it learns from, and what it is tested on.")
    target = forms.ChoiceField(label="Estimate", required=False)
    subjects = forms.MultipleChoiceField(required=False, help_text="Choose none to use everyone.")

    def __init__(self, study: Study, data: QueryDict | None, shown: QueryDict) -> None:
        values = data or shown
        initial: dict[str, Any] = shown.dict() | {"subjects": shown.getlist("subjects")}
        super().__init__(data, initial=initial)
        placements = placement_choices(study, [values.get("placement", "")])
        placement = (
            values.get("placement") if values.get("placement") in placements else "".join(placements[:1])
        )
        kinds, usable = _kinds(study, placement or ""), usable_methods(study, placement or "")
        usual = RECOMMENDED if RECOMMENDED in usable else next(iter(usable or METHODS))
        self.chosen = METHODS.get(values.get("method") or usual, METHODS[usual])
        # Another method starts from its own features, window and validation.
        switched = not data and shown.get("drawn_for", self.chosen.name) != self.chosen.name
        limits = published_limits(study) if self.chosen is cut_points.METHOD and not data else {}
        # A placement other than the first was chosen on purpose, and stays.
        if limits and (not shown.get("placement") or (switched and placement == placements[0])):
            placement = next((name for name in limits if _has_labels_or_mets(study, name)), placement)
            self.initial["placement"], kinds = placement, _kinds(study, placement or "")
        # Until a file is read, nothing tells which features suit.
        offered = [""] * (not kinds) + _features_for(self.chosen, kinds)
        kept = values.get("features") in offered and not switched
        chosen = values.get("features") if kept else limits.get(placement or "", "".join(offered[:1]))
        feature_set = FEATURE_SETS.get(chosen or "")
        self.initial.update(method=self.chosen.name, features=chosen)
        if switched:
            self.initial.update(window=None, validation=None)

        titles = {name: method.title for name, method in METHODS.items()}
        titles[RECOMMENDED] += " (recommended)"
        offer(self, "method", list(titles.items()))
        offer(self, "placement", pairs(placements))
        offer(self, "scheme", scheme_choices(study))
        described = [
            (name, FEATURE_SETS[name].title if name else "Those that suit the files") for name in offered
        ]
        offer(self, "features", described or [("", "As stored")])
        offer(self, "validation", [(name, VALIDATIONS[name]) for name in self.chosen.validations])
        offer(self, "target", [(name, TARGETS[name]) for name in self.chosen.targets])
        offer(self, "subjects", pairs(study.subjects.values_list("code", flat=True)))
        window_s = feature_set and (self.chosen.window_s or feature_set.window_s)
        unstated = "As in the table" if kinds else "The method's own"
        self.fields["window"].widget.attrs["placeholder"] = f"{window_s:g}" if window_s else unstated

        groups = _parameter_groups(self.chosen, feature_set)
        self.parameter_forms = [
            _parameter_form(prefix, declared, self.chosen.at_placement("", "", {}), data, shown)
            for prefix, declared in groups.items()
            if declared
        ]

    def is_valid(self) -> bool:
        return all([super().is_valid(), *(form.is_valid() for form in self.parameter_forms)])

    def has_folded_errors(self) -> bool:
        return any(form.errors for form in self.parameter_forms)

    def request(self) -> evaluations.Request:
        """Builds the request, with only the parameters that were changed."""
        parameters = {
            name: value
            for form in self.parameter_forms
            for name, value in form.values().items()
            if value != form.fields[name].initial
        }
        names = ExperimentForm.base_fields.keys() & self.fields
        chosen: dict[str, Any] = {name: self.cleaned_data[name] or None for name in names}
        return evaluations.Request(**chosen, parameters=parameters)


def choices_of(study: Study, evaluation: Evaluation) -> QueryDict:
    """Gives the values that the form had, or could have had, when it launched this evaluation."""
    asked, shown = evaluations.request_of(study, evaluation), QueryDict(mutable=True)
    for name in ("method", "placement", "scheme", "window", "features", "target"):
        shown[name] = str(getattr(asked, name) or "")
    shown.setlist("subjects", list(asked.subjects or ()))
    groups = _parameter_groups(METHODS[asked.method], FEATURE_SETS.get(asked.features or ""))
    implied = METHODS[asked.method].at_placement(asked.features or "", asked.placement or "", {})
    for prefix, declared in groups.items():
        shown.appendlist("group", prefix)
        for parameter in declared:
            value = (asked.parameters or {}).get(parameter.name, parameter.default)
            # An unticked box sends nothing, and neither does a choice that is left to the placement.
            empty = value is False or value == implied.get(parameter.name)
            shown[f"{prefix}-{parameter.name}"] = "" if empty else str(value)
    return shown


def _parameter_groups(method: Method, feature_set: FeatureSet | None) -> dict[str, tuple[Parameter, ...]]:
    """Gives the declared parameters by the prefix of their fields."""
    groups = {f"method-{method.name}": method.parameters, "common": COMMON_PARAMETERS}
    return groups | ({f"features-{feature_set.name}": feature_set.parameters} if feature_set else {})


def scheme_choices(study: Study) -> list[tuple[str, str]]:
    return pairs(scheme_names(study)) or [("", "Intensity levels of the measured METs")]


def placement_choices(study: Study, asked: Iterable[str] = ()) -> list[str]:
    """Lists each placement, then those worn together, and any other order of them that was asked for."""
    single = evaluations.placements(study)
    valid = [name for name in asked if JOINER.join(_named(name, single)) == name != ""]
    return list(dict.fromkeys([*single, *evaluations.joined_placements(study), *valid]))


def published_limits(study: Study) -> dict[str, str]:
    """Gives the placements that have published cut points, each with the features that those are for."""
    features = {"hip": "counts", "wrist": "enmo"}
    return {
        name: features[site]
        for name in evaluations.placements(study)
        if (site := cut_points.site_of(name))
        and (kinds := _kinds(study, name))
        and features[site] in _features_for(cut_points.METHOD, kinds)
    }


def _has_labels_or_mets(study: Study, placement: str) -> bool:
    placed = study.recordings.filter(placement=placement)
    return any(placed.filter(**{f"visit__{truth}__isnull": False}).exists() for truth in ("labels", "energy"))


def _named(placement: str, known: list[str]) -> tuple[str, ...]:
    try:
        return split_placement(placement, known)
    except InputError:
        return ()


def usable_methods(study: Study, placement: str) -> list[str]:
    kinds = _kinds(study, placement)
    return [
        name for name, m in METHODS.items() if _features_for(m, kinds) or (kinds == {"features"} and m.tables)
    ]


def _kinds(study: Study, placement: str) -> set[str]:
    ready = study.recordings.filter(
        placement__in=_named(placement, evaluations.placements(study)), ready=True
    )
    return set(ready.order_by().values_list("kind", flat=True).distinct())


def _parameter_form(
    prefix: str, parameters: Any, implied: Container[str], data: QueryDict | None, shown: QueryDict
) -> ParameterForm:
    """Makes a group's form, bound only if it was on the page: an unticked box sends nothing.

    implied: the names of the choices whose default follows the placement.
    """
    drawn = prefix in (data or shown).getlist("group")
    if data:
        defaults = {f"{prefix}-{p.name}": p.default for p in parameters if p.name not in implied}
        form = ParameterForm(parameters, data if drawn else defaults, prefix=prefix)
    else:
        kept = {p.name: shown.get(f"{prefix}-{p.name}") for p in parameters if drawn}
        form = ParameterForm(parameters, prefix=prefix, initial=kept)
    for parameter in parameters:
        if parameter.name in implied:
            offer(form, parameter.name, [("", "As the placement says"), *parameter.titled_choices.items()])
            form.fields[parameter.name].initial = ""
    return form


def _features_for(method: Method, kinds: set[str]) -> list[str]:
    return [
        name for name in method.features if name in FEATURE_SETS and kinds <= set(FEATURE_SETS[name].kinds)
    ]
