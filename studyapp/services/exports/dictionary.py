"""The data dictionary: what each column of each download means. NAME stands for a name in the study."""

from collections.abc import Iterator

from classifiers.features.registry import FEATURE_SETS
from studyapp.services.exports import group_tables, wide_table
from studyapp.services.outcomes import cohort, tables

HEADER = ["table", "column", "description"]

_SUBJECT = {"subject": "The subject's code."}
_VISIT = _SUBJECT | {"visit": "The visit's name."}
_PLACEMENT = {"placement": "Where the sensor was worn."}
_WINDOW = _VISIT | {
    "start_s": "The window's start, in seconds from the visit's start.",
    "start_utc": "The window's start, in UTC. Empty if the visit has no date.",
}
_WINDOWS = {"windows": "The number of scored windows."}
_PREDICTED = {
    "predicted:NAME": "Windows that were predicted as the class NAME.",
    "unknown": "Windows for which the method answered that it did not know.",
}
_FIGURES = _WINDOWS | {
    "accuracy": "The share of scored windows that were right, pooled over people, from 0 to 1.",
    "mean_subject_accuracy": "The mean of each person's accuracy.",
    "macro_f1": "The mean of the classes' F1 scores.",
    "harmonic_macro_f1": "The harmonic mean of macro precision and macro recall, as in Ray et al. 2018.",
    "kappa": "Cohen's kappa.",
    "rmse": "The root mean squared error of METs.",
    "bias": "The mean of estimated minus true METs.",
}
_SCORED_SHARE = {"scored_share": "The share of the labelled time that lies in scored windows."}
_TIME_FIGURES = {
    "time_accuracy": "The share of all labelled seconds that were right; one without an answer is wrong. "
    "This and the other figures over labelled time are empty for a result of release 0.1.0.",
    "mean_subject_time_accuracy": "The mean of each person's accuracy over labelled time.",
    "time_macro_f1": "The mean F1, over labelled seconds, of the classes that have any.",
    **_SCORED_SHARE,
    "labelled_seconds": "The labelled time that was tested.",
}
FIGURES = (*_FIGURES, *_TIME_FIGURES)
_MINUTES = {
    "true_minutes": "Minutes labelled as the class.",
    "predicted_minutes": "Labelled minutes, of any class, that were predicted as the class.",
}
_CHOICES = {"method": "The method's name.", "window_s": "The window length in seconds."}

SUBJECTS = _SUBJECT | {
    "age": "In years.",
    "sex": "female, male or other.",
    "height_cm": "In centimetres.",
    "weight_kg": "In kilograms.",
}
RECORDINGS = {
    "recording": "The id of the recording.",
    **_VISIT,
    **_PLACEMENT,
    "format": "The format of the uploaded file.",
    "kind": "raw, counts or features.",
    "serial": "The device's serial number.",
    "sha256": "The SHA-256 of the uploaded file.",
    "start": "The first sample, in UTC, with the clock offset. Empty if the visit has no date.",
    "clock_offset_s": "Seconds that were added to the sensor's times.",
    "duration_s": "Seconds from the first sample to the end of the last.",
    "samples": "The number of samples, epochs or windows.",
    "rate_hz": "The stated rate, per second.",
    "measured_rate_hz": "The rate that the samples' times show.",
    "gaps_s": "Seconds without data.",
    "held_s": "Seconds of idle sleep, in which the device held its last value.",
    "wear_s": "Seconds with data while the sensor was worn.",
    "nonwear_s": "Seconds with data while it was not.",
    "clipped_share": "The share of samples at the limit of the sensor's range.",
    "calibration": "How auto-calibration ended.",
    "warnings": "What reading the file and checking its quality found.",
    "counts_maker": "Whose counts it holds, such as ActiGraph or Actiwatch. Empty if the file does not say.",
}
LABELS = _VISIT | {
    "track": "The label track.",
    "activity": "The label.",
    "start_s": "Seconds from the visit's start.",
    "end_s": "Seconds from the visit's start; exclusive.",
    "origin_utc": "The visit's start, in UTC. Empty if the visit has no date.",
}
EVALUATIONS = {
    "evaluation": "The id of the evaluation.",
    "scheme": "The scheme or label track that gave the classes.",
    **_PLACEMENT,
    **_CHOICES,
    "features": "The feature set. Empty for a feature table.",
    "target": "class or met.",
    "validation": "loso, kfold, within-visit or across-visits; external for the test of a fitted model.",
    "optimistic": "Whether one person's neighbouring windows were on both sides of a split.",
    **_FIGURES,
    "outdated": "Whether labels, recordings or the scheme have changed since it ran.",
    **_TIME_FIGURES,
    "model": "The fitted model that was tested. Empty where a method was trained on the study.",
    "classes_merged": "For a tested model, whether several of the study's classes were scored as one.",
    "training_overlap": "For a tested model: left-out if the people it learnt from were, or else unknown.",
}
_FEATURES = (
    _WINDOW | _PLACEMENT | {"NAME": "A feature. The rows named feature-set:... say what each set holds."}
)
_OUTCOMES = {level: {n: c.meaning for n, c in columns.items()} for level, columns in tables.TABLES.items()}
_BOUNDS = {"low": "lower", "high": "upper"}

