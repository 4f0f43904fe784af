"""Adopting and listing factor sets."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import chain
from pathlib import PurePath
from typing import IO, NamedTuple

import msgspec

from factors.rates.model import ORGANISATIONS_OWN
from factors.reference.regions import parse_region
from factors.sets.layers import in_layers, standing
from factors.sets.model import FactorRow, FactorSet
from ghgledger.common.errors import BadValue, NotFound, Refused
from ghgledger.common.messages import Notice, Worded, notice
from ghgledger.common.text import checked_code, code, file_name, label, suggestion
from ledger.access import Authorised, Role, use_case
from ledger.events import FactorsAdopted, SourceFile
from ledger.files.activity.digests import sha256_of
from ledger.files.builtin_sets import builtin_names, builtin_set
from ledger.files.factor_file import NotAFactorFile, read_factor_rows
from ledger.files.publishers.reading import LeftOut
from ledger.files.publishers.recognition import KNOWN_FILES, read_publication
from ledger.footprints.moves import Moves
from ledger.log.positions import batch_of
from ledger.log.reader import closing_event
from ledger.log.writer import BatchWriter
from ledger.organisation.directory import NO_FACTORS
from ledger.organisation.setup import Adopted, Setup, current_setup
from ledger.periods import parse_day
from ledger.store.documents import digest_of, save_document
from ledger.transactions.writing import append_change


class AdoptionReceipt(Worded, frozen=True, kw_only=True):
    name: str
    edition: str
    publication: str
    rows: int
    left_out: list[LeftOut]
    """What a publisher's file holds besides, and why it is no factor."""
    adopted: bool
    """False if exactly this was in force already."""
    dry_run: bool
    batch: int | None
    position: int
    moves: Moves | None
    """What would move, in a dry run."""
    warnings: list[str] = []
    notices: list[Notice] = []


