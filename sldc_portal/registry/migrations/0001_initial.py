from decimal import Decimal

import django.core.serializers.json
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("approvals", "0001_initial"),
        ("core", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Contract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("from_on", models.DateField(verbose_name="from")),
                ("to_on", models.DateField(blank=True, null=True, verbose_name="to")),
                (
                    "code",
                    models.CharField(
                        max_length=40,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Za-z0-9][A-Za-z0-9_.-]*\\Z",
                                "Use letters, digits, dots, hyphens and underscores, beginning with a letter or digit.",
                            )
                        ],
                    ),
                ),
                ("buyer_name", models.CharField(blank=True, max_length=200)),
                (
                    "sale",
                    models.CharField(
                        choices=[("intra", "Intra-State"), ("inter", "Inter-State")], max_length=5
                    ),
                ),
                ("capacity_w", models.BigIntegerField(verbose_name="contracted capacity")),
                ("rate", models.BigIntegerField(blank=True, null=True)),
                (
                    "carries_appc",
                    models.BooleanField(default=False, verbose_name="carries the national APPC"),
                ),
                (
                    "buyer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="purchases",
                        to="accounts.organisation",
                    ),
                ),
            ],
            options={
                "ordering": ["code", "from_on"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Document",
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
                            ("ppa", "PPA"),
                            ("affidavit", "Affidavit of the rate"),
                            ("consent", "Letter of consent"),
                            ("supporting", "Supporting document"),
                        ],
                        max_length=10,
                    ),
                ),
                ("uploaded_at", models.DateTimeField()),
                (
                    "contract",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="documents",
                        to="registry.contract",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.storedfile",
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
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="approvals.proposal",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="MeteringPoint",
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
                        max_length=40,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Za-z0-9][A-Za-z0-9_.-]*\\Z",
                                "Use letters, digits, dots, hyphens and underscores, beginning with a letter or digit.",
                            )
                        ],
                        verbose_name="metering point",
                    ),
                ),
                (
                    "consumer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="metering_points",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "read_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="points_read",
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
            name="Meter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "serial",
                    models.CharField(
                        max_length=40,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Za-z0-9][A-Za-z0-9_.-]*\\Z",
                                "Use letters, digits, dots, hyphens and underscores, beginning with a letter or digit.",
                            )
                        ],
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[("main", "Main"), ("check", "Check"), ("standby", "Standby")],
                        default="main",
                        max_length=10,
                    ),
                ),
                (
                    "ct_ratio",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("1"),
                        max_digits=14,
                        verbose_name="CT ratio",
                    ),
                ),
                (
                    "pt_ratio",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("1"),
                        max_digits=14,
                        verbose_name="PT ratio",
                    ),
                ),
                (
                    "sign",
                    models.SmallIntegerField(choices=[(1, "Added"), (-1, "Subtracted")], default=1),
                ),
                ("from_at", models.DateTimeField(verbose_name="from")),
                ("to_at", models.DateTimeField(blank=True, null=True, verbose_name="to")),
                (
                    "point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="meters",
                        to="registry.meteringpoint",
                    ),
                ),
            ],
            options={
                "ordering": ["serial", "from_at"],
            },
        ),
        migrations.CreateModel(
            name="Plant",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("installed_w", models.BigIntegerField(verbose_name="installed capacity")),
                (
                    "turbine_count",
                    models.PositiveIntegerField(blank=True, null=True, verbose_name="turbines"),
                ),
                (
                    "turbine_make",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="turbine make and model"
                    ),
                ),
                (
                    "turbine_rating_w",
                    models.PositiveBigIntegerField(
                        blank=True, null=True, verbose_name="turbine rating"
                    ),
                ),
                (
                    "inverter_count",
                    models.PositiveIntegerField(blank=True, null=True, verbose_name="inverters"),
                ),
                (
                    "inverter_make",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="inverter make and model"
                    ),
                ),
                (
                    "inverter_rating_w",
                    models.PositiveBigIntegerField(
                        blank=True, null=True, verbose_name="inverter rating"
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
                    "technology",
                    models.CharField(
                        choices=[("wind", "Wind"), ("solar", "Solar"), ("hybrid", "Hybrid")],
                        max_length=10,
                    ),
                ),
                ("location", models.CharField(blank=True, max_length=200)),
                (
                    "latitude",
                    models.DecimalField(
                        blank=True,
                        decimal_places=6,
                        max_digits=9,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-90),
                            django.core.validators.MaxValueValidator(90),
                        ],
                    ),
                ),
                (
                    "longitude",
                    models.DecimalField(
                        blank=True,
                        decimal_places=6,
                        max_digits=9,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-180),
                            django.core.validators.MaxValueValidator(180),
                        ],
                    ),
                ),
                ("synchronised_on", models.DateField(blank=True, null=True)),
                ("commissioned_on", models.DateField()),
                (
                    "transferred_on",
                    models.DateField(blank=True, null=True, verbose_name="taken over on"),
                ),
                (
                    "retired_on",
                    models.DateField(blank=True, null=True, verbose_name="last day in service"),
                ),
                (
                    "generator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plants",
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
        migrations.AddField(
            model_name="meteringpoint",
            name="plant",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="metering_points",
                to="registry.plant",
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="plant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="contracts",
                to="registry.plant",
            ),
        ),
        migrations.CreateModel(
            name="RegistryImport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("uploaded_at", models.DateTimeField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("refused", "Has errors"),
                            ("ready", "Ready to import"),
                            ("unchanged", "Nothing new"),
                            ("imported", "Imported"),
                        ],
                        max_length=10,
                    ),
                ),
                ("preview", models.JSONField(default=dict)),
                ("imported_at", models.DateTimeField(null=True)),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.storedfile",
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
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="SpecificationChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("installed_w", models.BigIntegerField(verbose_name="installed capacity")),
                (
                    "turbine_count",
                    models.PositiveIntegerField(blank=True, null=True, verbose_name="turbines"),
                ),
                (
                    "turbine_make",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="turbine make and model"
                    ),
                ),
                (
                    "turbine_rating_w",
                    models.PositiveBigIntegerField(
                        blank=True, null=True, verbose_name="turbine rating"
                    ),
                ),
                (
                    "inverter_count",
                    models.PositiveIntegerField(blank=True, null=True, verbose_name="inverters"),
                ),
                (
                    "inverter_make",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="inverter make and model"
                    ),
                ),
                (
                    "inverter_rating_w",
                    models.PositiveBigIntegerField(
                        blank=True, null=True, verbose_name="inverter rating"
                    ),
                ),
                ("from_on", models.DateField(verbose_name="from")),
                (
                    "plant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="specification_changes",
                        to="registry.plant",
                    ),
                ),
            ],
            options={
                "ordering": ["from_on"],
            },
        ),
        migrations.CreateModel(
            name="StateRules",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("from_on", models.DateField(verbose_name="from")),
                ("rule_set_text", models.TextField()),
                (
                    "settings",
                    models.JSONField(
                        blank=True,
                        default=dict,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                    ),
                ),
                ("adopted_at", models.DateTimeField()),
                (
                    "state",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rules",
                        to="accounts.state",
                    ),
                ),
            ],
            options={
                "verbose_name": "version of the rules",
                "ordering": ["from_on", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Station",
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
                            ("pooling", "Pooling station"),
                            ("substation", "Substation where the feeder ends"),
                        ],
                        default="pooling",
                        max_length=10,
                    ),
                ),
                ("district", models.CharField(blank=True, max_length=100)),
                (
                    "voltage_kv",
                    models.PositiveSmallIntegerField(
                        blank=True, null=True, verbose_name="voltage, kV"
                    ),
                ),
                ("input_version", models.PositiveIntegerField(default=0, editable=False)),
                (
                    "state",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="stations",
                        to="accounts.state",
                    ),
                ),
            ],
            options={
                "ordering": ["code", "pk"],
            },
        ),
        migrations.AddField(
            model_name="plant",
            name="station",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="plants",
                to="registry.station",
            ),
        ),
        migrations.AddField(
            model_name="meteringpoint",
            name="station",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="metering_points",
                to="registry.station",
            ),
        ),
        migrations.CreateModel(
            name="InputChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField()),
                ("from_on", models.DateField()),
                ("to_on", models.DateField(null=True)),
                ("what", models.CharField(max_length=200)),
                ("at", models.DateTimeField()),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="input_changes",
                        to="registry.station",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DepoolingChoice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("from_on", models.DateField(verbose_name="from")),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("actual", "By actual generation"),
                            ("avc", "By available capacity"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "qca",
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
                        related_name="depooling_choices",
                        to="registry.station",
                    ),
                ),
            ],
            options={
                "ordering": ["from_on", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Appointment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("from_on", models.DateField(verbose_name="from")),
                ("to_on", models.DateField(blank=True, null=True, verbose_name="to")),
                (
                    "qca",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="appointments",
                        to="accounts.organisation",
                        verbose_name="QCA",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="appointments",
                        to="registry.station",
                    ),
                ),
            ],
            options={
                "ordering": ["from_on"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="StationApplication",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("from_on", models.DateField(verbose_name="from")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("submitted", "Submitted"),
                            ("returned", "Returned"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="draft",
                        max_length=10,
                    ),
                ),
                ("submitted_at", models.DateTimeField(blank=True, null=True)),
                ("decided_at", models.DateTimeField(blank=True, null=True)),
                ("remarks", models.TextField(blank=True)),
                (
                    "qca",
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
                        related_name="applications",
                        to="registry.station",
                    ),
                ),
                (
                    "submitted_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "application",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Consent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("asked", "Asked"), ("given", "Given"), ("refused", "Refused")],
                        max_length=10,
                    ),
                ),
                ("answered_at", models.DateTimeField(null=True)),
                (
                    "generator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "letter",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="consents",
                        to="registry.document",
                    ),
                ),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="consents",
                        to="registry.stationapplication",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Layout",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fingerprint", models.CharField(max_length=100)),
                ("answers", models.JSONField(default=dict)),
                ("names", models.JSONField(default=dict)),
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
                "constraints": [
                    models.UniqueConstraint(
                        models.F("organisation"),
                        models.F("fingerprint"),
                        name="one_memory_a_layout",
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("to_on", None), ("to_on__gte", models.F("from_on")), _connector="OR"
                ),
                name="registry_contract_dates_in_order",
                violation_error_message="It cannot end before it begins.",
            ),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(("capacity_w__gt", 0)),
                name="contract_has_capacity",
                violation_error_message="The contracted capacity must be above zero.",
            ),
        ),
        migrations.AddConstraint(
            model_name="specificationchange",
            constraint=models.UniqueConstraint(
                models.F("plant"), models.F("from_on"), name="one_specification_a_day"
            ),
        ),
        migrations.AddConstraint(
            model_name="specificationchange",
            constraint=models.CheckConstraint(
                condition=models.Q(("installed_w__gt", 0)),
                name="specification_has_capacity",
                violation_error_message="The installed capacity must be above zero.",
            ),
        ),
        migrations.AddConstraint(
            model_name="station",
            constraint=models.UniqueConstraint(
                models.F("state"),
                django.db.models.functions.text.Lower("code"),
                name="station_code_per_state",
                violation_error_message="Another station has this code.",
            ),
        ),
        migrations.AddConstraint(
            model_name="plant",
            constraint=models.UniqueConstraint(
                models.F("state"),
                django.db.models.functions.text.Lower("code"),
                name="plant_code_per_state",
                violation_error_message="Another plant has this code.",
            ),
        ),
        migrations.AddConstraint(
            model_name="plant",
            constraint=models.CheckConstraint(
                condition=models.Q(("installed_w__gt", 0)),
                name="plant_has_capacity",
                violation_error_message="The installed capacity must be above zero.",
            ),
        ),
        migrations.AddConstraint(
            model_name="meteringpoint",
            constraint=models.UniqueConstraint(
                models.F("state"),
                django.db.models.functions.text.Lower("code"),
                name="point_code_per_state",
                violation_error_message="Another metering point has this code.",
            ),
        ),
        migrations.AddConstraint(
            model_name="meteringpoint",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("consumer", None), ("station__isnull", False)),
                    models.Q(("consumer__isnull", False), ("plant", None), ("station", None)),
                    _connector="OR",
                ),
                name="point_is_at_a_station_or_a_consumer",
            ),
        ),
        migrations.AddConstraint(
            model_name="inputchange",
            constraint=models.UniqueConstraint(
                models.F("station"), models.F("version"), name="one_change_a_version"
            ),
        ),
        migrations.AddConstraint(
            model_name="appointment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("to_on", None), ("to_on__gte", models.F("from_on")), _connector="OR"
                ),
                name="registry_appointment_dates_in_order",
                violation_error_message="It cannot end before it begins.",
            ),
        ),
        migrations.AddConstraint(
            model_name="stationapplication",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["draft", "submitted", "returned"])),
                fields=("station", "qca"),
                name="one_open_application_a_station",
                violation_error_message="You already have an open application for this station.",
            ),
        ),
        migrations.AddConstraint(
            model_name="consent",
            constraint=models.UniqueConstraint(
                models.F("application"), models.F("generator"), name="one_consent_each"
            ),
        ),
    ]
