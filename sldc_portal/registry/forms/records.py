"""The form of each kind of change to the records."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.db.models import Model, Q

from sldc_portal.accounts.models import Organisation, PartyKind
from sldc_portal.core.documents import DocumentField
from sldc_portal.core.forms import DayField, MegawattsField, RateField
from sldc_portal.registry.checks import BUYERS, METER_READERS, OPEN_ACCESS_USERS
from sldc_portal.registry.forms.fields import (
    BlockEdgeField,
    CodeField,
    KilowattsField,
    RatioField,
    RegistryForm,
    like,
)
from sldc_portal.registry.models import (
    Contract,
    DepoolingChoice,
    Meter,
    MeteringPoint,
    Plant,
    Station,
)
from sldc_portal.registry.models.plants import Specification
from sldc_portal.registry.operations.kinds import ChangeKind
from sldc_portal.registry.periods import Period
from sldc_portal.registry.queries import visible

CODE_HELP = "Letters, digits, dots and hyphens. Files will name it by this, so it never changes."


def _acting_as(kinds: Iterable[PartyKind]) -> Q:
    return Q(*((f"is_{kind.value}", True) for kind in kinds), _connector=Q.OR)


class ChangeForm(RegistryForm):
    """Given a `subject`, it starts from that record's values."""

    lead = ""
    supporting = DocumentField(label="Supporting document", required=False)
    reason = forms.CharField(widget=forms.Textarea, max_length=2000, required=False)

    def __init__(self, *, kind: ChangeKind, subject: Model | None = None, **options: Any) -> None:
        super().__init__(**options)
        last = [
            name for name in ("ppa", "affidavit", "supporting", "reason") if name in self.fields
        ]
        self.order_fields([name for name in self.fields if name not in last] + last)
        self.fields["reason"].required = kind.mends_a_mistake or not self.actor.is_sldc
        if self.actor.is_sldc:
            del self.fields["supporting"]
            if not kind.has_subject:
                del self.fields["reason"]
        else:
            self.fields.pop("consumer", None)
            if kind.has_subject:
                self.fields.pop("generator", None)
        self._offer_codes()
        if subject is not None:
            kept = [n for n in self.fields if n != kind.dated_by and hasattr(subject, n)]
            self.initial = {name: getattr(subject, name) for name in kept}

    def _offer_codes(self) -> None:
        actor = self.actor
        parties = Organisation.objects.filter(state=actor.state)
        discoms = parties.filter(is_discom=True)
        itself = parties.filter(pk=actor.organisation.pk, is_generator=True)
        self.offer("qca", parties.filter(is_qca=True))
        readers = parties.filter(_acting_as(METER_READERS))
        self.offer("read_by", readers, None if actor.is_sldc else discoms)
        users = parties.filter(_acting_as(OPEN_ACCESS_USERS))
        self.offer("consumer", users, users)
        self.offer(
            "generator", parties.filter(is_generator=True), None if actor.is_sldc else itself
        )
        buyers = parties.filter(_acting_as(BUYERS))
        self.offer("buyer", buyers, None if actor.is_sldc else discoms)
        self.offer("station", actor.state.stations.all(), visible.known_stations(actor))
        self.offer("plant", visible.plants(actor), visible.plants(actor))

    @property
    def submission(self) -> dict[str, Any]:
        """The arguments of `submit_change`."""
        values = {
            name: value
            for name, value in self.cleaned_data.items()
            if not isinstance(self.fields[name], forms.FileField)
        }
        return {"reason": values.pop("reason", ""), "values": values, "uploads": self.uploads}


class StationForm(ChangeForm):
    lead = "No figure depends on these, so no settled day is flagged."
    name = like(Station, "name")
    kind = like(
        Station, "kind", help_text="A plant with no pooling station uses its feeder's substation."
    )
    district = like(Station, "district")
    voltage_kv = like(Station, "voltage_kv", min_value=1, max_value=1200)


class AddStationForm(StationForm):
    lead = "Its QCA, plants and meters are added on the next page."
    field_order = ["code"]
    code = like(Station, "code", help_text=CODE_HELP)


