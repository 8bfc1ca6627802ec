"""The built-in models. They have no id, and are not among a study's own `models/`."""

from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from classifiers.builtin import SITES
from studyapp.api.base import IN_STUDY, Strict, StudyViews
from studyapp.downloads import attachment
from studyapp.services.experiments import builtin_models

_NAME = [OpenApiParameter("name", str, "path", enum=list(SITES))]


class BuiltinModelSerializer(Strict):
    name = serializers.CharField(help_text="What `POST applications/` takes as `builtin`.")
    title = serializers.CharField()
    version = serializers.IntegerField()
    worn = serializers.CharField(help_text="Where the sensor may be.")
    method = serializers.CharField()
    window_s = serializers.FloatField()
    classes = serializers.ListField(child=serializers.CharField())
    meanings = serializers.DictField(child=serializers.CharField(), help_text="Of each class.")
    limits = serializers.ListField(child=serializers.CharField())
    learnt_from = serializers.ListField(
        child=serializers.DictField(), help_text="Each study, with its people and its credit."
    )
    tests = serializers.ListField(
        child=serializers.DictField(), help_text="The accuracy on each study that was left out of training."
    )


class BuiltinModelViews(StudyViews):
    serializer_class = BuiltinModelSerializer
    pagination_class = None
    filter_backends = ()
    lookup_field, lookup_value_converter = "name", "slug"

    def list(self, request: Request, slug: str) -> Response:
        """Gives every built-in model's card."""
        return Response(self.get_serializer(builtin_models.cards(), many=True).data)

    @extend_schema(parameters=_NAME)
    def retrieve(self, request: Request, slug: str, name: str) -> Response:
        return self.respond(builtin_models.card_of(_known(name)))

    @extend_schema(parameters=_NAME, responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, slug: str, name: str) -> HttpResponseBase:
        file_name, content = builtin_models.export_model(self.study, self.user, _known(name))
        return attachment([content], file_name, "application/zip")


def _known(name: str) -> str:
    if name not in SITES:
        raise exceptions.NotFound(f"The built-in models are {', '.join(SITES)}.")
    return name


ROUTES = [(IN_STUDY + "builtin-models", BuiltinModelViews)]
