"""A model's card: what it is and what it was trained on. docs/models.md lists the keys."""

import json
from typing import Any

import numpy as np

from classifiers.errors import InputError
from classifiers.features.registry import feature_set
from classifiers.features.windows import Windows
from classifiers.model import Model
from classifiers.sensors import JOINER
from studyapp.formats.names import is_one_line

_NUMBER = (int, float)
# What a card may state about the training, with the type and the value where it does not.
_STATED: dict[str, tuple[type | tuple[type, ...], Any]] = {
    **dict.fromkeys(("name", "study", "trained_at", "placement", "scheme", "kind"), (str, "")),
    **dict.fromkeys(("version", "subjects", "recordings", "windows"), (int, None)),
    **dict.fromkeys(("simulated", "calibrated"), (bool, False)),
    **dict.fromkeys(("software", "loso", "parameters"), (dict, None)),
    "rate_hz": (_NUMBER, None),
    "counts_maker": (str, None),
    **dict.fromkeys(("columns", "warnings"), (list, None)),
}
_MOST_CHARACTERS = 200_000


def card_from_model(model: Model) -> dict[str, Any]:
    """The part of a card that the model itself proves."""
    return {
        "method": model.method,
        "target": model.target,
        "classes": list(model.classes),
        "features": model.features.name if model.features else None,
        "window_s": model.window_s,
        "notes": list(model.notes),
    }


def checked_card(model: Model) -> dict[str, Any]:
    """The card of a model that came from a file, which may have been made in a notebook or by hand."""
    card = {}
    for key, (kind, absent) in _STATED.items():
        card[key] = absent if model.card.get(key) is None else model.card[key]
        if card[key] is not None and not isinstance(card[key], kind):
            raise InputError(f"The model's card is damaged: {key} has the wrong type.")
    kinds = feature_set(model.features.name).kinds if model.features else ("features",)
    card["kind"] = card["kind"] or kinds[0]
    card["parameters"] = card["parameters"] or dict(model.parameters)
    card |= card_from_model(model)
    if model.sensors:  # Reading the file has checked them.
        card |= {"placement": JOINER.join(model.sensors), "sensors": model.card.get("sensors") or {}}
    rate_hz = card["rate_hz"]
    if card["kind"] not in kinds or not (rate_hz is None or 0 < rate_hz <= 10_000):
        raise InputError("The model's card is damaged: its kind of data or its rate is impossible.")
    try:
        text = json.dumps(card, allow_nan=False, ensure_ascii=False).encode()
    except ValueError as error:
        raise InputError(
            "The model's card is damaged: it holds a value that is not text or a number."
        ) from error
    if len(text) > _MOST_CHARACTERS or b"\\u0000" in text or not all(map(is_one_line, model.classes)):
        raise InputError("The model's card is damaged: it is too long, or holds control characters.")
    _try_out(model)
    return card


def _try_out(model: Model) -> None:
    """Refuses a model that cannot answer, now and not when it is applied to a cohort."""
    windows = Windows(
        np.arange(32) * model.window_s,
        model.window_s,
        np.tile(model.feature_medians, (32, 1)),
        model.feature_names,
    )
    try:
        model.predict(windows)
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InputError("The model is damaged: it cannot make a prediction.") from error
