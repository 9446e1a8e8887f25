"""The deviation run's part of the run page, the statement page and the statement PDF."""

from operator import itemgetter
from typing import Any

from django.db.models import F

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.documents.layouts import layout
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.registry.models import Plant
from sldc_portal.registry.queries.adoptions import rules_standing
from sldc_portal.settlement import charts
from sldc_portal.settlement.deviation.notes import notes_of
from sldc_portal.settlement.inputs import inputs_of
from sldc_portal.settlement.kinds import Panel
from sldc_portal.settlement.models import Purpose, Run, RunPart, Statement
from sldc_portal.settlement.queries import runs, statements
from sldc_portal.settlement.queries.shares import SHARED


def run_panel(actor: Actor, run: Run) -> Panel:
    rows = runs.review_rows(run)
    context = {
        "holds": runs.holds_of(run),
        "rows": rows,
        "is_rerun": any(row.standing_payable_paise is not None for row in rows),
        "revised": [it for it in rows if it.payable_revision_paise or it.receivable_revision_paise],
        "period_before": runs.period_before(run),
    }
    return "settlement/deviation_run.html", context


def approval_effects(run: Run) -> list[str]:
    rows = runs.review_rows(run)
    held = [it.part.code for it in rows if it.part.status == RunPart.Status.HELD]
    effects = [f"These are held, and follow on a later run: {', '.join(held)}."] if held else []
    if run.purpose == Purpose.SUMMARY:
        return effects
    effects += [
        f"{it.part.code} is already settled for some of these days. Its payable changes by "
        f"{display.rupees(it.payable_revision_paise)}, and its receivable by "
        f"{display.rupees(it.receivable_revision_paise)}."
        for it in rows
        if it.payable_revision_paise or it.receivable_revision_paise
    ]
    if gaps := rules_standing(run.state, run.from_on, run.to_on).obstacles:
        effects.append(f"Its statements cannot be billed yet. {' '.join(gaps)}")
    return effects


def statement_panel(actor: Actor, statement: Statement) -> Panel:
    days = statements.days_of(statement)
    costliest = days.order_by(F("payable_paise").desc(nulls_last=True), "on", "pk").first()
    members = statements.members_of(statement).annotate(sale=F("account_day__sale"))
    context = {
        **_figures(statement),
        "costliest": costliest,
        "day_chart": costliest and charts.day_chart(costliest, inputs_of(costliest.part_id)),
        "members": _named(statements.sums_by(members, SHARED, "plant", "generator", "sale")),
        "not_depooled": statements.days_not_depooled(statement),
        "entries": statement.entries.select_related("depooling_part").defer(
            "depooling_part__notes"
        ),
    }
    return "settlement/deviation_statement.html", context


def _named(sums: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Named afterwards: a join would look up both names for each day."""
    plants = Plant.objects.filter(pk__in={row["plant"] for row in sums})
    owners = Organisation.objects.filter(pk__in={row["generator"] for row in sums})
    codes, names = dict(plants.values_list("pk", "code")), dict(owners.values_list("pk", "name"))
    rows = [
        {**row, "plant__code": codes[row["plant"]], "generator__name": names[row["generator"]]}
        for row in sums
    ]
    return sorted(rows, key=itemgetter("plant__code", "generator__name", "sale"))


@layout("settlement.deviation_statement", "settlement/statement_pdf.html")
def statement_layout(paper: IssuedPdf) -> dict[str, Any]:
    statement = Statement.objects.get(pk=paper.subject_id)
    figures = _figures(statement)
    by_day = statements.totals_by(statements.days_of(statement), "sale", "on")
    return {
        **figures,
        "sales": [
            {**sale, "days": [day for day in by_day if day["sale"] == sale["sale"]]}
            for sale in statements.totals_by(statements.days_of(statement), "sale")
        ],
        "change": statement.previous and _change(statement, statement.previous),
        # A later version of an amended statement is added to these, and was not there at issue.
        "amended": statement.amends.filter(pk__lt=statement.pk).order_by("from_on", "pk"),
        "statement": statement,
        "issuer": statement.issuer_copy,
        "is_final": paper.pk == statement.final_pdf_id,
        "energy_chart": figures["days"] and charts.energy_chart(figures["days"]),
    }


def _change(statement: Statement, previous: Statement) -> dict[str, int]:
    return {
        column: (getattr(statement, column) or 0) - (getattr(previous, column) or 0)
        for column in ("payable_paise", "receivable_paise")
    }


def _figures(statement: Statement) -> dict[str, Any]:
    days = statements.days_of(statement)
    by_day = statements.totals_by(days, "on")
    return {
        "accounts": statements.account_totals(statement),
        "total": statements.totals(days),
        "days": by_day,
        "charges_chart": by_day and charts.charges_chart(by_day),
        "notes": notes_of(statement),
    }
