import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0002_file_owners"),
        ("imports", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="finding",
            name="cell",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="upload",
            name="answers",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="upload",
            name="changed_count",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="upload",
            name="new_count",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="upload",
            name="preview",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="upload",
            name="preview_number",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="upload",
            name="same_count",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="uploadfile",
            name="held_content",
            field=models.BinaryField(default=b""),
        ),
        migrations.AddField(
            model_name="uploadfile",
            name="held_name",
            field=models.CharField(blank=True, max_length=255),
        ),
        migrations.AlterField(
            model_name="finding",
            name="check_name",
            field=models.CharField(blank=True, max_length=40),
        ),
        migrations.AlterField(
            model_name="finding",
            name="severity",
            field=models.CharField(
                choices=[
                    ("doubt", "Doubt"),
                    ("error", "Error"),
                    ("left_out", "Left out"),
                    ("warning", "Warning"),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="upload",
            name="kind",
            field=models.CharField(max_length=60),
        ),
        migrations.AlterField(
            model_name="upload",
            name="status",
            field=models.CharField(
                choices=[
                    ("reading", "Being read"),
                    ("unclear", "Needs answers"),
                    ("refused", "Refused"),
                    ("ready", "To confirm"),
                    ("unchanged", "Nothing new"),
                    ("checked", "Checked"),
                    ("saving", "Being saved"),
                    ("waiting", "Awaiting approval"),
                    ("saved", "Saved"),
                    ("not_accepted", "Not accepted"),
                    ("discarded", "Discarded"),
                ],
                default="reading",
                max_length=15,
            ),
        ),
        migrations.AlterField(
            model_name="uploadfile",
            name="file",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.storedfile",
            ),
        ),
    ]
