"""Following a portal's links as one person, to find each kind of page that they can reach."""

import html
import re
from collections import Counter, deque
from urllib.parse import parse_qs, urljoin, urlsplit

from django.urls import resolve

#: Each of these changes who is signed in, or for whom.
NOT_FOLLOWED = {"account_logout", "notices:open"}


def kind_of(url):
    """Links that differ only in their ids, dates and the like lead to one kind of page."""
    parts = urlsplit(url)
    names = sorted(parse_qs(parts.query).keys() - {"sort", "page", "on", "from_on", "to_on"})
    return f"{resolve(parts.path).view_name} {' '.join(names)}".strip()


def follow_links(client, each_kind=1, downloads=True, within="/"):
    """Gives the kind, address, reply and linking page of the first few links of each kind."""
    waiting, seen, taken = deque([("/", "")]), {"/"}, Counter([kind_of("/")])
    while waiting:
        url, source = waiting.popleft()
        reply = client.get(url)
        yield kind_of(url), url, reply, source
        for link in _links(url, reply):
            kind = kind_of(link)
            is_wanted = kind.split()[0] not in NOT_FOLLOWED and (downloads or "export" not in kind)
            if (
                is_wanted
                and link.startswith(within)
                and link not in seen
                and taken[kind] < each_kind
            ):
                seen.add(link)
                taken[kind] += 1
                waiting.append((link, url))


def is_page(reply):
    return reply.status_code == 200 and reply["Content-Type"].startswith("text/html")


def _links(url, reply):
    found = re.findall(r'<a [^>]*href="([^"#]+)', reply.text) if is_page(reply) else []
    addresses = (urljoin(url, html.unescape(each)) for each in [*found, reply.get("Location", url)])
    return [each for each in addresses if each.startswith("/") and not each.startswith("/static/")]
