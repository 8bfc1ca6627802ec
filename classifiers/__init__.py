"""Activity recognition from accelerometers, on plain arrays. docs/python.md is the guide.

The names in `__all__` are the public interface. Everything else, every submodule included, is private
and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from classifiers.builtin import builtin_model
    from classifiers.errors import InputError
    from classifiers.notebook import (
        evaluate,
        extract_features,
        fit,
        list_methods,
        load_model,
        predict,
        save_model,
    )
    from classifiers.recording import Recording
    from classifiers.sleep.notebook import score_sleep
    from classifiers.steps.notebook import count_steps

__all__ = [
    "InputError",
    "Recording",
    "builtin_model",
    "count_steps",
    "evaluate",
    "extract_features",
    "fit",
    "list_methods",
    "load_model",
    "predict",
    "save_model",
    "score_sleep",
]
_HOMES = {
    "InputError": "errors",
    "Recording": "recording",
    "builtin_model": "builtin",
    "count_steps": "steps.notebook",
    "score_sleep": "sleep.notebook",
}


def __getattr__(name: str) -> Any:
    """Loads on first use, so that importing one submodule does not import Numba and every method."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'notebook')}"), name)


def __dir__() -> list[str]:
    return __all__
