"""A ledger's first organisation and its first admin, and what the forms of the settings offer."""

from dataclasses import replace

import msgspec

from factors.reference.regions import region_names
from ghgledger.common.errors import Refused
from ledger.access import Authorised, Ledger, Role, use_case
from ledger.events import PolicySet
from ledger.organisation.directory import organisations, plan_organisation
from ledger.organisation.policy import checked_policy
from ledger.services import accounts, completeness, people
from ledger.services.organisations import as_owner, founding, setup_status
from ledger.store.joined import JoinedDatabase

_ACTOR = "set-up"


class Beginning(msgspec.Struct, frozen=True, kw_only=True):
    org: str
    country: str
    year: int
    """The first reporting year."""
    year_start: str
    name: str
    email: str
    password: str


def begin(ledger: Ledger, wanted: Beginning) -> str:
    """Founds the first organisation together with its admin, or does neither. Returns the secret of their session."""
    plan = plan_organisation(wanted.org, wanted.country)
    plan = replace(plan, policy=plan.policy.after(checked_policy(PolicySet(year_start=wanted.year_start))))
    with founding(ledger, _ACTOR, plan) as (owner, connection):
        if len(organisations(connection)) > 1:
            raise Refused("already-set-up")
        joined = replace(owner, ledger=replace(ledger, database=JoinedDatabase(ledger.database, connection), wake=None))
        person = people.add_person(joined, wanted.email, wanted.name, wanted.password)
        # A list with no source yet is how the ledger knows the year, until it has records.
        completeness.set_sources(replace(joined, actor=person.actor), (), wanted.year)
    return accounts.start_session(ledger, person.id)


def claim(ledger: Ledger, org: str, name: str, email: str, password: str) -> str:
    """Gives its first admin to an organisation that a command has made. Returns the secret of their session."""
    return accounts.start_session(ledger, _add_first_admin(as_owner(ledger, _ACTOR, org), name, email, password).id)


@use_case(Role.ADMIN, "invite people")
def _add_first_admin(caller: Authorised, name: str, email: str, password: str) -> people.Person:
    # Making a key or a person takes the same lock, so neither can come between the check and the write.
    with caller.in_one_transaction() as locked:
        if not setup_status(locked.ledger).unclaimed:
            raise Refused("already-set-up")
        return people.add_person(locked, email, name, password)


@use_case(Role.READER, "read the settings")
def regions(caller: Authorised) -> dict[str, str]:
    """Returns the name of each country, and of each part of one for which an adopted set has factors."""
    adopted = caller.latest_setup().adopted
    return region_names({row.region for each in adopted for row in each.adoption.factors.rows})


@use_case(Role.READER, "read the settings")
def currencies(caller: Authorised) -> dict[str, str]:
    """Returns the currencies that a record can be in."""
    units = caller.latest_setup().reference.units
    return {code: code for code in sorted(units) if code.isupper() and units[code] == f"[{code}]"}
