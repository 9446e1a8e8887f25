from sldc_portal.deviation.inputs import inputs_of
from sldc_portal.deviation.queries.blocks import SettledBlock, blocks_of
from sldc_portal.deviation.queries.results import account_totals, days_of
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.wording import SALE_WORDS
from sldc_portal.settlement.models import AccountDay, Objection, Statement


def undone_waiver_awaits_run(objection: Objection) -> bool:
    """Whether results from before the undoing still leave an amount out on its days."""
    if objection.waiver_undone_at is None or objection.part.station_id is None:
        return False
    return AccountDay.objects.filter(
        is_current=True,
        station=objection.part.station_id,
        sale=objection.sale,
        on__range=(objection.from_on, objection.to_on),
        waived_paise__gt=0,
        part__run__started_at__lte=objection.waiver_undone_at,
    ).exists()


def blocks_objected_to(objection: Objection) -> list[tuple[AccountDay, SettledBlock]]:
    """The blocks with their figures as the statement shows them."""
    period = (objection.from_on, objection.to_on)
    days = objection.part.account_days.filter(sale=objection.sale, on__range=period).order_by("on")
    if not days:
        return []
    inputs, named = inputs_of(objection.part_id), set(objection.blocks)
    return [(day, each) for day in days for each in blocks_of(day, inputs) if each.block in named]


def accounts_of(statement: Statement) -> dict[tuple[str, str], str]:
    return {
        (it["part__code"], it["sale"]): f"{it['part__name']}, {SALE_WORDS[it['sale']]}"
        for it in account_totals(statement)
    }


def states_account(objection: Objection) -> bool:
    days = days_between(objection.from_on, objection.to_on)
    stated = days_of(objection.statement).filter(part=objection.part, sale=objection.sale)
    return stated.filter(on__in=days).count() == len(days)
