"""The events of a log, their decoding and their hash chain. docs/format.md describes the format."""

from collections.abc import Iterable, Iterator

import msgspec

from ledger.events.audit import (
    CategorySet,
    CheckAccepted,
    Erased,
    EvidenceAttached,
    KeyAdopted,
    PeriodClosed,
    Report,
    ReportKept,
    Review,
    SourcesSet,
    TextSet,
)
from ledger.events.base import Event
from ledger.events.batches import BatchClosed, Invoiced, Sent, SourceFile
from ledger.events.chain import CHAIN_START, ENCODING_VERSION, chain_of, chained
from ledger.events.plans import AssumptionsSet, MeasureSet
from ledger.events.records import RecordAdded, RecordCorrected, RecordEvent, RecordVoided
from ledger.events.setup import (
    SETUP_EVENTS,
    FactorsAdopted,
    FactorsWithdrawn,
    OrganisationFounded,
    PolicySet,
    PurchaseRuleSet,
    ReferenceAdopted,
    SiteOpened,
    SiteSet,
    TargetSet,
)

_PLAN_EVENTS = (MeasureSet, AssumptionsSet)
_AUDIT_EVENTS = (
    CategorySet,
    CheckAccepted,
    EvidenceAttached,
    Erased,
    KeyAdopted,
    PeriodClosed,
    ReportKept,
    SourcesSet,
    TextSet,
)
_DECODERS = {
    kind.TYPE: msgspec.json.Decoder(kind)
    for kind in (*SETUP_EVENTS, *_AUDIT_EVENTS, *_PLAN_EVENTS, RecordAdded, RecordCorrected, RecordVoided, BatchClosed)
}


def decode(event_type: str, data: str) -> Event:
    return _DECODERS[event_type].decode(data)


def decode_all(event_type: str, data: Iterable[str]) -> Iterator[Event]:
    return map(_DECODERS[event_type].decode, data)
