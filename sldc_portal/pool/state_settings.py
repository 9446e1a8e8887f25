from dataclasses import dataclass

from django.db import models

from sldc_portal.registry.state_settings import setting


class PoolStage(models.TextChoices):
    ONE = "stage_1", "Stage 1"
    TWO = "stage_2", "Stage 2"


@dataclass(frozen=True)
class PoolSettings:
    pool_stage: PoolStage = setting(
        PoolStage.ONE,
        "Stage of the pool",
        "Stage 1 shares the boundary charge by deviation. In Stage 2 the other entities settle "
        "under the State's own mechanism. A month takes the stage of its first day.",
    )
    hybrid_counts_as_solar: bool = setting(
        False, "Hybrid plants count as solar", "For certificates. Otherwise they are non-solar."
    )
    publish_station_summaries: bool = setting(
        False,
        "Publish station summaries",
        "Anyone can then read each station's code, name, approved energy and charges, for all "
        "periods. At a station with one plant, those are that plant's figures.",
    )
