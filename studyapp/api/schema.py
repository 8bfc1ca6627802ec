"""The OpenAPI schema: its formats, and the refusals that every route can give."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.settings import APISettings

from studyapp.api.errors import RefusalSerializer


class FormatInQuery(DefaultContentNegotiation):
    """Follows `?format=json`. On the other routes, `format` is left to the tables."""

    settings = APISettings({"URL_FORMAT_OVERRIDE": "format"})  # type: ignore[assignment]


class Schema(AutoSchema):
    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        bodies = super()._get_response_bodies(direction)
        codes = ["400", "401", "403", "404", "409", "429", *(["411", "413"] if self.method != "GET" else [])]
        refusals = {
            code: self._get_response_for_code(RefusalSerializer, code, ["application/json"]) for code in codes
        }
        return {**refusals, **bodies}
