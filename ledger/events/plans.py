"""The events of a reduction plan."""

from ledger.events.base import Event
from ledger.records import Record


class MeasureSet(Event, frozen=True):
    """A reduction measure, in full. Its kind says which of the fields from `activity` on it has."""

    TYPE = "measure"
    name: str
    start: int = 0
    """The first reporting year in which it saves. 0 withdraws the measure."""
    lifetime: int = 0
    """In years; 0 for one that lasts for good."""
    cost: str = ""
    annual_cost: str = ""
    owner: str = ""
    status: str = "planned"
    kind: str = ""
    activity: str = ""
    site: str = ""
    scope: str = ""
    where: dict[str, str] = {}
    share: str = ""
    """In percent."""
    replacement: dict[str, str] = {}
    quantity: str = ""
    cop: str = ""
    efficiency: str = ""
    before: tuple[Record, ...] = ()
    after: tuple[Record, ...] = ()
    times: str = ""


class AssumptionsSet(Event, frozen=True):
    """What a plan assumes, in full. The rates are in percent a year."""

    TYPE = "assumptions"
    growth: str = "0"
    grid_decline: str = "0"
    discount_rate: str = "0"
    currency: str = ""
