"""Treats a file as a new version of an earlier import: reads it as that one was read, and compares the two."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from ghgledger.common.errors import Conflict, Refused, RowsRefused
from ghgledger.common.messages import Notice, notice
from ledger.events import SourceFile
from ledger.files.activity.maps import CUMULATIVE, FileMap, map_of
from ledger.files.fields import field_label
from ledger.intake import inheritance
from ledger.intake.admission import Admission
from ledger.intake.earlier_imports import (
    Match,
    Resemblance,
    in_other_units,
    matches_of_staged,
    open_as_before,
    read_on_trial,
)
from ledger.intake.file_changes import CHANGED, UNCHANGED, ChangesInDoubt, FileChanges, FileComparison
from ledger.intake.import_index import Import, catch_up
from ledger.intake.kept_maps import KeptMap
from ledger.intake.rival_worksheets import rival_warnings
from ledger.intake.row_pairs import Evidence, RowPairs
from ledger.intake.staging import Staging
from ledger.intake.uploads import OpenFile, Upload, open_upload
from ledger.log.writer import BatchWriter
from ledger.organisation.setup import Setup, current_setup
from ledger.records import Record
from ledger.store.database import StartAgain

_VERSIONS_COMPARED = 50


class OfferedColumns(msgspec.Struct, frozen=True, omit_defaults=True):
    """The columns that the last import with this layout read, and that this file is not read with."""

    batch: int
    columns: dict[str, str]
    are_new: bool = False
    """True if the file has gained these columns since that import, and is read as that import was."""

    @property
    def notice(self) -> Notice:
        choices, options = (
            [notice(code, name=name, column=header) for name, header in self.columns.items()]
            for code in ("field-from-column", "offered-column")
        )
        return notice(
            "columns-gained" if self.are_new else "columns-offered", batch=self.batch, choices=choices, options=options
        )


class Recollection(NamedTuple):
    """What the ledger remembers of a file before it is read."""

    sha256: str = ""
    matches: Sequence[Match] = ()
    model: Match | None = None
    """The import that it is read like."""
    same_layout: Sequence[Import] = ()
    same_dates: Sequence[Import] = ()

    def reading(self, given: FileMap) -> FileMap:
        return inheritance.overridden_by(self._for_this_file(self.model), given) if self.model else given

    def notices(self, given: FileMap) -> list[Notice]:
        """Says how the file is read, or that the very same file is taken for another."""
        if not self.model:
            same = (each.earlier for each in self.matches if each.earlier.file.sha256 == self.sha256)
            other = [each for each in same if inheritance.is_another_file(each.file, given, self.sha256)]
            alike = [each for each in other if map_of(each.file.mapping).sheet == given.sheet]
            return [notice("file-counts-again", batch=each.batch) for each in alike[:1]] + [
                notice("only-figures-differ", batch=each.batch, file=each.file.name) for each in self.same_dates[:1]
            ]
        kept, earlier = self.model.reading, self.model.earlier
        choices = [notice("source-kept", source=kept.source)] * bool(kept.source and not given.source)
        fixed = {name: text for name, text in kept.constants.items() if name not in given.fields}
        choices += [notice("constant-kept", name=name, text=text) for name, text in fixed.items()]
        choices += [
            notice("filter-kept", column=name, values=some) for name, some in kept.where.items() if not given.where
        ]
        found = [notice("choices-kept", batch=earlier.batch, choices=choices)] if choices else []
        if self._for_this_file(self.model).skip_rows != kept.skip_rows:
            found.append(notice("skipped-rows-moved", batch=earlier.batch, rows=kept.skip_rows))
        return found

    def offer(self, given: FileMap, as_read: FileMap, gained: Mapping[str, str] = {}) -> OfferedColumns | None:
        if self.model and gained:
            return OfferedColumns(self.model.earlier.batch, dict(gained), are_new=True)
        if not self.same_layout:
            return None
        earlier = self.same_layout[0]
        columns = map_of(earlier.file.mapping).columns.items()
        lacking = {name: header for name, header in columns if header and as_read.columns.get(name) != header}
        offered = {name: header for name, header in lacking.items() if name not in {*given.fields, *given.columns}}
        return OfferedColumns(earlier.batch, offered) if offered else None

    def _for_this_file(self, match: Match) -> FileMap:
        """Row numbers mean nothing in a file that has grown or been sorted."""
        return match.reading if match.earlier.file.sha256 == self.sha256 else replace(match.reading, skip_rows=())


def recollection_of(found: Resemblance, upload: Upload, sha256: str) -> Recollection:
    """Of the files that share rows with this one, it is read like the last version of the one that shares most."""
    given = upload.mapping

    def may_be_same(earlier: Import, lost: Collection[str] = ()) -> bool:
        kept = inheritance.without_columns(map_of(earlier.file.mapping), lost)
        is_another_part = inheritance.is_another_part(kept, given)
        return not is_another_part and not inheritance.is_another_file(earlier.file, given, sha256)

    usable = [each for each in found.matches if may_be_same(each.earlier, each.lost)]
    same_dates = [] if upload.replaces or upload.as_new else list(filter(may_be_same, found.same_dates))
    if upload.has_map or isinstance(given, KeptMap):
        return Recollection(sha256, found.matches, same_dates=same_dates)
    if not usable:
        return Recollection(sha256, found.matches, None, found.same_layout, same_dates)
    closest = inheritance.identity_of(max(usable, key=lambda each: each.shared).earlier.file)
    model = next(each for each in usable if inheritance.identity_of(each.earlier.file) == closest)
    return Recollection(sha256, found.matches, model)


def open_version(upload: Upload, setup: Setup, known: Recollection) -> OpenFile:
    """Opens a file with what it inherits. If it cannot be read, the refusal offers any earlier choice of columns."""
    if known.model:
        return open_as_before(upload, setup, known.reading(upload.mapping))
    try:
        return open_upload(upload, setup)
    except Refused as refusal:
        # A question about one column shows that the others were found.
        if not isinstance(refusal, RowsRefused) and (offer := known.offer(upload.mapping, FileMap())):
            refusal.notice = notice("refused-with-offer", cause=refusal.notice, offer=offer.notice)
        raise


def admit_version(
    batch: BatchWriter, admission: Admission, upload: Upload, staging: Staging, source: SourceFile, known: Recollection
) -> tuple[FileComparison | None, list[Notice]]:
    """Admits a file's rows. Returns how they differ from any earlier import of the file, and any warnings."""
    admit = partial(admission.admit, staging, upload.report_stored)
    warnings = known.notices(upload.mapping)
    warnings += rival_warnings(batch.connection, batch.org, source.mapping.get("worksheet"), staging)
    # Another import may have finished while this file was being read.
    catch_up(batch.connection, batch.org)
    matches = matches_of_staged(batch.connection, batch.org, staging, source, upload.mapping, known.matches)
    matches = [_with_new_headings(each, source) for each in matches if _is_same_file(each, source)][:_VERSIONS_COMPARED]
    if not matches:
        alike = [] if upload.replaces else in_other_units(batch.connection, batch.org, staging)
        admit()
        doubts = [notice("only-unit-differs", batch=each.batch, file=each.file.name) for each in alike[:1]]
        return None, warnings + doubts * bool(admission.added)
    if admission.has_rows:
        # They were taken while the file was still being read, as those of a new one.
        raise StartAgain
    may_differ = upload.as_new or upload.replaces is not None
    if not may_differ:
        _refuse_lost_columns(matches[0], source)
    upload.report("Comparing")
    earlier = [each.earlier for each in matches]
    with closing(
        RowPairs(batch.connection, batch.org, earlier, staging.chunks(), staging.validator.as_first_read)
    ) as pairs:
        origin = _pair(pairs, matches, upload, current_setup(batch.connection, batch.org), source)
        changes = FileChanges(
            pairs,
            earlier[origin or 0],
            origin,
            staging.span,
            upload.correct is not None,
            staging.validator.as_first_read,
        )
        found = changes.comparison
        is_answered = may_differ or upload.correct is not None
        if not may_differ and origin is not None and map_of(source.mapping).readings == CUMULATIVE:
            changes.refuse_other_periods(origin)
        if not is_answered:
            changes.refuse_doubts()
        adding = _added_as_new(found, source, earlier) if upload.as_new else ()
        # With no choice to apply, an identical row can change nothing, and admission need not look it up again.
        with_identical = is_answered or pairs.has_clash()
        for position, record in () if with_identical else pairs.identical_versions():
            admission.repeat(position, record)
        try:
            admit(changes.identified(staging.chunks(), adding, batch.first, with_identical))
        except Conflict as conflict:
            raise ChangesInDoubt(conflict.problems, found, can_be_added=False) if found.changed else conflict from None
    if upload.replaces or (origin is None and not found.unchanged + found.changed):
        return None, warnings
    notes, before = (map_of(file.mapping).columns.get("note") for file in (source, earlier[origin or 0].file))
    if notes and not before and admission.unchanged and upload.correct is None:
        warnings.append(notice("notes-not-stored", column=notes, count=admission.unchanged))
    return found, warnings + changes.warnings(UNCHANGED in adding)


