"""Traces to draw, and suspect labels."""

from typing import Any

from django.urls import reverse
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from classifiers.suspects import Suspect
from studyapp.api.base import IN_STUDY, Number, StudyViews
from studyapp.api.paging import Pages
from studyapp.models import Recording, Visit
from studyapp.services.labels import suspects
from studyapp.services.recordings import traces


class ShortPages(Pages):
    page_size = 10
    max_page_size = 100


def _per_axis(help_text: str) -> serializers.ListField:
    numbers = serializers.ListField(child=serializers.FloatField())
    return serializers.ListField(child=numbers, required=False, help_text=help_text)


class TraceSerializer(serializers.Serializer[Any]):
    recording = serializers.IntegerField()
    axes = serializers.ListField(child=serializers.CharField())
    offset_s = serializers.FloatField(help_text="From the visit's start to the first sample.")
    from_s = serializers.FloatField()
    to_s = serializers.FloatField()
    pixel_s = serializers.FloatField(help_text="The length of a pixel, or 0 for single samples.")
    time_s = serializers.ListField(
        child=serializers.FloatField(), help_text="The start of each pixel or sample. Gaps have none."
    )
    values = _per_axis("Single samples: a list for each axis.")
    minimum = _per_axis("Pixels: a list for each axis.")
    maximum = _per_axis("Pixels: a list for each axis.")


class StretchSerializer(serializers.Serializer[Any]):
    from_s = Number(required=False, help_text="Seconds from the visit's start; the first sample by default.")
    to_s = Number(required=False, help_text="The recording's end by default.")
    pixels = serializers.IntegerField(
        min_value=1, max_value=traces.MOST_PIXELS, default=traces.DEFAULT_PIXELS
    )


class TraceFilter(filters.FilterSet):
    subject = filters.CharFilter("visit__subject__code")
    visit = filters.CharFilter("visit__name")
    placement = filters.CharFilter()


class TraceViews(StudyViews):
    queryset = Recording.objects.in_order().filter(ready=True).exclude(kind=Recording.Kind.FEATURES)
    serializer_class = TraceSerializer
    filterset_class = TraceFilter
    pagination_class = ShortPages

    @extend_schema(parameters=[StretchSerializer])
    def list(self, request: Request, slug: str) -> Response:
        """Each recording's minimum and maximum per pixel, or its samples where they are few enough."""
        asked = self.query(StretchSerializer)
        page = self.paginate_queryset(self.filter_queryset(self.get_queryset())) or []
        return self.get_paginated_response([traces.trace(recording, **asked) for recording in page])


class SuspectSerializer(serializers.Serializer[Suspect]):
    kind = serializers.ChoiceField(suspects.KINDS)
    start_s = serializers.FloatField(help_text="Seconds from the visit's start.")
    end_s = serializers.FloatField()
    label_id = serializers.IntegerField()
    track = serializers.CharField()
    activity = serializers.CharField()
    reason = serializers.CharField()
    evaluation_id = serializers.IntegerField(allow_null=True)
    page = serializers.SerializerMethodField(help_text="The path of the viewer, open at this place.")

    def get_page(self, suspect: Suspect) -> str:
        return f"{self.context['page']}?from={suspect.start_s}&to={suspect.end_s}"


class VisitSuspectsSerializer(serializers.Serializer[Visit]):
    subject = serializers.CharField(source="subject.code")
    visit = serializers.CharField(source="name")
    suspects = serializers.SerializerMethodField()

    @extend_schema_field(SuspectSerializer(many=True))
    def get_suspects(self, visit: Visit) -> Any:
        flagged: Any = suspects.find_suspects(visit, suspects.latest_loso(visit))
        page = reverse("visit", args=[visit.subject.study.slug, visit.pk])
        return SuspectSerializer(flagged, many=True, context={"page": page}).data


class SuspectFilter(filters.FilterSet):
    subject = filters.CharFilter("subject__code")
    visit = filters.CharFilter("name")


class SuspectViews(mixins.ListModelMixin, StudyViews):
    """By visit, the labels that the signal, the latest LOSO evaluation or another label contradicts."""

    queryset = Visit.objects.select_related("subject__study").order_by("subject", "sort_key")
    study_path = "subject__study"
    serializer_class = VisitSuspectsSerializer
    filterset_class = SuspectFilter
    pagination_class = ShortPages


ROUTES = [(IN_STUDY + "traces", TraceViews), (IN_STUDY + "suspects", SuspectViews)]
