"""Recordings, and imports of whole study folders and feature tables."""

from typing import Any

from django.http.response import HttpResponseBase
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.api.base import IN_STUDY, NoteCodes, Number, Strict, StudyViews
from studyapp.api.jobs import LaunchedSerializer
from studyapp.api.sheets import options_field
from studyapp.downloads import stored_download
from studyapp.formats.devices import ReadOptions
from studyapp.formats.sheets import SheetOptions
from studyapp.models import Recording, Role
from studyapp.models.study import OffsetFrom
from studyapp.services.imports import imports
from studyapp.services.recordings import clock_offsets, date_questions, rechecking, recordings

_CONFIRM_DATES = "Says that the file belongs to its visit whatever its dates, so that it is not questioned."


class DateQuestionSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField()
    likely_visit = serializers.CharField(help_text="Where it may belong. The subject may not have it yet.")


class RecordingSerializer(serializers.ModelSerializer[Recording]):
    subject = serializers.CharField(source="visit.subject.code")
    visit = serializers.CharField(source="visit.name")
    status = serializers.ChoiceField(["queued", "running", "ready", "question", "failed", "cancelled"])
    error = serializers.CharField(source="job.error", default="")
    start = serializers.SerializerMethodField(help_text="With the clock offset; null while it has no date.")
    outdated = serializers.BooleanField(help_text="Whether its quality report was made by earlier rules.")
    warnings = serializers.ListField(child=serializers.CharField(), source="all_warnings")
    warning_codes = NoteCodes(source="all_warnings")
    counts_maker = serializers.CharField(
        allow_null=True, help_text="Whose counts it holds, if the file told."
    )
    date_question = serializers.SerializerMethodField(
        help_text="Null unless its dates do not fit its visit. To answer, PATCH `visit` or `confirm_dates`."
    )

    class Meta:
        model = Recording
        fields = [
            *("id", "subject", "visit", "placement", "status", "error", "job", "file_name", "size_bytes"),
            *("sha256", "format", "kind", "serial", "columns", "rate_hz", "samples", "start", "duration_s"),
            *("clock_offset_s", "read_options", "warnings", "quality", "outdated", "created_at"),
            *("utc_offset_s", "offset_from", "warning_codes", "counts_maker"),
            *("date_question", "dates_confirmed"),
        ]

    @extend_schema_field(DateQuestionSerializer(allow_null=True))
    def get_date_question(self, recording: Recording) -> Any:
        question = date_questions.question_about(recording)
        return DateQuestionSerializer(question).data if question else None

    def get_start(self, recording: Recording) -> str | None:
        known = recording.ready and recording.visit.dated
        return serializers.DateTimeField().to_representation(recording.origin) if known else None


class UploadedSerializer(RecordingSerializer):
    duplicate = serializers.BooleanField(help_text="The study already had this file, so nothing was added.")

    class Meta(RecordingSerializer.Meta):
        fields = [*RecordingSerializer.Meta.fields, "duplicate"]


class UploadSerializer(Strict):
    file = serializers.FileField()
    subject = serializers.CharField(max_length=64)
    visit = serializers.CharField(max_length=64, default="1")
    placement = serializers.CharField(max_length=64)
    options = options_field(ReadOptions)
    confirm_dates = serializers.BooleanField(default=False, help_text=_CONFIRM_DATES)


class MoveSerializer(Strict):
    subject = serializers.CharField(max_length=64)
    visit = serializers.CharField(max_length=64)
    placement = serializers.CharField(max_length=64)
    clock_offset_s = Number()
    offset_from = serializers.ChoiceField(
        OffsetFrom.choices, allow_blank=True, help_text="Which places its clock. Empty: as the study says."
    )
    move_labels = serializers.BooleanField(
        allow_null=True, help_text="With offset_from: whether drawn labels move with the signal."
    )
    confirm_dates = serializers.BooleanField(help_text=f"{_CONFIRM_DATES} False takes that back.")


class ReferenceSerializer(Strict):
    reference = serializers.IntegerField(
        required=False, help_text="Another sensor's recording; by default the one that shares most time."
    )


class ProposalSerializer(serializers.Serializer[Any]):
    reference = serializers.IntegerField(source="reference.pk", allow_null=True)
    clock_offset_s = serializers.FloatField(allow_null=True, help_text="Null if the signals do not tell.")
    shift_s = serializers.FloatField(allow_null=True, help_text="From the offset that it has now.")
    confidence = serializers.ChoiceField(["high", "moderate", "none"], source="match.confidence")
    drift_s_per_day = serializers.FloatField(source="match.drift_s_per_day", allow_null=True)
    stretches = serializers.IntegerField(source="match.stretches", help_text="How many were compared.")
    telling = serializers.IntegerField(source="match.telling", help_text="With one clear best shift.")
    agreeing = serializers.IntegerField(source="match.agreeing")
    notes = serializers.ListField(child=serializers.CharField())
    note_codes = NoteCodes(source="notes")


