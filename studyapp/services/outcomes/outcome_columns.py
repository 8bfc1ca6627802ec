"""The columns of the outcome tables: what each means, and which table has it."""

from classifiers.intensity import LEVELS
from classifiers.outcomes.summaries import DAILY

# Stands for each class's own name.
ANY_CLASS = "NAME"

_WHOSE = {
    "subject": "The subject's code.",
    "visit": "The visit's name.",
    "placement": "Where the sensor was worn. Each placement describes the same time, so never add them up.",
}
_MADE_BY = {
    "outcome": "The id of the outcome.",
    "application": "The id of the application that made it.",
    "model": "The model's name and version, or the cut points.",
    "outdated": "Whether the rules, calibration, time zone, clocks or recordings have changed since.",
}
_DAY = {
    "day": "The day's number; the first day with data is 1.",
    "date": "The date in the visit's time zone. Empty if the visit has no date.",
}
_HOUR = {
    "hour": "The hour on the local clock, 0 to 23. When clocks go back, one occurs twice.",
    "start": "When the hour starts: ISO 8601 local time with its offset. Empty if the visit has no date.",
}
_VALID = {"valid": "Whether a day has enough wear, or a visit enough valid days, by the rules."}
_FIGURES = {
    "length_min": "Minutes in the hour, the day or all the visit's days: wear + non-wear + missing.",
    "wear_min": "Minutes in which the sensor recorded and was worn.",
    "nonwear_min": "Minutes in which the sensor recorded but was not worn.",
    "missing_min": "Minutes without data: before and after the recordings, and in their gaps.",
    f"class_{ANY_CLASS}_min": "Minutes of wear in the class NAME. Empty if the model has no such class.",
    "unclassified_min": "Minutes of wear without a class: in no whole window, or unknown to the model.",
    **{f"{level}_min": f"Minutes of wear at {level} intensity, if that is known." for level in LEVELS},
    "unrated_min": "Minutes of wear without an intensity level.",
    "mvpa_min": "Minutes of moderate-to-vigorous physical activity (MVPA).",
    "bouts": "The number of MVPA bouts that begin in this time.",
    "bout_mvpa_min": "Minutes of MVPA within bouts. Their interruptions are not counted.",
    "sedentary_bouts": "The number of unbroken sedentary bouts that begin in this time.",
    "sedentary_bout_min": "Minutes within sedentary bouts.",
    "met_h": "MET-hours, over the wear that has METs.",
    "enmo_mg": "Mean ENMO during wear, in thousandths of g. Empty unless the data is raw.",
}  # fmt: skip
_VISIT_FIGURES = {
    "days": "The number of calendar days from the first sample to the last.",
    "valid_days": "The number of valid days.",
    **_VALID,
    **{f"daily_{name}": f"The mean of {name} over valid days, in the same unit." for name in DAILY},
    f"daily_class_{ANY_CLASS}_min": "Minutes a day in the class NAME: the mean over valid days.",
    "weekly_mvpa_min": "Minutes of MVPA a week: 7 times the mean over valid days.",
    "weekly_bout_mvpa_min": "Minutes of MVPA within bouts a week: 7 times the mean over valid days.",
    "meets_guideline": "1 if weekly MVPA reaches the guideline, 0 if not. Empty unless the visit is valid.",
}
_RULES = {
    "time_zone": "The time zone in which days were cut.",
    "rule_valid_day_h": "Hours of wear that make a day valid.",
    "rule_valid_visit_days": "Valid days that make a visit valid.",
    "rule_bout_min": "The shortest MVPA bout, in minutes.",
    "rule_bout_tolerance_min": "Minutes of interruption allowed in any stretch of that length.",
    "rule_sedentary_bout_min": "The shortest sedentary bout, in minutes.",
    "rule_guideline_min": "The guideline, in minutes of MVPA a week.",
    "rule_guideline_in_bouts": "Whether only MVPA within bouts counts towards the guideline.",
}
_WINDOW = {
    "recording": "The id of the recording.",
    "start_s": "The window's start, in seconds from the visit's start.",
    "start_utc": "The window's start: ISO 8601, in UTC. Empty if the visit has no date.",
    "window_s": "The window's length in seconds.",
    "worn_s": "Seconds of the window that count: those with data, while the sensor was worn.",
    "class": "The model's answer. Empty if the sensor was not worn, or the answer is unknown.",
    "confidence": "The model's confidence in the class, from 0 to 1.",
    "met": "The window's energy cost in METs.",
    "level": "The window's intensity: sedentary, light, moderate or vigorous.",
}

# What one outcome's rows hold. A table of many adds whose they are, and how they were made.
OWN = {
    "hour": _DAY | _HOUR | _FIGURES,
    "day": _DAY | _VALID | _FIGURES,
    "visit": _VISIT_FIGURES | _FIGURES,
    "window": _WINDOW,
}
_PROVENANCE = {"hour": _MADE_BY, "day": _MADE_BY, "visit": _MADE_BY | _RULES, "window": {}}
TABLES = {level: _WHOSE | columns | _PROVENANCE[level] for level, columns in OWN.items()}
COLUMNS = {name: meaning for columns in TABLES.values() for name, meaning in columns.items()}

TEXTS = {
    "subject",
    "visit",
    "placement",
    "model",
    "date",
    "start",
    "time_zone",
    "start_utc",
    "class",
    "level",
}
FLAGS = {"outdated", "valid", "rule_guideline_in_bouts"}
WHOLE = {"outcome", "application", "day", "hour", "days", "valid_days", "rule_valid_visit_days", "recording"}