def _with_new_headings(match: Match, source: SourceFile) -> Match:
    """A column of quantities that has taken the earlier one's place is no other part of the file."""
    if "quantity" not in match.lost or not (header := map_of(source.mapping).columns.get("quantity")):
        return match
    file = match.earlier.file
    mapping = file.mapping | {"columns": file.mapping["columns"] | {"quantity": header}}
    return match._replace(earlier=match.earlier._replace(file=replace(file, mapping=mapping)))


def _refuse_lost_columns(match: Match, source: SourceFile) -> None:
    """Without a column that they had, the earlier rows would give other records, and so count again."""
    read = {"id", "note", *inheritance.ESSENTIAL, *map_of(source.mapping).fields}
    for name in sorted(match.lost.keys() - read):
        about = {"field": name, "label": field_label(name), "column": match.lost[name]}
        raise Refused("earlier-column-missing", batch=match.earlier.batch, **about)


def _added_as_new(found: FileComparison, source: SourceFile, earlier: Sequence[Import]) -> tuple[str, ...]:
    """Repeats are added only if no row has changed, and not when the same request is made a second time."""
    is_retry = any(
        each.file.as_new and (each.file.sha256, each.file.mapping) == (source.sha256, source.mapping)
        for each in earlier
    )
    return (CHANGED,) if found.changed or is_retry else (UNCHANGED,)


