import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("settlement", "0002_undo_waiver"),
        ("wheeling", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="GroupExtract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("content", models.BinaryField()),
            ],
        ),
        migrations.AddField(
            model_name="group",
            name="last_change_id",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AlterField(
            model_name="scheduleline",
            name="schedule",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="lines",
                to="wheeling.schedule",
            ),
        ),
        migrations.AddIndex(
            model_name="schedule",
            index=models.Index(fields=["generator", "kind", "day"], name="latest_wheeling_filing"),
        ),
        migrations.AddIndex(
            model_name="schedule",
            index=models.Index(
                fields=["generator", "kind", "organisation", "day"], name="latest_consumers_copy"
            ),
        ),
        migrations.AddConstraint(
            model_name="scheduleline",
            constraint=models.UniqueConstraint(
                models.F("schedule"), models.F("consumer"), name="one_line_a_consumer"
            ),
        ),
        migrations.AddField(
            model_name="groupextract",
            name="part",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="settlement.runpart",
            ),
        ),
        migrations.AddField(
            model_name="groupextract",
            name="party",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="wheeling.party"
            ),
        ),
        migrations.AddConstraint(
            model_name="groupextract",
            constraint=models.UniqueConstraint(
                models.F("part"), models.F("party"), name="one_extract_a_party"
            ),
        ),
    ]
