import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
from django.db import migrations, models

import sldc_portal.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("billing", "0001_initial"),
        ("core", "0001_initial"),
        ("documents", "0001_initial"),
        ("registry", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Entity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        max_length=30,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Za-z0-9][A-Za-z0-9_.-]*\\Z",
                                "Use letters, digits, dots, hyphens and underscores, beginning with a letter or digit.",
                            )
                        ],
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("discom", "DISCOM"),
                            ("consumer", "Open-access consumer"),
                            ("conventional", "Conventional generator"),
                        ],
                        max_length=12,
                        verbose_name="class",
                    ),
                ),
                ("from_on", models.DateField(verbose_name="first day in the pool")),
                (
                    "to_on",
                    models.DateField(blank=True, null=True, verbose_name="last day in the pool"),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "state",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.state",
                    ),
                ),
            ],
            options={
                "ordering": ["code", "pk"],
            },
        ),
        migrations.CreateModel(
            name="BilledShare",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                (
                    "bill",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.bill",
                    ),
                ),
                (
                    "entity",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="billed_shares",
                        to="pool.entity",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="EntityDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("on", models.DateField()),
                ("is_current", models.BooleanField(default=True)),
                ("block_schedule_wh", sldc_portal.core.fields.SeriesField()),
                ("block_actual_wh", sldc_portal.core.fields.SeriesField()),
                ("missing_blocks", models.PositiveSmallIntegerField()),
                ("schedule_wh", models.BigIntegerField(null=True)),
                ("actual_wh", models.BigIntegerField(null=True)),
                ("deviation_wh", models.BigIntegerField(null=True)),
                ("recorded_at", models.DateTimeField()),
                (
                    "entity",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="days",
                        to="pool.entity",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.storedfile",
                    ),
                ),
            ],
            options={
                "ordering": ["-on", "entity_id"],
            },
        ),
        migrations.CreateModel(
            name="MonthFigures",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("boundary_paise", models.BigIntegerField(null=True)),
                ("others_net_paise", models.BigIntegerField(null=True)),
                ("discom_wh", models.BigIntegerField(null=True)),
                ("consumer_wh", models.BigIntegerField(null=True)),
                ("conventional_wh", models.BigIntegerField(null=True)),
                ("outside_net_paise", models.BigIntegerField(null=True)),
                ("outside_deviation_wh", models.BigIntegerField(null=True)),
                ("outside_solar_wh", models.BigIntegerField(null=True)),
                ("outside_non_solar_wh", models.BigIntegerField(null=True)),
                ("basis", models.CharField(max_length=300)),
                ("entered_by", models.CharField(blank=True, max_length=150)),
                ("entered_at", models.DateTimeField()),
                (
                    "state",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.state",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Payout",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("paid_on", models.DateField()),
                ("reference", models.CharField(max_length=100)),
                ("owed_paise", models.BigIntegerField()),
                ("amount_paise", models.BigIntegerField()),
                (
                    "state",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.state",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="PayoutShare",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("owed_paise", models.BigIntegerField()),
                ("amount_paise", models.BigIntegerField()),
                (
                    "payee",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "payment",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.payment",
                    ),
                ),
                (
                    "payout",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="shares",
                        to="pool.payout",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="PlantMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("inter_deviation_wh", models.BigIntegerField()),
                (
                    "plant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.plant",
                    ),
                ),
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
        migrations.CreateModel(
            name="PoolEntry",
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
                        choices=[
                            ("pool_opening", "Balance brought into the portal"),
                            ("pool_bank_interest", "Bank interest"),
                            ("pool_national_funds", "Received from the national funds"),
                            ("pool_from_region", "Received from the regional pool"),
                            ("pool_from_entities", "Received from other entities"),
                            ("pool_to_region", "Paid to the regional pool"),
                            ("pool_to_entities", "Paid to other entities"),
                            ("pool_certificates", "Certificates bought"),
                            ("pool_to_national_funds", "Returned to the national funds"),
                            ("pool_bank_charges", "Bank charges"),
                        ],
                        max_length=30,
                    ),
                ),
                ("on", models.DateField()),
                ("amount_paise", models.BigIntegerField()),
                ("reference", models.CharField(max_length=100)),
                ("remarks", models.CharField(blank=True, max_length=500)),
                (
                    "certificate",
                    models.CharField(
                        blank=True,
                        choices=[("solar", "Solar"), ("non_solar", "Non-solar")],
                        max_length=10,
                    ),
                ),
                ("certificate_count", models.IntegerField(null=True)),
                (
                    "ledger_entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="pool_entry",
                        to="billing.ledgerentry",
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="pool.poolentry",
                    ),
                ),
                (
                    "state",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.state",
                    ),
                ),
            ],
            options={
                "ordering": ["-on", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="StationMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("days", models.PositiveSmallIntegerField()),
                ("inter_days", models.PositiveSmallIntegerField()),
                ("unpriced_days", models.PositiveSmallIntegerField()),
                ("net_deviation_wh", models.BigIntegerField()),
                ("intra_payable_paise", models.BigIntegerField()),
                ("intra_receivable_paise", models.BigIntegerField()),
                ("inter_payable_paise", models.BigIntegerField()),
                ("inter_receivable_paise", models.BigIntegerField()),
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
        ),
        migrations.CreateModel(
            name="AnnualAccount",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("year", models.PositiveSmallIntegerField()),
                ("number", models.CharField(max_length=60)),
                ("content", models.JSONField()),
                ("issuer_copy", models.JSONField()),
                ("prepared_by", models.CharField(max_length=150)),
                ("approved_by", models.CharField(max_length=150)),
                ("approved_at", models.DateTimeField()),
                (
                    "pdf",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.issuedpdf",
                    ),
                ),
                (
                    "state",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.state",
                    ),
                ),
            ],
            options={
                "ordering": ["year"],
                "constraints": [
                    models.UniqueConstraint(
                        models.F("state"), models.F("year"), name="one_account_a_year"
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="entity",
            constraint=models.UniqueConstraint(
                models.F("state"),
                django.db.models.functions.text.Lower("code"),
                name="entity_code_per_state",
                violation_error_message="Another entity has this code.",
            ),
        ),
        migrations.AddConstraint(
            model_name="entity",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("to_on", None), ("to_on__gte", models.F("from_on")), _connector="OR"
                ),
                name="entity_dates_in_order",
                violation_error_message="The last day is before the first.",
            ),
        ),
        migrations.AddConstraint(
            model_name="entityday",
            constraint=models.UniqueConstraint(
                models.F("entity"),
                models.F("on"),
                condition=models.Q(("is_current", True)),
                name="one_current_entity_day",
            ),
        ),
        migrations.AddConstraint(
            model_name="poolentry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("amount_paise__gt", 0), ("reverses", None)),
                    models.Q(("amount_paise__lt", 0), ("reverses__isnull", False)),
                    _connector="OR",
                ),
                name="only_a_reversal_below_zero",
            ),
        ),
        migrations.AddConstraint(
            model_name="stationmonth",
            constraint=models.UniqueConstraint(
                models.F("station"), models.F("month"), name="one_station_month"
            ),
        ),
    ]
