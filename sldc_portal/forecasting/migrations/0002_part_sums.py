import django.db.models.deletion
from django.db import migrations, models

import sldc_portal.core.fields


class Migration(migrations.Migration):
    dependencies = [
        ("forecasting", "0001_initial"),
        ("settlement", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="PartSums",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.CharField(blank=True, max_length=100)),
                ("by_day", sldc_portal.core.fields.SeriesField()),
                ("by_hour", sldc_portal.core.fields.SeriesField()),
                (
                    "part",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.runpart",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        models.F("part"), models.F("source"), name="one_sum_a_part_and_source"
                    )
                ],
            },
        ),
    ]
