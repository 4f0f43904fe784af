"""What every section of a report is written from: the ledger at one position, the period and the language."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from functools import cache, cached_property

from factors.rates.energy import ELECTRICITY, HEAT
from ghgledger.common.exact import WIDE, ZERO, long_percent
from ledger.checks.gaps import MeterGap, gaps_in
from ledger.checks.open_checks import Check, open_checks
from ledger.checks.shortfalls import Comparison, Shortfall, comparison_of, years_before
from ledger.events import PeriodClosed
from ledger.footprints.disclosures import SCOPE_3_CATEGORIES
from ledger.footprints.question import Filters, Snapshot
from ledger.log.reader import closing_event, events_of, hash_at
from ledger.periods import Span, month_of, parse_time
from ledger.planning.measures import stored_measures
from ledger.planning.plan import Plan, Planner
from ledger.reports.figures import PeriodFigures, ReportEntry
from ledger.reports.model import Figure, Outstanding, Row, RowKind, Statement
from ledger.reports.numbers import places_beside, tonnes
from ledger.reports.texts import PROMPTS, stored_texts, text_for
from ledger.reports.translation import Translator
from ledger.targets.progress import Progress, progress_in


class ReportContext:
    def __init__(self, snapshot: Snapshot, period: Span, standard: str, translator: Translator) -> None:
        self.snapshot, self.period, self.standard, self.translator = snapshot, period, standard, translator
        self.setup, self.policy = snapshot.setup, snapshot.setup.policy
        self.tr = translator.gettext  # The short form of `gettext`, for the many sentences of a report.
        self.year = self.policy.year_of(period.first_day)
        self.figures_of = cache(lambda span: PeriodFigures(snapshot, span, self.name_of(span)))
        self.shortfalls_of = cache(self._shortfalls_of)
        self.now = self.figures_of(period)
        self.remarks: list[str] = []
        """What the reader should know that the log does not say."""

    @cached_property
    def last_year(self) -> PeriodFigures | None:
        return self._years_before(1)

    @cached_property
    def base_year(self) -> PeriodFigures | None:
        """The same days of the base year, like for like."""
        years = self.year - (self.policy.base_year or self.year)
        return self.like_for_like(figures) if years > 0 and (figures := self._years_before(years)) else None

    @cached_property
    def progress(self) -> Progress | None:
        """Progress towards the targets. Only a whole reporting year, from the base year on, has any."""
        is_followed = self.is_whole_year and self.policy.base_year and self.policy.base_year <= self.year
        return progress_in(self.snapshot, self.year) if is_followed else None

    @cached_property
    def plan(self) -> Plan | None:
        """The plan from this year on. Only a whole reporting year has one, and only if the ledger has measures."""
        measures = stored_measures(self.snapshot.connection, self.snapshot.org, self.snapshot.position)
        return Planner(self.snapshot, self.year).plan() if measures and self.is_whole_year else None

    def like_for_like(self, figures: PeriodFigures) -> PeriodFigures:
        """Recalculates a period for the group as it is at the report's end. Returns `figures` if no scope changes."""
        if not any(day > figures.period.first_day for day in self.setup.tree.turning_days()):
            return figures
        alike = PeriodFigures(self.snapshot._replace(structure_on=self.period.last_day), figures.period, figures.name)
        return figures if alike.tally.scopes() == figures.tally.scopes() else alike

    @property
    def compared(self) -> list[PeriodFigures]:
        """This period, and then the earlier ones."""
        return list(dict.fromkeys(each for each in (self.now, self.last_year, self.base_year) if each))

    @property
    def is_whole_year(self) -> bool:
        return self.period == self.policy.years(self.year)

    @cached_property
    def hash(self) -> str:
        return hash_at(self.snapshot.connection, self.snapshot.org, self.snapshot.position)

    @cached_property
    def time(self) -> datetime:
        return parse_time(closing_event(self.snapshot.connection, self.snapshot.org, self.snapshot.position).time)

    @cached_property
    def closes(self) -> list[tuple[int, PeriodClosed]]:
        return events_of(self.snapshot.connection, self.snapshot.org, self.snapshot.position, PeriodClosed)

    @cached_property
    def gaps(self) -> list[MeterGap]:
        """The meters' gaps up to the date of the log's position, so that the report does not change with the clock."""
        gaps = gaps_in(self.snapshot, self.period, Filters(), self.time.date())
        return [each for each in gaps if not each.covered_by]

    @cached_property
    def checks(self) -> list[Check]:
        return open_checks(self.snapshot, self.period)

    @cached_property
    def places(self) -> int:
        return places_beside(tonnes(self.now.kg or ZERO))

    def tonnes(self, kg: Decimal | None, signed: bool = False) -> Figure | None:
        return None if kg is None else Figure(tonnes(kg), self.places, signed=signed)

    @cached_property
    def comparison(self) -> Comparison:
        """Sets the period against the year before, or against nothing if it is longer than a year."""
        return comparison_of(self.snapshot, self.period, 1 if self.last_year else 0, self.time.date())

    @cached_property
    def alike(self) -> tuple[PeriodFigures, PeriodFigures] | None:
        """The days that are fully recorded in both this period and the year before, in each of the two."""
        parts = self.comparison.parts if self.last_year else None
        return parts and (self.figures_of(parts[0]), self.figures_of(parts[1]))

    @property
    def measured(self) -> list[PeriodFigures]:
        """Every period for which `compare` asks for a figure."""
        return list(dict.fromkeys((*self.compared, *(self.alike or ()))))

    def _shortfalls_of(self, figures: PeriodFigures) -> list[Shortfall]:
        if figures is self.now:
            return self.comparison.lacking
        if figures is self.last_year:
            return self.comparison.lacked
        if figures in (self.alike or ()):
            return []
        years = self.period.first_day.year - figures.period.first_day.year
        return comparison_of(figures.snapshot, figures.period, -years, self.time.date()).lacking

    def marked(self, label: str, *figures: PeriodFigures) -> str:
        """Adds to a label that its figure is incomplete, if any of those periods lacks records or factors."""
        is_short = any(each.entries and (not each.tally.is_complete or self.shortfalls_of(each)) for each in figures)
        return self.tr("{label}, incomplete", label=label) if is_short else label

    @property
    def period_names(self) -> list[str]:
        def named(figures: PeriodFigures) -> str:
            if figures.snapshot.structure_on:
                return self.tr("{period} (base year, like for like)", period=figures.name)
            return self.tr("{period} (base year)", period=figures.name) if figures is self.base_year else figures.name

        return [self.marked(named(each), each) for each in self.compared]

    @property
    def change_name(self) -> str:
        # Where the year before has no records, there is no change, and so no days to name.
        alike = self.alike if self.last_year and self.last_year.entries else None
        before = alike[1] if alike else self.last_year
        return self.marked(self.tr("Change on {period}", period=before.name), *alike or ()) if before else ""

    def headings(self, first: str) -> list[str]:
        """The headings of a table whose rows come from `compare`."""
        return [first, *self.period_names, *([self.change_name] if self.last_year else [])]

    def change_in(self, figure: Callable[[PeriodFigures], Figure | None]) -> Figure | None:
        """The change on the year before, over the days that both have in full."""
        return change(figure(self.alike[1]), figure(self.alike[0])) if self.alike else None

    def compare(self, label: str, figure: Callable[[PeriodFigures], Figure | None], kind: RowKind = "") -> Row:
        """A row with a figure for each period that is compared, and the change on the year before."""
        return Row([label, *map(figure, self.compared), *([self.change_in(figure)] if self.last_year else [])], kind)

    def compare_kg(self, label: str, *scopes: str, kind: RowKind = "") -> Row:
        """Compares the location-based emissions of some scopes."""
        return self.compare(label, lambda figures: self.tonnes(figures.within(*scopes).kg), kind)

    def tr_each(self, *sentences: str) -> list[str]:
        return list(map(self.tr, sentences))

    def name_of(self, period: Span) -> str:
        year, first = self.policy.year_of(period.first_day), period.first_day
        if period == self.policy.years(year):
            return self.policy.name_of(year)
        if period == month_of(period.start):
            return f"{self.translator.month(first)} {first.year}"
        return self.tr("{first} to {last}", first=first.isoformat(), last=period.last_day.isoformat())

    def source(self, activity: str, scope: str = "") -> str:
        """Names an activity. Energy is called purchased only in scope 2."""
        if scope not in ("", "2") and activity in (ELECTRICITY, HEAT):
            return self.tr("Electricity") if activity == ELECTRICITY else self.tr("Heat, steam or cooling")
        if activity == "reported-emissions":
            return self.tr("Emissions reported by others")
        if activity == "estimated-emissions":
            return self.tr("Emissions estimated from averages")
        known = self.setup.reference.activities.get(activity)
        return self.translator.activity(activity, known.label if known else activity)

    def source_in(self, entry: ReportEntry) -> str:
        """Names an entry's source with its scope, and in scope 3 with its category."""
        scope = entry.weighed.scope
        category = scope.partition(".")[2]
        place = f"{scope} {self.tr(SCOPE_3_CATEGORIES[int(category) - 1])}" if category else ""
        return f"{place or self.tr('Scope {scope}', scope=scope)}: {self.source(entry.stream.activity, scope)}"

    def text(self, name: str) -> str | None:
        return text_for(self._texts, name, self.year)

    def statement(self, name: str) -> Statement | Outstanding:
        prompt = PROMPTS[name]
        if text := self.text(name):
            return Statement(self.tr(prompt.title), text)
        how = self.tr("Store it as the text \u201c{name}\u201d.", name=name)
        return Outstanding(self.tr(prompt.title), f"{self.tr(prompt.asks)} {how}", "text", name)

    @cached_property
    def _texts(self) -> dict[tuple[str, int], str]:
        return stored_texts(self.snapshot.connection, self.snapshot.org, self.snapshot.position)

    def _years_before(self, years: int) -> PeriodFigures | None:
        """None for a period of more than a year, which would overlap its own comparative, and for a leap day."""
        is_long = years_before(self.period, 1).end > self.period.start
        is_leap_day = f"{self.period.first_day:%m-%d}" == f"{self.period.last_day:%m-%d}" == "02-29"
        return None if is_long or is_leap_day else self.figures_of(years_before(self.period, years))


def share(part: Decimal | None, whole: Decimal | None) -> Figure | None:
    if part is None or whole is None:
        return None
    return percentage(part if whole > 0 else part.copy_negate(), whole)


def change(before: Figure | None, after: Figure | None) -> Figure | None:
    if before is None or after is None:
        return None
    return percentage(WIDE.subtract(after.value, before.value), before.value, signed=True)


def percentage(part: Decimal, whole: Decimal, signed: bool = False) -> Figure | None:
    """`part` as a percentage of the absolute value of `whole`."""
    value = long_percent(part, whole)
    return None if value is None else Figure(value, 1, percent=True, signed=signed)


def in_percent(value: Decimal | None) -> Figure | None:
    """A percentage from a footprint, with the two decimal places that it has there."""
    return None if value is None else Figure(value, 2, percent=True)
