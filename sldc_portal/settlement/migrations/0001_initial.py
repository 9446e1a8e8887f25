import django.core.serializers.json
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import sldc_portal.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("core", "0001_initial"),
        ("documents", "0001_initial"),
        ("jobs", "0001_initial"),
        ("registry", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="RunPart",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=60)),
                ("name", models.CharField(max_length=200)),
                ("input_version", models.PositiveIntegerField(default=0)),
                (
                    "status",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("settled", "Settled"), ("held", "Held")],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                (
                    "holds",
                    models.JSONField(
                        default=list, encoder=django.core.serializers.json.DjangoJSONEncoder
                    ),
                ),
                ("notes", models.JSONField(default=dict)),
                ("is_depooled", models.BooleanField(default=False)),
                ("payable_paise", models.BigIntegerField(null=True)),
                ("receivable_paise", models.BigIntegerField(null=True)),
                ("substituted_blocks", models.PositiveIntegerField(default=0)),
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
                    "station",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="run_parts",
                        to="registry.station",
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(default="dsm", max_length=20)),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("settlement", "Settlement"),
                            ("summary", "Summary"),
                            ("true_up", "True-up"),
                        ],
                        default="settlement",
                        max_length=12,
                    ),
                ),
                ("from_on", models.DateField()),
                ("to_on", models.DateField()),
                ("only_codes", models.JSONField(default=list)),
                ("engine_version", models.CharField(max_length=20)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("running", "Running"),
                            ("trial", "To review"),
                            ("approved", "Approved"),
                            ("discarded", "Discarded"),
                        ],
                        default="running",
                        max_length=10,
                    ),
                ),
                ("started_at", models.DateTimeField()),
                ("finished_at", models.DateTimeField(null=True)),
                ("decided_at", models.DateTimeField(null=True)),
                (
                    "decided_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("rules", models.ManyToManyField(related_name="runs", to="registry.staterules")),
                (
                    "started_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "state",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="runs",
                        to="accounts.state",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="AccountDay",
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
                        choices=[("intra", "Intra-State"), ("inter", "Inter-State")], max_length=5
                    ),
                ),
                ("on", models.DateField()),
                ("is_current", models.BooleanField(default=False)),
                ("schedule_wh", models.BigIntegerField()),
                ("actual_wh", models.BigIntegerField()),
                ("deviation_wh", models.BigIntegerField()),
                ("import_wh", models.BigIntegerField()),
                ("payable_paise", models.BigIntegerField(null=True)),
                ("receivable_paise", models.BigIntegerField(null=True)),
                ("waived_paise", models.BigIntegerField()),
                ("unpriced_reason", models.CharField(blank=True, max_length=300)),
                ("curtailed_blocks", models.PositiveSmallIntegerField()),
                ("zero_avc_blocks", models.PositiveSmallIntegerField()),
                ("substituted_blocks", models.PositiveSmallIntegerField()),
                ("digest", models.CharField(max_length=32)),
                ("depooling_digest", models.CharField(blank=True, max_length=32)),
                ("block_schedule_wh", sldc_portal.core.fields.SeriesField()),
                ("block_avc_wh", sldc_portal.core.fields.SeriesField()),
                ("block_actual_wh", sldc_portal.core.fields.SeriesField()),
                ("block_payable_paise", sldc_portal.core.fields.SeriesField(null=True)),
                ("block_receivable_paise", sldc_portal.core.fields.SeriesField(null=True)),
                (
                    "qca",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="account_days",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="account_days",
                        to="registry.station",
                    ),
                ),
                (
                    "part",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="account_days",
                        to="settlement.runpart",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ContractDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract_code", models.CharField(max_length=40)),
                ("rate", models.BigIntegerField(null=True)),
                ("carries_appc", models.BooleanField()),
                ("energy_wh", models.BigIntegerField(null=True)),
                (
                    "account_day",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="settlement.accountday",
                    ),
                ),
                (
                    "buyer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "generator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "plant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.plant",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="FrozenInputs",
            fields=[
                (
                    "part",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="inputs",
                        serialize=False,
                        to="settlement.runpart",
                    ),
                ),
                ("content", models.BinaryField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="MemberDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("deviation_wh", models.BigIntegerField()),
                ("payable_paise", models.BigIntegerField(null=True)),
                ("receivable_paise", models.BigIntegerField(null=True)),
                (
                    "account_day",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="members",
                        to="settlement.accountday",
                    ),
                ),
                (
                    "generator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "plant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.plant",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="runpart",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="parts",
                to="settlement.run",
            ),
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=20)),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("settlement", "Settlement"),
                            ("summary", "Summary"),
                            ("true_up", "True-up"),
                        ],
                        max_length=12,
                    ),
                ),
                ("from_on", models.DateField()),
                ("to_on", models.DateField()),
                ("number", models.CharField(max_length=60)),
                ("version", models.PositiveSmallIntegerField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("provisional", "Provisional"),
                            ("final", "Final"),
                            ("superseded", "Superseded"),
                        ],
                        max_length=12,
                    ),
                ),
                ("issued_at", models.DateTimeField()),
                ("objections_close_on", models.DateField(null=True)),
                ("finalised_at", models.DateTimeField(null=True)),
                ("payable_paise", models.BigIntegerField(null=True)),
                ("receivable_paise", models.BigIntegerField(null=True)),
                ("waived_paise", models.BigIntegerField(default=0)),
                ("payable_change_paise", models.BigIntegerField(default=0)),
                ("receivable_change_paise", models.BigIntegerField(default=0)),
                ("held_codes", models.JSONField(default=list)),
                ("issuer_copy", models.JSONField()),
                ("party_copy", models.JSONField()),
                ("prepared_by", models.CharField(max_length=150)),
                ("approved_by", models.CharField(max_length=150)),
                (
                    "amends",
                    models.ManyToManyField(related_name="amended_by", to="settlement.statement"),
                ),
                (
                    "final_pdf",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.issuedpdf",
                    ),
                ),
                (
                    "party",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "previous",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="next_version",
                        to="settlement.statement",
                    ),
                ),
                (
                    "provisional_pdf",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.issuedpdf",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="settlement.run",
                    ),
                ),
                (
                    "state",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="accounts.state",
                    ),
                ),
            ],
            options={
                "ordering": ["-to_on", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Objection",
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
                ("from_on", models.DateField()),
                ("to_on", models.DateField()),
                ("blocks", models.JSONField()),
                ("grounds", models.TextField()),
                ("raised_at", models.DateTimeField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("upheld", "Upheld"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("heard_on", models.DateField(null=True)),
                ("hearing", models.TextField(blank=True)),
                (
                    "remedy",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("correction", "An input is corrected"),
                            ("waiver", "The amount payable is waived"),
                        ],
                        max_length=10,
                    ),
                ),
                ("reasons", models.TextField(blank=True)),
                ("decided_at", models.DateTimeField(null=True)),
                (
                    "decided_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("evidence", models.ManyToManyField(related_name="+", to="core.storedfile")),
                (
                    "part",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.runpart",
                    ),
                ),
                (
                    "raised_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "answered_in",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="answers",
                        to="settlement.statement",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="objections",
                        to="settlement.statement",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.AddField(
            model_name="accountday",
            name="stated_in",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="stated_days",
                to="settlement.statement",
            ),
        ),
        migrations.CreateModel(
            name="StatementEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("depooling_version", models.PositiveSmallIntegerField()),
                (
                    "depooling_part",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="settlement.runpart",
                    ),
                ),
                (
                    "part",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="settlement.runpart",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="settlement.statement",
                    ),
                ),
            ],
            options={
                "ordering": ["part__code"],
            },
        ),
        migrations.CreateModel(
            name="Waiver",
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
                        choices=[("intra", "Intra-State"), ("inter", "Inter-State")], max_length=5
                    ),
                ),
                ("on", models.DateField()),
                ("from_block", models.PositiveSmallIntegerField()),
                ("to_block", models.PositiveSmallIntegerField()),
                (
                    "objection",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="waivers",
                        to="settlement.objection",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="waivers",
                        to="registry.station",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddConstraint(
            model_name="runpart",
            constraint=models.UniqueConstraint(
                models.F("run"), models.F("code"), name="one_part_a_subject"
            ),
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.CheckConstraint(
                condition=models.Q(("from_on__lte", models.F("to_on"))), name="run_dates_in_order"
            ),
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("status", "approved"), _negated=True),
                    models.Q(("decided_by", models.F("started_by")), _negated=True),
                    _connector="OR",
                ),
                name="run_approved_by_a_second_officer",
            ),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(
                models.F("state"),
                models.F("number"),
                models.F("version"),
                name="one_statement_a_version",
            ),
        ),
        migrations.AddIndex(
            model_name="accountday",
            index=models.Index(
                condition=models.Q(("is_current", True)), fields=["on", "qca"], name="by_day"
            ),
        ),
        migrations.AddIndex(
            model_name="accountday",
            index=models.Index(
                condition=models.Q(("is_current", True)),
                fields=["on", "station"],
                name="settled_by_day",
            ),
        ),
        migrations.AddIndex(
            model_name="accountday",
            index=models.Index(
                condition=models.Q(("depooling_digest", ""), ("is_current", True)),
                fields=["on"],
                name="not_depooled",
            ),
        ),
        migrations.AddConstraint(
            model_name="accountday",
            constraint=models.UniqueConstraint(
                models.F("part"), models.F("sale"), models.F("on"), name="one_result_a_part_and_day"
            ),
        ),
        migrations.AddConstraint(
            model_name="accountday",
            constraint=models.UniqueConstraint(
                models.F("station"),
                models.F("sale"),
                models.F("on"),
                condition=models.Q(("is_current", True)),
                name="one_current_result",
            ),
        ),
        migrations.AddConstraint(
            model_name="statemententry",
            constraint=models.UniqueConstraint(
                models.F("statement"), models.F("part"), name="one_entry_a_part"
            ),
        ),
    ]
