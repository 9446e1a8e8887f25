import re

from django.test import Client

from sldc_portal.core.seen_forms import FIELD

EFFECT = re.compile(rb'name="effect" value="(\w+)"')


def seen_on(response):
    """The field that a page's form sends back, to say what its person saw."""
    found = re.search(rf'name="{FIELD}" value="([^"]+)"', response.content.decode())
    return {FIELD: found[1]} if found else {}


def rewind_files(data):
    """So that they can be sent again. Gives whether there are any."""
    values = [each for it in data.values() for each in (it if isinstance(it, list) else [it])]
    files = [each for each in values if hasattr(each, "seek")]
    for file in files:
        file.seek(0)
    return bool(files)


class Person(Client):
    """Given no version to send, it sends the one that it is shown: it looks, and then confirms."""

    def post(self, path, data=None, *args, **options):
        response = self._post_as_seen(path, data, *args, **options)
        shown = response.status_code == 200 and EFFECT.search(getattr(response, "content", b""))
        if not shown or "effect" in data:
            return response
        rewind_files(data)
        confirmed = {**data, **seen_on(response), "effect": shown[1].decode()}
        return super().post(path, confirmed, *args, **options)

    def _post_as_seen(self, path, data, *args, **options):
        response = super().post(path, data, *args, **options)
        is_page = response.status_code == 200 and "html" in response.get("Content-Type", "")
        is_redirected = getattr(response, "redirect_chain", None)
        if (
            not is_page
            or is_redirected
            or not isinstance(data or {}, dict)
            or FIELD in (data or {})
        ):
            return response
        if not (seen := seen_on(response)):
            return response
        rewind_files(data or {})
        return super().post(path, {**(data or {}), **seen}, *args, **options)
