import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("billing", "0005_rules_at_issue")]

    operations = [
        migrations.AddField(
            model_name="billedday",
            name="column",
            field=models.CharField(
                choices=[("payable", "Payable"), ("receivable", "Receivable")],
                default="payable",
                max_length=10,
            ),
            preserve_default=False,
        ),
        migrations.AddField(
            model_name="billedday",
            name="follows",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.billedday",
            ),
        ),
        migrations.AddField(
            model_name="billedday", name="is_exempt", field=models.BooleanField(default=False)
        ),
    ]
