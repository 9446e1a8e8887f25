from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("scheduling", "0002_handover_and_shares")]

    operations = [
        migrations.AddField(
            model_name="forecast", name="is_built_in", field=models.BooleanField(default=False)
        )
    ]
