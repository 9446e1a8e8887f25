from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="objection",
            name="waiver_undone_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="objection",
            name="waiver_undone_reasons",
            field=models.TextField(blank=True),
        ),
    ]
