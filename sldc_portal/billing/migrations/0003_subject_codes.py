from django.db import migrations


def code_the_banks_bills(apps, schema_editor):
    """Their subjects end in the generator's code."""
    bills = apps.get_model("billing", "Bill").objects
    of_banks = bills.filter(matter__in=["banked_energy", "overdrawn_energy"])
    for pk, subject in list(of_banks.values_list("pk", "subject")):
        bills.filter(pk=pk).update(subject_code=subject.rpartition(" ")[2])


class Migration(migrations.Migration):
    dependencies = [("billing", "0002_adoptions_and_gaps")]

    operations = [migrations.RunPython(code_the_banks_bills, migrations.RunPython.noop)]
