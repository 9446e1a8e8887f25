from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("registry", "0014_time_slots")]

    operations = [
        migrations.AddIndex(
            model_name="meter", index=models.Index(fields=["serial"], name="meters_by_serial")
        ),
    ]
