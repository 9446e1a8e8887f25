import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sldc_portal.settings")
application = get_wsgi_application()

# Load every view now, and spare each later collection from walking all that code again.
get_resolver().check()
gc.freeze()
