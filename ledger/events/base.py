"""What every kind of event is."""

from typing import ClassVar

import msgspec


class Event(msgspec.Struct, frozen=True, omit_defaults=True, gc=False):
    TYPE: ClassVar[str]