class AppointForm(ChangeForm):
    lead = "The present QCA ends the day before, and keeps its own days' history and debts."
    qca = CodeField(label="QCA")
    from_on = DayField(label="From")
    to_on = DayField(label="To", required=False, help_text="Leave it empty for no end.")


class DatesForm(ChangeForm):
    from_on = DayField(label="From")
    to_on = DayField(label="To", required=False, help_text="Leave it empty for no end.")


class SpecificationForm(ChangeForm):
    headings = {"turbine_count": "Wind turbines", "inverter_count": "Solar inverters"}
    installed_w = MegawattsField(label="Installed capacity, MW", help_text="On the AC side.")
    turbine_count = like(Plant, "turbine_count", label="Number of turbines", max_value=100_000)
    turbine_rating_w = KilowattsField(label="Rating of a turbine, kW", required=False)
    turbine_make = like(Plant, "turbine_make")
    inverter_count = like(Plant, "inverter_count", label="Number of inverters", max_value=1_000_000)
    inverter_rating_w = KilowattsField(label="Rating of an inverter, kW", required=False)
    inverter_make = like(Plant, "inverter_make")


class PlantForm(ChangeForm):
    name = like(Plant, "name")
    generator = CodeField()
    technology = like(Plant, "technology")
    synchronised_on = DayField(
        required=False, help_text="It can be scheduled from this day, if before commissioning."
    )
    commissioned_on = DayField(help_text="A plant older than the regulations may have wider bands.")
    location = like(Plant, "location", help_text="Village and district.")
    latitude = like(Plant, "latitude", help_text="In degrees, such as 23.3441.")
    longitude = like(Plant, "longitude", help_text="In degrees, such as 85.3096.")


class AddPlantForm(SpecificationForm, PlantForm):
    lead = "An expansion with its own commissioning date is another plant."
    field_order = ["station", "generator", "code", "name", "technology", "installed_w"]
    headings = {"location": "Where it is", **SpecificationForm.headings}
    station = CodeField()
    code = like(Plant, "code", help_text=CODE_HELP)


class ChangePlantForm(SpecificationForm):
    field_order = ["from_on"]
    from_on = DayField(label="From")

    def __init__(self, *, day: date | None = None, **options: Any) -> None:
        """A page is filled from one day's specification, so it cannot be sent for another."""
        super().__init__(**options)
        if day:
            self.initial = {**self.initial, "from_on": day}
            self.fields["from_on"].disabled = True


class SpecificationDayForm(forms.Form):
    from_on = DayField(
        label="From",
        help_text="The days before stay as they are. To mend a specification, give its first day.",
    )

    def __init__(self, data: Any, *, specifications: list[tuple[Period, Specification]]) -> None:
        super().__init__(data)
        self.specifications = specifications

    def clean_from_on(self) -> date:
        self.day: date = self.cleaned_data["from_on"]
        for period, specification in self.specifications:
            if period.holds_on(self.day):
                self.period, self.specification = period, specification
                return self.day
        raise forms.ValidationError("Give a day within one of the specifications below.")

    @property
    def effect(self) -> str:
        days = Period(self.day, self.period.to_on)
        return f"This is the specification of that day. What you save holds for the days {days}."


class TransferPlantForm(ChangeForm):
    lead = (
        "The plant goes on under a new code, with its contracts, meters, date of commissioning "
        "and any table of its own. Earlier days, with their figures and debts, stay with the "
        "present record."
    )
    from_on = DayField(label="From")
    code = like(Plant, "code", label="New code", help_text=CODE_HELP)
    generator = CodeField()
    station = CodeField()
    name = like(Plant, "name")

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.initial = {name: value for name, value in self.initial.items() if name != "code"}


class EndPlantForm(ChangeForm):
    lead = "End its contracts first."
    retired_on = DayField(
        label="Last day in service", required=False, help_text="Empty keeps it in service."
    )


class PapersForm(RegistryForm):
    ppa = DocumentField(label="Power purchase agreement (PPA)", required=False)
    affidavit = DocumentField(label="Affidavit of the rate", required=False)


class AttachPapersForm(PapersForm):
    def clean(self) -> None:
        if not self.errors and not any(self.cleaned_data.values()):
            raise forms.ValidationError("Choose a file.")


