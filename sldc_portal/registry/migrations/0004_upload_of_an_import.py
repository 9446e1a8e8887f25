import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("imports", "0002_uploads_of_any_kind"),
        ("registry", "0003_link_typed_buyers"),
    ]

    operations = [
        migrations.AddField(
            model_name="registryimport",
            name="upload",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="imports.upload",
            ),
        ),
    ]
