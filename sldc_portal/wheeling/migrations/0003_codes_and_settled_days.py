import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("wheeling", "0002_extracts_and_indexes")]

    operations = [
        migrations.RenameField("change", "what", "cause"),
        migrations.RemoveField("account", "digest"),
        migrations.AddField("account", "days", models.JSONField(default=list)),
        migrations.AddField("finalpaper", "figures", models.JSONField(default=dict)),
        migrations.CreateModel(
            name="SettledDays",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("from_on", models.DateField()),
                ("to_on", models.DateField()),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="settled_days",
                        to="wheeling.account",
                    ),
                ),
                (
                    "party",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="settled_days",
                        to="wheeling.party",
                    ),
                ),
            ],
            options={"verbose_name_plural": "settled days"},
        ),
    ]
