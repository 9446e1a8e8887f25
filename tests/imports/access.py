"""These rest on the uploads that the metering desk seeds."""

from django.core.files.uploadedfile import SimpleUploadedFile

from tests.clients import seen_on
from tests.metering.access import OPEN, SAVED, SENDERS, original, previewed, reason
from tests.metering.desk import meter_file, rising, send
from tests.routes import Route
from tests.world import marker


def output(world):
    file = meter_file({"PS1": rising()}, f"{marker('qca')}.csv")
    return [send(world, file, party="qca", kind="telemetry").pk]


def opened(world):
    return seen_on(world.client("qca").get(world.open_meter_upload.get_absolute_url()))


def readings(world):
    return {"kind": "readings", "files": SimpleUploadedFile(*meter_file({"M-PS1": [1]}))}


ROUTES = [
    Route("imports:list", "ALL"),
    Route("imports:upload", "sldc qca", SAVED),
    Route("imports:upload", "qca", OPEN),
    Route("imports:answer", "qca:operators", OPEN, "post"),
    Route("imports:confirm", "qca:operators", previewed, "post", reason),
    Route("imports:discard", "qca:operators", OPEN, "post", opened),
    Route(
        "imports:use_again", "qca:operators", output, "post", lambda w: {"kind": "telemetry_points"}
    ),
    Route("imports:findings", "sldc qca", SAVED),
    Route("imports:original", "sldc qca", original),
    Route("api:upload-list", "ALL"),
    Route("api:upload-list", SENDERS, method="post", data=readings),
    Route("api:upload-detail", "sldc qca", SAVED),
    Route("api:upload-detail", "qca", OPEN),
    Route("api:upload-answer", "qca:operators", OPEN, "post"),
    Route("api:upload-confirm", "qca:operators", previewed, "post", reason),
    Route("api:upload-discard", "qca:operators", OPEN, "post"),
    Route("api:upload-findings", "sldc qca", SAVED),
    Route("api:upload-original", "sldc qca", original),
]
