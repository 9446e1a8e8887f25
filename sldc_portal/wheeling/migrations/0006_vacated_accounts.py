from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("wheeling", "0005_days_of_accounts")]

    operations = [migrations.AddField("account", "is_vacated", models.BooleanField(default=False))]