class TermsForm(PapersForm, ChangeForm):
    sale = like(Contract, "sale")
    buyer = CodeField(required=False, help_text="A DISCOM or consumer on the portal.")
    buyer_name = like(Contract, "buyer_name", label="Or the name of a buyer not on the portal")
    capacity_w = MegawattsField(label="Contracted capacity, MW")
    rate = RateField(
        label="Rate, Rs/kWh", required=False, help_text="An inter-State sale is priced on this."
    )
    carries_appc = forms.BooleanField(
        label="Carries the national average power purchase cost (APPC) instead of a rate",
        required=False,
        help_text="For captive use, and open access outside the buyer's renewable obligation.",
    )


class ContractForm(DatesForm, TermsForm):
    pass


class AddContractForm(ContractForm):
    field_order = ["plant", "code"]
    plant = CodeField()
    code = like(Contract, "code", help_text="Such as the PPA's number, without spaces or slashes.")


class ChangeContractForm(TermsForm):
    lead = "The days before keep the present terms."
    field_order = ["from_on"]
    from_on = DayField(label="From")


class EndContractForm(ChangeForm):
    to_on = DayField(label="Last day")


class PointForm(ChangeForm):
    lead = "Its reader sees and uploads its readings, for past days too."
    read_by = CodeField(
        required=False, help_text="The DISCOM or transmission utility that reads it, if any."
    )


class MeterTermsForm(ChangeForm):
    serial = like(Meter, "serial", help_text="As the files of readings give it.")
    role = like(Meter, "role")
    ct_ratio = RatioField("CT ratio", "400/1")
    pt_ratio = RatioField("PT ratio", "132kV/110V")
    sign = like(
        Meter,
        "sign",
        label="Its export is",
        help_text="Subtracted is for a reversed meter, or a feeder that is not this place's.",
    )
    from_at = BlockEdgeField(label="From", help_text="On a quarter of an hour, in IST.")


class MeterForm(MeterTermsForm):
    to_at = BlockEdgeField(label="Until", required=False, help_text="Leave it empty for no end.")


class AddMeterForm(PointForm, MeterForm):
    lead = "Give the one station, plant or consumer that it measures."
    field_order = ["station", "plant", "consumer", "code", "read_by"]
    headings = {"serial": "The meter"}
    station = CodeField(required=False, help_text="For a meter at the station's interface.")
    plant = CodeField(required=False, help_text="For a plant's own meter.")
    consumer = CodeField(
        required=False, help_text="For an open-access consumer, or a generator at no station."
    )
    code = like(
        MeteringPoint,
        "code",
        required=False,
        help_text="Only where there are several feeders, each with its own point. They are added.",
    )


class ReplaceMeterForm(MeterTermsForm):
    lead = "Earlier blocks stay with the present meter. For a new CT or PT, keep the serial."
    field_order = ["from_at"]


class EndMeterForm(ChangeForm):
    to_at = BlockEdgeField(label="Taken out at", help_text="On a quarter of an hour, in IST.")


class RemoveForm(ChangeForm):
    lead = (
        "This deletes the entry for all its days, flags those already settled, and cannot be "
        "undone. It is for a mistake: what really held should be ended instead."
    )


class DepoolingForm(RegistryForm):
    method = like(DepoolingChoice, "method", label="Share the deviation and its charges")
    from_on = DayField(label="From", help_text="It holds on your own days alone.")


FORMS: dict[str, type[ChangeForm]] = {
    "add_station": AddStationForm,
    "correct_station": StationForm,
    "appoint_station": AppointForm,
    "correct_appointment": DatesForm,
    "remove_appointment": RemoveForm,
    "add_plant": AddPlantForm,
    "change_plant": ChangePlantForm,
    "correct_plant": PlantForm,
    "transfer_plant": TransferPlantForm,
    "end_plant": EndPlantForm,
    "remove_plant": RemoveForm,
    "add_contract": AddContractForm,
    "change_contract": ChangeContractForm,
    "correct_contract": ContractForm,
    "end_contract": EndContractForm,
    "remove_contract": RemoveForm,
    "correct_point": PointForm,
    "add_meter": AddMeterForm,
    "replace_meter": ReplaceMeterForm,
    "correct_meter": MeterForm,
    "end_meter": EndMeterForm,
    "remove_meter": RemoveForm,
}
