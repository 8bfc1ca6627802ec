"""Reading options: a user's answers to what a device file or a sheet does not say about itself."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from classifiers.errors import InputError
from studyapp.formats.dates import ORDERS

# Device files and sheets spell these names and choices differently, and each takes the other's too.
_SYNONYMS = {"decimal": "decimal_mark", ".": "point", ",": "comma", "excel": "days"}
OTHER_SPELLING = _SYNONYMS | {other: one for one, other in _SYNONYMS.items()}


def option(label: str, help_text: str, choices: Mapping[str, str] | Iterable[str] = ()) -> Any:
    """Declares an option's field. `choices` are its values, or map them to labels; none is free text."""
    labels = choices if isinstance(choices, Mapping) else {value: value for value in choices}
    return field(default=None, metadata={"label": label, "help": help_text, "choices": tuple(labels.items())})


@dataclass(frozen=True)
class Options:
    """What is left as None is detected. Each field's metadata has `label`, `help` and `choices`."""

    date_order: str | None = option("Date order", "How to read a date such as 03/04/2024.", ORDERS)

    def __post_init__(self) -> None:
        for declared in fields(self):
            if (value := getattr(self, declared.name)) is not None:
                object.__setattr__(self, declared.name, self._answer(declared.name, value))

    @classmethod
    def from_json(cls, given: Mapping[str, Any] | None) -> Self:
        """Takes JSON or form data, in which an empty text is no answer. Raises InputError for a wrong one."""
        if not isinstance(given, Mapping | None):
            raise InputError('Reading options must be a JSON object, such as {"date_order": "dmy"}.')
        names, answers = [declared.name for declared in fields(cls)], dict[str, Any]()
        for key, value in (given or {}).items():
            name = key if key in names else OTHER_SPELLING.get(key, "")
            if name not in names:
                raise InputError(f"There is no reading option {str(key)[:40]!r}; use {', '.join(names)}.")
            if value not in (None, ""):
                answer = cls._answer(name, value)
                if answers.setdefault(name, answer) != answer:
                    raise InputError(f"{name} and {OTHER_SPELLING[name]} are one option; give one of them.")
        return cls(**answers)

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    @classmethod
    def _answer(cls, name: str, value: Any) -> Any:
        """Checks one answer, and gives it in this class's own spelling."""
        if not isinstance(value, str):
            raise InputError(f"The reading option {name} must be text.")
        choices = dict(cls.__dataclass_fields__[name].metadata["choices"])
        text = value.strip().lower().replace("²", "2").replace("^", "")
        choice = text if text in choices else OTHER_SPELLING.get(text)
        if choices and choice not in choices:
            raise InputError(f"The reading option {name} must be one of {', '.join(map(repr, choices))}.")
        return choice if choices else value
