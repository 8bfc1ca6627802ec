"""Invitations to a study."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.api.base import IN_STUDY, Strict, StudyViews
from studyapp.models import Invitation, Role
from studyapp.services.studies import invitations


class InvitationSerializer(Strict):
    id = serializers.IntegerField(read_only=True)
    email = serializers.EmailField(max_length=254, allow_blank=True, default="")
    role = serializers.ChoiceField(Role.choices)
    expires_at = serializers.DateTimeField(read_only=True)


class InvitedSerializer(InvitationSerializer):
    link = serializers.CharField(help_text="It works once, and is not shown again.")
    emailed = serializers.BooleanField()


class InvitationViews(mixins.ListModelMixin, StudyViews):
    queryset = Invitation.objects.all()
    serializer_class = InvitationSerializer
    read_role = write_role = Role.INVESTIGATOR

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset() & invitations.still_open()

    @extend_schema(responses={201: InvitedSerializer})
    def create(self, request: Request, slug: str) -> Response:
        made = invitations.invite(self.study, self.user, absolute=request.build_absolute_uri, **self.given())
        return Response({**self.shown(made.invitation), "link": made.link, "emailed": made.emailed}, 201)

    def destroy(self, request: Request, slug: str, pk: int) -> Response:
        invitations.withdraw(self.get_object(), self.user)
        return Response(status=204)


ROUTES = [(IN_STUDY + "invitations", InvitationViews)]
