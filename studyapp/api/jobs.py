"""Jobs of all the user's studies."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.api.base import MembersOnlyViews, require_role
from studyapp.models import Job, Role, Status, Study
from studyapp.services import jobs


class LaunchedSerializer(serializers.Serializer[Any]):
    job = serializers.IntegerField()


class JobSerializer(serializers.ModelSerializer[Job]):
    study = serializers.CharField(source="study.slug")
    error = serializers.CharField()

    class Meta:
        model = Job
        fields = [
            *("id", "study", "parent", "kind", "title", "status", "stage", "progress", "error", "details"),
            *("created_at", "started_at", "finished_at"),
        ]

    def to_representation(self, instance: Job) -> dict[str, Any]:
        """Shows the first rows of a questioned file only to those who can answer the question."""
        shown = super().to_representation(instance)
        if "preview" in instance.details and instance.study_id not in self._editable_studies:
            shown["details"] = shown["details"] | {"preview": []}
        return shown

    @cached_property
    def _editable_studies(self) -> set[int]:
        return {
            study.pk for study in Study.objects.visible_to(self.context["request"].user) if study.can_edit
        }


class JobFilter(filters.FilterSet):
    study = filters.CharFilter("study__slug")
    kind = filters.CharFilter()
    status = filters.ChoiceFilter(choices=Status.choices)


class JobViews(mixins.ListModelMixin, mixins.RetrieveModelMixin, MembersOnlyViews):
    serializer_class = JobSerializer
    filterset_class = JobFilter

    def get_queryset(self) -> QuerySet[Job]:
        visible = Study.objects.visible_to(self.request.user).values("pk")
        return Job.objects.filter(study__in=visible).select_related("study")

    @extend_schema(request=None)
    @action(methods=["post"], detail=True)
    def cancel(self, request: Request, pk: int) -> Response:
        return self.respond(jobs.cancel(self._steered(), self.user))

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(methods=["post"], detail=True)
    def retry(self, request: Request, pk: int) -> Response:
        """Runs again what did not succeed, and keeps what did."""
        return self.respond(jobs.retry(self._steered(), self.user), 202)

    def _steered(self) -> Job:
        job: Job = self.get_object()
        require_role(Study.objects.visible_to(self.user).get(pk=job.study_id), Role.COORDINATOR)
        return job


ROUTES = [("jobs", JobViews)]
