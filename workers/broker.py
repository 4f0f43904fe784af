"""The Celery app. A message only says "look at this organisation", so losing or repeating one changes nothing."""

import os

from celery import Celery

QUEUE = "ghgledger"
CALCULATE = "ghgledger.calculate"
SWEEP = "ghgledger.sweep"
FIND_REPORTS = "ghgledger.find_reports"
PRODUCE = "ghgledger.produce"
DELIVER = "ghgledger.deliver"
_CONNECT_SECONDS = 2


def create_app(broker: str) -> Celery:
    # Celery lets these override any setting, and another program's would send our messages to its broker.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        os.environ.pop(name, None)
    app = Celery("ghgledger", broker=broker, set_as_current=False, fixups=[])
    app.conf.update(
        task_default_queue=QUEUE,
        accept_content=["json"],
        task_ignore_result=True,
        # A message that dies with its worker is made good by a sweep, so none needs delivering again.
        task_acks_late=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            # Otherwise acknowledging is a call to Redis, and a worker for which one fails takes no further message.
            "ack_emulation": False,
            "socket_connect_timeout": _CONNECT_SECONDS,
            "socket_timeout": 5 * _CONNECT_SECONDS,
            # Without it, a worker whose Redis vanished unannounced would wait on that socket for ever.
            "socket_keepalive": True,
        },
    )
    return app
