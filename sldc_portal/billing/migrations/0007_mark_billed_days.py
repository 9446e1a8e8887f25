from django.db import migrations
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Coalesce


def mark_billed_days(apps, schema_editor):
    days = apps.get_model("billing", "BilledDay").objects
    days.filter(bill__column="receivable").update(column="receivable")
    shares = days.annotate(share=Coalesce("plant", 0))
    again_or_taken_back = shares.filter(
        Q(account_day=OuterRef("account_day")) | Q(account_day=None),
        **{name: OuterRef(name) for name in ("station", "on", "column", "share")},
    ).exclude(pk=OuterRef("pk"))
    shares.filter(Exists(again_or_taken_back)).update(is_exempt=True)


class Migration(migrations.Migration):
    dependencies = [("billing", "0006_billed_columns")]

    operations = [migrations.RunPython(mark_billed_days, migrations.RunPython.noop)]
