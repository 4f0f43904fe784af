"""Completes a map with the columns that can be recognised. A near miss is suggested, and never assumed."""

import re
from collections.abc import Sequence
from contextlib import suppress

from msgspec.structs import replace

from factors.reference.catalogue import activity_words
from factors.reference.languages import words_with
from ghgledger.common.errors import Refused
from ghgledger.common.messages import Notice, notice
from ghgledger.common.text import word_key
from ledger.files.activity.activity_columns import sources_by_activity, take_units_of_entries
from ledger.files.activity.columns import Columns
from ledger.files.activity.date_columns import take_dates
from ledger.files.activity.doubtful_columns import refuse_doubtful_columns, take_passengers
from ledger.files.activity.headings import header_score, states_factor_unit
from ledger.files.activity.journey_columns import Journeys
from ledger.files.activity.maps import FACTOR_HELPERS, FieldSources, FileMap, overridden
from ledger.files.activity.meter_columns import take_power, take_registers
from ledger.files.activity.meter_exports import (
    complete_meter_export,
    refuse_other_channels,
    take_interval_ends,
    take_intervals,
)
from ledger.files.activity.meter_survey import Survey
from ledger.files.activity.period_columns import sources_by_period, totals_of_periods
from ledger.files.activity.purchase_columns import take_account_details, take_purchases
from ledger.files.activity.quantity_column import take_quantity_and_unit
from ledger.files.activity.row_fields import headers_in
from ledger.files.activity.translated_cells import activity_meant, needs_translation, translate_cells, translation_of
from ledger.files.activity.translated_columns import (
    refuse_rival_columns,
    take_materials_bought,
    take_subject,
    translate_headings,
    with_source_of_heat,
)
from ledger.files.activity.translation import in_english
from ledger.files.fields import KIND_WORDS, is_input, parse_field
from ledger.files.tables.grid import InputFile
from ledger.files.tables.headers import MAX_COLUMNS, Heading
from ledger.files.tables.numbers import is_number
from ledger.files.tables.table import Table, best_table, score_by_names
from ledger.files.worksheets.headings import columns_among, worksheet_for
from ledger.formulas import FORMULA

_LEAST_ROWS_TO_JUDGE_IDS = 20
_FACTOR_UNIT = re.compile(r".*co[2₂].*(/|\bper\b).*|(kg|g|t|lb) ?/.*", re.IGNORECASE)
_AIRPORT = re.compile(r"[A-Za-z]{3}")
_STOPS = (words_with("origin"), ("via",), words_with("destination"))


def likeliest_table(source: InputFile, given: FileMap, own_activities: frozenset[str]) -> Table:
    source.named = (*headers_in(given), *given.where, *given.unless)
    count_named = score_by_names(source.named)

    def score(headings: Sequence[Heading]) -> int:
        # A column that the map names outweighs any that are recognised.
        translated = [in_english(heading, own_activities) for heading in headings[:MAX_COLUMNS]]
        known = max(header_score(each, own_activities) for each in (headings, translated))
        sheet = worksheet_for(headings, given)
        return MAX_COLUMNS * count_named(headings) + known + (len(columns_among(sheet, headings)) if sheet else 0)

    return best_table(source, score, (given.header[0], given.header[-1]) if given.header else None)


def recognise(table: Table, given: FileMap, own_activities: frozenset[str]) -> "Recognition":
    """Translates only a table that cannot be read as it stands, so that new words never change a file's records."""
    with suppress(Refused):
        if (untranslated := Recognition(table, given, own_activities)).is_enough():
            return untranslated
    return Recognition(table, given, own_activities, translate=True)


