"""Outcomes: each visit's figures, and its days, hours and windows."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from classifiers.outcomes.summaries import Row
from studyapp.api.base import IN_STUDY, StudyViews
from studyapp.models import Outcome
from studyapp.services.outcomes import outcomes
from studyapp.services.outcomes.outcome_columns import ANY_CLASS, FLAGS, OWN, TEXTS, WHOLE


class ClassMinutes(serializers.DictField):
    """Gathers a row's columns of one pattern, by class."""

    child = serializers.FloatField(allow_null=True)

    def __init__(self, pattern: str, **settings: Any) -> None:
        super().__init__(source="*", **settings)
        self.before, _, self.after = pattern.partition(ANY_CLASS)

    def to_representation(self, row: Row) -> dict[str, float | None]:
        own = sorted(name for name in row if name.startswith(self.before))
        return {name[len(self.before) : -len(self.after)]: row[name] for name in own}


def _field(name: str, meaning: str) -> serializers.Field[Any, Any, Any, Any]:
    if ANY_CLASS in name:
        return ClassMinutes(
            name, help_text="Minutes in each class." + " A day's mean." * name.startswith("daily")
        )
    if name == "meets_guideline":
        return serializers.BooleanField(allow_null=True, help_text="Null unless the visit is valid.")
    if name in FLAGS:
        return serializers.BooleanField(help_text=meaning)
    kind = (
        serializers.CharField
        if name in TEXTS
        else serializers.IntegerField
        if name in WHOLE
        else serializers.FloatField
    )
    return kind(allow_null=True, help_text=meaning)


def _serializer(name: str, level: str) -> Any:
    fields = {
        column.replace(f"{ANY_CLASS}_", ""): _field(column, text) for column, text in OWN[level].items()
    }
    return type(f"{name}Serializer", (serializers.Serializer,), fields)


HourSerializer, DaySerializer = _serializer("Hour", "hour"), _serializer("Day", "day")
FiguresSerializer, WindowSerializer = _serializer("VisitFigures", "visit"), _serializer("Window", "window")


class OutcomeSerializer(serializers.ModelSerializer[Outcome]):
    subject = serializers.CharField(source="subject.code")
    visit = serializers.CharField(source="visit.name")
    model = serializers.CharField(source="application.title")
    outdated = serializers.BooleanField(help_text=outcomes.COLUMNS["outdated"])
    superseded = serializers.BooleanField(help_text="Whether the visit has a newer one at this placement.")
    notes = serializers.SerializerMethodField()
    recordings = serializers.SerializerMethodField()
    figures = FiguresSerializer()

    class Meta:
        model = Outcome
        fields = [
            *("id", "subject", "visit", "placement", "application", "model", "outdated", "superseded"),
            *("recordings", "rules", "time_zone", "calibrate", "software", "notes", "created_at", "figures"),
        ]

    def get_notes(self, outcome: Outcome) -> list[str]:
        return [*outcome.application.notes, *outcome.notes]

    def get_recordings(self, outcome: Outcome) -> list[int]:
        return [entry["id"] for entry in outcome.recordings]


class OutcomeFilter(filters.FilterSet):
    application = filters.NumberFilter(help_text="All its outcomes, in place of the current ones.")
    subject = filters.CharFilter("subject__code")
    visit = filters.CharFilter("visit__name")
    placement = filters.CharFilter()
    valid = filters.BooleanFilter()
    meets_guideline = filters.BooleanFilter()
    outdated = filters.BooleanFilter()


class OutcomeViews(mixins.ListModelMixin, mixins.RetrieveModelMixin, StudyViews):
    """The list holds the newest outcome of each visit and placement."""

    queryset = Outcome.objects.all()
    serializer_class = OutcomeSerializer
    filterset_class = OutcomeFilter

    def get_queryset(self) -> QuerySet[Outcome]:
        if getattr(self, "swagger_fake_view", False):
            return Outcome.objects.none()
        all_of_them = self.detail or self.request.query_params.get("application")
        return outcomes.in_order((outcomes.checked if all_of_them else outcomes.current)(self.study))

    def _paged(self, rows: Any, serializer: Any) -> Response:
        return self.get_paginated_response(serializer(self.paginate_queryset(rows), many=True).data)

    @extend_schema(responses=DaySerializer(many=True), filters=False)
    @action(detail=True)
    def days(self, request: Request, slug: str, pk: int) -> Response:
        return self._paged(self.get_object().by_day, DaySerializer)

    @extend_schema(responses=HourSerializer(many=True), filters=False)
    @action(detail=True)
    def hours(self, request: Request, slug: str, pk: int) -> Response:
        return self._paged(outcomes.hours_of(self.get_object()), HourSerializer)

    @extend_schema(responses=WindowSerializer(many=True), filters=False)
    @action(detail=True)
    def windows(self, request: Request, slug: str, pk: int) -> Response:
        """The class, confidence and METs of every window."""
        return self._paged(outcomes.WindowRows(self.get_object()), WindowSerializer)


ROUTES = [(IN_STUDY + "outcomes", OutcomeViews)]
