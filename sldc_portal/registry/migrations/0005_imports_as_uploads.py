from typing import Any

from django.db import migrations

PLACE = {"file": "", "sheet": "sheet ", "row": "row ", "column": "column "}


def make_uploads(apps: Any, schema_editor: Any) -> None:
    uploads = apps.get_model("imports", "Upload").objects
    for row in apps.get_model("registry", "RegistryImport").objects.order_by("pk"):
        preview, counts = row.preview, [] if row.status == "refused" else row.preview["counts"]
        row.upload = upload = uploads.create(
            kind="registry",
            title=row.file.name,
            organisation=row.state.organisations.get(is_sldc=True),
            sent_at=row.uploaded_at,
            status="saved" if row.status == "imported" else row.status,
            confirmed_at=row.imported_at,
            new_count=sum(each["new"] for each in counts),
            same_count=sum(each["on_record"] for each in counts),
            preview_number=1,
            preview={
                "facts": [
                    [it["records"], f"{it['new']} new, {it['on_record']} on record already"]
                    for it in counts
                ],
                "details": {key: preview[key] for key in ("counts", "organisations", "stations")},
            },
        )
        row.save()
        upload.files.create(file=row.file)
        for at in preview["problems"]:
            place = ", ".join(f"{word}{at[key]}" for key, word in PLACE.items() if at[key])
            cell = [at[key] for key in PLACE]
            upload.findings.create(
                severity="error", place=place[:500], message=at["message"], cell=cell
            )
        for warning in preview["warnings"]:
            upload.findings.create(severity="warning", message=warning)


class Migration(migrations.Migration):
    dependencies = [("registry", "0004_upload_of_an_import")]

    operations = [migrations.RunPython(make_uploads)]
