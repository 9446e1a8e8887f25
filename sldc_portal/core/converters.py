"""What a path can hold beyond Django's own: `<day:on>`."""

from datetime import date

from sldc_portal.core.forms import EARLIEST_DAY, LATEST_DAY


class DayConverter:
    regex = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        if not EARLIEST_DAY <= (day := date.fromisoformat(value)) <= LATEST_DAY:
            raise ValueError(value)
        return day

    def to_url(self, value: date | str) -> str:
        return str(value)
