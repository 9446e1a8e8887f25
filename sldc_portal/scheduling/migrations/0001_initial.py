import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import sldc_portal.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("core", "0001_initial"),
        ("registry", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Filing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("on", models.DateField(verbose_name="day")),
                ("version", models.PositiveIntegerField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("day_ahead", "Day-ahead"),
                            ("week_ahead", "Week-ahead"),
                            ("revision", "Revision"),
                            ("default", "Missing-schedule rule"),
                            ("proposed_alteration", "Proposed alteration"),
                            ("alteration", "SLDC alteration"),
                            ("import", "Imported"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("grid", "Grid"),
                            ("file", "File"),
                            ("api", "API"),
                            ("forecast", "The SLDC's forecast"),
                            ("plants", "Generators' schedules"),
                            ("portal", "The portal"),
                        ],
                        max_length=10,
                    ),
                ),
                ("received_at", models.DateTimeField()),
                ("recorded_at", models.DateTimeField()),
                ("first_block", models.PositiveSmallIntegerField()),
                ("is_late", models.BooleanField(default=False)),
                ("on_behalf", models.BooleanField(default=False)),
                ("reason", models.TextField(blank=True)),
                ("notes", models.JSONField(default=list)),
                ("idempotency_key", models.CharField(blank=True, max_length=200)),
                ("request_sha256", models.CharField(blank=True, max_length=64)),
                (
                    "answer",
                    models.CharField(
                        blank=True,
                        choices=[("accepted", "Accepted"), ("declined", "Declined")],
                        max_length=10,
                    ),
                ),
                ("answer_remarks", models.TextField(blank=True)),
                (
                    "file",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.storedfile",
                    ),
                ),
                (
                    "filed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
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
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="filings",
                        to="registry.station",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="FiledLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "sale",
                    models.CharField(
                        blank=True,
                        choices=[("intra", "Intra-State"), ("inter", "Inter-State")],
                        max_length=5,
                    ),
                ),
                ("collective", models.BooleanField(default=False)),
                ("schedule_wh", sldc_portal.core.fields.SeriesField()),
                ("avc_wh", sldc_portal.core.fields.SeriesField()),
                (
                    "plant",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.plant",
                    ),
                ),
                (
                    "filing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="scheduling.filing",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="GateProgress",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reminded_on", models.DateField(null=True)),
                ("defaulted_on", models.DateField(null=True)),
                (
                    "state",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.state",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PlantOutage",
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
                ("unavailable_w", models.BigIntegerField()),
                ("reason", models.TextField()),
                ("sent_at", models.DateTimeField()),
                ("withdrawn_at", models.DateTimeField(null=True)),
                (
                    "plant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="outages",
                        to="registry.plant",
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
                "ordering": ["-from_on", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("notice_at", models.DateTimeField()),
                ("slot_at", models.DateTimeField(null=True)),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.station",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="filing",
            name="revision",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="filings",
                to="scheduling.revision",
            ),
        ),
        migrations.CreateModel(
            name="CurtailmentOrder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("on", models.DateField(verbose_name="day")),
                ("from_block", models.PositiveSmallIntegerField()),
                ("to_block", models.PositiveSmallIntegerField()),
                ("cap_wh", models.BigIntegerField()),
                ("reason", models.TextField()),
                ("was_claimed", models.BooleanField(default=False)),
                ("ordered_at", models.DateTimeField()),
                ("withdrawn_at", models.DateTimeField(null=True)),
                ("withdrawal_reason", models.TextField(blank=True)),
                (
                    "ordered_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="curtailment_orders",
                        to="registry.station",
                    ),
                ),
            ],
            options={
                "ordering": ["-on", "-pk"],
                "indexes": [
                    models.Index(fields=["station", "on"], name="scheduling__station_917ff3_idx")
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("cap_wh__gte", 0),
                            ("from_block__gte", 1),
                            ("to_block__gte", models.F("from_block")),
                        ),
                        name="order_has_blocks_and_a_cap",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Forecast",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("on", models.DateField(verbose_name="day")),
                ("forecast_wh", sldc_portal.core.fields.SeriesField()),
                ("source", models.CharField(max_length=100)),
                ("issued_at", models.DateTimeField()),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="forecasts",
                        to="registry.station",
                    ),
                ),
            ],
            options={
                "ordering": ["-on", "-pk"],
                "indexes": [
                    models.Index(fields=["station", "on"], name="scheduling__station_b606f9_idx"),
                    models.Index(fields=["on", "id"], name="forecasts_in_order"),
                ],
            },
        ),
        migrations.CreateModel(
            name="PlantSubmission",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("on", models.DateField(verbose_name="day")),
                (
                    "sale",
                    models.CharField(
                        choices=[("intra", "Intra-State"), ("inter", "Inter-State")], max_length=5
                    ),
                ),
                ("schedule_wh", sldc_portal.core.fields.SeriesField()),
                ("avc_wh", sldc_portal.core.fields.SeriesField()),
                ("sent_at", models.DateTimeField()),
                (
                    "plant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="submissions",
                        to="registry.plant",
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
                "ordering": ["-on", "-pk"],
                "indexes": [models.Index(fields=["on", "plant"], name="scheduling__on_835996_idx")],
            },
        ),
        migrations.AddIndex(
            model_name="revision",
            index=models.Index(
                fields=["station", "notice_at"], name="scheduling__station_7f7135_idx"
            ),
        ),
        migrations.AddConstraint(
            model_name="revision",
            constraint=models.UniqueConstraint(
                models.F("station"), models.F("slot_at"), name="one_revision_a_slot"
            ),
        ),
        migrations.AddIndex(
            model_name="filing",
            index=models.Index(fields=["on", "kind"], name="scheduling__on_5db4be_idx"),
        ),
        migrations.AddConstraint(
            model_name="filing",
            constraint=models.UniqueConstraint(
                models.F("station"),
                models.F("on"),
                models.F("version"),
                name="one_filing_a_version",
            ),
        ),
        migrations.AddConstraint(
            model_name="filing",
            constraint=models.UniqueConstraint(
                models.F("station"),
                models.F("on"),
                models.F("organisation"),
                models.F("idempotency_key"),
                condition=models.Q(("idempotency_key", ""), _negated=True),
                name="one_filing_a_key",
            ),
        ),
    ]
