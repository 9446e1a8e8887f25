from typing import Any

from django.db import migrations, models


def mark_open_previews(apps: Any, schema_editor: Any) -> None:
    """Until now only the alarm's sentence told its size."""
    alarms = apps.get_model("metering", "Finding").objects.filter(
        check_name="Unit or factor", message__contains="1,000 times"
    )
    uploads = apps.get_model("metering", "Upload").objects
    uploads.filter(status="ready", pk__in=alarms.values("upload")).update(is_far_off=True)


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0004_net_channel_label"),
    ]

    operations = [
        migrations.AddField(
            model_name="upload", name="is_far_off", field=models.BooleanField(default=False)
        ),
        migrations.RunPython(mark_open_previews, migrations.RunPython.noop),
    ]
