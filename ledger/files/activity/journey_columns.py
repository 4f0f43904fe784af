"""Recognises a list of shipments or a travel agent's bookings, which name places where other files give distances."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from msgspec.structs import replace

from factors.rates.journeys import FREIGHT, HOTEL
from factors.reference.catalogue import activity_words
from factors.reference.details import parse_detail
from factors.reference.languages import meanings, phrase_key
from ghgledger.common.errors import BadValue
from ghgledger.common.messages import Notice, notice
from ghgledger.common.text import word_key
from ledger.files.activity.columns import Columns
from ledger.files.activity.headings import known_unit, words_of
from ledger.files.tables.dates import looks_like_date
from ledger.formulas import FORMULA
from ledger.records import INPUT_PREFIX

_ENDS = ("origin", "destination")
_FIELDS_OF_BOOKINGS = {
    "flight": {"origin", "via", "cabin", "return"},
    "rail": {"origin", "via", "return"},
    HOTEL: {"region"},
}
_COUNTS = {"flight": ("passengers",), "rail": ("passengers",), HOTEL: ("nights", "rooms")}


class Journeys:
    """Finds the columns by their roles, which the table `journeys` of each language lists."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._roles: dict[str, list[int]] = defaultdict(list)
        for at, header in enumerate(columns.table.header):
            role = _role_of(header, columns.matches[at].unit)
            # From and To may bound a period.
            if role and not (role in _ENDS and columns.mostly(at, looks_like_date)):
                self._roles[role].append(at)

    def are_misread(self, own_activities: frozenset[str]) -> bool:
        """Tells whether a table that seems whole has kinds of journey that only this reading can make records of."""
        columns, kinds = self._columns, self._columns.index_of("activity")
        if kinds is None or not self._are_by_place():
            return False
        settled = {*own_activities, *map(word_key, columns.found.lookup.get("activity", ()))}
        has_no_unit = "unit" not in columns.filled and "activity" in columns.found.lookup
        is_in_nights = columns.index_of("quantity") in self._roles["nights"]
        return any(
            word_key(text) not in activity_words() or has_no_unit or (is_in_nights and _booking(text) != HOTEL)
            for text in set(columns.table.cells_of(kinds)())
            if word_key(text) not in settled and (_mode(text) or _booking(text))
        )

    def take(self) -> list[Notice]:
        columns = self._columns
        if not self._are_by_place() or columns.found.each or "route" in columns.filled:
            return []
        masses = self._roles["gross mass"] or self._roles["mass"]
        activity = columns.found.constants.get("activity", "")
        if masses and activity in ("", FREIGHT) and "activity" not in columns.found.columns:
            is_read = self._take_shipments(masses)
        else:
            # The map of an earlier version of the file has the same counts, but may lack a kind of booking.
            counts = (None, *self._roles["nights"], *self._roles["passengers"], *self._roles["rooms"])
            is_counted = columns.index_of("quantity") in counts and not {"quantity", "unit"} & {
                *columns.found.constants
            }
            is_read = not masses and is_counted and "unit" not in columns.filled and self._take_bookings(activity)
        if not is_read:
            return []
        if not columns.filled & {"start", "end", "year", "month"}:
            self._take("date", *(self._roles["departure date"] or self._roles["other date"])[:1])
        if not columns.candidates("note", None):
            self._take("note", *self._roles["reference"][:1])
        return list(self._shared_rooms())

    def _are_by_place(self) -> bool:
        has_factor = "factor" in self._columns.filled or any("factor" in each.fields for each in self._columns.matches)
        return not has_factor and all(self._roles[end] or end in self._columns.filled for end in _ENDS)

    def _take_shipments(self, masses: list[int]) -> bool:
        columns = self._columns
        modes = [at for at in self._roles["kind"] if columns.mostly(at, lambda cell: bool(_mode(cell)))]
        if (
            not modes
            and not columns.filled & {"mode", "activity"}
            and any("activity" in each.fields for each in columns.matches)
        ):
            return False
        columns.imply("activity", FREIGHT)
        self._take("mode", *modes[:1])
        self._take("quantity", *masses)
        self._take_places()
        self._take("shipment_km", *(at for at in self._roles["distance"] if columns.matches[at].unit.lower() == "km"))
        for field in ("direction", "incoterm"):
            self._take(field, *self._roles[field])
        return True

    def _take_bookings(self, activity: str) -> bool:
        columns = self._columns
        kinds = [at for at in self._roles["kind"] if columns.mostly(at, lambda cell: bool(_booking(cell)))]
        self._take("activity", *kinds[:1])
        if "activity" not in columns.filled and self._cabins():
            columns.imply("activity", activity := "flight")
        at = columns.index_of("activity")
        texts = [activity] if at is None else dict.fromkeys(columns.table.cells_of(at)())
        if not (bookings := {text: kind for text in texts if (kind := _booking(text))}):
            return False
        self._take_places()
        self._take("cabin", *self._roles["cabin"][:1])
        self._take("return", *(self._roles["return"] or self._roles["return date"])[:1])
        self._take("region", *self._roles["hotel country"])
        counts = self._take_counts()
        given = columns.filled - columns.found.constants.keys()
        unused = given & {"origin", "via", "cabin", "return", *(("region",) if self._roles["hotel country"] else ())}
        self._look_up(
            "activity",
            {
                text: {"activity": kind, "unit": "night" if kind == HOTEL else "passenger"}
                | counts[kind]
                | dict.fromkeys(sorted(unused - _FIELDS_OF_BOOKINGS[kind]), "")
                for text, kind in bookings.items()
            },
        )
        return True

    def _cabins(self) -> bool:
        return any(self._columns.mostly(at, lambda cell: bool(_detail("cabin", cell))) for at in self._roles["cabin"])

    def _take_counts(self) -> dict[str, dict[str, str]]:
        """Gives the fields that make up each kind's quantity. A journey with no count is one person's."""
        columns, kinds = self._columns, list(_COUNTS)
        terms = {kind: [at for role in roles for at in self._roles[role][:1]] for kind, roles in _COUNTS.items()}
        if not self._roles["nights"]:
            terms[HOTEL] = []
        one = {kind: {"quantity": "" if kind == HOTEL else "1"} for kind in kinds}
        counted = sorted({at for each in terms.values() for at in each})
        if not counted[1:]:
            self._take("quantity", *counted)
            # With no count, a fare or a mileage must not be taken for the quantity.
            columns.adopt(replace(columns.found, columns={"quantity": ""} | columns.found.columns))
            return {kind: {} if terms[kind] else one[kind] for kind in kinds}
        for at in counted:
            columns.assign(INPUT_PREFIX + columns.name(at), at)
        formulas = {kind: " * ".join(f"{{{columns.name(at)}}}" for at in terms[kind]) for kind in kinds}
        longest = {"quantity": max(sorted(formulas.values()), key=len)}
        columns.adopt(replace(columns.found, formulas=longest | columns.found.formulas))
        return {
            kind: {FORMULA: formulas[kind]}
            | ({} if terms[kind] else one[kind])
            | {INPUT_PREFIX + columns.name(at): "" for at in counted if at not in terms[kind]}
            for kind in kinds
        }

    def _take_places(self) -> None:
        columns = self._columns
        for stop in (*_ENDS, "via"):
            places, countries = self._roles[stop], self._roles[f"{stop} country"]
            if len(places) == len(countries) == 1 and stop not in columns.settled:
                template = ", ".join(f"{{{name}}}" for name in columns.names((*places, *countries)))
                columns.adopt(replace(columns.found, templates=columns.found.templates | {stop: template}))
            self._take(stop, *places)

    def _take(self, field: str, *indexes: int) -> None:
        columns = self._columns
        if field not in columns.settled and (free := [at for at in indexes if at in columns.free()]):
            if free[1:]:
                raise columns.ambiguity(field, free)
            columns.assign_unique(field, free[0])

    def _look_up(self, field: str, meant: dict[str, str | dict[str, str]]) -> None:
        found = self._columns.found
        self._columns.found = replace(found, lookup=found.lookup | {field: meant | found.lookup.get(field, {})})

    def _shared_rooms(self) -> Iterator[Notice]:
        columns, kinds = self._columns, self._columns.index_of("activity")
        if kinds is None or self._roles["rooms"]:
            return
        for at in self._roles["passengers"][:1]:
            if any(_booking(cells[kinds]) == HOTEL and cells[at] not in ("", "1") for _, cells in columns.table.rows()):
                yield notice("rooms-not-counted", column=columns.name(at))


def _role_of(header: str, unit: str) -> str:
    words = [word for word in words_of(header[:200]) if word != unit or not known_unit(unit)]
    roles = meanings("journeys")
    return roles.get(phrase_key(" ".join(words_of(header[:200])))) or roles.get(phrase_key(" ".join(words)), "")


def _detail(name: str, text: str) -> str:
    with suppress(BadValue):
        return parse_detail(name, text)
    return ""


def _mode(text: str) -> str:
    return _detail("mode", text)


def _booking(text: str) -> str:
    kind = activity_words().get(word_key(text)) or meanings("journeys").get(phrase_key(text), "")
    return kind if kind in _COUNTS else ""
