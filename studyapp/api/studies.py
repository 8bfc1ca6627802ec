"""Studies and their members."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import exceptions, mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from classifiers.outcomes.rules import RULE_SETS
from studyapp.api.base import IN_STUDY, MembersOnlyViews, Strict, StudyViews, require_role
from studyapp.models import Membership, Role, Study
from studyapp.models.study import RULE_FIELDS
from studyapp.services.studies import studies


class StudySerializer(Strict, serializers.ModelSerializer[Study]):
    role = serializers.ChoiceField(Role.choices, read_only=True, help_text="Yours.")
    rule_set = serializers.ChoiceField(
        [*RULE_SETS, "custom"], required=False, help_text="Sets every rule that is not given by itself."
    )

    class Meta:
        model = Study
        fields = [
            "slug",
            "name",
            "time_zone",
            "offset_from",
            "calibrate",
            "automatic_outcomes",
            "rule_set",
            *RULE_FIELDS,
            "simulated",
            "role",
            "created_at",
        ]
        extra_kwargs: dict[str, Any] = {"slug": {"validators": []}}


class StudiesViews(mixins.ListModelMixin, mixins.RetrieveModelMixin, MembersOnlyViews):
    serializer_class = StudySerializer
    lookup_field = "slug"
    lookup_value_converter = "slug"
    filterset_fields = ["simulated"]

    def get_queryset(self) -> QuerySet[Study]:
        return Study.objects.visible_to(self.request.user)

    def create(self, request: Request) -> Response:
        if not studies.may_create_studies(self.user):
            raise exceptions.PermissionDenied("You may not start studies. Ask the site's administrator.")
        study = studies.create_study(self.user, **self.given())
        return self.respond(self.get_queryset().get(pk=study.pk), 201)

    def partial_update(self, request: Request, slug: str) -> Response:
        study = self.get_object()
        require_role(study, Role.INVESTIGATOR)
        return self.respond(studies.update_study(study, self.user, **self.given(partial=True)))

    def destroy(self, request: Request, slug: str) -> Response:
        """Deletes the study with all its data."""
        study = self.get_object()
        require_role(study, Role.INVESTIGATOR)
        studies.delete_study(study, self.user)
        return Response(status=204)


class MemberSerializer(Strict):
    id = serializers.IntegerField(read_only=True)
    username = serializers.CharField(max_length=150)
    role = serializers.ChoiceField(Role.choices)


class MemberViews(mixins.ListModelMixin, mixins.RetrieveModelMixin, StudyViews):
    queryset = Membership.objects.select_related("user", "study")
    serializer_class = MemberSerializer
    filterset_fields = ["role"]
    write_role = Role.INVESTIGATOR

    def create(self, request: Request, slug: str) -> Response:
        """Adds an existing user, or changes a member's role."""
        return self.respond(studies.set_member(self.study, self.user, **self.given()), 201)

    def destroy(self, request: Request, slug: str, pk: int) -> Response:
        studies.remove_member(self.get_object(), self.user)
        return Response(status=204)


ROUTES = [("studies", StudiesViews), (IN_STUDY + "members", MemberViews)]
