"""A long import keeps no other writer waiting for long."""

from datetime import date, timedelta

import pytest
from django.db import connection
from django.utils import timezone

from sldc_portal.accounts.models import AuditEntry, Organisation
from sldc_portal.formats.errors import FileRefused
from sldc_portal.registry.models import InputChange
from sldc_portal.wheeling.models import Agreement, Consumer, Schedule
from sldc_portal.wheeling.operations import records

HEAD = "code,name,discom,voltage_kv,service_number,kind,category,meter_serial,from\n"


def consumer(code, service=None, serial=None, category="HT-I", first="2020-07-01"):
    particulars = f"{code},Mill {code},DISCOM,11,{service or code},open_access"
    return f"{particulars},{category},M-{serial or code},{first}\n"


def consumers(prefix, count):
    return HEAD + "".join(consumer(f"{prefix}{n}") for n in range(count))


def ahead(days):
    return timezone.localdate() + timedelta(days=2 + days)


def schedules_of(count):
    rows = (f"G,{ahead(n)},C,1,96,{100 + n}\n" for n in range(count))
    return "generator,date,consumer,from_block,to_block,entry_kw\n" + "".join(rows)


def most_queries_in_a_transaction(work):
    outside, sent = len(connection.atomic_blocks), []

    def note(execute, sql, params, many, context):
        if len(connection.atomic_blocks) > outside:
            sent[-1] += 1
        elif sql.startswith("SAVEPOINT"):
            sent.append(0)
        return execute(sql, params, many, context)

    with connection.execute_wrapper(note):
        work()
    return max(sent)


def meanwhile(monkeypatch, work):
    """Once, between the checking of a record file and its saving."""
    staged, waiting = records.PendingWrites.staged, [work]

    def after_work(draft):
        while waiting:
            waiting.pop()()
        return staged(draft)

    monkeypatch.setattr(records.PendingWrites, "staged", after_work)


def test_the_work_under_the_write_lock_does_not_grow_with_a_record_file(desk):
    def sent(prefix, count, month):
        added = consumers(prefix, count)
        lots = (f"S,2020-{month}-{n + 1:02},DISCOM,entry,{count}\n" for n in range(count))
        return [
            most_queries_in_a_transaction(lambda file=file: desk.import_(*file))
            for file in (
                ("consumers", added),
                ("consumers", added.replace("HT-I,", "HT-II,")),
                ("opening-balances", "generator,date,discom,measured_at,kwh\n" + "".join(lots)),
            )
        ]

    assert sent("X", 2, "06") == sent("Y", 12, "05")
    assert Consumer.objects.filter(category="HT-II").count() == 14
    assert desk.party("S").bank_entries.last().balance_wh == 2 * 2_000 + 12 * 12_000


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (consumer("O", service="n"), "service number"),
        (consumer("O", service="ht-c"), "service number"),
        (consumer("O", serial="n"), "already in use"),
        (consumer("O", serial="c"), "already in use"),
        (consumer("N", category="HT-II"), "other figures"),
    ],
)
def test_a_row_is_checked_against_the_records_and_the_rest_of_its_file(desk, second, words):
    entries = AuditEntry.objects.count()
    with pytest.raises(FileRefused, match=words) as refusal:
        desk.import_("consumers", HEAD + consumer("N") + second)
    assert [each.row for each in refusal.value.problems] == [3]
    assert not Organisation.objects.filter(code="N").exists()
    assert AuditEntry.objects.count() == entries


def test_two_rows_of_a_file_cannot_share_a_metering_point(desk):
    second = consumer("O").replace("M-O", "M-N")
    rows = (consumer("N") + second).replace("\n", ",N,P\n")
    with pytest.raises(FileRefused, match="has this metering point"):
        desk.import_("consumers", HEAD.replace("\n", ",organisation,metering_point\n") + rows)


def test_later_rows_end_earlier_ones_of_the_file_and_of_the_record(desk):
    rows = [consumer(code, first=f"2020-{month}-01") for code in "NC" for month in (11, 10)]
    assert desk.import_("consumers", HEAD + "".join(rows), accept="other_party").new == 4
    ends = Consumer.objects.filter(party__code__in="NC").order_by("party__code", "from_on")
    assert [each.to_on for each in ends] == [
        *(date(2020, 9, 30), date(2020, 10, 31), None),
        *(date(2020, 10, 31), None),
    ]


def test_a_files_agreements_are_checked_as_they_will_all_stand(desk):
    head = "number,generator,consumer,capacity_kw,holder,reading_day,from\n"
    rows = [f"N,{g},{c},2000,generator,5,2020-07-01\n" for g, c in ("GC", "GR", "SC")]
    with pytest.raises(FileRefused, match="share one reading date"):
        desk.import_("agreements", head + "".join(rows[:2]))
    desk.import_("agreements", head + "".join(rows))
    assert [each.reading_day for each in Agreement.objects.all()] == [5, 5, 5]


def test_a_record_file_is_checked_again_if_the_records_changed_meanwhile(desk, monkeypatch):
    meanwhile(monkeypatch, lambda: desk.add_consumer("Z", meter_serial="M-X1"))
    with pytest.raises(FileRefused, match="already in use"):
        desk.import_("consumers", consumers("X", 2))
    assert not Organisation.objects.filter(code="X0").exists()


def test_an_agreements_change_reaches_a_schedule_that_was_filed_meanwhile(desk, monkeypatch):
    meanwhile(monkeypatch, lambda: desk.file(ahead(0), C=100))
    head = "number,generator,consumer,capacity_kw,holder,reading_day,from,to\n"
    desk.import_("agreements", f"{head}N,G,C,1900,generator,1,2020-07-01,{ahead(3)}\n")
    last = InputChange.objects.filter(point__code="G").order_by("pk").last()
    assert (last.cause, last.from_on, last.to_on) == ("agreements", date(2020, 7, 1), None)


@pytest.mark.both_databases
def test_the_work_under_the_write_lock_does_not_grow_with_a_schedule_file(desk):
    def sent(count):
        return most_queries_in_a_transaction(lambda: desk.file_from(schedules_of(count)))

    assert sent(2) == sent(12)
    assert Schedule.objects.count() == 14
    assert Schedule.objects.first().lines.get().entry_w.tolist() == [111_000] * 96


def test_a_fault_in_a_schedule_files_last_day_files_none(desk):
    with pytest.raises(FileRefused, match="above the capacity"):
        desk.file_from(schedules_of(5).replace(",104\n", ",9000\n"))
    assert not Schedule.objects.exists()


def test_a_schedule_file_buries_no_day_that_was_filed_after_it(desk, monkeypatch, clock):
    def file_later():
        clock.shift(timedelta(seconds=1))
        desk.file(ahead(3), C=777)

    meanwhile(monkeypatch, file_later)
    with pytest.raises(FileRefused, match="filed after this file was sent"):
        desk.file_from(schedules_of(5))
    assert [each.day for each in Schedule.objects.all()] == [ahead(3)]
