"""What staff add to a visit: its sleep diary, corrected nights and excluded stretches."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import exceptions, mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.api.base import IN_STUDY, StudyViews
from studyapp.api.labels import SpanFilter, SpanSerializer, TimesSerializer, existing_visit
from studyapp.api.sheets import sheet_action
from studyapp.models import VisitEntry
from studyapp.services.outcomes import entries

Kind = VisitEntry.Kind
_ALL = VisitEntry.objects.select_related("visit__subject__study").order_by("visit_id", "start", "id")


class CorrectionSerializer(SpanSerializer):
    night = serializers.DateField(help_text="The date of the evening.")
    no_sleep = serializers.SerializerMethodField()
    reason = serializers.CharField()

    def get_no_sleep(self, entry: VisitEntry) -> bool:
        return entry.kind == Kind.NO_SLEEP


class ExclusionSerializer(SpanSerializer):
    placement = serializers.CharField(help_text="Empty for every sensor.")
    reason = serializers.CharField()


class NewEntrySerializer(TimesSerializer):
    subject = serializers.CharField(max_length=64)
    visit = serializers.CharField(max_length=64, default="1")
    replaces = serializers.IntegerField(required=False, help_text="The id of the one that it replaces.")


class NewCorrectionSerializer(NewEntrySerializer):
    night = serializers.DateField(required=False, help_text="The date of the evening. The times can tell.")
    no_sleep = serializers.BooleanField(default=False, help_text="With `night`, in place of the times.")
    reason = serializers.CharField(max_length=200, required=False, allow_blank=True)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        attrs = super().validate(attrs)
        if attrs["no_sleep"] and attrs.keys() & {"start", "end"}:
            raise exceptions.ValidationError("A night without sleep has a date, and no times.")
        return attrs


class NewExclusionSerializer(NewEntrySerializer):
    placement = serializers.CharField(max_length=64, required=False, allow_blank=True)
    reason = serializers.CharField(max_length=200)


class EntryViews(mixins.ListModelMixin, mixins.RetrieveModelMixin, StudyViews):
    study_path = "visit__subject__study"
    filterset_class = SpanFilter
    kind: str
    new_serializer: type[NewEntrySerializer]

    def create(self, request: Request, slug: str) -> Response:
        """Adds one, and computes the visit's outcomes again. One that contradicts another gets 409."""
        given = self.given(self.new_serializer)
        visit = existing_visit(self.study, given.pop("subject"), given.pop("visit"))
        kind, former = Kind.NO_SLEEP if given.pop("no_sleep", 0) else self.kind, given.pop("replaces", None)
        if former is not None and not self.get_queryset().filter(pk=former).exists():
            raise exceptions.ValidationError({"replaces": ["There is none with this id. It may be gone."]})
        entry, jobs = entries.change_entry(visit, self.user, former, entries.Fields(kind, **given))
        return Response(self.shown(entry) | {"jobs": [job.pk for job in jobs]}, 201)

    def destroy(self, request: Request, slug: str, pk: int) -> Response:
        """Removes it, and computes the visit's outcomes again."""
        entries.change_entry(self.get_object().visit, self.user, pk, None)
        return Response(status=204)


@extend_schema_view(create=extend_schema(request=NewEntrySerializer, responses={201: SpanSerializer}))
class DiaryViews(EntryViews):
    queryset = _ALL.filter(kind=Kind.DIARY)
    kind, serializer_class, new_serializer = Kind.DIARY, SpanSerializer, NewEntrySerializer

    import_sheet = sheet_action("diary")


@extend_schema_view(
    create=extend_schema(request=NewCorrectionSerializer, responses={201: CorrectionSerializer})
)
class CorrectionViews(EntryViews):
    queryset = _ALL.filter(kind__in=VisitEntry.CORRECTIONS)
    kind, serializer_class, new_serializer = Kind.NIGHT, CorrectionSerializer, NewCorrectionSerializer

    import_sheet = sheet_action("corrections")


@extend_schema_view(
    create=extend_schema(request=NewExclusionSerializer, responses={201: ExclusionSerializer})
)
class ExclusionViews(EntryViews):
    queryset = _ALL.filter(kind=Kind.EXCLUDED)
    kind, serializer_class, new_serializer = Kind.EXCLUDED, ExclusionSerializer, NewExclusionSerializer


ROUTES = [
    (IN_STUDY + "diary", DiaryViews),
    (IN_STUDY + "corrections", CorrectionViews),
    (IN_STUDY + "exclusions", ExclusionViews),
]
