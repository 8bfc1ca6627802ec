"""Sentences for users that programs can also tell apart."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from classifiers.durations import duration

_PLACEHOLDER = re.compile(r"\$(?:\$|(\w+)|\{(\w+)(!r)?(?::([^}]*))?\})", re.ASCII)


class Note(str):
    """A sentence, with the code and the parameters that it was made from.

    It is text wherever text is wanted. Programs look at `code` and `parameters`, never at the wording.
    template: the sentence, with $name, ${name!r} or ${name:.1f} for each parameter, and $$ for a dollar.
        A list is `listed`, or joined whole by its format, as in ${name:; }. ${name:duration} words seconds.
    parameters: JSON values and other notes. Subjects' codes go under names that begin with "subject",
        where a withdrawal finds them. An f-string keeps only a note's text, so nest notes instead.
    """

    code: str
    template: str
    parameters: dict[str, Any]

    def __new__(cls, code: str, template: str, /, **parameters: Any) -> "Note":
        def fill(placeholder: re.Match[str]) -> str:
            bare, braced, quoted, style = placeholder.groups("")
            if (bare or braced) not in parameters:
                return placeholder[0].replace("$$", "$")
            value = parameters[bare or braced]
            if isinstance(value, list | tuple):
                return style.join(value) if style else listed(value)
            if style == "duration":
                return duration(value)
            return format(repr(value) if quoted else value, style)

        note = super().__new__(cls, _PLACEHOLDER.sub(fill, template))
        note.code, note.template, note.parameters = code, template, parameters
        return note

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        """Lets `copy` and `dataclasses.asdict` keep the code."""
        return (self.code, self.template), self.parameters

    def __str__(self) -> str:
        return self

    def framed(self, before: str = "", after: str = "") -> "Note":
        """Adds words on either side, and keeps the code and the parameters."""
        template = before.replace("$", "$$") + self.template + after.replace("$", "$$")
        return Note(self.code, template, **self.parameters)

    def to_json(self) -> dict[str, Any]:
        return {"code": self.code, "template": self.template, "parameters": pack(self.parameters)}

    @classmethod
    def from_json(cls, stored: str | Mapping[str, Any]) -> "Note":
        """Reads `to_json`'s form, or a bare sentence, which gets the code "text". A note stays as it is."""
        if isinstance(stored, str):
            return stored if isinstance(stored, Note) else cls("text", "$text", text=stored)
        return cls(stored["code"], stored["template"], **unpack(stored["parameters"]))


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(map(str, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    """Writes a number with its noun, as in 1 visit or 1,200 visits."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def visit_note(subject: str, visit: str) -> Note:
    return Note("visit", "$subject, visit $visit", subject=subject, visit=visit)


def codes_of(notes: Iterable[str]) -> list[dict[str, Any]]:
    """Gives each note's code and parameters, as the API shows them beside the text."""
    return [{"code": note.code, "parameters": note.parameters} for note in map(Note.from_json, notes)]


def pack(value: Any) -> Any:
    """Turns every note in a JSON value into `to_json`'s form. Drops NULs, which PostgreSQL refuses."""
    if isinstance(value, str):
        return value.to_json() if isinstance(value, Note) else value.replace("\x00", "")
    if isinstance(value, dict):
        return {key: pack(part) for key, part in value.items()}
    return list(map(pack, value)) if isinstance(value, list | tuple) else value


def unpack(value: Any) -> Any:
    """Undoes `pack`."""
    if not isinstance(value, dict):
        return list(map(unpack, value)) if isinstance(value, list) else value
    if {key: type(part) for key, part in value.items()} == {"code": str, "template": str, "parameters": dict}:
        return Note.from_json(value)
    return {key: unpack(part) for key, part in value.items()}
