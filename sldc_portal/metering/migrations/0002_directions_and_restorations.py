import django.db.models.deletion
from django.db import migrations, models

import sldc_portal.core.fields


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="reading",
            name="directions",
            field=sldc_portal.core.fields.SeriesField(null=True),
        ),
        migrations.AddField(
            model_name="substitutedday",
            name="direction",
            field=models.SmallIntegerField(default=1),
        ),
        migrations.AddField(
            model_name="substitution",
            name="replaces",
            field=models.CharField(blank=True, max_length=64),
        ),
        migrations.AddField(
            model_name="substitution",
            name="upload",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="restorations",
                to="metering.upload",
            ),
        ),
        migrations.AddField(
            model_name="uploadseries",
            name="direction",
            field=models.SmallIntegerField(default=1),
        ),
    ]