class AdoptedSet(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    edition: str
    publication: str
    own: bool
    fallback: bool
    """Outside its own country, it serves only where the other sets have nothing."""
    rows: int
    region: str | None
    since: date | None = msgspec.field(name="from")
    position: int
    batch: int
    actor: str
    time: str
    sha256: str


class SetList(Worded, frozen=True):
    sets: list[AdoptedSet]
    """In the order in which they are tried in the organisation's country today."""
    built_in: list[str]
    warnings: list[str] = []
    notices: list[Notice] = []


class SetRows(msgspec.Struct, frozen=True):
    name: str
    edition: str
    publication: str
    factors: tuple[FactorRow, ...]


class ReadSet(NamedTuple):
    factors: FactorSet
    left_out: Sequence[LeftOut] = ()
    warnings: Sequence[Notice] = ()


@use_case(Role.APPROVER, "add factors")
def add_factors(
    caller: Authorised,
    file: IO[bytes],
    path: str,
    name: str | None = None,
    edition: str = "",
    decimal: str | None = None,
    date_order: str | None = None,
    dry_run: bool = False,
) -> AdoptionReceipt:
    """Adopts a file of factors, and returns the receipt.

    Without a `name`, a publisher's file is an edition of that publisher's set, and any other is named after the file.
    """
    setup, path = caller.latest_setup(), file_name(path)
    read = read_set(file, path, setup.country, name, edition, decimal, date_order)
    factors, warnings = read.factors, list(read.warnings)
    namesakes = [each for each in list_sets(caller).sets if each.name == factors.name]
    if any(each.own != factors.own for each in namesakes):
        raise BadValue("name-of-published-set" if factors.own else "name-of-own-set", "name", name=factors.name)
    unknown_sites = sorted({row.site for row in factors.rows if row.site and not setup.site(row.site)})
    if setup.sites and unknown_sites:
        warnings.append(notice("factors-for-unknown-sites", sites=unknown_sites[:10]))
    if factors.own and (earlier := [each for each in namesakes if each.sha256 != digest_of(factors)]):
        warnings.append(notice("earlier-set-still-serves", name=factors.name, batch=earlier[0].batch))
    warnings += _displaced_editions(factors, setup)
    event = FactorsAdopted(factors.name, "", fallback=_is_fallback(factors, setup))
    return _adopt(caller, read._replace(warnings=warnings), event, dry_run, SourceFile(path, sha256_of(file)))


def read_set(
    file: IO[bytes],
    path: str,
    country: str,
    name: str | None = None,
    edition: str = "",
    decimal: str | None = None,
    date_order: str | None = None,
) -> ReadSet:
    if reading := read_publication(file, path):
        factors = reading.factor_set()
        name = factors.name if name is None or code(name) == factors.name else _free_name(name)
        factors = msgspec.structs.replace(factors, name=name, edition=label(edition) or factors.edition)
        return ReadSet(factors, reading.omissions(), reading.warnings)
    if name is None:
        name = "-".join(re.findall(r"[^\W_]+", code(PurePath(path).stem)))[:100] or "own"
        name = f"own-{name}" if name in _reserved_names() else name
    name = _free_name(name)
    try:
        rows, warnings = read_factor_rows(file, country, decimal, date_order)
    except NotAFactorFile as refusal:
        raise Refused("unrecognised-factor-file", problem=refusal.notice, known=KNOWN_FILES) from None
    return ReadSet(
        FactorSet(name=name, edition=label(edition), publication=ORGANISATIONS_OWN, own=True, rows=rows), (), warnings
    )


@use_case(Role.APPROVER, "adopt factors")
def adopt_built_in(
    caller: Authorised, name: str, region: str | None = None, since: str | None = None, dry_run: bool = False
) -> AdoptionReceipt:
    """Adopts a set that comes with ghgledger, perhaps only for a region or from a day, and returns the receipt."""
    area, first_day = parse_region(region) if region else "", parse_day(since) if since else None
    factors = builtin_set(name)
    is_fallback = not area and _is_fallback(factors, caller.latest_setup())
    return _adopt(caller, ReadSet(factors), FactorsAdopted(factors.name, "", area, first_day, is_fallback), dry_run)


def _is_fallback(factors: FactorSet, setup: Setup) -> bool:
    """A newer edition of a world set that is a fallback stays one, so that it does not move ahead of national sets."""
    if factors.country:
        return factors.country == setup.country
    return {each.event.fallback for each in setup.adopted if each.event.name == factors.name} == {True}


@use_case(Role.READER, "read factors")
def list_sets(caller: Authorised) -> SetList:
    """Returns the adopted sets, and the names of the built-in ones."""
    with caller.reading() as connection:
        listed, setup = [], current_setup(connection, caller.org)
        for adopted in in_order_tried(setup):
            position, event, factors = adopted.position, adopted.event, adopted.adoption.factors
            number = batch_of(connection, caller.org, position).position
            batch = closing_event(connection, caller.org, number)
            entry = AdoptedSet(
                name=factors.name,
                edition=factors.edition,
                publication=factors.publication,
                own=factors.own,
                fallback=event.fallback,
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
    return SetList(listed, list(builtin_names()), notices=setup.advice_on_sets(even_if_chosen=True))


def in_order_tried(setup: Setup) -> list[Adopted]:
    layers = [[setup.adopted[at] for at in layer] for layer in in_layers([each.adoption for each in setup.adopted])]
    layers.sort(key=lambda layer: standing([each.adoption for each in layer], setup.country, date.max))
    return list(chain.from_iterable(layers))


@use_case(Role.READER, "read factors")
def show_set(caller: Authorised, name: str) -> SetRows:
    """Returns the rows of the latest adopted edition of a set, or of a built-in one."""
    factors = editions_of(caller.latest_setup(), name)[0]
    return SetRows(factors.name, factors.edition, factors.publication, factors.rows)


def editions_of(setup: Setup, name: str) -> list[FactorSet]:
    """Returns a set's editions, the newest first. The built-in one comes last, if it is not adopted."""
    editions = [each.adoption.factors for each in reversed(setup.adopted) if each.event.name == code(name)]
    if code(name) in builtin_names() and builtin_set(name) not in editions:
        editions.append(builtin_set(name))
    if not editions:
        known = [*builtin_names(), *(each.event.name for each in setup.adopted)]
        # A set is often called by its publisher alone, without the year.
        spellings = {each.partition("-")[0]: each for each in known} | {each: each for each in known}
        raise NotFound("unknown-factor-set", name=name, hint=suggestion(name, spellings, "factor-sets-are-listed"))
    return editions


def _displaced_editions(factors: FactorSet, setup: Setup) -> list[Notice]:
    """Warns of an edition that this one replaces, since no file says which of two issues of a year is the later."""
    starts = {row.valid_from for row in factors.rows} - {None}
    for other in (each.adoption.factors for each in reversed(setup.adopted) if each.event.name == factors.name):
        if edition := next((row.edition or other.edition for row in other.rows if row.valid_from in starts), ""):
            is_news = not factors.own and len(starts) == 1 and edition != factors.edition
            return [notice("edition-replaced", edition=edition)] if is_news else []
    return []


def _reserved_names() -> tuple[str, ...]:
    """Returns the names that no own set may take. The last three are routes of the API."""
    return (*builtin_names(), NO_FACTORS, "search", "diff", "update")


def _free_name(text: str) -> str:
    if (name := checked_code(text)) in _reserved_names():
        raise BadValue("set-name-reserved", "name", name=name)
    return name


def _adopt(
    caller: Authorised, read: ReadSet, event: FactorsAdopted, dry_run: bool, file: SourceFile | None = None
) -> AdoptionReceipt:
    """Stores the set as a document, and appends `event` with that document's hash."""
    factors = read.factors

    def change(batch: BatchWriter) -> list[FactorsAdopted]:
        whole = msgspec.structs.replace(event, document=save_document(batch.connection, factors))
        return [] if _is_in_force(whole, factors, current_setup(batch.connection, caller.org)) else [whole]

    is_new, batch, position, moves = append_change(caller, change, dry_run, file)
    return AdoptionReceipt(
        name=factors.name,
        edition=factors.edition,
        publication=factors.publication,
        rows=len(factors.rows),
        left_out=list(read.left_out),
        adopted=is_new,
        dry_run=dry_run,
        batch=batch,
        position=position,
        moves=moves,
        notices=list(read.warnings),
    )


def _is_in_force(event: FactorsAdopted, factors: FactorSet, setup: Setup) -> bool:
    """Adopting a set again is a change only if a later one may have overridden it."""
    activities = {row.activity for row in factors.rows}
    years = {row.valid_from for row in factors.rows}
    for adopted in reversed(setup.adopted):
        if adopted.event == event:
            return True
        if adopted.event.name == event.name and adopted.event.document != event.document:
            later = {row.valid_from for row in adopted.adoption.factors.rows}
            if factors.own or years & later or None in years | later:
                return False
        other = adopted.adoption.factors if factors.own else None
        if other and other.own and any(row.activity in activities for row in other.rows):
            return False
    return False
