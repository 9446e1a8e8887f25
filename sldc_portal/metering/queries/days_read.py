"""The days on which a meter has a reading, as the database finds them in its index alone."""

from datetime import date, timedelta
from typing import Any

from django.db.models import BigIntegerField, Func, OuterRef, Subquery, Value

from sldc_portal.metering.models import Channel, Reading

#: What a signed 64-bit integer holds.
DAYS_IN_A_WORD = 63


class _DayBits(Func):
    """A bit for each day of the rows, counted from a first day."""

    template, arg_joiner = "BIT_OR(1::bigint << (%(expressions)s))", " - "
    output_field = BigIntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        template = "SUM(DISTINCT 1 << CAST(julianday(%(expressions)s) AS INTEGER))"
        return self.as_sql(compiler, connection, template=template, arg_joiner=") - julianday(")


def day_words(from_on: date, to_on: date) -> list[Subquery]:
    """For a query of meters: a bit for each day with a reading, in as many words as needed.

    The first day is the lowest bit of the first word. A word with no such day is None.
    """
    own = Reading.objects.filter(meter=OuterRef("pk"), channel=Channel.NET)
    words = []
    for start in range(0, (to_on - from_on).days + 1, DAYS_IN_A_WORD):
        first_on = from_on + timedelta(days=start)
        last_on = min(first_on + timedelta(days=DAYS_IN_A_WORD - 1), to_on)
        days = own.filter(day__range=(first_on, last_on))
        words.append(Subquery(days.values(bits=_DayBits("day", Value(first_on)))))
    return words


def rows_of(words: tuple[int | None, ...]) -> list[int]:
    """The days that those words name, as rows of their period."""
    return [
        place * DAYS_IN_A_WORD + bit
        for place, word in enumerate(words)
        if word
        for bit in range(word.bit_length())
        if word >> bit & 1
    ]
