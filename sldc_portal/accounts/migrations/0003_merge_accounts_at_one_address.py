"""Leave one account at each address, as far as that gives no password more than it opened.

No stored account shows that its maker owns its address, nor can two hashes show one password. So
only an account with no role and no application is merged here. Any other keeps its password, second
step, roles and tokens until someone who can sign in to both merges them.
"""

from django.db import migrations
from django.db.models import Count, F


def merge(apps, schema_editor):
    users = apps.get_model("accounts", "User").objects
    in_use = {
        *apps.get_model("accounts", "Membership").objects.values_list("user", flat=True),
        *apps.get_model("onboarding", "Application").objects.values_list("applicant", flat=True),
    }
    shared = users.filter(merged_into=None).values("email").annotate(accounts=Count("pk"))
    for email in list(shared.filter(accounts__gt=1).values_list("email", flat=True)):
        latest_first = users.filter(email=email).order_by(
            "-is_active", F("last_login").desc(nulls_last=True), "pk"
        )
        kept, *others = sorted(latest_first, key=lambda user: user.pk not in in_use)
        for other in others:
            if other.pk in in_use:
                other.awaits_merging = True
            else:
                other.merged_into, other.email, other.password = kept, "", "!"
                other.is_active = False
                apps.get_model("account", "EmailAddress").objects.filter(user=other).delete()
                apps.get_model("mfa", "Authenticator").objects.filter(user=other).delete()
            other.save()


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_merged_accounts"),
        ("onboarding", "0001_initial"),
        ("account", "0001_initial"),
        ("mfa", "0001_initial"),
    ]

    operations = [migrations.RunPython(merge, migrations.RunPython.noop)]