TABLES: dict[str, dict[str, str]] = {
    **{f"outcomes-{level}": _OUTCOMES[level] for level in tables.LEVELS_OF_DETAIL},
    wide_table.NAME: wide_table.COLUMNS,
    **{f"change:{name}": columns for name, columns in group_tables.CHANGE_TABLES.items()},
    "day-parts": cohort.DAY_PARTS_COLUMNS,
    "evaluations": EVALUATIONS,
    "subjects": SUBJECTS,
    "recordings": RECORDINGS,
    "labels": LABELS,
    "predictions": _OUTCOMES["window"],
    "features": _FEATURES,
    "evaluation:summary": {
        "figure": "One of the figures of the table `evaluations`.",
        "value": "Its value.",
        **{f"interval_{k}": f"The {v} end of its 95% interval over people." for k, v in _BOUNDS.items()},
    },
    "evaluation:subjects": _SUBJECT
    | _WINDOWS
    | {
        "accuracy": "The share of this person's scored windows that were right.",
        "rmse": _FIGURES["rmse"],
        "accuracy:NAME": "The share of this person's windows of the class NAME that were right.",
        "windows:NAME": "This person's scored windows of the class NAME.",
        "seconds": "This person's labelled time.",
        "time_accuracy": "The share of this person's labelled seconds that were right.",
        **_SCORED_SHARE,
        "time_accuracy:NAME": "The share of this person's seconds of the class NAME that were right.",
    },
    "evaluation:confusion": {"truth": "The true class.", **_PREDICTED},
    "evaluation:time-confusion": {
        "truth": "The true class.",
        "predicted:NAME": "Labelled seconds that were predicted as the class NAME.",
        "unknown": "Labelled seconds that got no answer.",
    },
    "evaluation:minutes": _SUBJECT
    | {"class": "The class.", **_MINUTES, "difference": "Predicted minus true minutes."},
    "evaluation:agreement": {
        "class": "The class.",
        **{name: f"{meaning} The mean over people." for name, meaning in _MINUTES.items()},
        "bias": "The mean over people of predicted minus true minutes.",
        **{f"limit_{k}": f"The {v} limit of agreement: 1.96 SD from the bias." for k, v in _BOUNDS.items()},
        **{
            f"prediction_{k}": f"The {v} end of the 95% prediction interval of a new person's difference."
            for k, v in _BOUNDS.items()
        },
    },
    "evaluation:classes": {
        "class": "The class.",
        **_WINDOWS,
        "precision": "Of the windows predicted as this class, the share that were.",
        "recall": "Of the windows of this class, the share predicted so.",
        "f1": "The harmonic mean of precision and recall.",
        "seconds": "The time labelled as this class.",
        "scored_share": "The share of that time which lies in windows scored as this class.",
        **{f"time_{n}": f"As {n}, over labelled seconds." for n in ("precision", "recall", "f1")},
    },
    "evaluation:activities": {
        "activity": "The detailed activity.",
        "class": "Its class.",
        **_WINDOWS,
        **_PREDICTED,
    },
    "evaluation:intensity": {
        "level": "sedentary, light, moderate or vigorous.",
        "true_minutes": "Scored minutes truly at this level.",
        "predicted_minutes": "Scored minutes estimated at this level.",
    },
    "evaluation:regressions": {
        "estimate": "Which of the method's estimates of METs.",
        "over": "all, class or subject.",
        "name": "The class or the subject.",
        "rmse": _FIGURES["rmse"],
    },
    "evaluation:predictions": _WINDOW
    | {
        "activity": "The detailed activity.",
        "truth": "The true class. Empty if the window has none.",
        "predicted": "The predicted class. Empty if the answer was unknown.",
        "confidence": "The method's confidence, from 0 to 1.",
        "scored": "Whether the window counts in the figures.",
        "true_mets": "Measured METs, or the scheme's for the activity.",
        "mets": "Estimated METs.",
    },
    "evaluation:features": _FEATURES,
    "comparison:ranking": {
        "rank": "1 is the best: by time_mean where there is one, else by mean.",
        "evaluation": EVALUATIONS["evaluation"],
        **_CHOICES,
        **_PLACEMENT,
        "pooled": "Accuracy, or RMSE for METs, over the time that all the evaluations' scored windows hold.",
        "mean": "The mean over people of that figure.",
        "difference": "The mean over people of its difference from the best evaluation's.",
        **{
            f"{n}_{k}": f"The {v} end of its 95% interval."
            for n in ("mean", "difference")
            for k, v in _BOUNDS.items()
        },
        "better_for": "The number of people for whom it beat the best.",
        "worse_for": "The number of people for whom it did worse than the best.",
        "own_subjects": "The people that this evaluation scored by itself.",
        "own_seconds": "The time that this evaluation scored by itself.",
        **{
            f"time_{name}": f"As {name}, over every labelled second of the visits that they all had."
            for name in (
                "pooled",
                *(f"{figure}{end}" for figure in ("mean", "difference") for end in ("", "_low", "_high")),
                "better_for",
                "worse_for",
            )
        },
        **_SCORED_SHARE,
        "model": EVALUATIONS["model"],
    },
    "comparison:time-subjects": _SUBJECT
    | {"NAME": "This person's accuracy over labelled time in the evaluation NAME."},
    "comparison:subjects": _SUBJECT | {"NAME": "This person's accuracy, or RMSE, in the evaluation NAME."},
}
# The tables that end with the study's group columns.
WITH_GROUPS = (*(f"outcomes-{level}" for level in tables.LEVELS_OF_DETAIL), "day-parts", "subjects")
TABLES |= {name: TABLES[name] | group_tables.GROUP_COLUMN for name in WITH_GROUPS}


def rows() -> Iterator[tuple[str, str, str]]:
    for table, columns in TABLES.items():
        yield from ((table, column, meaning) for column, meaning in columns.items())
    for name, declared in FEATURE_SETS.items():
        yield f"feature-set:{name}", "NAME", f"{declared.summary[0].upper()}{declared.summary[1:]}."
