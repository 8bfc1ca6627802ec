"""Trained models."""

from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.api.base import IN_STUDY, Strict
from studyapp.api.evaluations import ExperimentSerializer, ExperimentViews
from studyapp.downloads import attachment
from studyapp.models import TrainedModel
from studyapp.services.experiments import evaluations, training


class TrainingSerializer(ExperimentSerializer):
    name = serializers.CharField(
        max_length=100, default="", help_text="A name used before gets its next version."
    )
    evaluate = serializers.BooleanField(
        default=True, help_text="Also run LOSO on these subjects, for the card."
    )


class ModelFileSerializer(Strict):
    file = serializers.FileField()
    name = serializers.CharField(max_length=100, default="", help_text="By default, the one on its card.")


class TrainedModelSerializer(serializers.ModelSerializer[TrainedModel]):
    subjects = serializers.StringRelatedField(many=True, help_text="Those of this study that it learnt from.")  # type: ignore[var-annotated]

    class Meta:
        model = TrainedModel
        fields = [
            *("id", "name", "version", "ready", "job", "method", "placement", "scheme", "subjects"),
            *("evaluation", "outdated", "card", "created_at"),
        ]


class TrainedModelViews(ExperimentViews):
    queryset = TrainedModel.objects.select_related("study").prefetch_related("subjects")
    serializer_class = TrainedModelSerializer
    filterset_fields = ["name", "method", "placement", "ready"]

    @extend_schema(request=TrainingSerializer, responses={202: TrainedModelSerializer})
    def create(self, request: Request, slug: str) -> Response:
        """Queues a training."""
        given = self.given(TrainingSerializer)
        name, evaluate = given.pop("name"), given.pop("evaluate")
        trained = training.launch(self.study, self.user, name, evaluations.Request(**given), evaluate)
        return self.respond(trained, 202)

    def destroy(self, request: Request, slug: str, pk: int) -> Response:
        training.delete_model(self.get_object(), self.user)
        return Response(status=204)

    @extend_schema(request=ModelFileSerializer, responses={201: TrainedModelSerializer})
    @action(methods=["post"], detail=False, url_path="import", parser_classes=[MultiPartParser])
    def import_file(self, request: Request, slug: str) -> Response:
        """Stores a model file."""
        return self.respond(training.upload(self.study, self.user, **self.given(ModelFileSerializer)), 201)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, slug: str, pk: int) -> HttpResponseBase:
        name, content = training.export_model(self.get_object(), self.user)
        return attachment([content], name, "application/zip")


ROUTES = [(IN_STUDY + "models", TrainedModelViews)]
