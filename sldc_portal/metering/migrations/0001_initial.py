import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import sldc_portal.core.fields
import sldc_portal.metering.models.quality


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("approvals", "0001_initial"),
        ("core", "0001_initial"),
        ("jobs", "0001_initial"),
        ("registry", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="RegisterReading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("from_on", models.DateField(verbose_name="from")),
                ("to_on", models.DateField(verbose_name="to")),
                (
                    "export_opening_kwh",
                    models.DecimalField(
                        decimal_places=4, max_digits=15, verbose_name="export register at the start"
                    ),
                ),
                (
                    "export_closing_kwh",
                    models.DecimalField(
                        decimal_places=4, max_digits=15, verbose_name="export register at the end"
                    ),
                ),
                (
                    "import_opening_kwh",
                    models.DecimalField(
                        decimal_places=4, max_digits=15, verbose_name="import register at the start"
                    ),
                ),
                (
                    "import_closing_kwh",
                    models.DecimalField(
                        decimal_places=4, max_digits=15, verbose_name="import register at the end"
                    ),
                ),
                ("rolls_over_at_kwh", models.BigIntegerField(blank=True, null=True)),
                ("entered_at", models.DateTimeField()),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="register_readings",
                        to="registry.meter",
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
            ],
            options={
                "ordering": ["-from_on", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Substitution",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("from_on", models.DateField(verbose_name="from")),
                ("from_block", models.PositiveSmallIntegerField()),
                ("to_on", models.DateField(verbose_name="to")),
                ("to_block", models.PositiveSmallIntegerField()),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("fill", "Fill the blocks that have no reading"),
                            ("replace", "Replace the main meter's readings, which are faulty"),
                            (
                                "restore",
                                "Undo earlier substitutions, and go back to the main meter",
                            ),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "method",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("balance", "From the station's other meters"),
                            ("profile", "Mean of the same block on the seven days before"),
                            ("interpolation", "Straight line between the readings on either side"),
                        ],
                        max_length=20,
                    ),
                ),
                ("block_count", models.PositiveIntegerField()),
                (
                    "point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="substitutions",
                        to="registry.meteringpoint",
                    ),
                ),
                (
                    "proposal",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="substitution",
                        to="approvals.proposal",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="SubstitutedDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("quality", sldc_portal.metering.models.quality.MarksField()),
                ("energy_wh", sldc_portal.core.fields.SeriesField()),
                (
                    "substitution",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="days",
                        to="metering.substitution",
                    ),
                ),
            ],
            options={
                "ordering": ["day"],
            },
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("readings", "Meter readings"), ("telemetry", "Telemetry")],
                        max_length=10,
                    ),
                ),
                ("title", models.CharField(max_length=300)),
                ("sent_at", models.DateTimeField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("reading", "Being read"),
                            ("unclear", "Needs answers"),
                            ("refused", "Refused"),
                            ("ready", "To confirm"),
                            ("unchanged", "Nothing new"),
                            ("saving", "Being saved"),
                            ("waiting", "With the SLDC"),
                            ("saved", "Saved"),
                            ("not_accepted", "Not accepted"),
                            ("discarded", "Discarded"),
                        ],
                        default="reading",
                        max_length=15,
                    ),
                ),
                ("meter_named", models.CharField(blank=True, max_length=200)),
                ("stated", models.JSONField(default=dict)),
                ("from_on", models.DateField(null=True, verbose_name="from")),
                ("to_on", models.DateField(null=True, verbose_name="to")),
                ("new_blocks", models.PositiveIntegerField(default=0)),
                ("corrected_blocks", models.PositiveIntegerField(default=0)),
                ("same_blocks", models.PositiveIntegerField(default=0)),
                ("reason", models.TextField(blank=True)),
                ("confirmed_at", models.DateTimeField(null=True)),
                (
                    "job",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="jobs.job",
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "proposal",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="upload",
                        to="approvals.proposal",
                    ),
                ),
                (
                    "sent_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "severity",
                    models.CharField(
                        choices=[("error", "Error"), ("warning", "Warning")], max_length=10
                    ),
                ),
                ("check_name", models.CharField(blank=True, max_length=20)),
                ("place", models.CharField(max_length=500)),
                ("day", models.DateField(null=True)),
                ("message", models.TextField()),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="findings",
                        to="metering.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["severity", "pk"],
            },
        ),
        migrations.CreateModel(
            name="UploadFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("asked", models.JSONField(default=list)),
                ("names", models.JSONField(default=dict)),
                ("understood", models.JSONField(default=list)),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.storedfile",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="files",
                        to="metering.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="UploadSeries",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=300)),
                ("layout", models.CharField(max_length=100)),
                (
                    "channel",
                    models.CharField(
                        choices=[
                            ("net", "Export less import"),
                            ("export", "Export"),
                            ("import", "Import"),
                            ("apparent", "Apparent (kVAh)"),
                        ],
                        max_length=10,
                    ),
                ),
                ("day_numbers", sldc_portal.core.fields.SeriesField()),
                ("flat_counts", sldc_portal.core.fields.SeriesField()),
                (
                    "match",
                    models.CharField(
                        choices=[
                            ("name", "By its name"),
                            ("given", "As you said"),
                            ("remembered", "Remembered"),
                            ("left_out", "Left out"),
                            ("unknown", "Not known"),
                        ],
                        default="unknown",
                        max_length=10,
                    ),
                ),
                ("answer", models.CharField(blank=True, max_length=200)),
                ("from_on", models.DateField(verbose_name="from")),
                ("to_on", models.DateField(verbose_name="to")),
                ("total_wh", models.BigIntegerField(null=True)),
                ("new_blocks", models.PositiveIntegerField(default=0)),
                ("corrected_blocks", models.PositiveIntegerField(default=0)),
                ("same_blocks", models.PositiveIntegerField(default=0)),
                ("flat_tallies", sldc_portal.core.fields.SeriesField(null=True)),
                ("replaces", models.CharField(blank=True, max_length=64)),
                ("needs_acceptance", models.BooleanField(default=False)),
                (
                    "meter",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.meter",
                    ),
                ),
                (
                    "point",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.meteringpoint",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="series",
                        to="metering.uploadfile",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.station",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="series",
                        to="metering.upload",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "uploaded series",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Telemetry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("output_wh", sldc_portal.core.fields.SeriesField()),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="telemetry",
                        to="registry.station",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        models.F("station"), models.F("day"), name="one_telemetry_day_each"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="TelemetrySamples",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("quantity", models.CharField(max_length=20)),
                ("seconds", sldc_portal.core.fields.SeriesField()),
                ("samples", sldc_portal.core.fields.SeriesField()),
                ("block_means", sldc_portal.core.fields.SeriesField()),
                (
                    "station",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.station",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        models.F("station"),
                        models.F("day"),
                        models.F("quantity"),
                        name="one_day_of_samples_each",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                (
                    "channel",
                    models.CharField(
                        choices=[
                            ("net", "Export less import"),
                            ("export", "Export"),
                            ("import", "Import"),
                            ("apparent", "Apparent (kVAh)"),
                        ],
                        max_length=10,
                    ),
                ),
                ("version", models.PositiveIntegerField()),
                ("counts", sldc_portal.core.fields.SeriesField()),
                ("quality", sldc_portal.metering.models.quality.MarksField()),
                ("total_wh", models.BigIntegerField()),
                ("block_upload_ids", sldc_portal.core.fields.SeriesField(null=True)),
                (
                    "meter",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="registry.meter",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="metering.upload",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(
                            (
                                "quality",
                                [
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                    0,
                                ],
                            ),
                            ("version", 1),
                            _negated=True,
                        ),
                        fields=["day"],
                        name="partial_or_later",
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(
                        models.F("meter"),
                        models.F("day"),
                        models.F("channel"),
                        models.F("version"),
                        name="one_reading_each",
                    )
                ],
            },
        ),
    ]
