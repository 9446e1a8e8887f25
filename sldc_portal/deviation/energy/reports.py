"""Buyers' energy, which a job works out where it is large."""

from dataclasses import dataclass
from datetime import date

from django.http import HttpRequest, HttpResponseBase

from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import EnergyAccount
from sldc_portal.core import display
from sldc_portal.core.errors import TooLong
from sldc_portal.deviation.energy.lines import ContractEnergy
from sldc_portal.deviation.queries import energy_accounts, visible
from sldc_portal.deviation.queries.energy import LiveEnergy, buyers
from sldc_portal.engine.periods import Period
from sldc_portal.formats.writer import write_sheets
from sldc_portal.jobs.reports import Report, ask_for_file

#: A month of 1,000 contracts.
MOST_CONTRACT_DAYS_AT_ONCE = 35_000
#: A file has each day's slots, which take its station's frozen inputs to work out.
MOST_CONTRACT_DAYS_IN_A_FILE_AT_ONCE = 500


@dataclass(frozen=True)
class EnergyAsked:
    from_on: date
    to_on: date
    buyer_id: int | None


@dataclass(frozen=True)
class Energy:
    contracts: list[ContractEnergy]
    daily_wh: dict[date, int | None]
    #: The codes of the contracts in force that have no settled day.
    unsettled: list[str]


def _live(actor: Actor, asked: EnergyAsked) -> LiveEnergy:
    buyer = buyers(actor).get(pk=asked.buyer_id) if asked.buyer_id else None
    return LiveEnergy(actor, Period(asked.from_on, asked.to_on), buyer)


def _energy(actor: Actor, asked: EnergyAsked, at_once: bool) -> Energy:
    live = _live(actor, asked)
    if at_once and live.contract_days > MOST_CONTRACT_DAYS_AT_ONCE:
        raise TooLong
    contracts = live.contracts()
    return Energy(
        contracts, live.daily_wh(), live.unsettled_contracts(contracts) if contracts else []
    )


@dataclass(frozen=True)
class FileLayout:
    by: str
    file_format: str

    def name(self, stem: str) -> str:
        return f"{stem}, by {self.by}.{self.file_format}"


@dataclass(frozen=True)
class LiveFile:
    energy: EnergyAsked
    layout: FileLayout


@dataclass(frozen=True)
class AccountFile:
    account_id: int
    layout: FileLayout


def live_energy_file(
    request: HttpRequest, live: LiveEnergy, layout: FileLayout
) -> HttpResponseBase:
    asked = LiveFile(EnergyAsked(*live.period, live.buyer.pk if live.buyer else None), layout)
    name = layout.name(f"Energy, {display.period(*live.period)}")
    return ask_for_file(request, live.actor, LIVE_FILE, asked, name)


def _live_file(actor: Actor, asked: LiveFile, at_once: bool) -> bytes:
    live, layout = _live(actor, asked.energy), asked.layout
    if at_once and live.contract_days > MOST_CONTRACT_DAYS_IN_A_FILE_AT_ONCE:
        raise TooLong
    return write_sheets(layout.file_format, live.sheets(layout.by))


def energy_account_file(
    request: HttpRequest, actor: Actor, account: EnergyAccount, layout: FileLayout
) -> HttpResponseBase:
    name = layout.name(f"Energy account {account}")
    return ask_for_file(
        request, actor, ACCOUNT_FILE, AccountFile(account.pk, layout), name, version=account.pk
    )


def _account_file(actor: Actor, asked: AccountFile, at_once: bool) -> bytes:
    account, layout = visible.energy_accounts(actor).get(pk=asked.account_id), asked.layout
    if at_once and account.days.count() > MOST_CONTRACT_DAYS_IN_A_FILE_AT_ONCE:
        raise TooLong
    return write_sheets(layout.file_format, energy_accounts.sheets_of(account, layout.by))


ENERGY = Report("billing.energy", "Energy by contract", EnergyAsked, Energy, _energy)
LIVE_FILE = Report("billing.energy_file", "Energy", LiveFile, bytes, _live_file)
ACCOUNT_FILE = Report(
    "billing.energy_account_file", "Energy account", AccountFile, bytes, _account_file
)
