from dataclasses import dataclass
from datetime import time

from sldc_portal.registry.state_settings import setting


@dataclass(frozen=True)
class ForecastingSettings:
    makes_forecasts: bool = setting(
        True, "The portal makes forecasts", "For the stations and days that no agency covers."
    )
    forecast_time: time = setting(
        time(9), "Forecasts are made at", "Each day, for the next seven. Keep it before the gate."
    )
