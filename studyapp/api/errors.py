"""Every refusal has a `detail` that a person can read."""

from typing import Any

from rest_framework import exceptions, serializers
from rest_framework.response import Response

from classifiers.errors import InputError
from classifiers.notes import codes_of
from studyapp.formats.errors import AmbiguousFile, FormatError
from studyapp.formats.sheets.layouts.chosen import ColumnQuestion
from studyapp.services.errors import Conflict


class ProblemSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField(allow_null=True)
    message = serializers.CharField()
    code = serializers.CharField(source="note.code")
    field = serializers.CharField(allow_null=True)
    parameters = serializers.DictField(source="note.parameters")


class RefusalSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField()
    code = serializers.CharField(required=False, help_text="The kind of refusal, for programs to match on.")
    field = serializers.CharField(required=False, allow_null=True, help_text="The input at fault.")
    parameters = serializers.DictField(required=False, help_text="The values that `detail` speaks of.")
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
        body = {"detail": str(error), "field": error.field, **codes_of([error.message])[0]}
        if isinstance(error, FormatError):
            body["problems"] = ProblemSerializer(error.problems, many=True).data
        if isinstance(error, AmbiguousFile):
            body["options"] = error.options
        if isinstance(error, ColumnQuestion):
            body["columns"] = error.columns
        return Response(body, status=409 if isinstance(error, Conflict) else 400)
    response = exception_handler(error, context)
    if response and isinstance(error, exceptions.ValidationError):
        invalid = response.data if isinstance(response.data, dict) else {"non_field_errors": response.data}
        response.data = {"detail": _sentence(invalid), "invalid": invalid}
    return response


def _sentence(faults: Any) -> str:
    if isinstance(faults, dict):
        return " ".join(
            _sentence(v) if k == "non_field_errors" else f"{k}: {_sentence(v)}" for k, v in faults.items()
        )
    return " ".join(map(_sentence, faults)) if isinstance(faults, list) else str(faults)
