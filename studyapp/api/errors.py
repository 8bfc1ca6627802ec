"""Every refusal has a `detail` that a person can read."""

from dataclasses import asdict
from typing import Any

from rest_framework import exceptions, serializers
from rest_framework.response import Response

from classifiers.errors import InputError
from studyapp.formats.errors import AmbiguousFile, FormatError
from studyapp.services.errors import Conflict


class ProblemSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField(allow_null=True)
    message = serializers.CharField()


class RefusalSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField()
    invalid = serializers.DictField(required=False, help_text="What is wrong with each field.")
    problems = ProblemSerializer(
        many=True, required=False, help_text="What is wrong with each row of a file."
    )
    options = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="The reading options that would settle it."
    )


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    from rest_framework.views import exception_handler  # It reads the settings that name this module.

    if isinstance(error, InputError):
        body: dict[str, Any] = {"detail": str(error)}
        if isinstance(error, FormatError):
            body["problems"] = [asdict(problem) for problem in error.problems]
        if isinstance(error, AmbiguousFile):
            body["options"] = error.options
        return Response(body, status=409 if isinstance(error, Conflict) else 400)
    response = exception_handler(error, context)
    if response and isinstance(error, exceptions.ValidationError):
        invalid = response.data if isinstance(response.data, dict) else {"non_field_errors": response.data}
        response.data = {"detail": _sentence(invalid), "invalid": invalid}
    return response


def _sentence(found: Any) -> str:
    if isinstance(found, dict):
        return " ".join(
            _sentence(v) if k == "non_field_errors" else f"{k}: {_sentence(v)}" for k, v in found.items()
        )
    return " ".join(map(_sentence, found)) if isinstance(found, list) else str(found)