def _pair(pairs: RowPairs, matches: Sequence[Match], upload: Upload, setup: Setup, source: SourceFile) -> int | None:
    """Pairs the rows, and returns the place in `matches` of the last import that chose the same rows and column."""
    earlier, as_read = [each.earlier for each in matches], map_of(source.mapping)
    maps = [map_of(each.file.mapping) for each in earlier]
    same_part = [at for at, kept in enumerate(maps) if inheritance.is_same_part(kept, as_read)]
    same_column = [at for at, kept in enumerate(maps) if not inheritance.are_other_columns(kept, as_read)]
    cell = partial(_cell, all(each.columns.get("quantity") for each in (as_read, *maps)))
    # A replacement voids the records that it reads otherwise, but not those of an import that has come since.
    kept_apart = [
        at
        for at, each in enumerate(earlier)
        if not upload.replaces or (each.batch > upload.replaces and not each.file.replaces)
    ]
    others = _other_readings({at: earlier[at] for at in kept_apart}, source)
    pairs.pair_identical([at for at in range(len(earlier)) if all(at not in origins for origins in others.values())])
    for origins in others.values():
        locate = pairs.locator(origins, cell, origins[0] not in same_part)
        read_on_trial(upload, setup, inheritance.as_it_was(matches[origins[0]].reading), locate)
    pairs.locate_by_row([at for at in kept_apart if at in same_part and earlier[at].file.sha256 == source.sha256], cell)
    for evidence in _order_of_evidence(upload.correct is not None, upload.replaces is not None):
        pairs.pair_by(evidence, same_column, cell)
    return same_part[0] if same_part else None


def _is_same_file(match: Match, source: SourceFile) -> bool:
    """A version is compared with the imports of its own source and site, and not with others that share a row."""
    kept, as_read = map_of(match.earlier.file.mapping), map_of(source.mapping)
    return kept.source == as_read.source and not inheritance.is_another_file(match.earlier.file, as_read, source.sha256)


def _other_readings(earlier: Mapping[int, Import], source: SourceFile) -> dict[str, list[int]]:
    """Groups the imports that were read otherwise than this one by their maps."""
    groups = defaultdict(list)
    for origin, each in earlier.items():
        if not inheritance.reads_alike(each.file, source):
            groups[str(each.file.mapping)].append(origin)
    return groups


def _order_of_evidence(is_correcting: bool, is_replacing: bool) -> list[Evidence]:
    *surer, former, figure = list(Evidence)[1:]
    if is_replacing:
        return [*surer, former]
    # A correction changes a record that counts rather than revive a voided one.
    return [*surer, figure, former] if is_correcting else [*surer, former, figure]


def _cell(has_one_quantity: bool, row: int, record: Record) -> str:
    """Where a row has several quantities, their digits tell them apart, whichever decimal mark they were read with."""
    return f"{row} {'' if has_one_quantity else record.quantity.replace('.', '').strip('0')} "
