"""Creating and migrating a ledger, founding organisations in it, and making the `Caller` for one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import msgspec
from sqlalchemy import Connection

from ghgledger.common.errors import NotFound, Refused
from ghgledger.common.messages import Notice, notice
from ghgledger.common.text import label, suggestion
from ledger.access import Authorised, Caller, Ledger, Role, use_case
from ledger.access.keys import KEY_ACTOR, KeyHolder, has_keys, holder_of, list_keys
from ledger.access.people import has_people, members_of
from ledger.log.positions import head
from ledger.organisation.directory import Organisation, create_organisation_log, organisations, plan_organisation
from ledger.organisation.setup import Setup, current_setup
from ledger.store import schema
from ledger.transactions.calculation import announce_write


class Site(msgspec.Struct, frozen=True):
    name: str
    region: str


class Profile(msgspec.Struct, frozen=True):
    organisation: str
    country: str
    gwp: str
    factors: list[str]
    sites: list[Site]
    position: int


class SetupStatus(msgspec.Struct, frozen=True):
    """What a ledger has that someone could sign in to."""

    organisations: int
    has_keys: bool
    has_people: bool = False
    unclaimed: str = ""
    """The name of its only organisation, if that has never had a key or a person."""


def migrate(ledger: Ledger) -> str:
    """Creates the schema or brings it up to date, and returns its revision."""
    schema.migrate(ledger.database)
    return schema.REVISIONS[-1]


def prepare(ledger: Ledger) -> None:
    """Creates the schema if there is none. An upgrade is left to `migrate`, so that a backup can come first."""
    if not schema.has_schema(ledger.database):
        schema.migrate(ledger.database)


def check_ready(ledger: Ledger) -> None:
    schema.require_schema(ledger.database)


def create_organisation(
    ledger: Ledger, actor: str, name: str, country: str, factor_sets: Sequence[str] = (), gwp: str | None = None
) -> Caller:
    with founding(ledger, actor, plan_organisation(name, country, factor_sets, gwp)) as (owner, _):
        return owner


@contextmanager
def founding(ledger: Ledger, actor: str, plan: Setup, dry_run: bool = False) -> Iterator[tuple[Caller, Connection]]:
    """Gives a new organisation's owner, within the transaction that creates it. A failure leaves nothing behind."""
    prepare(ledger)
    with ledger.database.writing(commit=not dry_run) as connection:
        organisation = create_organisation_log(connection, plan, actor)
        yield Caller(ledger, organisation, actor, Role.ADMIN), connection
    if not dry_run:
        announce_write(ledger, organisation.id)


def find_organisation(ledger: Ledger, name: str | None) -> Organisation | None:
    """Returns the named organisation or, with no name, the only one. Returns None if it does not exist."""
    known = _organisations(ledger)
    if name is None and len(known) > 1:
        names = [each.name for each in known[:20]]
        raise Refused("several-organisations", names=names)
    return next((each for each in known if name is None or each.name.casefold() == label(name).casefold()), None)


def as_owner(ledger: Ledger, actor: str, name: str | None = None) -> Caller:
    """Returns an admin, for someone who can open the database itself and so needs no key."""
    check_ready(ledger)
    if organisation := find_organisation(ledger, name):
        return Caller(ledger, organisation, actor, Role.ADMIN)
    if name is None:
        raise NotFound("no-organisation-yet", database=ledger.database.name)
    hint = suggestion(name, [each.name for each in _organisations(ledger)], "create-organisation")
    raise NotFound("unknown-organisation", name=name, hint=hint)


def as_key_holder(ledger: Ledger, secret: str, name: str) -> Caller:
    with ledger.database.reading() as connection:
        holder = holder_of(connection, secret)
    # The same answer whether or not the other organisation exists.
    if holder.organisation.name.casefold() != name.casefold():
        raise NotFound("key-of-another-organisation", name=name)
    return caller_of(ledger, holder)


def caller_of(ledger: Ledger, holder: KeyHolder) -> Caller:
    return Caller(ledger, holder.organisation, KEY_ACTOR + holder.name, holder.role, sites=holder.sites)


def setup_status(ledger: Ledger) -> SetupStatus:
    if not (known := _organisations(ledger)):
        return SetupStatus(0, False)
    with ledger.database.reading() as connection:
        first, *others = known
        is_claimed = others or ledger.bundle or list_keys(connection, first.id) or members_of(connection, first.id)
        return SetupStatus(len(known), has_keys(connection), has_people(connection), "" if is_claimed else first.name)


@use_case(Role.READER, "read the settings", honours_limit=True)
def profile(caller: Authorised) -> Profile:
    """Returns the organisation's name, country, GWP set, factor sets and sites."""
    with caller.reading() as connection:
        setup, position = current_setup(connection, caller.org), head(connection, caller.org).position
    names = list(dict.fromkeys(adopted.event.name for adopted in setup.adopted))
    sites = [Site(site.name, site.region) for site in setup.sites.values()]
    return Profile(setup.name, setup.country, setup.policy.gwp, names, sites, position)


@use_case(Role.READER, "read the settings")
def ignored_options(caller: Authorised, country: str, factor_sets: Sequence[str], gwp: str | None) -> list[Notice]:
    """Returns a warning for each option for a new organisation that this existing one does not already meet."""
    have, want = profile(caller), plan_organisation(caller.organisation.name, country, factor_sets, gwp)
    lacking = [each.event.name for each in want.adopted if factor_sets and each.event.name not in have.factors]
    unmet = {
        notice("country-ignored", name=have.organisation, country=have.country): want.country != have.country,
        notice("gwp-ignored", name=have.organisation, gwp=have.gwp): gwp and want.policy.gwp != have.gwp,
        notice("factor-sets-ignored", name=have.organisation, sets=lacking): lacking,
    }
    return [warning for warning, holds in unmet.items() if holds]


@use_case(Role.READER, "read the settings")
def differences_from(caller: Authorised, country: str, factor_sets: Sequence[str], gwp: str | None) -> list[str]:
    """Returns the texts of `ignored_options`, as release 1 did."""
    return [each.message for each in ignored_options(caller, country, factor_sets, gwp)]


def _organisations(ledger: Ledger) -> list[Organisation]:
    if not schema.has_schema(ledger.database):
        return []
    with ledger.database.reading() as connection:
        return organisations(connection)


# Their names in release 1.
Doors = SetupStatus
doors = setup_status