class Recognition:
    """Recognises a table's columns. Its `file_map` is the given map, with all that was recognised added."""

    def __init__(self, table: Table, given: FileMap, own_activities: frozenset[str], translate: bool = False) -> None:
        self._table, self._own = table, own_activities
        self._columns = columns = Columns(table, given, own_activities)
        self.warnings: list[Notice] = []
        if translate:
            translate_headings(columns, own_activities)
            self.warnings += Journeys(columns).take()
        self._take_working()
        self.warnings += take_purchases(columns, self._activity)
        self._take_activity()
        take_account_details(columns)
        if translate:
            take_subject(columns)
            self.warnings += take_materials_bought(columns)
        take_dates(columns)
        take_interval_ends(columns)
        if "quantity" not in columns.filled and not given.each:
            take_intervals(columns)
        if "quantity" not in columns.filled and not given.each:
            columns.adopt(replace(columns.found, each=self._several_sources()))
        if "quantity" not in columns.settled and not columns.found.each:
            take_registers(columns)
        self._take_factor()
        take_quantity_and_unit(columns)
        self.warnings += take_power(columns)
        columns.take(
            "kind", lambda cell: cell.casefold() in KIND_WORDS or (translate and bool(translation_of("kind", cell)))
        )
        self._take_ids()
        self._take_route()
        self._take_the_rest()
        complete_meter_export(columns)
        take_units_of_entries(columns)
        take_passengers(columns, given)
        if translate:
            refuse_rival_columns(columns, given)
            self.warnings += translate_cells(columns, given, own_activities)
        self.survey = Survey(columns)
        self.warnings += self.survey.settle_readings()
        refuse_other_channels(columns)
        refuse_doubtful_columns(columns, given)
        self.file_map, self.columns = columns.found, columns
        self.totals_of_periods = [] if given.each else totals_of_periods(columns)

    def is_enough(self) -> bool:
        """Tells whether every field that a record needs has been found, and its cells need no translation."""
        columns, quantity = self._columns, self._columns.index_of("quantity")
        looked_up = (to for known in columns.found.lookup.values() for to in known.values() if isinstance(to, dict))
        filled = columns.filled.union(*looked_up)
        has_unit = "unit" in filled or (quantity is not None and columns.share(quantity, is_number) < 1)
        has_time = bool(filled & {"date", "year", "month"}) or {"start", "end"} <= filled
        is_whole = {"activity", "quantity"} <= filled and has_unit and has_time
        return is_whole and not needs_translation(columns, self._own) and not Journeys(columns).are_misread(self._own)

    def _several_sources(self) -> tuple[FieldSources, ...]:
        columns, found = self._columns, self._columns.found
        if not found.fields & {"date", "start", "month"} and (periods := sources_by_period(columns)):
            return periods
        if "activity" in found.columns or "activity" in found.templates:
            return ()
        unit = {"unit": found.constants["unit"]} if "unit" in found.constants else {}
        return overridden(with_source_of_heat(columns, sources_by_activity(columns)), unit)

    def _take_working(self) -> None:
        """A column called Formula may be a chemist's, so it is read only beside columns of inputs."""
        columns, table = self._columns, self._table
        inputs = [at for at in columns.free() if is_input(table.header[at])]
        if not inputs or "quantity" in columns.filled or (formula := table.find(FORMULA)) is None:
            return
        for at in (*inputs, formula):
            columns.assign(parse_field(table.header[at], with_working=True), at)
        if (quantity := table.find("quantity")) is not None:
            columns.assign("quantity", quantity)

    def _take_activity(self) -> None:
        columns = self._columns
        if "activity" in columns.settled:
            return
        # With a factor on each row, any name will do.
        has_factors = "factor" in columns.filled or any("factor" in each.fields for each in columns.matches)
        shares = columns.candidates(
            "activity", lambda cell: bool(self._activity(cell)) or (has_factors and not is_number(cell))
        )
        if shares:
            best = max(shares, key=shares.__getitem__)
            for other in shares:
                if other != best and columns.share(other, lambda cell: bool(self._activity(cell))):
                    self._refuse_disagreement(best, other)
            columns.assign_unique("activity", best)
        elif columns.is_translated:
            # `Energy` is usually over figures, but may be over the names of what was used.
            for at in columns.free():
                if columns.words(at) == "energy" and columns.mostly(at, lambda cell: bool(self._activity(cell))):
                    columns.assign_unique("activity", at)

    def _activity(self, cell: str) -> str:
        key = word_key(cell)
        known = activity_words().get(key, key if key in self._own else "")
        return known or (activity_meant(cell) if self._columns.is_translated else "")

    def _refuse_disagreement(self, best: int, other: int) -> None:
        """A fuel card gives the vehicle's fuel beside the product bought, which may be no fuel at all."""
        columns = self._columns
        is_product = columns.words(best).startswith("fuel") and columns.words(other).startswith("product")
        for one, another in dict.fromkeys((cells[best], cells[other]) for _, cells in self._table.rows()):
            first, second = self._activity(one), self._activity(another)
            if first and first != second and (second or (is_product and another)):
                raise Refused(
                    "activity-columns-disagree", columns=columns.names((best, other)), one=one, another=another
                )

    def _take_factor(self) -> None:
        columns = self._columns
        columns.take("factor", is_number)
        if "factor" not in columns.filled or "factor_unit" in columns.settled:
            return
        factor = columns.index_of("factor")
        if factor is not None and states_factor_unit(heading := " ".join(self._table.headings[factor])):
            columns.imply("factor_unit", heading)
            return
        columns.take("factor_unit", bool)
        for at in columns.free():
            if "factor_unit" not in columns.filled and columns.mostly(
                at, lambda cell: bool(_FACTOR_UNIT.fullmatch(cell[:100]))
            ):
                columns.assign("factor_unit", at)

    def _take_ids(self) -> None:
        columns, found = self._columns, self._columns.found
        # A row that gives several records has no id for each.
        if "id" in columns.settled or found.intervals or len(found.each) > 1:
            return
        for index in columns.candidates("id", None):
            ids = columns.values(index)
            distinct_rows = len({tuple(cells) for cells in columns.sample if cells[index]})
            if ids.total() >= _LEAST_ROWS_TO_JUDGE_IDS and 2 * len(ids) < distinct_rows:
                self.warnings.append(notice("id-column-repeats", column=self._table.header[index]))
                columns.adopt(replace(found, columns=found.columns | {"id": ""}))
            else:
                columns.assign_unique("id", index)
            return

    def _take_route(self) -> None:
        """A flight has one route, where a train has an origin and a destination."""
        columns, found, activity = self._columns, self._columns.found, self._columns.index_of("activity")
        written = [found.constants.get("activity", "")] if activity is None else columns.values(activity)
        has_route = "route" in columns.settled or any("route" in each.fields for each in columns.matches)
        if has_route or set(map(self._activity, written)) != {"flight"}:
            return
        airports = [at for at in columns.free() if columns.mostly(at, lambda cell: bool(_AIRPORT.fullmatch(cell)))]
        origin, via, destination = ([at for at in airports if columns.words(at) in words] for words in _STOPS)
        if len(origin) == len(destination) == 1:
            route = "-".join(f"{{{self._table.name_of(at)}}}" for at in (*origin, *via, *destination))
            columns.adopt(replace(found, templates=found.templates | {"route": route}))

    def _take_the_rest(self) -> None:
        columns = self._columns
        only_with_factor = () if "factor" in columns.filled else FACTOR_HELPERS
        done = ("activity", "quantity", "unit", "kind", "factor", "id", "date", "start", "end", "year", "month", "day")
        for index, match in columns.free().items():
            if match.fields == ("tag",):
                if (tag := parse_field(self._table.headings[index][-1])) not in columns.settled:
                    columns.assign_unique(tag, index)
            elif match.fields and (field := match.fields[0]) not in (*done, *only_with_factor):
                columns.take(field, bool)
