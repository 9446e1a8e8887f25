from typing import Any

from django.db import migrations


def mark_built_in(apps: Any, schema_editor: Any) -> None:
    names = ["Built-in model", "Built-in model (typical day)"]
    apps.get_model("scheduling", "Forecast").objects.filter(source__in=names).update(
        is_built_in=True
    )


class Migration(migrations.Migration):
    dependencies = [("scheduling", "0003_forecast_is_built_in")]

    operations = [migrations.RunPython(mark_built_in, migrations.RunPython.noop)]