class AnswersSerializer(Strict):
    options = options_field(ReadOptions)


class RecordingFilter(filters.FilterSet):
    subject = filters.CharFilter("visit__subject__code")
    visit = filters.CharFilter("visit__name")
    placement = filters.CharFilter()
    kind = filters.ChoiceFilter(choices=Recording.Kind.choices)
    ready = filters.BooleanFilter()
    sha256 = filters.CharFilter()
    dates_questioned = filters.BooleanFilter(method="by_question")

    def by_question(self, recordings: Any, name: str, questioned: bool) -> Any:
        return recordings.exclude(date_doubt="") if questioned else recordings.filter(date_doubt="")


class RecordingViews(mixins.ListModelMixin, mixins.RetrieveModelMixin, StudyViews):
    queryset = Recording.objects.in_order()
    serializer_class = RecordingSerializer
    filterset_class = RecordingFilter
    roles = {"original": Role.INVESTIGATOR}

    @extend_schema(request={"multipart/form-data": UploadSerializer}, responses={202: UploadedSerializer})
    def create(self, request: Request, slug: str) -> Response:
        """Stores a device file and queues its reading. A new subject or visit is created."""
        recording, new = recordings.add_recording(self.study, self.user, **self.given(UploadSerializer))
        vars(recording)["duplicate"] = not new
        return Response(UploadedSerializer(recording).data, status=202)

    @extend_schema(request=MoveSerializer)
    def partial_update(self, request: Request, slug: str, pk: int) -> Response:
        """Moves the recording, confirms its dates, shifts its clock, or says which UTC offset holds."""
        moved = recordings.update_recording(
            self.get_object(), self.user, **self.given(MoveSerializer, partial=True)
        )
        return self.respond(moved)

    def destroy(self, request: Request, slug: str, pk: int) -> Response:
        recordings.delete_recording(self.get_object(), self.user)
        return Response(status=204)

    @extend_schema(request=AnswersSerializer, responses={202: RecordingSerializer})
    @action(methods=["post"], detail=True)
    def answers(self, request: Request, slug: str, pk: int) -> Response:
        """Reads a file that could not be read again, with these options."""
        recording = recordings.read_again(
            self.get_object(), self.user, self.given(AnswersSerializer).get("options")
        )
        return self.respond(recording, 202)

    @extend_schema(parameters=[ReferenceSerializer], responses=ProposalSerializer)
    @action(detail=True, url_path="clock-offset")
    def clock_offset(self, request: Request, slug: str, pk: int) -> Response:
        """Proposes the recording's clock offset from another sensor's signal. Changes nothing."""
        proposal = clock_offsets.propose(self.get_object(), **self.query(ReferenceSerializer))
        return Response(ProposalSerializer(proposal).data)

    @extend_schema(request=ReferenceSerializer, responses=RecordingSerializer)
    @clock_offset.mapping.post
    def accept_clock_offset(self, request: Request, slug: str, pk: int) -> Response:
        """Gives the recording the proposed offset."""
        recording = self.get_object()
        return self.respond(
            recordings.accept_clock_offset(recording, self.user, **self.given(ReferenceSerializer))
        )

    @extend_schema(request=None, responses={202: LaunchedSerializer}, filters=False)
    @action(methods=["post"], detail=False)
    def recheck(self, request: Request, slug: str) -> Response:
        """Makes the quality report and the non-wear again for every recording that is `outdated`."""
        return Response({"job": rechecking.launch(self.study, self.user).pk}, status=202)

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def original(self, request: Request, slug: str, pk: int) -> HttpResponseBase:
        """The file as it was uploaded. Its header may name the wearer, so it is for investigators."""
        return stored_download(*recordings.export_original(self.get_object(), self.user))


class ImportSerializer(Strict):
    file = serializers.FileField(help_text="A zip of a study folder, or a feature table.")
    placement = serializers.CharField(max_length=64, required=False, help_text="Of a feature table.")
    window = Number(required=False, help_text="A feature table's window length in seconds, if not 12.8.")
    options = options_field(SheetOptions)
    confirm_dates = serializers.BooleanField(
        default=False, help_text="Says that every file belongs to its visit whatever its dates."
    )


class ImportViews(StudyViews):
    serializer_class = ImportSerializer
    parser_classes = [MultiPartParser]

    @extend_schema(responses={202: LaunchedSerializer})
    def create(self, request: Request, slug: str) -> Response:
        """Stores all of it or nothing. The job's `details` count what was added."""
        given: dict[str, Any] = self.given()
        choices = imports.ImportChoices(
            given.get("placement"), given.get("window"), given.get("options", {}), given["confirm_dates"]
        )
        job = imports.start_import(self.study, self.user, given["file"], choices)
        return Response({"job": job.pk}, status=202)


ROUTES = [(IN_STUDY + "recordings", RecordingViews), (IN_STUDY + "imports", ImportViews)]
