"""Lists and hands out the built-in models, which every study has and none stores."""

from typing import Any

from classifiers import builtin
from studyapp.models import Study
from studyapp.services import audit


def card_of(name: str) -> dict[str, Any]:
    """Gives the model's card. Raises InputError if there is no such model."""
    model = builtin.builtin_model(name)
    stated = ("name", "version", "worn", "meanings", "limits", "learnt_from", "tests")
    return {key: model.card[key] for key in stated} | {
        "title": builtin.title_of(name),
        "classes": list(model.classes),
        "method": model.method,
        "window_s": model.window_s,
    }


def cards() -> list[dict[str, Any]]:
    return [card_of(name) for name in builtin.SITES]


def export_model(study: Study, user: audit.Actor, name: str) -> tuple[str, bytes]:
    """Gives the file's name and its bytes."""
    card = card_of(name)
    audit.record(study, user, "model.exported", card["title"], builtin=name)
    return f"{name}-v{card['version']}.model.zip", builtin.path_of(name).read_bytes()
