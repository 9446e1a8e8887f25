import atexit
import os
import shutil
import tempfile

os.environ["SLDC_DATA_DIR"] = tempfile.mkdtemp(prefix="sldc-tests-")
atexit.register(shutil.rmtree, os.environ["SLDC_DATA_DIR"], ignore_errors=True)
# A developer's own database and broker are never the tests'.
os.environ["DATABASE_URL"] = os.environ.get("SLDC_TEST_DATABASE_URL", "")
for name in ("REDIS_URL", "SLDC_ENV", "SLDC_BASE_URL", "EMAIL_URL", "SLDC_WEATHER_URL"):
    os.environ.pop(name, None)

from tests.quick_tables.settings import *  # noqa: E402, F403
from tests.quick_tables.settings import DATA_DIR, DATABASES  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
# Replies are dated by the tests' clock, so the browser takes them to be years old.
WHITENOISE_MAX_AGE = 10**9
DATABASES["default"]["CONN_MAX_AGE"] = 0
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # On disk, so that a live server's threads each get a connection of their own.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
    DATABASES["default"]["OPTIONS"]["cached_statements"] = 4_000
# Tests move the clock by months between one person's requests.
IDLE_MINUTES = 10**9
BILLS_NEED_PUBLIC_URL = False
