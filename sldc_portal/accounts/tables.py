import json
import re
from collections.abc import Mapping
from typing import Any

import django_filters
import django_tables2 as tables
from django.urls import reverse
from django.utils.text import Truncator

from sldc_portal.accounts.models import AuditEntry, Duty, Role
from sldc_portal.accounts.trail_wording import summary
from sldc_portal.core.filters import DayFilter, SearchFilter
from sldc_portal.core.tables import NO_WRAP, PartColumn, SecondColumn, Table

SHOWN_CHARACTERS = 60


def button_column(url_name: str, label: str) -> PartColumn:
    return PartColumn(
        "accounts/button_cell.html",
        {"url_name": url_name, "label": label},
        verbose_name="Action",
        orderable=False,
        exclude_from_export=True,
    )


class YesNoColumn(tables.Column):
    def render(self, value: bool) -> str:
        return "Yes" if value else "No"


class PeopleTable(Table):
    name = tables.Column(accessor="user__name")
    email = tables.Column("E-mail", accessor="user__email")
    role = tables.Column()
    duty = tables.Column()
    has_totp = YesNoColumn("Two-step sign-in")
    last_sign_in = tables.Column("Last signed in", accessor="user__last_login", default="Never")


class ManagedPeopleTable(PeopleTable):
    name = tables.Column(
        accessor="user__name", linkify=lambda record: reverse("accounts:person", args=[record.pk])
    )


class PeopleFilter(django_filters.FilterSet):
    q = SearchFilter("user__name", "user__email")
    role = django_filters.ChoiceFilter(choices=Role.choices)
    duty = django_filters.ChoiceFilter(choices=Duty.choices)


class InvitationTable(Table):
    email = tables.Column("E-mail")
    organisation = tables.Column()
    role = tables.Column()
    duty = tables.Column()
    invited_by = tables.Column("Invited by", accessor="invited_by__user__name")
    expires_at = tables.Column("Expires")
    withdraw = button_column("accounts:withdraw_invitation", "Withdraw")


class InvitationFilter(django_filters.FilterSet):
    q = SearchFilter("email", "organisation__name")


class TokenTable(Table):
    name = tables.Column()
    owner = tables.Column("Owner", accessor="user__name")
    is_read_only = YesNoColumn("Read-only")
    created = tables.Column("Made")
    expiry = tables.Column("Expires")
    last_used_at = tables.Column("Last used", default="Never")
    revoke = button_column("accounts:revoke_token", "Revoke")


class TokenFilter(django_filters.FilterSet):
    q = SearchFilter("name", "user__name")


class ValuesColumn(tables.Column):
    """An entry's values as they are stored, for an export."""

    def value(self, value: Mapping[str, Any]) -> str:
        return "; ".join(
            f"{name}: {each if isinstance(each, str) else json.dumps(each, ensure_ascii=False)}"
            for name, each in value.items()
        )


class AuditTable(Table):
    at = SecondColumn("When")
    user = tables.Column("Who", accessor="user__name", default="The portal")
    organisation = tables.Column("For", accessor="organisation__code")
    action = tables.Column("What", linkify=True, attrs=NO_WRAP)
    subject_label = tables.Column("Subject")
    change = tables.Column(empty_values=(), orderable=False, exclude_from_export=True)
    before = ValuesColumn(visible=False)
    after = ValuesColumn(visible=False)

    def render_change(self, record: AuditEntry) -> str:
        return Truncator(summary(record)).chars(SHOWN_CHARACTERS)

    def render_action(self, record: AuditEntry) -> str:
        return record.action_in_words

    def value_action(self, value: str) -> str:
        return value


class AuditFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label="Search", method="search")
    action = django_filters.CharFilter(label="Action begins with", method="beginning")
    from_on = DayFilter("at", "date__gte", label="From")
    to_on = DayFilter("at", "date__lte", label="To")

    def beginning(self, rows: Any, name: str, words: str) -> Any:
        """As it is stored, or as the page words it: "Metering point: added"."""
        stored = "_".join(re.sub(r":\s*", ".", words).split())
        return rows.filter(action__istartswith=stored)

    def search(self, rows: Any, name: str, words: str) -> Any:
        """Every word must be somewhere in the entry."""
        fields = ("action", "subject_label", "user__name", "organisation__code", "before", "after")
        for word in words.split()[:10]:
            # SQLite keeps JSON with its non-ASCII letters escaped.
            escaped = SearchFilter("before", "after").filter(rows, json.dumps(word)[1:-1])
            rows = SearchFilter(*fields).filter(rows, word.rstrip(":") or word) | escaped
        return rows
