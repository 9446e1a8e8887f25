from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial"), ("scheduling", "0004_mark_built_in_forecasts")]

    operations = [
        migrations.AddField(
            model_name="filing",
            name="on_behalf_of",
            field=models.ForeignKey(
                null=True, on_delete=models.PROTECT, related_name="+", to="accounts.organisation"
            ),
        ),
        migrations.AddIndex(
            model_name="filing",
            index=models.Index(fields=["handover"], name="filings_by_handover"),
        ),
    ]
