"""The form of each kind of change to the records."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from django import forms
from django.db.models import Model, Q

from sldc_portal.accounts.models import Organisation, PartyKind
from sldc_portal.core.documents import DocumentField
from sldc_portal.core.forms import DayField, MegawattsField, RateField
from sldc_portal.engine.periods import OpenPeriod
from sldc_portal.registry.checks import BUYERS, METER_READERS, OPEN_ACCESS_USERS
from sldc_portal.registry.forms.fields import (
    BlockEdgeField,
    CodeField,
    CodesField,
    RatingField,
    RatioField,
    RegistryForm,
    like,
)
from sldc_portal.registry.models import (
    Contract,
    DepoolingChoice,
    GroupMembership,
    Meter,
    MeteringPoint,
    Plant,
    Station,
)
from sldc_portal.registry.models.plants import Specification
from sldc_portal.registry.operations.kinds import KINDS, ChangeKind
from sldc_portal.registry.queries import visible

CODE_HELP = "Letters, digits, dots and hyphens. Files will name it by this."
NO_END = "Leave it empty for no end."
BLOCK_EDGE = "On a quarter of an hour, in IST."


def _acting_as(kinds: Iterable[PartyKind]) -> Q:
    return Q(*((f"is_{kind.value}", True) for kind in kinds), _connector=Q.OR)


class RecordChangeForm(RegistryForm):
    """Given a `subject`, it starts from that record's values."""

    lead = ""
    headings = {
        "turbine_count": "Wind turbines",
        "inverter_count": "Solar inverters",
        "location": "Where it is",
    }
    supporting = DocumentField(label="Supporting document", required=False)
    reason = forms.CharField(widget=forms.Textarea, max_length=2000, required=False)

    def __init__(
        self,
        *,
        kind: ChangeKind,
        subject: Model | None = None,
        day: date | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.order_fields(
            [name for name in self.fields if name not in RecordChangeForm.base_fields]
        )
        self.fields["reason"].required = kind.mends_a_mistake or not self.actor.keeps_records
        if self.actor.keeps_records:
            del self.fields["supporting"]
            if not kind.has_subject:
                del self.fields["reason"]
        else:
            for name in ("consumer", *("generator", "station") * kind.has_subject):
                self.fields.pop(name, None)
        self._offer_codes()
        if subject is not None:
            kept = (name for name in self.fields if kind.starts_from(subject, name))
            self.initial = {**self.initial, **{name: getattr(subject, name) for name in kept}}
        if day:
            # The page is filled from one day's specification, so it cannot be sent for another.
            self.initial["from_on"], self.fields["from_on"].disabled = day, True

    def _offer_codes(self) -> None:
        actor = self.actor
        parties = Organisation.objects.filter(state=actor.state)
        discoms = parties.filter(is_discom=True)
        itself = parties.filter(pk=actor.organisation.pk, is_generator=True)
        self.offer("qca", parties.filter(is_qca=True))
        readers = parties.filter(_acting_as(METER_READERS))
        self.offer("read_by", readers, None if actor.keeps_records else discoms)
        users = parties.filter(_acting_as(OPEN_ACCESS_USERS))
        self.offer("consumer", users, users)
        self.offer(
            "generator", parties.filter(is_generator=True), None if actor.keeps_records else itself
        )
        buyers = parties.filter(_acting_as(BUYERS))
        self.offer("buyer", buyers, None if actor.keeps_records else discoms)
        self.offer("price_series", actor.state.price_series.all())
        self.offer("station", actor.state.stations.all(), visible.known_stations(actor))
        self.offer("plant", visible.plants(actor), visible.plants(actor))

    @property
    def values(self) -> dict[str, Any]:
        """The arguments of the kind's operation."""
        return {
            name: value
            for name, value in self.cleaned_data.items()
            if name != "reason" and not isinstance(self.fields[name], forms.FileField)
        }

    @property
    def support(self) -> dict[str, Any]:
        return {"reason": self.cleaned_data.get("reason", ""), "uploads": self.uploads}


_FROM = {"from_on": DayField(label="From")}
_DAYS = {**_FROM, "to_on": DayField(label="To", required=False, help_text=NO_END)}
_FOR_A_TIME = {
    **_FROM,
    "to_on": DayField(
        label="To", required=False, help_text="Only if things go back as they were after this day."
    ),
}
_RETIREMENT = {
    "retired_on": DayField(
        label="Last day in service", required=False, help_text="Empty keeps it in service."
    )
}
_STATION = {
    "code": like(Station, "code", help_text=CODE_HELP),
    "name": like(Station, "name"),
    "kind": like(
        Station, "kind", help_text="A plant with no pooling station uses its feeder's substation."
    ),
    "district": like(Station, "district"),
    "voltage_kv": like(Station, "voltage_kv", min_value=1, max_value=1200),
}
_OWNER = {
    "station": CodeField(),
    "generator": CodeField(),
    "code": like(Plant, "code", help_text=CODE_HELP),
    "name": like(Plant, "name"),
}
_PLANT = {
    "technology": like(Plant, "technology"),
    "synchronised_on": DayField(
        required=False, help_text="It can be scheduled from this day, if before commissioning."
    ),
    "commissioned_on": DayField(
        help_text="A plant older than the regulations may have wider bands."
    ),
    "location": like(Plant, "location", help_text="Village and district."),
    "latitude": like(Plant, "latitude", help_text="In degrees, such as 23.3441."),
    "longitude": like(Plant, "longitude", help_text="In degrees, such as 85.3096."),
}
_CAPACITY = {
    "installed_w": MegawattsField(label="Installed capacity, MW", help_text="On the AC side.")
}
_MACHINES = {
    "turbine_count": like(Plant, "turbine_count", label="Number of turbines", max_value=100_000),
    "turbine_rating_w": RatingField(label="Rating of a turbine, kW", required=False),
    "turbine_make": like(Plant, "turbine_make"),
    "inverter_count": like(Plant, "inverter_count", label="Number of inverters", max_value=10**6),
    "inverter_rating_w": RatingField(label="Rating of an inverter, kW", required=False),
    "inverter_make": like(Plant, "inverter_make"),
}
_SALE = {
    "plant": CodeField(),
    "code": like(
        Contract, "code", help_text="Such as the PPA's number, without spaces or slashes."
    ),
}
_TERMS = {
    "sale": like(Contract, "sale"),
    "buyer": CodeField(required=False, help_text="A DISCOM or consumer on the portal."),
    "buyer_name": like(Contract, "buyer_name", label="Or the name of a buyer not on the portal"),
    "capacity_w": MegawattsField(label="Contracted capacity, MW"),
    "rate": RateField(
        label="Rate, Rs/kWh", required=False, help_text="An inter-State sale is priced on this."
    ),
    "carries_appc": forms.BooleanField(
        label="Carries the national average power purchase cost (APPC) instead of a rate",
        required=False,
        help_text="For captive use, and open access outside the buyer's renewable obligation.",
    ),
    "price_series": CodeField(
        label="Or carries a market price in each block",
        required=False,
        help_text="For a sale on an exchange, or by open access. Leave the rate empty.",
    ),
}
_PLACE = {
    "station": CodeField(required=False, help_text="For a meter at the station's interface."),
    "plant": CodeField(required=False, help_text="For a plant's own meter."),
    "consumer": CodeField(
        required=False, help_text="For an open-access consumer, or a generator at no station."
    ),
    "code": like(
        MeteringPoint,
        "code",
        required=False,
        help_text="Only where there are several feeders, each with its own point. They are added.",
    ),
}
_READER = {
    "read_by": CodeField(
        required=False, help_text="The DISCOM or transmission utility that reads it, if any."
    )
}
_METER = {
    "serial": like(Meter, "serial", help_text="As the files of readings give it."),
    "role": like(Meter, "role"),
    "ct_ratio": RatioField("CT ratio", "400/1"),
    "pt_ratio": RatioField("PT ratio", "132kV/110V"),
    "sign": like(
        Meter,
        "sign",
        label="Its export is",
        help_text="Subtracted is for a reversed meter, or a feeder that is not this place's.",
    ),
    "from_at": BlockEdgeField(label="From", help_text=BLOCK_EDGE),
}
_UNTIL = {"to_at": BlockEdgeField(label="Until", required=False, help_text=NO_END)}


class AttachPapersForm(RegistryForm):
    ppa = DocumentField(label="Power purchase agreement (PPA)", required=False)
    affidavit = DocumentField(label="Affidavit of the rate", required=False)

    def clean(self) -> None:
        if not self.errors and not any(self.cleaned_data.values()):
            raise forms.ValidationError("Choose a file.")


class DepoolingForm(RegistryForm):
    method = like(DepoolingChoice, "method", label="Share the deviation and its charges")
    from_on = DayField(label="From", help_text="It holds on your own days alone.")


class GroupForm(RegistryForm):
    code = like(
        GroupMembership,
        "code",
        label="Code of the group",
        help_text="A new code, or that of a group of yours to add stations to it.",
    )
    stations = CodesField(None, to_field_name="code", widget=forms.CheckboxSelectMultiple)
    from_on = DayField(label="From")
    to_on = DayField(label="To", required=False, help_text=NO_END)
    reason = forms.CharField(widget=forms.Textarea, max_length=2000)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        field: Any = self.fields["stations"]
        field.queryset = visible.stations(self.actor)


class SpecificationDayForm(forms.Form):
    from_on = DayField(
        label="From",
        help_text="The days before stay as they are. To mend a specification, give its first day.",
    )

    def __init__(
        self, data: Any, *, specifications: list[tuple[OpenPeriod, Specification]]
    ) -> None:
        super().__init__(data)
        self.specifications = specifications

    def clean_from_on(self) -> date:
        self.day: date = self.cleaned_data["from_on"]
        for period, specification in self.specifications:
            if period.holds_on(self.day):
                self.specification = specification
                return self.day
        raise forms.ValidationError("Give a day within one of the specifications below.")


def _form(lead: str, *groups: Mapping[str, forms.Field]) -> type[RecordChangeForm]:
    fields = {name: field for group in groups for name, field in group.items()}
    return type("RecordChangeForm", (RecordChangeForm,), {"lead": lead, **fields})


_PAPERS = AttachPapersForm.base_fields
_CORRECTION = "A correction reaches every day of the record."
_CHANGE = "The days before stay as they are. Only the fields that you alter change."
_STRIKING_OFF = (
    "This is for an entry made by mistake; what really held should be ended instead. The entry is "
    "deleted for all its days, and any record that it displaced holds again."
)

#: By the name of the kind of change.
FORMS: dict[str, type[RecordChangeForm]] = {
    "add_station": _form("Its QCA, plants and meters are added on the next page.", _STATION),
    "correct_station": _form("No figure depends on these, so no settled day reopens.", _STATION),
    "appoint_station": _form(
        "The present QCA ends the day before, and keeps its own days' history and debts. If this "
        "appointment has a last day, the present QCA holds the station again after it.",
        {"qca": CodeField(label="QCA")},
        _DAYS,
    ),
    "end_station": _form("Retire its plants and end its QCA's appointment first.", _RETIREMENT),
    "correct_appointment": _form(_CORRECTION, _DAYS),
    "correct_group": _form(_CORRECTION, _DAYS),
    "end_group": _form(
        "The station is settled alone after this day. The rest of the group stays.",
        {"to_on": DayField(label="Last day", required=False, help_text=NO_END)},
    ),
    "add_plant": _form(
        "An expansion with its own commissioning date is another plant.",
        *(_OWNER, _CAPACITY, _PLANT, _MACHINES),
    ),
    "change_plant": _form(_CHANGE, _FOR_A_TIME, _CAPACITY, _MACHINES),
    "revert_plant": _form(_STRIKING_OFF, {"from_on": DayField(label="The change that begins on")}),
    "correct_plant": _form(_CORRECTION, _OWNER, _PLANT),
    "transfer_plant": _form(
        "The plant goes on under a new code, with its contracts, papers, meters, readings and any "
        "table of its own. Earlier days, with their figures and debts, stay with this record.",
        *(_FROM, _OWNER, {"code": like(Plant, "code", label="New code", help_text=CODE_HELP)}),
    ),
    "end_plant": _form("End its contracts first.", _RETIREMENT),
    "add_contract": _form("", _SALE, _TERMS, _DAYS, _PAPERS),
    "change_contract": _form(_CHANGE, _FOR_A_TIME, _TERMS, _PAPERS),
    "correct_contract": _form(_CORRECTION, {"code": _SALE["code"]}, _TERMS, _DAYS, _PAPERS),
    "end_contract": _form(
        "The whole contract ends, with any later terms. Moving its last day brings them back.",
        {"to_on": DayField(label="Last day", required=False, help_text=NO_END)},
    ),
    "correct_point": _form(
        "Its reader sees and uploads its readings, for past days too.",
        *({"code": like(MeteringPoint, "code", help_text=CODE_HELP)}, _READER),
    ),
    "add_meter": _form(
        "Give the one station, plant or consumer that it measures.", _PLACE, _READER, _METER, _UNTIL
    ),
    "replace_meter": _form(
        "Earlier blocks stay with the present meter. For a new CT or PT, keep the serial.", _METER
    ),
    "correct_meter": _form(_CORRECTION, _METER, _UNTIL),
    "end_meter": _form(
        "", {"to_at": BlockEdgeField(label="Taken out at", required=False, help_text=BLOCK_EDGE)}
    ),
    **{kind.name: _form(_STRIKING_OFF) for kind in KINDS.values() if kind.verb == "remove"},
}
