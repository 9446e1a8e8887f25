"""Notes for which QCA the SLDC entered each schedule: the one that was told, else the day's."""

from typing import Any

from django.db import migrations


def name_qcas(apps: Any, schema_editor: Any) -> None:
    entries = apps.get_model("scheduling", "Filing").objects.filter(on_behalf=True)
    rows = list(entries.values_list("pk", "station", "on"))
    if not rows:
        return
    notices = apps.get_model("notices", "Notice").objects.filter(
        subject__startswith="The SLDC entered a schedule on your behalf"
    )
    told = dict(notices.values_list("url", "recipient__organisation"))
    appointments = apps.get_model("registry", "Appointment").objects
    for pk, station_id, on in rows:
        of_day = appointments.filter(station=station_id, from_on__lte=on).exclude(to_on__lt=on)
        qca_id = (
            told.get(f"/schedules/receipts/{pk}/") or of_day.values_list("qca", flat=True).first()
        )
        entries.filter(pk=pk).update(on_behalf_of=qca_id)


class Migration(migrations.Migration):
    dependencies = [
        ("notices", "0001_initial"),
        ("registry", "0001_initial"),
        ("scheduling", "0005_filing_on_behalf_of"),
    ]

    operations = [migrations.RunPython(name_qcas, migrations.RunPython.noop)]
