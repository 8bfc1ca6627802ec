"""Schemes."""

from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.api.base import IN_STUDY, Number, Strict, StudyViews
from studyapp.api.sheets import sheet_action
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
        return self.respond(schemes.save_scheme(Scheme(study=self.study), self.user, **self.given()), 201)

    def partial_update(self, request: Request, slug: str, pk: int) -> Response:
        return self.respond(schemes.save_scheme(self.get_object(), self.user, **self.given(partial=True)))

    def destroy(self, request: Request, slug: str, pk: int) -> Response:
        schemes.delete_scheme(self.get_object(), self.user)
        return Response(status=204)

    import_sheet = sheet_action("schemes")


ROUTES = [(IN_STUDY + "schemes", SchemeViews)]
