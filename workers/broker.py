"""The Celery app. A message only says "look at this organisation", so losing or repeating one changes nothing."""

from celery import Celery

QUEUE = "ghgledger"
CALCULATE = "ghgledger.calculate"
SWEEP = "ghgledger.sweep"
FIND_REPORTS = "ghgledger.find_reports"
PRODUCE = "ghgledger.produce"
DELIVER = "ghgledger.deliver"
_CONNECT_SECONDS = 2


def create_app(broker: str) -> Celery:
    app = Celery("ghgledger", broker=broker, set_as_current=False, fixups=[])
    app.conf.update(
        task_default_queue=QUEUE,
        accept_content=["json"],
        task_ignore_result=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_connect_timeout": _CONNECT_SECONDS, "socket_timeout": 5 * _CONNECT_SECONDS},
    )
    return app
