"""Adopting and listing factor sets."""

import re
from datetime import date
from itertools import chain
from pathlib import PurePath
from typing import IO

import msgspec

from factors.builtin import builtin_names, builtin_set
from factors.errors import BadValue
from factors.factor_file import read_factor_rows
from factors.library import in_order_tried
from factors.regions import parse_region
from factors.sets import FactorRow, FactorSet
from factors.text import checked_code, code, file_name, label, quoted, suggestion
from ledger.access import Role
from ledger.errors import NotFound
from ledger.events import FactorsAdopted, SourceFile
from ledger.intake.files import sha256_of
from ledger.log.positions import batch_of
from ledger.log.reader import closing_event
from ledger.organisation.directory import NO_FACTORS
from ledger.organisation.setup import Setup, current_setup
from ledger.periods import parse_day
from ledger.services.context import Caller
from ledger.services.writing import appending, close_batch, setup_for_writing
from ledger.store.documents import digest_of, save_document


class AdoptionReceipt(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    edition: str
    rows: int
    adopted: bool
    """False if exactly this was in force already."""
    dry_run: bool
    batch: int | None
    position: int
    warnings: list[str]


class AdoptedSet(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    edition: str
    publication: str
    own: bool
    rows: int
    region: str | None
    since: date | None = msgspec.field(name="from")
    position: int
    batch: int
    actor: str
    time: str
    sha256: str


class SetList(msgspec.Struct, frozen=True):
    sets: list[AdoptedSet]
    """In the order in which they are tried."""
    built_in: list[str]


class SetRows(msgspec.Struct, frozen=True):
    name: str
    edition: str
    publication: str
    factors: tuple[FactorRow, ...]


def add_own_factors(
    caller: Caller,
    file: IO[bytes],
    path: str,
    name: str | None = None,
    edition: str = "",
    decimal: str | None = None,
    date_order: str | None = None,
    dry_run: bool = False,
) -> AdoptionReceipt:
    """Without a `name`, the set is named after its file."""
    caller.require(Role.APPROVER, "add factors")
    setup, path = setup_for_writing(caller), file_name(path)
    reserved = (*builtin_names(), NO_FACTORS)
    if name is None:
        name = "-".join(re.findall(r"[^\W_]+", code(PurePath(path).stem)))[:100] or "own"
        name = f"own-{name}" if name in reserved else name
    elif (name := checked_code(name)) in reserved:
        raise BadValue(f"{name} is the name of a built-in set; choose another", "name")
    rows, warnings = read_factor_rows(file, setup.country, decimal, date_order)
    factors = FactorSet(
        name=name, edition=label(edition), publication="The organisation's own factors", own=True, rows=rows
    )
    unknown_sites = sorted({row.site for row in rows if row.site and not setup.site(row.site)})
    if setup.sites and unknown_sites:
        warnings.append(f"no record has these sites yet: {', '.join(map(quoted, unknown_sites[:10]))}")
    if earlier := [each for each in list_sets(caller).sets if each.name == name and each.sha256 != digest_of(factors)]:
        warnings.append(
            f"the earlier {name} still serves where this has no row; to withdraw it, void batch {earlier[0].batch}"
        )
    return _adopt(caller, factors, "", None, dry_run, warnings, SourceFile(path, sha256_of(file)))


def adopt_built_in(
    caller: Caller, name: str, region: str | None = None, since: str | None = None, dry_run: bool = False
) -> AdoptionReceipt:
    caller.require(Role.APPROVER, "adopt factors")
    area, first_day = parse_region(region) if region else "", parse_day(since) if since else None
    return _adopt(caller, builtin_set(name), area, first_day, dry_run, [], None)


def list_sets(caller: Caller) -> SetList:
    with caller.ledger.database.reading() as connection:
        adopted, listed = current_setup(connection, caller.org).adopted, []
        for index in chain.from_iterable(in_order_tried([each.adoption for each in adopted])):
            position, event, adoption = adopted[index]
            number = batch_of(connection, caller.org, position).position
            batch = closing_event(connection, caller.org, number)
            factors = adoption.factors
            entry = AdoptedSet(
                name=factors.name,
                edition=factors.edition,
                publication=factors.publication,
                own=factors.own,
                rows=len(factors.rows),
                region=event.region or None,
                since=event.since,
                position=position,
                batch=number,
                actor=batch.actor,
                time=batch.time,
                sha256=event.document,
            )
            listed.append(entry)
    return SetList(listed, builtin_names())


def show_set(caller: Caller, name: str) -> SetRows:
    """The latest adopted edition of a set, or a built-in one."""
    known = {each: builtin_set(each) for each in builtin_names()}
    known |= {adopted.event.name: adopted.adoption.factors for adopted in setup_for_writing(caller).adopted}
    if (factors := known.get(code(name))) is None:
        raise NotFound(
            f"there is no factor set {quoted(name)}{suggestion(name, list(known), '`factors list` names them')}"
        )
    return SetRows(factors.name, factors.edition, factors.publication, factors.rows)


def _adopt(
    caller: Caller,
    factors: FactorSet,
    region: str,
    since: date | None,
    dry_run: bool,
    warnings: list[str],
    file: SourceFile | None,
) -> AdoptionReceipt:
    with appending(caller, dry_run) as batch:
        event = FactorsAdopted(factors.name, save_document(batch.connection, factors), region, since)
        if is_new := not _is_in_force(event, factors, current_setup(batch.connection, caller.org)):
            batch.append(event)
        number = close_batch(batch, file)
    return AdoptionReceipt(
        name=factors.name,
        edition=factors.edition,
        rows=len(factors.rows),
        adopted=is_new,
        dry_run=dry_run,
        batch=None if dry_run else number,
        position=batch.first - 1 if dry_run else batch.position,
        warnings=warnings,
    )


def _is_in_force(event: FactorsAdopted, factors: FactorSet, setup: Setup) -> bool:
    """Adopting a set again is a change only if a later one may have overridden it."""
    activities = {row.activity for row in factors.rows}
    for _, earlier, adoption in reversed(setup.adopted):
        if earlier == event:
            return True
        if earlier.name == event.name and earlier.document != event.document:
            return False
        if factors.own and adoption.factors.own and any(row.activity in activities for row in adoption.factors.rows):
            return False
    return False
