from django.db import migrations, models
from django.db.models.functions import Coalesce


class Migration(migrations.Migration):
    dependencies = [("billing", "0007_mark_billed_days")]

    operations = [
        migrations.AddConstraint(
            model_name="billedday",
            constraint=models.CheckConstraint(
                condition=models.Q(column__in=["payable", "receivable"]), name="billed_in_a_column"
            ),
        ),
        migrations.AddConstraint(
            model_name="billedday",
            constraint=models.UniqueConstraint(
                "account_day",
                "column",
                Coalesce("plant", 0),
                condition=models.Q(is_exempt=False),
                name="a_result_is_billed_once",
            ),
        ),
    ]
