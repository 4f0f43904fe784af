"""Keeps the module paths that release 1 offered. Each old package registers its own, which load on first use."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_MOVED = {
    "factors.airports": "factors.reference.airports",
    "factors.catalogue": "factors.reference.catalogue",
    "factors.differences": "factors.sets.differences",
    "factors.errors": "ghgledger.common.errors",
    "factors.factor_file": "ledger.files.factor_file",
    "factors.gases": "factors.reference.gases",
    "factors.publishers": "ledger.files.publishers",
    "factors.publishers.ember": "ledger.files.publishers.ember",
    "factors.publishers.reading": "ledger.files.publishers.reading",
    "factors.publishers.recognition": "ledger.files.publishers.recognition",
    "factors.rules": "factors.sets.rules",
    "factors.summaries": "factors.sets.summaries",
    "ledger.errors": "ghgledger.common.errors",
    "ledger.footprints.doubts": "ledger.intake.shared_days",
    "ledger.footprints.gaps": "ledger.checks.gaps",
    "ledger.footprints.progress": "ledger.targets.progress",
    "ledger.intake.files": "ledger.files.activity",
    "ledger.intake.files.activity_file": "ledger.intake.activity_file",
    "ledger.intake.files.maps": "ledger.files.activity.maps",
    "ledger.intake.files.omissions": "ledger.files.omissions",
    "ledger.intake.shares": "ledger.files.shares",
    "ledger.schedules.shelf": "ledger.schedules.repository",
    "ledger.services.deferral": "ledger.transactions.background",
    "ledger.services.group_commit": "ledger.transactions.group_commit",
    "ledger.services.lanes": "ledger.transactions.append_queues",
}


def forward(module: str, name: str) -> Any:
    """For the `__getattr__` of a module whose names are now in `module`."""
    # Tools that look through every loaded module ask for names like `__file__`, and must not cause an import.
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(import_module(module), name)


class _Moved(ModuleType):
    def __getattr__(self, name: str) -> Any:
        return forward(_MOVED[self.__name__], name)


def keep_old_paths(package: str) -> None:
    for path in _MOVED:
        parent, _, name = path.rpartition(".")
        if parent == package:
            sys.modules[path] = _Moved(path)
            setattr(sys.modules[package], name, sys.modules[path])
            keep_old_paths(path)
