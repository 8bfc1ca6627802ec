"""Labels and measured METs."""

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.api.base import IN_STUDY, StudyViews
from studyapp.api.sheets import SHEET_SCHEMA, imported
from studyapp.models import EnergyMeasurement, Label

Span = Label | EnergyMeasurement


class SpanSerializer(serializers.Serializer[Span]):
    id = serializers.IntegerField()
    subject = serializers.CharField(source="visit.subject.code")
    visit = serializers.CharField(source="visit.name")
    start = serializers.DateTimeField(help_text="A visit without a date starts on 1 January 2000.")
    end = serializers.DateTimeField(help_text="Exclusive.")
    start_s = serializers.SerializerMethodField(help_text="Seconds from the visit's start.")
    end_s = serializers.SerializerMethodField()

    def get_start_s(self, span: Span) -> float:
        return span.visit.seconds(span.start)

    def get_end_s(self, span: Span) -> float:
        return span.visit.seconds(span.end)


class LabelSerializer(SpanSerializer):
    track = serializers.CharField()
    activity = serializers.CharField()
    version = serializers.IntegerField()


class EnergySerializer(SpanSerializer):
    met = serializers.FloatField()


class SpanFilter(filters.FilterSet):
    subject = filters.CharFilter("visit__subject__code")
    visit = filters.CharFilter("visit__name")


class LabelFilter(SpanFilter):
    track = filters.CharFilter()
    activity = filters.CharFilter()


class LabelViews(mixins.ListModelMixin, mixins.RetrieveModelMixin, StudyViews):
    queryset = Label.objects.select_related("visit__subject__study").order_by("visit_id", "start", "id")
    study_path = "visit__subject__study"
    serializer_class = LabelSerializer
    filterset_class = LabelFilter

    @extend_schema(**SHEET_SCHEMA)
    @action(methods=["post"], detail=False, url_path="import", parser_classes=[MultiPartParser])
    def import_sheet(self, request: Request, slug: str) -> Response:
        return imported(self, "labels")


class EnergyViews(mixins.ListModelMixin, StudyViews):
    queryset = EnergyMeasurement.objects.select_related("visit__subject").order_by("visit_id", "start", "id")
    study_path = "visit__subject__study"
    serializer_class = EnergySerializer
    filterset_class = SpanFilter

    @extend_schema(**SHEET_SCHEMA)
    @action(methods=["post"], detail=False, url_path="import", parser_classes=[MultiPartParser])
    def import_sheet(self, request: Request, slug: str) -> Response:
        return imported(self, "energy")


ROUTES = [(IN_STUDY + "labels", LabelViews), (IN_STUDY + "energy", EnergyViews)]
