import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("registry", "0006_only_the_number_of_an_import")]

    operations = [
        migrations.AddField(
            "inputchange",
            "cause",
            models.CharField(default="", max_length=30),
            preserve_default=False,
        ),
        migrations.AddField(
            "inputchange",
            "point",
            models.ForeignKey(
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="registry.meteringpoint",
            ),
        ),
        migrations.AddField(
            "inputchange",
            "state",
            models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="accounts.state",
            ),
        ),
        migrations.AlterField("inputchange", "at", models.DateTimeField(null=True)),
        migrations.AlterField(
            "inputchange",
            "station",
            models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="input_changes",
                to="registry.station",
            ),
        ),
        migrations.AlterField("inputchange", "version", models.PositiveIntegerField(null=True)),
        migrations.AddConstraint(
            "inputchange",
            models.CheckConstraint(
                condition=models.Q(
                    station__isnull=False, version__isnull=False, state=None, point=None
                )
                | models.Q(station=None, version=None, state__isnull=False),
                name="change_is_at_a_station_or_in_a_state",
            ),
        ),
    ]
