"""Time blocks of Indian Standard Time. The length of a block is named here alone."""

from datetime import date, datetime, time, timedelta, timezone

IST = timezone(timedelta(hours=5, minutes=30), "IST")
BLOCK_MINUTES = 15
BLOCKS_PER_HOUR = 60 // BLOCK_MINUTES
BLOCKS_PER_DAY = 24 * BLOCKS_PER_HOUR


def day_of(instant: datetime) -> date:
    return instant.astimezone(IST).date()


def block_of(instant: datetime) -> int:
    """The block, counted from 1, in which an instant falls."""
    local = instant.astimezone(IST)
    return (local.hour * 60 + local.minute) // BLOCK_MINUTES + 1


def block_start(day: date, block: int) -> datetime:
    return datetime.combine(day, time(), IST) + timedelta(minutes=(block - 1) * BLOCK_MINUTES)


def block_label(block: int) -> str:
    """Block 96 is "23:45–24:00"."""
    edges = ((block - 1) * BLOCK_MINUTES, block * BLOCK_MINUTES)
    return "–".join(f"{minutes // 60:02}:{minutes % 60:02}" for minutes in edges)


def days_between(from_on: date, to_on: date) -> list[date]:
    """Every day of a period, both ends included."""
    return [from_on + timedelta(days=offset) for offset in range((to_on - from_on).days + 1)]


def within(day: date, from_on: date | None, to_on: date | None) -> bool:
    """Whether a day is in a period, both ends included. None is an open end."""
    return (from_on or day) <= day <= (to_on or day)
