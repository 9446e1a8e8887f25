"""gunicorn --config deploy/gunicorn.conf.py"""

import os

wsgi_app = "sldc_portal.wsgi"
bind = os.environ.get("SLDC_BIND", "127.0.0.1:8000")
workers = int(os.environ.get("WEB_CONCURRENCY", "3"))
# Threads, so that a large download or upload holds up no filing.
worker_class = "gthread"
threads = 8
timeout = 120
max_requests = 5000
max_requests_jitter = 500
