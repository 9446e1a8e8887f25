"""What an open-access run gives, and the committee that signs it."""

from datetime import date
from functools import cached_property
from typing import Any

from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, State, User
from sldc_portal.core import display
from sldc_portal.core.guards import AppendOnly, OneAtATime
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.wheeling.results import ConsumerMonth, GeneratorMonth
from sldc_portal.engine.wheeling.rule_files import shipped_wheeling_rules
from sldc_portal.engine.wheeling.terms import CODE_ID
from sldc_portal.formats.frozen import thaw
from sldc_portal.registry.models.dated import Dated, Layered
from sldc_portal.settlement.models import Run, RunPart, Statement
from sldc_portal.wheeling.models.parties import Party

#: The kind of its runs and statements.
WHEELING = "wheeling"
#: Picks the accounts that were netted within their month.
NETTED = models.Q(particulars__has_key="rules")


class Group(AppendOnly):
    """The parties of a run's part, and how its inputs stood when they were read."""

    part = models.OneToOneField(RunPart, models.PROTECT, primary_key=True, related_name="+")
    party_ids = models.JSONField()
    #: It has read every `InputChange` at its parties' points up to this id, and none after.
    last_change_id = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return f"Group of part {self.pk}"


class Account(AppendOnly):
    """One party's billing month."""

    changeable_fields = ("is_current", "stated_in")

    part = models.ForeignKey(RunPart, models.PROTECT, related_name="open_access_accounts")
    party = models.ForeignKey(Party, models.PROTECT, related_name="accounts")
    discom = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    from_on = models.DateField()
    to_on = models.DateField()
    #: The first and last of each run of days on which the party is in this account.
    days = models.JSONField(default=list)
    #: A revision took all the party's days out of it, so it has no part in the bank either.
    is_vacated = models.BooleanField(default=False)
    #: The approved result that stands for this party and month.
    is_current = models.BooleanField(default=False)
    stated_in = models.ForeignKey(
        Statement, models.PROTECT, null=True, related_name="open_access_accounts"
    )
    #: Names, terms, counterparties and notes as they stood. It holds codes, and no wording.
    particulars = models.JSONField()
    #: The engine's totals, as `formats.frozen` writes them.
    figures = models.BinaryField()
    #: Injected, or recorded at the exit.
    metered_wh = models.BigIntegerField()
    #: Supplied, or taken from generators and their banks.
    wheeled_wh = models.BigIntegerField()
    #: None where a charge has no tariff, or a purchase no pooled cost.
    payable_paise = models.BigIntegerField(null=True)
    receivable_paise = models.BigIntegerField(null=True)

    class Meta:
        ordering = ["-from_on", "party__code", "-pk"]
        constraints = [
            models.UniqueConstraint("part", "party", name="one_account_a_part"),
            models.UniqueConstraint(
                "party",
                "from_on",
                "to_on",
                condition=models.Q(is_current=True),
                name="one_current_account",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.particulars['code']}, {self.period}"

    def get_absolute_url(self) -> str:
        return reverse("wheeling:account", args=[self.pk])

    @property
    def period(self) -> str:
        return display.period(self.from_on, self.to_on)

    @property
    def periods(self) -> list[OpenPeriod]:
        return [Period(*map(date.fromisoformat, ends)) for ends in self.days]

    @property
    def is_generator(self) -> bool:
        return "technology" in self.particulars

    @property
    def is_netted(self) -> bool:
        return "rules" in self.particulars

    @property
    def rules_citation(self) -> str:
        own = self.particulars.get("rules")
        return str(own["citation"]) if own else shipped_wheeling_rules(CODE_ID).citation

    @cached_property
    def month(self) -> Any:
        """A GeneratorMonth or a ConsumerMonth."""
        return thaw(GeneratorMonth if self.is_generator else ConsumerMonth, bytes(self.figures))

    def reads_as(self, other: "Account") -> bool:
        """Whether the two would give the same statement."""
        is_alike = (self.days, self.particulars) == (other.days, other.particulars)
        return is_alike and self.month == other.month


class SettledDays(OneAtATime):
    """Days of a current account. The database refuses a party's day in two of them."""

    exclusive_column = "party_id"

    party = models.ForeignKey(Party, models.PROTECT, related_name="settled_days")
    account = models.ForeignKey(Account, models.PROTECT, related_name="settled_days")
    from_on = models.DateField()
    to_on = models.DateField()

    class Meta:
        verbose_name_plural = "settled days"

    def __str__(self) -> str:
        return f"{self.period} in account {self.account_id}"

    @property
    def period(self) -> OpenPeriod:
        return Period(self.from_on, self.to_on)


class GroupExtract(AppendOnly):
    """One party's part of a large group's inputs, from which its blocks are quickly worked out."""

    part = models.ForeignKey(RunPart, models.PROTECT, related_name="+", db_index=False)
    party = models.ForeignKey(Party, models.PROTECT, related_name="+")
    #: The engine's `Extract`, as `formats.frozen` writes it.
    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint("part", "party", name="one_extract_a_party")]

    def __str__(self) -> str:
        return f"Extract {self.pk} of part {self.part_id}"


class Seat(Dated, Layered):
    """The representative on the committee of one class of generators (7.2)."""

    class GeneratorClass(models.TextChoices):
        CENTRAL = "central", "Central generating stations"
        STATE = "state", "State generating company"
        INDEPENDENT = "independent", "Independent power producers"
        NON_CONVENTIONAL = "non_conventional", "Non-conventional energy developers"
        CAPTIVE = "captive", "Captive power plants"

    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    generator_class = models.CharField(max_length=20, choices=GeneratorClass)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Seat for {self.get_generator_class_display().lower()}, {self.period}"


class Signature(AppendOnly):
    run = models.ForeignKey(Run, models.PROTECT, related_name="signatures")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    signatory = models.CharField(max_length=150)
    #: Where an SLDC officer recorded a signature given on paper.
    is_on_paper = models.BooleanField()
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    signed_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint("run", "organisation", name="one_signature_each")]

    def __str__(self) -> str:
        return f"Signature of {self.organisation.code} on run {self.run_id}"
