from sldc_portal.metering.models.quality import Quality
from sldc_portal.metering.models.readings import Channel, Reading, RegisterReading, Telemetry
from sldc_portal.metering.models.samples import TelemetrySamples
from sldc_portal.metering.models.substitutions import SubstitutedDay, Substitution
from sldc_portal.metering.models.uploads import Finding, Upload, UploadFile, UploadSeries

__all__ = [
    "Channel",
    "Finding",
    "Quality",
    "Reading",
    "RegisterReading",
    "SubstitutedDay",
    "Substitution",
    "Telemetry",
    "TelemetrySamples",
    "Upload",
    "UploadFile",
    "UploadSeries",
]
