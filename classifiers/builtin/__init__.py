"""The models that come with the package, as ordinary model files. docs/builtin-models.md describes them."""

from functools import cache
from pathlib import Path

from classifiers.errors import InputError
from classifiers.model import Model
from classifiers.model_file import model_from_bytes
from classifiers.placements import body_site

# By name, the sites on the body that each is for.
SITES = {"thigh": ("thigh",), "trunk": ("hip", "trunk"), "wrist": ("wrist",)}


def builtin_model(name: str) -> Model:
    """Gives the model `thigh`, `trunk` (hip, waist, lower back or chest) or `wrist`, for `predict`.

    It reads raw data at any rate from 12.5 Hz, from a sensor at any angle. Pass a recording whole:
    the wearer's upright direction is found from their walking.
    """
    return _loaded(path_of(name))


def path_of(name: str) -> Path:
    if not isinstance(name, str) or name not in SITES:
        raise InputError(f"There is no built-in model {name!r}. Choose from: {', '.join(SITES)}.")
    return Path(__file__).with_name(f"{name}.model.zip")


def name_for(placement: str) -> str | None:
    """Names the built-in model that fits this placement, if one does."""
    return next((name for name, sites in SITES.items() if body_site(placement) in sites), None)


def name_of(model: Model | None) -> str | None:
    """Names a built-in model, and gives None for any other."""
    return model.card.get("builtin") if model else None


def fits(model: Model, placement: str) -> bool:
    """Tells whether this is the built-in model for the placement."""
    return body_site(placement) in SITES.get(name_of(model) or "", ())


def title_of(name: str) -> str:
    return f"Built-in {name} model v{builtin_model(name).card['version']}"


@cache
def _loaded(path: Path) -> Model:
    return model_from_bytes(path.read_bytes())
