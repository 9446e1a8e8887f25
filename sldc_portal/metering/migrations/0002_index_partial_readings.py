from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("metering", "0001_initial")]

    operations = [
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                condition=models.Q(("quality", [0] * 96), ("version", 1), _negated=True),
                fields=["day"],
                name="partial_or_later",
            ),
        ),
    ]
