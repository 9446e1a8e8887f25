"""Puts what meter uploads kept in fields of their own into those that every kind has."""

from typing import Any

from django.db import migrations
from django.db.models import F

HANDLERS = {"metering.read_upload": "imports.read", "metering.save_upload": "imports.save"}


def carry(apps: Any, schema_editor: Any) -> None:
    uploads = apps.get_model("imports", "Upload").objects.filter(
        kind__in=["readings", "telemetry"], preview_number=0
    )
    uploads.update(
        new_count=F("new_blocks"), changed_count=F("corrected_blocks"), same_count=F("same_blocks")
    )
    apps.get_model("imports", "Finding").objects.filter(
        upload__in=uploads.filter(is_far_off=True, status="ready"),
        check_name="Unit or factor",
        message__contains="1,000 times",
    ).update(severity="doubt", check_name="scale")
    for pk in list(uploads.values_list("pk", flat=True)):
        _carry_upload(apps, uploads.get(pk=pk))
    for layout in apps.get_model("imports", "Layout").objects.all():
        for name, answer in layout.names.items():
            layout.answers |= {f"meter:{name}": answer, f"station:{name}": answer}
        layout.save(update_fields=["answers"])
    for old, new in HANDLERS.items():
        apps.get_model("jobs", "Job").objects.filter(handler=old).update(handler=new)


def _carry_upload(apps: Any, upload: Any) -> None:
    questions: dict[tuple[str, str], dict[str, Any]] = {}
    files = apps.get_model("imports", "UploadFile").objects.filter(upload=upload).order_by("pk")
    series = apps.get_model("metering", "UploadSeries").objects.order_by("pk")
    noun = "station" if upload.kind == "telemetry" else "meter"
    for place, file in enumerate(files.select_related("file")):
        file_scope = f"file:{file.file.name}#{place}"
        doubtful = series.filter(source=file).exclude(match="name")
        asked = [{**each, "id": f"file-{file.pk}-{each['key']}"} for each in file.asked]
        asked += [
            _which(each, noun, is_stated=bool(upload.meter_named))
            for each in doubtful.values("pk", "name", "layout", "match", "answer")
            if each["match"] != "given" or each["name"] in file.names
        ]
        for each in asked:
            scope = file_scope if each["key"] == "date" else each["layout"] or file_scope
            entry = questions.setdefault((scope, each["key"]), _entry(each, scope))
            entry["files"] = list(dict.fromkeys([*entry["files"], file.file.name]))
            if each["answer"] and not each["is_remembered"]:
                upload.answers.setdefault(scope, {})[each["key"]] = each["answer"]
    upload.preview = {"sheets": [], "questions": list(questions.values())}
    if upload.kind == "readings" and upload.corrected_blocks:
        upload.preview["needs_reason"] = "This changes blocks that are on record."
    if upload.meter_named:
        upload.stated["meter"] = upload.meter_named
    upload.save(update_fields=["answers", "preview", "stated"])


def _which(series: dict[str, Any], noun: str, *, is_stated: bool) -> dict[str, Any]:
    name = series["name"]
    return {
        "id": f"series-{series['pk']}",
        "key": f"{noun}:{name}",
        "text": f"Which {noun} is “{name}”?" if name else f"Which {noun} is it for?",
        "choices": [],
        "layout": series["layout"] if name and not is_stated else "",
        "answer": series["answer"],
        "is_remembered": series["match"] == "remembered",
    }


def _entry(asked: dict[str, Any], scope: str) -> dict[str, Any]:
    return {
        **{name: asked[name] for name in ("id", "key", "text", "is_remembered")},
        "scope": scope,
        "found": "",
        "value": asked["answer"],
        "options": [[choice, choice] for choice in asked["choices"]],
        "files": [],
    }


class Migration(migrations.Migration):
    dependencies = [("imports", "0002_uploads_of_any_kind"), ("jobs", "0002_answer")]

    operations = [migrations.RunPython(carry)]
