"""Records of release 0.1.0 can be given back their days, and generators are linked to plants."""

from datetime import date, timedelta

from django.db import migrations

DAY = timedelta(days=1)
_LINK = ("generator_id", "consumer_id")
IDENTITIES = {
    "generator": ("party_id",),
    "consumer": ("party_id",),
    "agreement": _LINK,
    "share": _LINK,
    "consumerorder": _LINK,
    "loss": ("state_id", "discom_id", "voltage_v"),
    "tariff": ("discom_id", "category__iexact", "voltage_v"),
    "timeslot": ("discom_id", "name__iexact", "from_block"),
    "seat": ("state_id", "generator_class"),
}


def keep_displaced_days(apps, schema_editor):
    """The audit trail has the last day that a record had before a later one ended it."""
    trail = apps.get_model("accounts", "AuditEntry").objects
    for name, identity in IDENTITIES.items():
        rows = apps.get_model("wheeling", name).objects
        endings = trail.filter(action="open_access.record_ended", subject_type=f"wheeling.{name}")
        # Of several endings of one record, the latest is kept.
        for pk, before in dict(endings.order_by("pk").values_list("subject_id", "before")).items():
            if (row := rows.filter(pk=pk).exclude(to_on=None).first()) is None:
                continue
            stop = date.fromisoformat(before["to_on"]) + DAY if before["to_on"] else date.max
            alike = {lookup: getattr(row, lookup.partition("__")[0]) for lookup in identity}
            if stop > row.to_on + DAY and rows.filter(**alike, from_on=row.to_on + DAY).exists():
                rows.filter(pk=pk).update(layer={"stop": stop.isoformat()})


def link_plants(apps, schema_editor):
    """Only a plant's one generator, on its own meter, with the same owner and particulars."""
    parties = apps.get_model("wheeling", "Party").objects
    generators = parties.exclude(source="").exclude(point__plant=None)
    for party in list(generators.select_related("point__plant")):
        plant = party.point.plant
        resized = plant.specification_changes.order_by("from_on").last()
        terms = party.generator_terms.order_by("from_on").last()
        if (
            generators.filter(point__plant=plant).count() == 1
            and (party.organisation_id, party.source) == (plant.generator_id, plant.technology)
            and party.commissioned_on == plant.commissioned_on
            and party.synchronised_on == plant.synchronised_on
            and terms.installed_w == (resized or plant).installed_w
        ):
            parties.filter(pk=party.pk).update(plant=plant)


class Migration(migrations.Migration):
    dependencies = [("wheeling", "0009_layers_and_plants")]

    operations = [migrations.RunPython(keep_displaced_days), migrations.RunPython(link_plants)]
