from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("registry", "0002_transfers_and_submitters"),
        ("scheduling", "0001_initial"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="forecast",
            index=models.Index(fields=["on", "id"], name="forecasts_in_order"),
        ),
    ]
