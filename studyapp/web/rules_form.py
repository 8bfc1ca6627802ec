"""The form for a study's rules, made from their declarations and put into a coordinator's words."""

from django import forms
from django.http import QueryDict

from classifiers.outcomes.rules import DECLARED
from classifiers.published_limits import BY_AGE, PUBLISHED, Limits
from studyapp.models import Study
from studyapp.web.forms import offer

# Each named set's title, and whom it suits.
RULE_SET_WORDS = {
    "recommended": (
        "Recommended",
        "For most studies. Four days with 10 h of waking wear, cut points by age, naps, and nothing imputed.",
    ),
    "ggir": (
        "As GGIR",
        "To compare with GGIR. A day needs 16 h of wear, time without wear is "
        "imputed, and sleep is found its way.",
    ),
    "nhanes": (
        "As NHANES",
        "For counts at the hip. Troiano's cut points, and only activity in "
        "bouts counts towards the guideline.",
    ),
}
_GROUPS = {
    "Days": "Which days and visits count",
    "Sleep": "Sleep",
    "Activity": "Cut points, the guideline and segments of the day",
    "Bouts": "Bouts",
}


def _limits_in_words(limits: Limits) -> str:
    data = "raw data" if limits.features == "enmo" else "counts"
    return f"{limits.source}: ages {limits.ages[0]} to {limits.ages[1]}, {limits.sensor} {data}"


# A choice that is not here is shown by its name.
_CHOICES = {
    "partial_days": {
        "join": "Count the hours they span",
        "exclude": "Leave them out",
        "whole": "Count them as whole days",
    },
    "cut_points": {BY_AGE: "Choose by each person's age"}
    | {n: _limits_in_words(own) for n, own in PUBLISHED.items()},
    "bout_rule": {"nci": "Whole minutes, as the NCI", "sliding": "A sliding window, as GGIR"},
    "sleep_scorer": {
        "actistudy": "ActiStudy's own",
        "van-hees": "Van Hees, for raw data",
        "cole-kripke": "Cole-Kripke",
        "sadeh": "Sadeh",
        "oakley": "Oakley, as the Actiwatch",
    },
    "sleep_detector": {
        "recommended": "Whatever suits the data",
        "ggir": "As GGIR",
        "tudor-locke": "Tudor-Locke, as ActiLife",
    },
}
# In place of meanings that explain the choices by their names.
_HELP = {
    "partial_days": "The days on which the sensor was put on and handed back.",
    "bout_rule": "With whole minutes, a bout lasts until an interruption is too "
    "long. With a sliding window, every "
    "stretch of a bout's length must be within the tolerance.",
}


class RulesForm(forms.Form):
    def __init__(self, study: Study, data: QueryDict | None = None) -> None:
        super().__init__(data, initial=vars(study.rules))
        self.fields.update(forms.fields_for_model(Study, list(DECLARED)))
        for name, words in _CHOICES.items():
            offer(
                self,
                name,
                [(choice, words.get(choice, choice)) for choice in DECLARED[name].metadata["allowed"]],
            )
        for name, text in _HELP.items():
            self.fields[name].help_text = text

    def groups(self) -> list[tuple[str, list[forms.BoundField], bool]]:
        """Gives each group's title, its fields with the tick boxes last, and whether one has an error."""
        grouped: dict[str, list[forms.BoundField]] = {group: [] for group in _GROUPS}
        for name, rule in sorted(DECLARED.items(), key=lambda named: named[1].type is bool):
            grouped.setdefault(rule.metadata["group"], []).append(self[name])
        return [
            (_GROUPS.get(group, group), own, any(field.errors for field in own))
            for group, own in grouped.items()
        ]
