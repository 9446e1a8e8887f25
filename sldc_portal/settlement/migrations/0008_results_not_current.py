from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("settlement", "0007_part_fingerprint")]

    operations = [
        migrations.AddIndex(
            model_name="accountday",
            index=models.Index(
                fields=["on"], condition=models.Q(is_current=False), name="not_current"
            ),
        ),
    ]
