"""Release 0.1.0 logged a station's changes in words alone. Its words are repeated here."""

from django.db import migrations

#: A change has the first cause whose word is in its sentence.
CAUSES = [
    ("schedule", "schedule"),
    ("curtailment", "curtailment"),
    ("outage", "curtailment"),
    ("substituted", "substitutes"),
    ("readings", "readings"),
    ("meter", "meters"),
    ("qca", "appointment"),
    ("contract", "contract"),
    ("plant", "plant"),
    ("capacity", "plant"),
    ("de-pooling", "depooling"),
    ("waive", "waiver"),
    ("rules", "rules"),
    ("", "import"),
]


def code_causes(apps, schema_editor):
    changes = apps.get_model("registry", "InputChange").objects
    for word, cause in CAUSES:
        changes.filter(cause="", what__icontains=word).update(cause=cause)


class Migration(migrations.Migration):
    dependencies = [("registry", "0007_changes_at_points")]

    operations = [migrations.RunPython(code_causes)]
