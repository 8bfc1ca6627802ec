"""What the routes of a study share: 404 for an outsider, and 403 for a member whose role is too low."""

import math
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from typing import Any, cast

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import QueryDict
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from rest_framework import exceptions, permissions, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from classifiers.notes import codes_of
from studyapp.api.parsing import storable_json
from studyapp.models import Role, Study
from studyapp.services import audit

IN_STUDY = "studies/<slug:slug>/"


class Strict(serializers.Serializer[Any]):
    """Refuses a field that it does not know: a misspelt option must not quietly take its default.

    Any change may have a `reason`, which the view takes to the audit trail.
    """

    def to_internal_value(self, data: Any) -> Any:
        known = {*self.fields, "reason"}
        if isinstance(data, Mapping) and (unknown := [name for name in data if name not in known]):
            raise exceptions.ValidationError({name: ["There is no such field."] for name in unknown})
        return super().to_internal_value(self._from_form(data) if isinstance(data, QueryDict) else data)

    def _from_form(self, form: QueryDict) -> dict[str, Any]:
        """Reads a form as the JSON of the same fields. An object is sent as JSON text.

        The framework would take a flag that is left out for false, and any object for empty.
        A required object that is left out is empty.
        """
        given: dict[str, Any] = {
            name: {}
            for name, field in self.fields.items()
            if isinstance(field, serializers.DictField) and field.required and not self.partial
        }
        for name in self.fields.keys() & form.keys():
            field, text = self.fields[name], form[name]
            if isinstance(field, serializers.DictField) and isinstance(text, str) and text:
                try:
                    given[name] = storable_json(text)
                except ValueError:
                    raise exceptions.ValidationError({name: ["Give it as a JSON object."]}) from None
            else:
                given[name] = field.get_value(form)
        return given


class NoteCodes(serializers.ListField):
    """Gives the code and the parameters of each note."""

    child = serializers.DictField()

    def to_representation(self, notes: Any) -> list[Any]:
        return codes_of(notes)


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        number = super().to_internal_value(data)
        if not math.isfinite(number):
            self.fail("invalid")
        return number


class Views(viewsets.GenericViewSet[Any]):
    lookup_value_converter = "int"

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with ExitStack() as self._reasons:
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method not in permissions.SAFE_METHODS:
            self._take_reason(request.query_params)
        if request.method == "DELETE":
            with suppress(exceptions.UnsupportedMediaType, exceptions.ParseError):  # It needs no body.
                self._take_reason(request.data)

    def _take_reason(self, fields: Any) -> None:
        if isinstance(fields, Mapping):
            self._reasons.enter_context(audit.because(fields.get("reason")))

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """Accepts any Accept header, so that a client may ask for the type of a downloaded file."""
        return super().perform_content_negotiation(request, force=True)

    def given(
        self, serializer: type[serializers.Serializer[Any]] | None = None, partial: bool = False
    ) -> dict[str, Any]:
        """Validates the request's body, and gives its fields."""
        parsed = (serializer or self.get_serializer_class())(data=self.request.data, partial=partial)
        parsed.is_valid(raise_exception=True)
        self._take_reason(self.request.data)
        return dict(parsed.validated_data)

    def query(self, serializer: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        """Validates the query string, and gives its fields."""
        return dict(serializer().run_validation(self.request.query_params))

    def respond(self, instance: Any, status: int = 200) -> Response:
        return Response(self.shown(instance), status)

    def shown(self, instance: Any) -> Any:
        return self.get_serializer(instance).data


class MembersOnlyViews(Views):
    """For objects outside a study's prefix: an outsider gets 404 whatever the method, as within it."""

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if self.detail:
            self.get_object()


class StudyViews(Views):
    """Reading takes `read_role` and changing `write_role`, unless `roles` names the action.

    `queryset` is narrowed to the study through `study_path`.
    """

    study: Study
    study_path = "study"
    read_role = Role.VIEWER
    write_role = Role.COORDINATOR
    roles: Mapping[str, Role] = {}

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.study = get_object_or_404(Study.objects.visible_to(request.user), slug=kwargs["slug"])
        usual = self.read_role if request.method in permissions.SAFE_METHODS else self.write_role
        require_role(self.study, self.roles.get(self.action, usual))

    def get_queryset(self) -> QuerySet[Any]:
        rows = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return rows.none()
        return rows.filter(**{self.study_path: self.study})


def require_role(study: Study, role: Role) -> None:
    if not study.allows(role):
        raise exceptions.PermissionDenied(f"This takes the role of {role}.")
