"""A form left open in a tab, to be sent later as a browser would send it."""

from html.parser import HTMLParser


class _FormReader(HTMLParser):
    """The values of the first form within `main` that is sent to its own page."""

    def __init__(self):
        super().__init__()
        self.values, self._is_open, self._is_done = {}, False, False
        self._select = self._textarea = None

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form" and not self._is_done:
            self._is_open = given.get("method") == "post" and "action" not in given
        elif not self._is_open:
            return
        elif tag == "input" and (
            given.get("type") not in ("checkbox", "radio") or "checked" in given
        ):
            self.values[given["name"]] = given.get("value", "on" * ("checked" in given))
        elif tag == "select":
            self._select = given["name"]
        elif tag == "option" and ("selected" in given or self._select not in self.values):
            self.values[self._select] = given["value"]
        elif tag == "textarea":
            self._textarea, self.values[given["name"]] = given["name"], ""

    def handle_data(self, data):
        if self._textarea:
            self.values[self._textarea] += data.removeprefix("\n")

    def handle_endtag(self, tag):
        if tag == "textarea":
            self._textarea = None
        elif tag == "form" and self._is_open:
            self._is_open, self._is_done = False, True


class Tab:
    def __init__(self, client, url):
        self.client, self.url = client, url
        self._show(client.get(url))

    def send(self, **typed):
        """Whether it was saved. If not, the tab shows the form that came back."""
        reply = self.client.post(self.url, self.values | typed)
        if reply.status_code != 302:
            self._show(reply)
        return reply.status_code == 302

    def _show(self, reply):
        assert reply.status_code == 200
        reader = _FormReader()
        reader.feed(reply.text)
        self.values = reader.values
