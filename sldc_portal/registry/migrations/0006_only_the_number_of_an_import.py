import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("registry", "0005_imports_as_uploads")]

    operations = [
        *(
            migrations.RemoveField(model_name="registryimport", name=name)
            for name in ("state", "file", "uploaded_at", "status", "preview", "imported_at")
        ),
        migrations.AlterField(
            model_name="registryimport",
            name="upload",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="imports.upload"
            ),
        ),
    ]
