from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files
from sldc_portal.core.documents import check_document
from sldc_portal.engine.blocks import day_of
from sldc_portal.registry.models import Contract, Document
from sldc_portal.registry.permissions import SUBMIT_CHANGE
from sldc_portal.registry.queries.authority import require_voice


class Scan(NamedTuple):
    name: str
    content: bytes


def keep_documents(
    uploads: Mapping[str, Scan], *, by: Actor, now: datetime, **belongs_to: Any
) -> list[Document]:
    """`uploads` are by `Document.Kind`."""
    for upload in uploads.values():
        check_document(*upload)
    documents = []
    for kind, upload in uploads.items():
        file = files.store(*upload, owner=by.organisation)
        document = Document.objects.create(
            kind=Document.Kind(kind),
            file=file,
            organisation=by.organisation,
            uploaded_at=now,
            **belongs_to,
        )
        after = {"kind": kind, "sha256": file.sha256}
        audit.record("document.uploaded", document, by=by, at=now, after=after)
        documents.append(document)
    return documents


@transaction.atomic
def attach_documents(
    *, contract: Contract, uploads: Mapping[str, Scan], by: Actor, now: datetime
) -> list[Document]:
    """A paper changes no figure, so it needs no approval."""
    by.require(SUBMIT_CHANGE, contract.plant.state)
    require_voice(by.organisation, contract, day_of(now))
    return keep_documents(uploads, contract=contract, by=by, now=now)
