"""Importing this loads what the forks of `ForkedDeployment` share: code and built-in data, and nothing of a ledger."""

import gc
import io
import pkgutil
from importlib import import_module

from api.advice import _tables
from factors.reference.airports import _airports
from factors.reference.document import bundled_reference
from factors.reference.units import bundled_units
from ghgledger.common.messages import templates
from ledger.files.builtin_sets import builtin_names, builtin_set
from ledger.files.tables.dates import _month_numbers
from ledger.files.tables.text import Text
from ledger.files.worksheets.model import worksheets

_LOADED_ON_DEMAND = ("alembic.command", "celery.apps.beat", "celery.apps.worker", "pint", "psycopg", "uvicorn")

for name in (*_LOADED_ON_DEMAND, "tests.support.forking"):
    import_module(name)
for package in ("ghgledger", "factors", "ledger", "workers", "api"):
    for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
        # Alembic's scripts run as they are imported.
        if ".migrations." not in module.name:
            import_module(module.name)
for load in (bundled_reference, templates, worksheets, _airports, _month_numbers, _tables):
    load()
bundled_units().ratio("MWh", "kWh")
Text(io.BytesIO("Málaga".encode()))
for name in builtin_names():
    builtin_set(name)
# A search for garbage would otherwise make each fork copy all of this memory.
gc.freeze()
