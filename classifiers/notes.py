"""Sentences for users that programs can also tell apart."""

from collections.abc import Mapping
from string import Template
from typing import Any


class Note(str):
    """A sentence, with the code and the parameters that it was made from.

    It is text wherever text is wanted. Programs look at `code` and `parameters`, never at the wording.
    template: the sentence, with $name for each parameter.
    """

    code: str
    template: str
    parameters: dict[str, Any]

    def __new__(cls, code: str, template: str, /, **parameters: Any) -> "Note":
        note = super().__new__(cls, Template(template).safe_substitute(parameters))
        note.code, note.template, note.parameters = code, template, parameters
        return note

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        """Lets `copy` and `dataclasses.asdict` keep the code."""
        return (self.code, self.template), self.parameters

    def to_json(self) -> dict[str, Any]:
        return {"code": self.code, "template": self.template, "parameters": self.parameters}

    @classmethod
    def of(cls, sentence: str) -> "Note":
        """Gives a bare sentence the code "text", and leaves a note as it is."""
        return sentence if isinstance(sentence, Note) else cls("text", "$text", text=sentence)

    @classmethod
    def from_json(cls, stored: str | Mapping[str, Any]) -> "Note":
        """Reads `to_json`'s form, or a bare sentence, which gets the code "text"."""
        if isinstance(stored, str):
            return cls.of(stored)
        return cls(stored["code"], stored["template"], **stored["parameters"])
