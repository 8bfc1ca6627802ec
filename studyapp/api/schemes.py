"""Schemes."""

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.api.base import IN_STUDY, Number, Strict, StudyViews
from studyapp.api.sheets import SHEET_SCHEMA, imported
from studyapp.models import Scheme
from studyapp.services.labels import schemes


class SchemeSerializer(Strict, serializers.ModelSerializer[Scheme]):
    classes = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        help_text="Each activity's class; empty leaves it unscored.",
    )
    mets = serializers.DictField(child=Number(), required=False, help_text="METs by activity.")

    class Meta:
        model = Scheme
        fields = ["id", "name", "track", "classes", "mets"]


class SchemeViews(mixins.ListModelMixin, mixins.RetrieveModelMixin, StudyViews):
    queryset = Scheme.objects.select_related("study")
    serializer_class = SchemeSerializer
    filterset_fields = ["name", "track"]

    def create(self, request: Request, slug: str) -> Response:
        return Response(
            self.shown(schemes.save_scheme(Scheme(study=self.study), self.user, **self.given())), status=201
        )

    def partial_update(self, request: Request, slug: str, pk: int) -> Response:
        return Response(
            self.shown(schemes.save_scheme(self.get_object(), self.user, **self.given(partial=True)))
        )

    def destroy(self, request: Request, slug: str, pk: int) -> Response:
        schemes.delete_scheme(self.get_object(), self.user)
        return Response(status=204)

    @extend_schema(**SHEET_SCHEMA)
    @action(methods=["post"], detail=False, url_path="import", parser_classes=[MultiPartParser])
    def import_sheet(self, request: Request, slug: str) -> Response:
        return imported(self, "schemes")


ROUTES = [(IN_STUDY + "schemes", SchemeViews)]
