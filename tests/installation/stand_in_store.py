"""An S3 store on loopback that is down, stalls, or denies an object that it lacks."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from botocore.config import Config

from sldc_portal.core import bucket

DUMMY_ENVIRONMENT = {
    "AWS_ACCESS_KEY_ID": "dummy",
    "AWS_SECRET_ACCESS_KEY": "dummy",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "NO_PROXY": "127.0.0.1",
}


@contextmanager
def store_that(manner, settings, monkeypatch):
    released = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            if manner == "stalls":
                released.wait()
            elif manner == "denies":
                self.send_error(403)

        do_HEAD = do_GET = do_PUT = answer

        def log_message(self, *line):
            pass

    for name, value in DUMMY_ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    if manner != "stalls":
        once = Config(retries={"total_max_attempts": 1})
        monkeypatch.setattr(bucket, "PATIENCE", bucket.PATIENCE.merge(once))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        options = {
            "bucket_name": "papers",
            "endpoint_url": f"http://127.0.0.1:{server.server_port}",
        }
        store = {"BACKEND": "sldc_portal.core.bucket.Bucket", "OPTIONS": options}
        settings.STORAGES = {**settings.STORAGES, "default": store}
        try:
            yield
        finally:
            released.set()
            server.shutdown()
