"""An organisation's country, sites and factors, as its log has them at one position."""

import threading
from dataclasses import dataclass, field, replace
from functools import cached_property

import msgspec
from cachetools import LRUCache, cached
from sqlalchemy import Connection

from factors.library import Library
from factors.rates.resolver import Resolver
from factors.reference import Reference, bundled_reference
from factors.sets import Adoption, FactorSet
from ledger.events import FactorsAdopted, FactorsWithdrawn, OrganisationFounded, PolicySet, ReferenceAdopted, SiteOpened
from ledger.log.positions import Boundary, head
from ledger.log.reader import setup_events
from ledger.store.documents import Document, load_document, open_document


@dataclass(frozen=True)
class Adopted:
    position: int
    event: FactorsAdopted
    document: Document[FactorSet]
    """Most commands need no factor, and never decode it."""

    @cached_property
    def adoption(self) -> Adoption:
        return Adoption(self.document.content, self.event.region, self.event.since, self.event.fallback)


class Policy(msgspec.Struct, frozen=True):
    gwp: str
    upstream: bool = False
    radiative_forcing: bool = True

    def after(self, event: PolicySet) -> "Policy":
        changes = {name: value for name, value in msgspec.structs.asdict(event).items() if value is not None}
        return msgspec.structs.replace(self, **changes)


@dataclass(frozen=True)
class Setup:
    name: str
    country: str
    policy: Policy
    reference: Reference
    adopted: tuple[Adopted, ...]
    sites: dict[str, SiteOpened] = field(default_factory=dict)
    """By name, case folded."""

    @cached_property
    def resolver(self) -> Resolver:
        return Resolver(Library(self.reference, [adopted.adoption for adopted in self.adopted]))

    @cached_property
    def upgraded(self) -> "Setup":
        """With the units, gases and activities that this release knows and the log does not yet."""
        reference = self.reference.extended_by(bundled_reference())
        return self if reference == self.reference else replace(self, reference=reference)

    def site(self, name: str) -> SiteOpened | None:
        return self.sites.get(name.casefold())


def current_setup(connection: Connection, org: int) -> Setup:
    return setup_at(connection, org, head(connection, org))


# The key is a hash of the whole log up to the last change, so an entry can never be stale or another ledger's.
@cached(LRUCache(64), key=lambda connection, org, boundary: boundary.setup, lock=threading.Lock())
def setup_at(connection: Connection, org: int, boundary: Boundary) -> Setup:
    adopted, sites = [], {}
    for position, event in setup_events(connection, org, boundary.position):
        match event:
            case OrganisationFounded():
                founded, policy = event, Policy(event.gwp)
            case PolicySet():
                policy = policy.after(event)
            case ReferenceAdopted():
                reference_document = event.document
            case FactorsAdopted():
                adopted.append(Adopted(position, event, _factor_set(connection, event.document)))
            case FactorsWithdrawn():
                adopted = [each for each in adopted if each.position != event.replaces]
            case SiteOpened():
                sites[event.name.casefold()] = event
    reference = load_document(connection, reference_document, Reference)
    return Setup(founded.name, founded.country, policy, reference, tuple(adopted), sites)


@cached(LRUCache(64), key=lambda connection, digest: digest, lock=threading.Lock())
def _factor_set(connection: Connection, digest: str) -> Document[FactorSet]:
    return open_document(connection, digest, FactorSet)
