"""What else a page can be asked: its widest period, each choice, each sort and its last page."""

import html
import re
from urllib.parse import parse_qsl, urlencode, urlsplit

#: The first that a form accepts: a year, a quarter, a month or three days.
PERIODS = [
    {"from_on": from_on, "to_on": "2021-03-31"}
    for from_on in ("2020-04-01", "2020-12-30", "2021-03-01", "2021-03-29")
]
#: Of a longer list, such as of stations, only "All" and the first are chosen.
MOST_CHOICES = 6


def questions(client, url, page):
    from sldc_portal.jobs.models import Job

    parts = urlsplit(url)

    def asking(more):
        return f"{parts.path}?{urlencode(dict(parse_qsl(parts.query)) | more)}"

    main = page[page.find("<main") :]
    forms = "".join(re.findall(r'<form method="get".*?</form>', main, re.S))
    choices = [{"q": "S"}] * ('name="q"' in forms)
    choices += [{name: "on"} for name in re.findall(r'type="checkbox" name="(\w+)"', forms)]
    for name, options in re.findall(r'<select[^>]* name="(\w+)"(.*?)</select>', forms, re.S):
        values = re.findall(r'value="([^"]*)"', options)
        chosen = values if len(values) <= MOST_CHOICES else values[:2]
        choices += [{name: html.unescape(value)} for value in chosen]
    asked = [*choices]
    if 'name="from_on"' in forms and 'name="to_on"' in forms:
        accepted = (each for each in PERIODS if _is_accepted(client.get(asking(each))))
        widest = next(accepted, {})
        Job.objects.filter(handler="jobs.answer", status=Job.Status.QUEUED).delete()
        asked += [widest, *(widest | each for each in choices)]
    asked += [dict([pair]) for pair in re.findall(r"[?;](\w*sort)=([-\w]+)", main)]
    asked += [{"page": 99_999}] * ("page=2" in main)
    return list(dict.fromkeys(map(asking, asked)))


def _is_accepted(reply):
    return not re.search("field-errors|note-error", reply.text)
