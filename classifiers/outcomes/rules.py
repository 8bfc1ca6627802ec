"""The rules by which a study turns its recordings into outcomes, and the named sets of them.

The study's fields, its form, the API and the exports' columns are all made from these declarations.
"""

from dataclasses import dataclass, field, fields
from typing import Any

from classifiers.errors import InputError
from classifiers.outcomes.segments import parse_segments
from classifiers.published_limits import BY_AGE, PUBLISHED
from classifiers.sleep.rules import DETECTORS, GGIR_SLEEP, SCORERS, SleepRules

# A sum of minutes that falls short of a limit by no more than this reaches it.
ROUNDING_MIN = 1e-4


def _rule(default: Any, group: str, label: str, meaning: str, *allowed: Any) -> Any:
    """allowed: the least and the most of a number, or the choices of a text."""
    return field(
        default=default, metadata={"group": group, "label": label, "meaning": meaning, "allowed": allowed}
    )


@dataclass(frozen=True)
class Rules:
    """The defaults are the recommended set."""

    valid_day_h: float = _rule(
        10.0, "Days", "valid day (hours of wear)", "Hours of wear that make a day valid.", 0, 24
    )
    valid_visit_days: int = _rule(
        4, "Days", "valid visit (valid days)", "Valid days that make a visit valid.", 1, 366
    )
    bout_min: float = _rule(10.0, "Bouts", "bout (minutes)", "The shortest MVPA bout, in minutes.", 0.5, 240)
    bout_tolerance_min: float = _rule(
        2.0, "Bouts", "bout tolerance (minutes)", "Minutes of interruption allowed in an MVPA bout.", 0, 240
    )
    sedentary_bout_min: float = _rule(
        30.0, "Bouts", "sedentary bout (minutes)", "The shortest sedentary bout, in minutes.", 0.5, 1440
    )
    guideline_min: float = _rule(
        150.0,
        "Activity",
        "guideline for adults (minutes a week)",
        "The guideline for adults, in minutes of MVPA a week. A vigorous minute counts twice.",
        1,
        10_080,
    )
    guideline_in_bouts: bool = _rule(
        False,
        "Activity",
        "count only activity in bouts towards the guideline",
        "Whether only MVPA within bouts counts towards the guideline.",
    )
    child_guideline_min: float = _rule(
        60.0,
        "Activity",
        "guideline for children (minutes a day)",
        "The guideline from 5 to 17 years, in minutes of MVPA a day on average.",
        1,
        1440,
    )
    cut_points: str = _rule(
        BY_AGE,
        "Activity",
        "cut points",
        "The published limits that standard outcomes use. Where they do not fit a recording, they go by age.",
        BY_AGE,
        *PUBLISHED,
    )
    segments: str = _rule(
        "",
        "Activity",
        "segments of the day",
        "Parts of the day with a table of their own, as in: school 08:30-15:00 weekdays; evening 18:00-22:00",
    )
    valid_day_awake: bool = _rule(
        True,
        "Days",
        "count only waking wear towards a valid day",
        "Whether wear during the night's sleep is left out of the hours that make a day valid.",
    )
    valid_weekend_days: int = _rule(
        0,
        "Days",
        "weekend days in a valid visit",
        "How many of a visit's valid days must be a Saturday or a Sunday.",
        0,
        104,
    )
    partial_days: str = _rule(
        "join",
        "Days",
        "partial first and last days",
        "join: in a mean, such a day counts only for the times of day that it spans. exclude: it is "
        "never valid. whole: it counts like any other.",
        "join",
        "exclude",
        "whole",
    )
    weigh_weekends: bool = _rule(
        False,
        "Days",
        "weigh weekdays and weekend days 5 to 2",
        "Whether a daily mean takes five parts from valid weekdays and two from valid weekend days.",
    )
    drop_short_wear: bool = _rule(
        True,
        "Days",
        "drop short wear between long non-wear",
        "Whether brief movement of a raw sensor between long rests, as in the post, counts as non-wear.",
    )
    impute: bool = _rule(
        False,
        "Days",
        "impute time without wear",
        "Whether time without wear takes the person's mean at that time on other days. Imputed "
        "minutes have columns of their own.",
    )
    bout_rule: str = _rule(
        "nci",
        "Bouts",
        "rule for bouts",
        "nci: on whole minutes, a bout lasts until an interruption exceeds the tolerance. sliding: "
        "on the model's windows, every stretch of a bout's length must be within the tolerance.",
        "nci",
        "sliding",
    )
    sedentary_tolerance_min: float = _rule(
        0.0,
        "Bouts",
        "sedentary tolerance (minutes)",
        "Minutes of interruption allowed in a sedentary bout.",
        0,
        1440,
    )
    sleep_scorer: str = _rule(
        SleepRules.scorer, "Sleep", "scorer", "What tells sleep from waking in each epoch.", *SCORERS
    )
    sleep_detector: str = _rule(
        SleepRules.detector,
        "Sleep",
        "finding the night",
        "How nights are found where there is no diary.",
        *DETECTORS,
    )
    shortest_night_min: float = _rule(
        SleepRules.shortest_night_min,
        "Sleep",
        "shortest night (minutes)",
        "A shorter sleep is a nap, in minutes.",
        30,
        720,
    )
    naps: bool = _rule(
        SleepRules.naps,
        "Sleep",
        "look for naps",
        "Whether naps are looked for. One that is not found counts as sedentary.",
    )
    shortest_nap_min: float = _rule(
        SleepRules.shortest_nap_min,
        "Sleep",
        "shortest nap (minutes)",
        "The shortest nap, in minutes.",
        10,
        720,
    )
    night_worn_share: float = _rule(
        SleepRules.night_worn_share,
        "Sleep",
        "valid night (share worn)",
        "The share of a valid night that is recorded and worn, from 0 to 1.",
        0,
        1,
    )

    @property
    def sleep(self) -> SleepRules:
        same = ("shortest_night_min", "shortest_nap_min", "naps", "night_worn_share")
        return SleepRules(
            self.sleep_scorer, self.sleep_detector, **{name: getattr(self, name) for name in same}
        )

    @property
    def set_name(self) -> str:
        """Names the set that has these rules, whatever the segments and cut points; else `custom`."""
        own = {name: value for name, value in vars(self).items() if name not in ("segments", "cut_points")}
        return next(
            (name for name, rules in RULE_SETS.items() if own.items() <= vars(rules).items()), "custom"
        )

    def check(self) -> None:
        """Raises InputError for rules that contradict each other."""
        for tolerance, length in (
            ("bout_tolerance_min", self.bout_min),
            ("sedentary_tolerance_min", self.sedentary_bout_min),
        ):
            if not 0 <= getattr(self, tolerance) < length:
                raise InputError("The tolerance must be shorter than the bout.", field=tolerance)
        parse_segments(self.segments)
        self.sleep.check()


DECLARED = {rule.name: rule for rule in fields(Rules)}
RULE_SETS = {
    "recommended": Rules(),
    "ggir": Rules(
        valid_day_h=16,
        valid_day_awake=False,
        valid_visit_days=1,
        impute=True,
        cut_points="hildebrand-adults",
        bout_rule="sliding",
        sedentary_tolerance_min=3,
        sleep_scorer=GGIR_SLEEP.scorer,
        sleep_detector=GGIR_SLEEP.detector,
        naps=GGIR_SLEEP.naps,
    ),
    "nhanes": Rules(cut_points="troiano-adults", drop_short_wear=False, guideline_in_bouts=True),
}
# Where the first release, which had only the first seven rules, differed from today's defaults.
FIRST_RELEASE = {"valid_day_awake": False}


def rules_of_set(name: str) -> dict[str, Any]:
    """Gives a named set's rules, apart from the segments, which are a study's own."""
    if name not in RULE_SETS:
        raise InputError(
            f"There is no set of rules {name!r}. Choose from: {', '.join(RULE_SETS)}.", field="rule_set"
        )
    return {rule: value for rule, value in vars(RULE_SETS[name]).items() if rule != "segments"}
