"""A month's deficit at the State's boundary, where the rules have the stations bear it."""

from collections import defaultdict

from django.db.models import Sum

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.core import display
from sldc_portal.core.pages import today
from sldc_portal.core.tables import MwhColumn
from sldc_portal.deviation.adjustments.kinds import AdjustmentKind, QcaPart
from sldc_portal.deviation.adjustments.tables import QcaPartTable
from sldc_portal.engine.periods import Period, month_of
from sldc_portal.engine.pool import share_within_class
from sldc_portal.engine.terms import Sale
from sldc_portal.pool.models import BOUNDARY_DEFICIT
from sldc_portal.pool.queries.months import is_borne_by_stations, months_of
from sldc_portal.pool.queries.renewables import current_days, to_settle_again
from sldc_portal.registry.facts.rules import Rulebook


def _applies(state: State, month: Period) -> bool:
    return is_borne_by_stations(Rulebook.of(state), month.from_on)


def deficit_parts(state: State, month: Period, qca: Organisation | None) -> list[QcaPart]:
    if not _applies(state, month):
        return []
    (found,) = months_of(state, month)
    rows = (
        current_days(state).filter(on__range=month).values_list("station__code", "station", "qca")
    )
    # By station and then by QCA, since a station may have changed hands within the month.
    deviations: dict[tuple[str, int], dict[int, int]] = defaultdict(dict)
    for code, station_id, qca_id, wh in rows.annotate(Sum("deviation_wh")):
        deviations[code, station_id][qca_id] = int(wh)
    nets_wh = {station: sum(own.values()) for station, own in deviations.items()}
    deficit_paise, in_all_wh = max(0, found.deficit_paise or 0), sum(map(abs, nets_wh.values()))
    hindrance = ""
    if month.to_on >= today() or not found.is_complete:
        hindrance = "The pool's month is not yet complete."
    elif to_settle_again(state, month):
        hindrance = "Some of the month's results are to be settled again."
    elif deficit_paise and (found.figures.outside_deviation_wh or found.figures.outside_net_paise):
        hindrance = (
            "Some of the month was settled outside the portal, so each station's net deviation "
            "is not known."
        )
    elif deficit_paise and not in_all_wh:
        hindrance = "No station has a net deviation by which to share the deficit."
    shares = share_within_class(0 if hindrance else deficit_paise, nets_wh)
    qcas = Organisation.objects.in_bulk({pk for own in deviations.values() for pk in own})
    parts = []
    for (code, pk), paise in shares.items():
        working = (
            f"Share of the deficit of {display.rupees(deficit_paise)}, for "
            f"{display.mwh(abs(nets_wh[code, pk]))} of {display.mwh(in_all_wh)} MWh of deviation"
        )
        own_wh = deviations[code, pk]
        if len(own_wh) > 1:
            working = f"Share of the deficit of {display.rupees(deficit_paise)}, for your own days"
        for qca_id, own_paise in share_within_class(paise, own_wh).items():
            if qca is None or qca.pk == qca_id:
                parts.append(
                    QcaPart(
                        qca=qcas[qca_id],
                        code=f"station:{pk}",
                        name=code,
                        due_paise=None if hindrance else own_paise,
                        working=working,
                        hindrance=hindrance,
                        days={pk: [month]},
                        figures={"deviation_wh": own_wh[qca_id]},
                    )
                )
    return parts


class DeficitTable(QcaPartTable):
    deviation_wh = MwhColumn("Net deviation, MWh", accessor="part__figures__deviation_wh")


DEFICIT = AdjustmentKind(
    matter=BOUNDARY_DEFICIT,
    label="Boundary deficit",
    lead="The pool's deficit for a month, shared by the size of each station's net deviation.",
    period_of=month_of,
    applies=_applies,
    parts=deficit_parts,
    weight="deviation_wh",
    sales=tuple(Sale),
    is_by_generator=False,
    shared_by="the size of each plant's net deviation in the month",
    table=DeficitTable,
)
