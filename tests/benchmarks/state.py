"""`python -m tests.benchmarks.state STATIONS` fills an empty portal with a month of a State.

Each station has ten plants, and each QCA thirty stations. The rows go straight into the tables.
API tokens are left in the data folder, as `tokens.json`.
"""

import json
import sys

import django

from tests.benchmarks.rows import FROM_ON, STATIONS_A_QCA, TO_ON, add_days, add_station


def fill(stations):
    from django.conf import settings
    from django.core.management import call_command
    from django.db import transaction

    from sldc_portal.accounts.operations.tokens import create_token
    from sldc_portal.imports.models import Upload
    from sldc_portal.registry.models import Appointment
    from tests.world import PartyKind, World

    call_command("migrate", verbosity=0)
    with transaction.atomic():
        world = World()
        state = world.add_state("sldc", "JH", "jh-2016-draft", invoice_on_provisional=True)
        generator = world.add_party("generator", PartyKind.GENERATOR)
        upload = Upload.objects.create(
            kind="readings",
            organisation=state.sldc,
            sent_at=world.acting()["now"],
            status=Upload.Status.SAVED,
        )
        people = [("sldc", "operator"), ("sldc", "approver")]
        for number in range(stations):
            if number % STATIONS_A_QCA == 0:
                qca = world.add_party(f"qca{number // STATIONS_A_QCA}", PartyKind.QCA)
                people.append((qca.code.lower(), "operator"))
            station = add_station(state, f"S{number}", [generator])
            Appointment.objects.create(station=station, qca=qca, from_on=FROM_ON)
            add_days(station, qca, upload, FROM_ON, TO_ON)
        tokens = {
            f"{party}-{role}": create_token(name="Test", is_read_only=False, **acting)[1]
            for party, role in people
            for acting in [world.acting(party, role)]
        }
    (settings.DATA_DIR / "tokens.json").write_text(json.dumps(tokens))


if __name__ == "__main__":
    django.setup()
    fill(int(sys.argv[1]))
