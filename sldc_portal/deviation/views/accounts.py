"""From an account to its days, from a day to its blocks, from a block to its bands."""

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display, files
from sldc_portal.core.pages import Link, list_page, malformed, today
from sldc_portal.deviation import charts, downloads
from sldc_portal.deviation.inputs import inputs_of
from sldc_portal.deviation.queries.blocks import blocks_of, explanation_of
from sldc_portal.deviation.queries.comparison import differences
from sldc_portal.deviation.queries.groups import alone_paise
from sldc_portal.deviation.queries.results import account_days, days_in_part, totals, totals_by
from sldc_portal.deviation.tables import DifferenceTable
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.versions import why_not_kept
from sldc_portal.engine.wording import SALE_WORDS
from sldc_portal.metering.queries.visible import uploads
from sldc_portal.settlement.models import AccountDay, Statement
from sldc_portal.settlement.models.runs import DEVIATION
from sldc_portal.settlement.operations.objections import why_closed
from sldc_portal.settlement.permissions import OBJECT, VIEW_STATEMENTS
from sldc_portal.settlement.queries import statements


@requires(VIEW_STATEMENTS)
def account(request: HttpRequest, actor: Actor, part: int) -> HttpResponseBase:
    sale, qca_code = request.GET.get("sale", ""), request.GET.get("qca", "")
    if sale not in ("", *Sale):
        return malformed(request, f"sale: Give {' or '.join(Sale)}.")
    days = days_in_part(actor, part, sale, qca_code)
    rows = list(days.defer(*AccountDay.BLOCK_FIELDS).order_by("on", "sale"))
    if not rows:
        raise Http404
    first = rows[0]
    if (file_format := request.GET.get("export", "")) in files.SHEET_FORMATS:
        name = f"Blocks {first.part.code} {first.part.run.period}"
        asked = downloads.BlockFile(part, sale, qca_code, file_format)
        return downloads.of_account(request, actor, asked, name)
    by_day = totals_by(days, "on")
    urls = {day.on: reverse("deviation:day", args=[day.pk]) for day in rows}
    context = {
        "title": str(first.part),
        "lead": first.part.run.period,
        "back": _back(actor, first),
        "days": rows,
        "total": totals(days),
        "energy_chart": charts.energy_chart(by_day),
        "charges_chart": charts.charges_chart(by_day, list(urls.values())),
    }
    return render(request, "deviation/account.html", context)


@requires(VIEW_STATEMENTS)
def day_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    day = get_object_or_404(account_days(actor), pk=pk)
    inputs, sale = inputs_of(day.part_id), Sale(day.sale)
    blocks = list(blocks_of(day, inputs))
    costliest = max(blocks, key=lambda each: (each.payable_paise or 0, abs(each.deviation_wh)))
    chosen = {str(it.block): it for it in blocks}.get(
        request.GET.get("block", str(costliest.block))
    )
    if chosen is None:
        return malformed(request, f"block: Give a number from 1 to {len(blocks)}.")
    unexplained = why_not_kept(inputs.basis.engine_version)
    siblings = account_days(actor).filter(part=day.part_id, sale=sale).order_by("on")
    account_url = reverse("deviation:account", args=[day.part_id], query={"sale": day.sale})
    context = {
        "title": f"{day.part.name}, {display.day(day.on)}",
        "lead": f"{day.part.code}, {SALE_WORDS[sale]} account. Choose a block to see its price.",
        "back": Link(f"{day.part.code}, {day.part.run.period}", account_url),
        "day": day,
        "earlier": siblings.filter(on__lt=day.on).values_list("pk", flat=True).last(),
        "later": siblings.filter(on__gt=day.on).values_list("pk", flat=True).first(),
        "day_chart": charts.day_chart(day, inputs),
        "blocks": blocks,
        "chosen": chosen,
        "alone_paise": alone_paise(chosen),
        "unexplained": unexplained,
        "why": None if unexplained else explanation_of(day, inputs, chosen.block),
        "is_blended": (sale, day.on) in inputs.blending_tables,
        "upload": uploads(actor).filter(pk=chosen.upload_id).first(),
        "object_url": _object_url(actor, day, chosen.block),
        "defaulted": inputs.defaulted.get(day.on),
    }
    return render(request, "deviation/day.html", context)


def _statement_of(day: AccountDay) -> Statement | None:
    stating = Statement.objects.filter(entries__part=day.part_id, party=day.qca_id).first()
    return stating or day.stated_in


def _object_url(actor: Actor, day: AccountDay, block: int) -> str:
    statement = _statement_of(day)
    if not statement or not actor.can(OBJECT) or why_closed(statement, today()):
        return ""
    place = {"from_on": day.on, "to_on": day.on, "blocks": block}
    query = {"account": f"{day.part.code}/{day.sale}", **place}
    return reverse("settlement:object", args=[statement.pk], query=query)


def _back(actor: Actor, day: AccountDay) -> Link:
    if statement := _statement_of(day):
        return Link(f"Statement {statement}", statement.get_absolute_url())
    if actor.is_sldc:
        return Link(str(day.part.run), day.part.run.get_absolute_url())
    return Link("Statements", reverse("settlement:statements"))


@requires(VIEW_STATEMENTS)
def compare(request: HttpRequest, actor: Actor, pk: int, other: int) -> HttpResponseBase:
    comparable = statements.statements(actor).filter(kind=DEVIATION)
    after, before = get_object_or_404(comparable, pk=pk), get_object_or_404(comparable, pk=other)
    if before.party_id != after.party_id:
        raise Http404
    rows = list(differences(before, after))
    return list_page(
        request,
        rows,
        DifferenceTable,
        title=f"From {before} to {after}",
        lead="Each block whose figures differ, on the days that both cover.",
        empty="No block differs.",
        template="deviation/comparison.html",
        context={
            "back": Link(str(after), after.get_absolute_url()),
            "count": len(rows),
            "payable_change_paise": sum(row.payable_change_paise for row in rows),
            "receivable_change_paise": sum(row.receivable_change_paise for row in rows),
        },
    )
