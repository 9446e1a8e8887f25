import threading
from concurrent.futures import ThreadPoolExecutor

from django.db import connection

from sldc_portal.core.errors import Refused


def at_once(*calls):
    """Start each call in its own thread and connection. Gives each result, or its refusal."""
    ready = threading.Barrier(len(calls))

    def attempt(call):
        connection.ensure_connection()
        ready.wait()
        try:
            return call()
        except Refused as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(attempt, calls))
