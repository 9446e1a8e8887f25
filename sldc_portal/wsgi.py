import os

from django.core.wsgi import get_wsgi_application

from sldc_portal.core.warm_up import load_pages

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sldc_portal.settings")
application = get_wsgi_application()
load_pages()
