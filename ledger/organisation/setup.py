"""An organisation's country, sites and factors, as its log has them at one position."""

import threading
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

from cachetools import LRUCache, cached
from msgspec import structs
from sqlalchemy import Connection, select

from factors.rates.resolver import Resolver
from factors.reference.document import Reference, bundled_reference
from factors.reference.versions import LATEST_RULES
from factors.sets.library import Library
from factors.sets.model import Adoption, FactorSet
from ghgledger.common.errors import LaterRelease
from ghgledger.common.messages import Notice, notice
from ledger.events import (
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
from ledger.files.builtin_sets import release_of_defaults
from ledger.log.positions import BatchEnd, head
from ledger.log.reader import setup_events
from ledger.organisation.policy import Policy
from ledger.organisation.purchase_rules import PurchaseRules, RuleKey, key_of
from ledger.organisation.site_limit import UNLIMITED, Limit, limit_on
from ledger.organisation.tree import Tree
from ledger.records import Record
from ledger.store.documents import Document, load_document, open_document
from ledger.store.tables import STREAM


@dataclass(frozen=True)
class Adopted:
    position: int
    event: FactorsAdopted
    document: Document[FactorSet]
    """Most commands need no factor, and never decode it."""

    @cached_property
    def adoption(self) -> Adoption:
        return Adoption(self.document.content, self.event.region, self.event.since, self.event.fallback)


@dataclass(frozen=True)
class Setup:
    name: str
    country: str
    policy: Policy
    reference: Reference
    adopted: tuple[Adopted, ...]
    sites: dict[str, SiteOpened] = field(default_factory=dict)
    """Sites, time zones and targets are keyed by name, case folded."""
    tree: Tree = field(default_factory=Tree)
    timezones: dict[str, str] = field(default_factory=dict)
    targets: dict[str, TargetSet] = field(default_factory=dict)
    base_year_set_at: int = 0
    recorded: frozenset[str] = frozenset()
    """The activities of its records, as far as only a later release's catalogue has them."""
    founding_reference: Reference | None = None
    limit: Limit = UNLIMITED
    """That of the caller who reads it. Under a limit, it has no other sites and no targets."""
    purchase_rules: PurchaseRules = field(default_factory=PurchaseRules)
    nonce: str = ""
    """That of its log, if it has one yet."""

    @cached_property
    def token(self) -> object:
        """Stands for this setup in the key of a cache, without keeping it in memory."""
        return object()

    @cached_property
    def resolver(self) -> Resolver:
        return _shared_resolver(self) if self.nonce else _new_resolver(self)

    @cached_property
    def upgraded(self) -> "Setup":
        """This setup, with the units, gases and activities that this release knows and the log does not yet."""
        if self.reference == bundled_reference():
            return self
        own = {}
        if new := bundled_reference().activities.keys() - self.reference.activities.keys():
            library = self.resolver.library
            own = {name: library.default_scope(name) for name in new & (library.activities() | self.recorded)}
        reference = self.reference.extended_by(bundled_reference(), own)
        return self if reference == self.reference else replace(self, reference=reference)

    @cached_property
    def _later_details(self) -> dict[str, set[str]]:
        return (self.founding_reference or self.reference).details_gained_in(bundled_reference())

    def as_first_read(self, record: Record) -> Record:
        """A record as the release that founded the organisation read it, so that an old file is known again."""
        if not record.details or not (later := self._later_details.get(record.activity)):
            return record
        return structs.replace(
            record, details={name: text for name, text in record.details.items() if name not in later}
        )

    def advice_on_sets(self, even_if_chosen: bool = False) -> list[Notice]:
        """Says so if the organisation has an earlier release's default sets, or chose its sets under an earlier one."""
        release = release_of_defaults({each.event.name for each in self.adopted if each.event.fallback})
        chose_earlier = even_if_chosen and self.founding_reference not in (None, bundled_reference())
        return [notice("better-sets-exist")] if (release or chose_earlier) and release < release_of_defaults() else []

    @property
    def only_site(self) -> str:
        """The one site that a limited caller has, if there is just one. A file of theirs need not name it."""
        return next(iter(self.sites.values())).name if self.limit and len(self.sites) == 1 else ""

    def site(self, name: str) -> SiteOpened | None:
        return self.sites.get(name.casefold())


def _new_resolver(setup: Setup) -> Resolver:
    return Resolver(Library(setup.reference, [adopted.adoption for adopted in setup.adopted], setup.policy.rules))


def _rates_depend_on(setup: Setup) -> Hashable:
    """A resolver holds its reference, so no other object can take that `id` while the resolver is kept."""
    return setup.nonce, id(setup.reference), tuple(adopted.event for adopted in setup.adopted), setup.policy.rules


# A new site, or a question under another year's structure, gives another setup with the same rates.
_shared_resolver = cached(LRUCache(16), key=_rates_depend_on, lock=threading.Lock())(_new_resolver)


def current_setup(connection: Connection, org: int) -> Setup:
    return visible_setup(connection, org, head(connection, org))


def visible_setup(connection: Connection, org: int, boundary: BatchEnd) -> Setup:
    """Returns the setup at a boundary, as far as the caller of this connection may see it."""
    if sites := limit_on(connection):
        return _narrowed(connection, org, boundary, head(connection, org), sites)
    return setup_at(connection, org, boundary)


def limit_of(connection: Connection, org: int) -> Limit:
    return current_setup(connection, org).limit if limit_on(connection) else UNLIMITED


@cached(LRUCache(64), key=lambda connection, org, at, last, sites: (at.setup, last.setup, sites), lock=threading.Lock())
def _narrowed(connection: Connection, org: int, at: BatchEnd, last: BatchEnd, sites: tuple[str, ...]) -> Setup:
    setup, limit = setup_at(connection, org, at), Limit(sites, setup_at(connection, org, last).tree)
    shown = {key: site for key, site in setup.sites.items() if limit.ever_holds(key)}
    zones = {key: zone for key, zone in setup.timezones.items() if key in shown}
    return replace(setup, sites=shown, timezones=zones, targets={}, limit=limit)


# The key is a hash of the whole log up to the last change, so an entry can never be stale or another ledger's.
@cached(LRUCache(64), key=lambda connection, org, boundary: boundary.setup, lock=threading.Lock())
def setup_at(connection: Connection, org: int, boundary: BatchEnd) -> Setup:
    adopted, facts, base_year_set_at = [], [], 0
    sites: dict[str, SiteOpened] = {}
    timezones, targets, references = {}, {}, []
    rules: dict[RuleKey, PurchaseRuleSet] = {}
    for position, event in setup_events(connection, org, boundary.position):
        match event:
            case OrganisationFounded():
                founded, policy = event, Policy(event.gwp, rules=event.rules)
            case PolicySet():
                policy = policy.after(event)
                base_year_set_at = position if event.base_year else base_year_set_at
            case ReferenceAdopted():
                references.append(event.document)
            case FactorsAdopted():
                adopted.append(Adopted(position, event, _factor_set(connection, event.document)))
            case FactorsWithdrawn():
                adopted = [each for each in adopted if each.position != event.replaces]
            case SiteOpened():
                sites[event.name.casefold()] = event
            case SiteSet():
                facts.append(event)
                if event.region:
                    sites[event.name.casefold()] = SiteOpened(event.name, event.region)
                if event.timezone:
                    timezones[event.name.casefold()] = event.timezone
            case PurchaseRuleSet():
                rules[key_of(event)] = event
            case TargetSet():
                targets[event.name.casefold()] = event
    if policy.rules > LATEST_RULES:
        raise LaterRelease(notice("the-rules", rules=policy.rules))
    loaded = {digest: load_document(connection, digest, Reference) for digest in {references[0], references[-1]}}
    reference = loaded[references[-1]]
    in_force = {name: target for name, target in targets.items() if target.year}
    name, country, tree = founded.name, founded.country, Tree().after(*facts)
    setup = Setup(name, country, policy, reference, tuple(adopted), sites, tree, timezones, in_force, base_year_set_at)
    return replace(
        setup,
        recorded=_recorded_early(connection, org, reference),
        nonce=founded.nonce,
        founding_reference=loaded[references[0]],
        purchase_rules=PurchaseRules({key: rule for key, rule in rules.items() if not rule.is_withdrawal}),
    )


def _recorded_early(connection: Connection, org: int, reference: Reference) -> frozenset[str]:
    """Every write adopts this release's activities, so no record can join these until the setup changes."""
    if not (new := bundled_reference().activities.keys() - reference.activities.keys()):
        return frozenset()
    return frozenset(
        connection.scalars(select(STREAM.c.activity).where(STREAM.c.org == org, STREAM.c.activity.in_(new)))
    )


@cached(LRUCache(64), key=lambda connection, digest: digest, lock=threading.Lock())
def _factor_set(connection: Connection, digest: str) -> Document[FactorSet]:
    return open_document(connection, digest, FactorSet)
