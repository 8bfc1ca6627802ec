"""A study's audit trail."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.api.base import IN_STUDY, StudyViews
from studyapp.models import AuditEvent, Role
from studyapp.services.studies import trail


class EventSerializer(serializers.ModelSerializer[AuditEvent]):
    class Meta:
        model = AuditEvent
        fields = ["id", "at", "username", "action", "target", "details"]


class EventFilterSerializer(serializers.Serializer[Any]):
    user = serializers.CharField(required=False)
    action = serializers.CharField(
        required=False, help_text="Such as label.changed, or label for all of those."
    )
    subject = serializers.CharField(required=False, help_text="A code.")
    text = serializers.CharField(required=False, help_text="Part of the target.")
    since = serializers.DateField(required=False, help_text="In the study's zone.")
    until = serializers.DateField(required=False, help_text="Included.")


class EventViews(mixins.ListModelMixin, StudyViews):
    queryset = AuditEvent.objects.all()
    serializer_class = EventSerializer
    read_role = Role.INVESTIGATOR

    def filter_queryset(self, queryset: Any) -> QuerySet[Any]:
        return trail.matching(queryset, self.study.time_zone, **self.query(EventFilterSerializer))

    @extend_schema(parameters=[EventFilterSerializer])
    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return super().list(request, *args, **kwargs)


ROUTES = [(IN_STUDY + "audit", EventViews)]
