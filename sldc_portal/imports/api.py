"""Uploads of every kind, and the dry run that each one-step route offers."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.accounts.viewsets import PortalViewSet, ReadViewSet
from sldc_portal.core.arrival import arrived_at
from sldc_portal.core.files import download_stored
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.imports import operations, queries, receiving
from sldc_portal.imports.forms import READER_OPTIONS, pasted_file
from sldc_portal.imports.kinds import KINDS, UploadKind
from sldc_portal.imports.models import Finding, Upload, UploadFile
from sldc_portal.imports.tables import UploadFilter

FINDINGS_IN_PREVIEW = 100


class UploadFileSerializer(serializers.ModelSerializer[UploadFile]):
    name = serializers.CharField(source="__str__")
    sha256 = serializers.CharField(source="file.sha256", allow_null=True)
    understood = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = UploadFile
        fields = ["id", "name", "sha256", "understood"]


class FindingSerializer(serializers.ModelSerializer[Finding]):
    severity = serializers.CharField(help_text="error, doubt, left_out or warning.")
    check = serializers.CharField(source="check_name", help_text="A doubt's or a check's code.")

    class Meta:
        model = Finding
        fields = ["severity", "check", "place", "day", "message"]


class UploadSerializer(serializers.ModelSerializer[Upload]):
    status = serializers.CharField(
        source="standing", help_text=f"One of {', '.join(Upload.Status.values)}."
    )
    organisation = serializers.CharField(source="organisation.code")

    class Meta:
        model = Upload
        fields = [
            *["id", "kind", "title", "status", "organisation", "sent_at", "from_on", "to_on"],
            *["new_count", "changed_count", "same_count", "reason", "job", "proposal"],
        ]


class PreviewSerializer(UploadSerializer):
    files = UploadFileSerializer(many=True)
    preview = serializers.DictField(
        help_text="`sheets` with their `choices`, `questions`, `facts`, `listings` and `chart`."
    )
    finding_count = serializers.IntegerField(source="findings.count")
    findings = serializers.SerializerMethodField(help_text=f"The first {FINDINGS_IN_PREVIEW}.")

    class Meta(UploadSerializer.Meta):
        fields = [
            *UploadSerializer.Meta.fields,
            *["files", "preview_number", "preview", "finding_count", "findings"],
        ]

    @extend_schema_field(FindingSerializer(many=True))
    def get_findings(self, upload: Upload) -> Any:
        return FindingSerializer(upload.findings.all()[:FINDINGS_IN_PREVIEW], many=True).data


def _texts(help_text: str) -> serializers.DictField:
    child = serializers.CharField(max_length=2000, allow_blank=True)
    return serializers.DictField(child=child, default=dict, help_text=help_text)


class NewUploadSerializer(serializers.Serializer[None]):
    kind = serializers.CharField(help_text="Such as readings. The manual lists them.")
    files = serializers.ListField(child=serializers.FileField(allow_empty_file=True), default=list)
    pasted = serializers.CharField(default="", trim_whitespace=False)
    stated = _texts("The fields of the kind's page, and the reader's options.")


class UploadAnswersSerializer(serializers.Serializer[None]):
    answers = _texts("By the id of a question, or of a sheet's choice.")
    stated = _texts("The fields to change. An empty one is cleared.")


class UploadConfirmationSerializer(serializers.Serializer[None]):
    reason = serializers.CharField(default="", allow_blank=True, max_length=2000)
    accept = serializers.ListField(
        child=serializers.CharField(max_length=40), default=list, help_text="Each doubt's code."
    )


class OneStepSerializer(serializers.Serializer[None]):
    """The base of each request that reads and saves a file in one step."""

    #: The reader's options that it takes, to answer what a file leaves open.
    answers: Sequence[str] = ("date_order", "decimal_mark")

    dry_run = serializers.BooleanField(
        default=False, help_text="Save nothing, and reply as `POST /uploads/` does."
    )
    accept = serializers.CharField(
        default="", max_length=400, help_text="The codes of the doubts to accept, with commas."
    )

    def get_fields(self) -> dict[str, serializers.Field[Any, Any, Any, Any]]:
        answers = {it: serializers.CharField(required=False, max_length=200) for it in self.answers}
        return answers | super().get_fields()


class OneFileSerializer(OneStepSerializer):
    file = serializers.FileField()


def dry_run(
    kind: UploadKind,
    files: Sequence[receiving.File],
    given: Mapping[str, Any],
    *,
    by: Actor,
    now: datetime,
) -> Response:
    return Response(PreviewSerializer(receiving.receive(kind, files, given, by=by, now=now)).data)


def in_one_step(
    view: PortalViewSet,
    kind: UploadKind,
    given: Mapping[str, Any],
    reply: type[serializers.BaseSerializer[Any]],
    name: str = "",
    code: int = status.HTTP_201_CREATED,
) -> Response:
    """`given` is a `OneFileSerializer`'s. `reply` shows the effect's result, or has it as `name`.

    It may also have `warnings` and `understood`. One that waits for approval shows its proposal.
    """
    files, by, now = [given["file"]], view.actor, arrived_at(view.request)
    if given["file"].size > kind.most_bytes:
        message = f"The file is past the limit of {kind.most_bytes // MEGABYTE} MB. Split it."
        raise serializers.ValidationError({"file": [message]})
    if given["dry_run"]:
        return dry_run(kind, files, given, by=by, now=now)
    reason = given.get("reason", "")
    effect, sent = receiving.take(kind, files, given, reason=reason, by=by, now=now)
    said = {"warnings": sent.warnings, "understood": sent.notes.understood}
    shown = effect.proposal or said | ({name: effect.result} if name else vars(effect.result))
    return Response(reply(shown, context=view.get_serializer_context()).data, code)


class BaseUploadViewSet(ReadViewSet):
    model = Upload
    rows = staticmethod(queries.uploads)
    permission = USE_PORTAL
    filterset_class = UploadFilter
    list_serializer: type[serializers.BaseSerializer[Any]] = UploadSerializer
    preview_serializer: type[serializers.BaseSerializer[Any]] = PreviewSerializer

    def get_serializer_class(self) -> type[serializers.BaseSerializer[Any]]:
        return self.list_serializer if self.action == "list" else self.preview_serializer

    @extend_schema(request=UploadAnswersSerializer)
    @action(detail=True, methods=["post"])
    def answer(self, request: Request, pk: str) -> Response:
        """Answers questions and overrules choices, and reads the files again."""
        upload, given = self.get_object(), self.validated(UploadAnswersSerializer)
        operations.require_sender(upload, self.actor, KINDS[upload.kind])
        _known(given["stated"], KINDS[upload.kind], self.actor)
        done = operations.answer(upload=upload, by=self.actor, now=arrived_at(request), **given)
        return Response(self.preview_serializer(done).data)

    @extend_schema(request=UploadConfirmationSerializer)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        upload, given = self.get_object(), self.validated(UploadConfirmationSerializer)
        done = operations.confirm(upload=upload, by=self.actor, now=arrived_at(request), **given)
        return Response(self.preview_serializer(done).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: str) -> Response:
        done = operations.discard(upload=self.get_object(), by=self.actor, now=timezone.now())
        return Response(self.preview_serializer(done).data)

    @extend_schema(responses=FindingSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def findings(self, request: Request, pk: str) -> Response:
        return self.paged(self.get_object().findings.all(), FindingSerializer)

    @extend_schema(
        parameters=[OpenApiParameter("file_id", int, "path")],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True, url_path=r"files/(?P<file_id>[0-9]{1,18})")
    def original(self, request: Request, pk: str, file_id: str) -> HttpResponseBase:
        if not (file := get_object_or_404(self.get_object().files, pk=file_id).file):
            raise Http404
        return download_stored(file)


class UploadViewSet(BaseUploadViewSet):
    """Files of any kind. While one is `reading` or `saving`, a job is at work: fetch it again."""

    @extend_schema(request=NewUploadSerializer, responses={201: PreviewSerializer})
    def create(self, request: Request) -> Response:
        """Keeps the files and gives their preview. Nothing counts until it is confirmed."""
        given = self.validated(NewUploadSerializer)
        if not (kind := KINDS.get(given["kind"])):
            raise serializers.ValidationError({"kind": [f"Give one of {', '.join(KINDS)}."]})
        files = [*given["files"], *([pasted_file(given["pasted"])] if given["pasted"] else [])]
        self.actor.require(kind.permission)
        stated, now = _known(given["stated"], kind, self.actor), arrived_at(request)
        upload = receiving.receive(kind, files, stated, by=self.actor, now=now)
        return Response(PreviewSerializer(upload).data, status.HTTP_201_CREATED)


def _known(stated: dict[str, str], kind: UploadKind, actor: Actor) -> dict[str, str]:
    if unknown := stated.keys() - {*kind.fields(actor), *READER_OPTIONS}:
        message = f"This kind takes no {', '.join(sorted(unknown))}."
        raise serializers.ValidationError({"stated": [message]})
    return stated
