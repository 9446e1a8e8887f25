from dataclasses import dataclass
from decimal import Decimal

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.registry.state_settings import setting


@dataclass(frozen=True)
class CheckSettings:
    capacity_margin_pct: Decimal = setting(
        Decimal(5),
        "Margin above capacity, %",
        "A reading further above the installed capacity is flagged.",
        maximum=100,
    )
    flat_line_blocks: int = setting(
        8,
        "Flat line, blocks",
        "The same output in this many blocks running is flagged.",
        minimum=2,
        maximum=BLOCKS_PER_DAY,
    )
    check_meter_tolerance_pct: Decimal = setting(
        Decimal("0.5"), "Main against check meter, %", maximum=100
    )
    plants_sum_tolerance_pct: Decimal = setting(
        Decimal(5),
        "Plants' sum against the station, %",
        "Allow for the losses between the plants and the interface.",
        maximum=100,
    )
    register_tolerance_pct: Decimal = setting(
        Decimal("0.5"), "Blocks' sum against the register, %", maximum=100
    )
