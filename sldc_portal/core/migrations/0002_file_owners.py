from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="storedfile",
            name="owner",
            field=models.CharField(db_index=True, default="", max_length=64),
        ),
        migrations.AlterField(
            model_name="storedfile",
            name="path",
            field=models.CharField(db_index=True, max_length=255),
        ),
    ]
