"""Labels and measured METs."""

from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.api.base import IN_STUDY, Number, Strict, StudyViews
from studyapp.api.sheets import sheet_action
from studyapp.api.subjects import StartField
from studyapp.models import EnergyMeasurement, Label, Study, Visit
from studyapp.models.label import DEFAULT_TRACK
from studyapp.services.labels import labels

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
    version = serializers.IntegerField(help_text="Raised by each change. Send it with the next one.")


_VERSION = "The label's version as you read it. If it has changed since, the answer is 409."
_TIME = "Without an offset, wall-clock time in the visit's zone."


class TimesSerializer(Strict):
    start = StartField(required=False, help_text=_TIME)
    end = StartField(required=False, help_text=_TIME)
    start_s = Number(required=False, help_text="Seconds from the visit's start, in place of `start`.")
    end_s = Number(required=False, help_text="In place of `end`.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        for edge in ("start", "end"):
            if f"{edge}_s" in attrs:
                if edge in attrs:
                    raise exceptions.ValidationError(f"Give {edge} or {edge}_s, not both.")
                attrs[edge] = attrs.pop(f"{edge}_s")
        return attrs


class NewLabelSerializer(TimesSerializer):
    subject = serializers.CharField(max_length=64)
    visit = serializers.CharField(max_length=64, default="1")
    track = serializers.CharField(max_length=100, default=DEFAULT_TRACK)
    activity = serializers.CharField(max_length=100)


class LabelChangeSerializer(TimesSerializer):
    version = serializers.IntegerField(help_text=_VERSION)
    track = serializers.CharField(max_length=100, required=False)
    activity = serializers.CharField(max_length=100, required=False)


class VersionSerializer(serializers.Serializer[Any]):
    version = serializers.IntegerField(help_text=_VERSION)


class EnergySerializer(SpanSerializer):
    met = serializers.FloatField()


class SpanFilter(filters.FilterSet):
    subject = filters.CharFilter("visit__subject__code")
    visit = filters.CharFilter("visit__name")


class LabelFilter(SpanFilter):
    track = filters.CharFilter()
    activity = filters.CharFilter()


def existing_visit(study: Study, code: str, name: str) -> Visit:
    visit = Visit.objects.filter(subject__study=study, subject__code=code, name=name).first()
    if visit is None:
        raise exceptions.ValidationError({"visit": ["The study has no such subject and visit."]})
    return visit


class LabelViews(mixins.ListModelMixin, mixins.RetrieveModelMixin, StudyViews):
    queryset = Label.objects.select_related("visit__subject__study").order_by("visit_id", "start", "id")
    study_path = "visit__subject__study"
    serializer_class = LabelSerializer
    filterset_class = LabelFilter

    @extend_schema(request=NewLabelSerializer, responses={201: LabelSerializer})
    def create(self, request: Request, slug: str) -> Response:
        """Adds a label to an existing visit. One that would overlap another on its track gets 409."""
        given = self.given(NewLabelSerializer)
        visit = existing_visit(self.study, given.pop("subject"), given.pop("visit"))
        return self.respond(labels.create_label(visit, self.user, labels.Fields(**given)), 201)

    @extend_schema(request=LabelChangeSerializer)
    def partial_update(self, request: Request, slug: str, pk: int) -> Response:
        """Changes the fields that are given. `version` is required."""
        label, given = self.get_object(), self.given(LabelChangeSerializer)
        version = given.pop("version")
        return self.respond(labels.change_label(label, self.user, version, labels.Fields(**given)))

    @extend_schema(parameters=[VersionSerializer])
    def destroy(self, request: Request, slug: str, pk: int) -> Response:
        labels.delete_label(self.get_object(), self.user, self.query(VersionSerializer)["version"])
        return Response(status=204)

    import_sheet = sheet_action("labels")


class EnergyViews(mixins.ListModelMixin, StudyViews):
    queryset = EnergyMeasurement.objects.select_related("visit__subject").order_by("visit_id", "start", "id")
    study_path = "visit__subject__study"
    serializer_class = EnergySerializer
    filterset_class = SpanFilter

    import_sheet = sheet_action("energy")


ROUTES = [(IN_STUDY + "labels", LabelViews), (IN_STUDY + "energy", EnergyViews)]
