"""What each of the pool's writes rests on. All lock the State's ledger."""

from dataclasses import asdict
from datetime import date

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.operations.ledger import SeenInBooks
from sldc_portal.core import display
from sldc_portal.core.seen import columns, fingerprint
from sldc_portal.pool.models import Entity, PayoutShare
from sldc_portal.pool.queries import cash, months
from sldc_portal.pool.queries.annual import one_year
from sldc_portal.pool.queries.shares import entity_shares

FIGURE_LABELS = {
    "boundary_paise": "Charge at the State's boundary (D)",
    "others_net_paise": "Other entities' net charges (D1)",
    "discom_wh": "DISCOMs, MWh",
    "consumer_wh": "Open-access consumers, MWh",
    "conventional_wh": "Conventional generators, MWh",
    "outside_net_paise": "Net charges outside the portal",
    "outside_deviation_wh": "Net deviation outside the portal, MWh",
    "outside_solar_wh": "Inter-State solar outside the portal, MWh",
    "outside_non_solar_wh": "Inter-State non-solar outside the portal, MWh",
}


def figures_seen(actor: Actor, month: date) -> SeenInBooks:
    def describe() -> dict[str, str]:
        entered = months.figure_versions(actor, month).first()
        return {
            label: display.mwh(value) if name.endswith("_wh") else display.rupees(value)
            for name, label in FIGURE_LABELS.items()
            if (value := getattr(entered, name, None)) is not None
        }

    return SeenInBooks(actor.state, describe)


def shares_seen(actor: Actor, month: date) -> SeenInBooks:
    def describe() -> dict[str, str]:
        return {
            f"{each.entity.code}, to {each.entity.organisation}": (
                f"{display.rupees(each.share_paise)}, less {display.rupees(each.billed_paise)} "
                "already billed"
            )
            for each in entity_shares(months.one_month(actor, month)).to_bill
        }

    return SeenInBooks(actor.state, describe)


def payout_seen(actor: Actor, amount_paise: int) -> SeenInBooks:
    def describe() -> dict[str, str]:
        shares = cash.planned_shares(actor.state, amount_paise)
        return {
            "Sum to share": display.rupees(amount_paise),
            **{f"{each.payee} ({each.payee.code})": _share(each) for each in shares},
        }

    return SeenInBooks(actor.state, describe)


def plan_seen(actor: Actor) -> SeenInBooks:
    """All that decides a payout of any sum, or of none."""

    def describe() -> dict[str, object]:
        room = [(str(day), paise) for day, paise in cash.daily_room_paise(actor.state).items()]
        return {**payout_seen(actor, 0).facts, "Free funds": fingerprint(room)}

    return SeenInBooks(actor.state, describe)


def _share(share: PayoutShare) -> str:
    payee = share.payee
    return (
        f"{display.rupees(share.amount_paise)} of {display.rupees(share.owed_paise)}, to account "
        f"{payee.bank_account_number} {payee.bank_ifsc}"
    ).strip()


def year_seen(actor: Actor, year: int, today: date) -> SeenInBooks:
    def describe() -> dict[str, str]:
        if (found := one_year(actor.state, year, today)) is None:
            return {}
        account = found.account
        return {
            "Receipts": display.rupees(account.figures["receipts"]),
            "Payments": display.rupees(account.figures["payments"]),
            "Bank balance at the end": display.rupees(account.balances["closing_bank"]),
            "Claim on the national funds": display.rupees(account.claim_paise),
            "The account in full": fingerprint(asdict(account)),
        }

    return SeenInBooks(actor.state, describe)


def entity_seen(actor: Actor, entity: Entity) -> SeenInBooks:
    describe = columns("code", "name", "kind", "from_on", "to_on", "organisation")
    return SeenInBooks(actor.state, lambda: describe(Entity.objects.get(pk=entity.pk)))
