"""The Celery application. It imports no models, since Celery loads it before Django."""

from celery import Celery
from django.conf import settings

RUN_JOB = "sldc_portal.run_job"
TICK = "sldc_portal.tick"

app = Celery("sldc_portal", include=["sldc_portal.jobs.tasks"])
app.add_defaults(
    lambda: {
        "broker_url": settings.REDIS_URL or "memory://",
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        # A request must not wait on a broker that is down: the next tick sends what was missed.
        "broker_transport_options": {
            "max_retries": 0,
            "socket_connect_timeout": 1,
            "socket_timeout": 5,
            # The job table sends again what is lost. Kombu's own way of doing so can crash a
            # worker that loses Redis while it holds a task.
            "ack_emulation": False,
        },
        "task_publish_retry": False,
        "task_acks_late": True,
        "task_reject_on_worker_lost": True,
        "task_ignore_result": True,
        "worker_hijack_root_logger": False,
        "worker_prefetch_multiplier": 1,
        "timezone": settings.TIME_ZONE,
        "beat_schedule": {
            "tick": {
                "task": TICK,
                "schedule": settings.TICK_SECONDS,
                "options": {"expires": settings.TICK_SECONDS},
            }
        },
        "beat_schedule_filename": str(settings.DATA_DIR / "beat-schedule"),
    }
)
