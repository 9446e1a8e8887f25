import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from sldc_portal.core import data_dir
from sldc_portal.core.warm_up import load_pages

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sldc_portal.settings")
data_dir.keep_private(settings.DATA_DIR)
_django = get_wsgi_application()

# It imports the REST framework, which needs Django to be set up.
from sldc_portal.core.chunked_bodies import reading_chunked_bodies  # noqa: E402

application = reading_chunked_bodies(_django)
load_pages()
