from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("accounts", "0003_merge_accounts_at_one_address")]

    operations = [
        migrations.AddConstraint(
            model_name="user",
            constraint=models.UniqueConstraint(
                condition=models.Q(("awaits_merging", False), ("merged_into", None)),
                fields=("email",),
                name="one_account_an_address",
            ),
        ),
    ]
