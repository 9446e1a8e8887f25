from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0003_directions_of_saved_readings"),
    ]

    operations = [
        migrations.AlterField(
            model_name="reading",
            name="channel",
            field=models.CharField(
                choices=[
                    ("net", "Net energy"),
                    ("export", "Export"),
                    ("import", "Import"),
                    ("apparent", "Apparent (kVAh)"),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="uploadseries",
            name="channel",
            field=models.CharField(
                choices=[
                    ("net", "Net energy"),
                    ("export", "Export"),
                    ("import", "Import"),
                    ("apparent", "Apparent (kVAh)"),
                ],
                max_length=10,
            ),
        ),
    ]
