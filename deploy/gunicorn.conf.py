"""gunicorn --config deploy/gunicorn.conf.py"""

import os
from typing import Any

wsgi_app = "sldc_portal.wsgi"
bind = os.environ.get("SLDC_BIND", "127.0.0.1:8000")
workers = int(os.environ.get("WEB_CONCURRENCY", "3"))
# Threads, so that a large download or upload holds up no filing. Downloads get half at most.
worker_class = "gthread"
threads = 16
timeout = 120
max_requests = 5000
max_requests_jitter = 500
# Nothing uses it, and it would be made in a home folder, which the service does not have.
control_socket_disable = True


def post_fork(server: Any, worker: Any) -> None:
    from sldc_portal.core.logs import formatter

    # Its errors quote the request's path, which can hold a link's secret.
    for handler in worker.log.error_log.handlers:
        handler.setFormatter(formatter())
