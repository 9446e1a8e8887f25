from ipaddress import ip_address
from urllib.parse import urlsplit

from django.conf import settings


def public_url() -> str:
    """The portal's address for a paper to print; empty where it is this machine's alone."""
    host = (urlsplit(settings.BASE_URL).hostname or "localhost").rstrip(".")
    try:
        address = ip_address(host)
    except ValueError:
        is_own = host.rpartition(".")[2] == "localhost"
    else:
        is_own = address.is_loopback or address.is_unspecified
    return "" if is_own else str(settings.BASE_URL)
