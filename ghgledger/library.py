"""The library's ledger and organisation. Each method fills in the request that the command line and the API do."""

import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from inspect import Parameter, signature
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar, cast

from ghgledger.answers import Rows, presented
from ghgledger.common.errors import Refused
from ghgledger.common.messages import Wording
from ghgledger.common.text import label
from ledger import services
from ledger.access.gate import Caller, open_ledger
from ledger.requests import audit, changes, documents, factors, organisation, planning, questions, reports, reversals
from ledger.requests import checks as checking
from ledger.requests import completeness as coverage
from ledger.requests import data_requests as collect
from ledger.requests import jobs as following
from ledger.requests import people as team
from ledger.requests import purchases as buying
from ledger.requests import records as entries
from ledger.requests import review as reviewing
from ledger.requests import scope3 as categories
from ledger.requests.base import File, Request, Runs, local_actor
from ledger.requests.classifying import Classify

if TYPE_CHECKING:
    from ledger.audit.verdicts import Verdict
    from ledger.footprints.comparison import Comparison
    from ledger.purchases.classification import Classified

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R")
Records = Mapping[str, Any] | Iterable[Mapping[str, Any]]
"""One record or several, with the keys that the API takes."""
_WORDING = Wording(tomllib.loads(Path(__file__).with_name("advice.toml").read_text("utf-8")))


@contextmanager
def _refusals() -> Iterator[None]:
    """Has a refusal name the library's own arguments in its advice."""
    try:
        yield
    except Refused as refusal:
        refusal.wording = _WORDING
        raise


def _opened(path: str | PathLike[str]) -> IO[bytes]:
    try:
        return Path(path).open("rb")
    except OSError as error:
        raise Refused("cannot-read", path=path, cause=error.strerror) from None


def _as_json(value: Any, key: str = "") -> Any:
    """Records as they are after JSON, in which numbers keep their digits. A data frame's empty cell is null."""
    if isinstance(value, Mapping):
        return {name: _as_json(inner, name) for name, inner in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_as_json(each) for each in value]
    if isinstance(value, bool):
        return value
    if value is None or (isinstance(value, float | Decimal | datetime) and value != value):
        return None
    if isinstance(value, datetime) and key == "date" and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, float | Decimal):
        return f"{Decimal(str(value)):f}"
    return value.isoformat() if isinstance(value, date) else str(value)


def _method(kind: Callable[P, Runs[T]]) -> Callable[Concatenate["Organisation", P], T]:
    """A method with the request's inputs as its arguments, and its documentation."""
    return _method_giving(kind, lambda answer: answer)


def _listing(
    kind: Callable[P, Runs[T]], rows: Callable[[T], list[R]]
) -> Callable[Concatenate["Organisation", P], Rows[R]]:
    return _method_giving(kind, lambda answer: Rows(rows(answer), answer))


def _method_giving(kind: Callable[P, Runs[T]], shaped: Callable[[T], R]) -> Callable[Concatenate["Organisation", P], R]:
    def method(self: "Organisation", /, *args: P.args, **kwargs: P.kwargs) -> R:
        with _refusals(), cast(Request, request := kind(*args, **kwargs)).with_files(_opened):
            return shaped(presented(_WORDING.applied(request.run(self._caller))))

    inputs = [each.replace(annotation=each.empty) for each in signature(kind).parameters.values()]
    vars(method)["__signature__"] = signature(method).replace(
        parameters=[Parameter("self", Parameter.POSITIONAL_ONLY), *inputs], return_annotation=Parameter.empty
    )
    method.__doc__ = kind.__doc__
    return method


class Organisation:
    """One organisation of a ledger. A period is `year=`, or `first=` and `last=`, both included."""

    def __init__(self, caller: Caller) -> None:
        self._caller = caller
        self.name = caller.organisation.name

    def __repr__(self) -> str:
        return f"<ghgledger.Organisation {self.name!r}>"

    def add(
        self, given: Records, /, correct: str | None = None, idempotency_key: str = ""
    ) -> "services.records.Receipt":
        """Append records, all or none. With a reason in `correct`, a record that differs is corrected."""
        return _method(entries.AppendRecords)(self, _as_json(given), correct, idempotency_key)

    def compare(
        self, before: Records, after: Records, times: str | int = 1, by: Sequence[str] = (), gwp: str | None = None
    ) -> "Comparison":
        """Work out what a measure saves, from the records before and after it. Nothing is stored."""
        return _method(questions.Compare)(self, _as_json(before), _as_json(after), str(times), by, gwp)

    def set_measure(
        self,
        name: str,
        *,
        before: Records | str | PathLike[str] | None = None,
        after: Records | str | PathLike[str] | None = None,
        **fields: Any,
    ) -> "services.planning.MeasureReceipt":
        """Store a reduction measure, from `start=` on: as a `kind=`, or as records or files before and after it."""
        with _refusals(), ExitStack() as files:
            sides = [
                File(files.enter_context(_opened(each)), str(each))
                if isinstance(each, str | PathLike)
                else _as_json(each)
                for each in (before, after)
            ]
            return _method(planning.SetMeasure)(self, name, before=sides[0], after=sides[1], **fields)

    def bundle(
        self,
        file: IO[bytes],
        *,
        year: int | None = None,
        first: str | date | None = None,
        last: str | date | None = None,
    ) -> "services.verifying.Bundled":
        """Write the zip with which an auditor can check a period offline."""
        with _refusals():
            request = audit.MakeBundle.of({"year": year, "from": first, "to": last})
            return presented(_WORDING.applied(request.write(self._caller, file)))

    import_file = _method(documents.ImportDocuments)
    correct = _method(entries.CorrectRecord)
    void = _method(entries.VoidRecord)
    reinstate = _method(reversals.ReinstateRecord)
    void_batch = _method(entries.VoidBatch)
    record = _method(entries.GetRecord)
    records = _listing(entries.ListRecords, lambda page: page.records)
    imports = _listing(entries.ListImports, lambda page: page.imports)
    batches = _listing(entries.ListBatches, lambda page: page.batches)
    events = _listing(entries.ListEvents, lambda page: page.events)

    footprint = _method(questions.GetFootprint)
    lines = _listing(questions.ListLines, lambda page: page.lines)
    trace = _method(questions.GetTrace)
    checks = _listing(checking.ListChecks, lambda listed: listed.checks)
    accept_check = _method(checking.AcceptCheck)
    gaps = _method(questions.ListGaps)
    fill_gaps = _method(questions.FillGaps)
    jobs = _method(following.ListJobs)
    cancel_job = _method(following.CancelJob)
    change = _method(changes.GetChange)
    completeness = _method(coverage.GetCompleteness)
    sources = _listing(coverage.ListSources, lambda listed: listed.sources)
    set_sources = _method(coverage.SetSources)
    progress = _method(questions.GetProgress)
    plan = _method(planning.GetPlan)
    trace_measure = _method(planning.TraceMeasure)
    remove_measure = _method(planning.RemoveMeasure)
    set_assumptions = _method(planning.SetAssumptions)

    submissions = _listing(reviewing.ListSubmissions, lambda page: page.submissions)
    submission = _method(reviewing.ShowSubmission)
    submission_file = _method(reviewing.ReadSentFile)
    approve = _method(reviewing.ApproveSubmissions)
    return_submissions = _method(reviewing.ReturnSubmissions)
    withdraw_submission = _method(reviewing.WithdrawSubmission)
    purchases = _method(buying.ReviewPurchases)
    purchase_rules = _listing(buying.ListPurchaseRules, lambda listed: listed.rules)
    set_purchase_rule = _method(buying.SetPurchaseRule)
    remove_purchase_rule = _method(buying.RemovePurchaseRule)
    add_purchase_rules = _method(buying.AddPurchaseRules)
    adopt_chart = _method(buying.AdoptChart)

    worksheets = _listing(categories.ListWorksheets, lambda listed: listed.worksheets)
    worksheet = _method(categories.ShowWorksheet)
    worksheet_template = _method(categories.GetTemplate)
    fill_worksheet = _method(categories.FillWorksheet)
    scope3 = _method(categories.GetScope3)
    set_category = _method(categories.SetCategory)
    count_venture = _method(categories.CountVenture)

    add_factors = _method(factors.AddFactors)
    adopt_factors = _method(factors.AdoptFactors)
    withdraw_factors = _method(reversals.WithdrawFactors)
    update_factors = _method(factors.UpdateFactors)
    factor_sets = _listing(factors.ListFactorSets, lambda listed: listed.sets)
    factor_set = _method(factors.ShowFactorSet)
    search_factors = _listing(factors.SearchFactors, lambda matches: matches.factors)
    classify = _method(Classify)
    diff_factors = _method(factors.DiffFactors)

    profile = _method(organisation.GetProfile)
    policy = _method(organisation.ShowPolicy)
    set_policy = _method(organisation.SetPolicy)
    sites = _listing(organisation.ListSites, lambda listed: listed.sites)
    set_site = _method(organisation.SetSite)
    set_target = _method(organisation.SetTarget)
    remove_target = _method(organisation.RemoveTarget)

    invite = _method(team.Invite)
    people = _listing(team.ListPeople, lambda listed: listed.people)
    change_person = _method(team.ChangePerson)
    new_link = _method(team.NewLink)
    remove_person = _method(team.RemovePerson)
    erase_person = _method(team.ErasePerson)
    ask_for_data = _method(collect.AskForData)
    requests = _listing(collect.ListRequests, lambda listed: listed.requests)
    answer_request = _method(collect.AnswerRequest)
    remove_request = _method(collect.RemoveRequest)

    report = _method(reports.MakeReport)
    statement = _method(changes.MakeStatement)
    report_needs = _method(reports.GetNeeds)
    texts = _listing(reports.ListTexts, lambda listed: listed.texts)
    set_text = _method(reports.SetText)
    remove_text = _method(reports.RemoveText)

    preview_close = _method(audit.PreviewClose)
    close = _method(audit.ClosePeriod)
    closes = _listing(audit.ListCloses, lambda listed: listed.closes)
    bridge = _method(audit.GetBridge)
    checkpoint = _method(audit.GetCheckpoint)
    verify = _method(audit.Verify)
    attach = _method(audit.Attach)
    evidence = _method(audit.ReadEvidence)
    describe_evidence = _method(reversals.DescribeEvidence)
    draw_evidence = _method(reversals.DrawEvidence)
    remove_evidence = _method(reversals.RemoveEvidence)
    lacking_evidence = _method(audit.ListWithoutEvidence)
    erase = _method(audit.Erase)


for _name, _member in vars(Organisation).items():
    if getattr(_member, "__name__", "") == "method":
        _member.__name__, _member.__qualname__ = _name, f"Organisation.{_name}"


class Ledger:
    """A database of organisations. Close it, or use it in a `with` block."""

    def __init__(
        self, database: str | PathLike[str], actor: str | None = None, keys: str | PathLike[str] | None = None
    ) -> None:
        self._closing, location = ExitStack(), str(database)
        with _refusals():
            if "://" not in location and location.lower().endswith(".zip"):
                self._ledger = self._closing.enter_context(services.bundles.opened_bundle(location))
            else:
                self._ledger = open_ledger(location, keys=None if keys is None else Path(keys))
                self._closing.callback(self._ledger.close)
        self._actor = label(actor) if actor else local_actor("python")

    def create(
        self, name: str, *, country: str, factors: str | Sequence[str] = (), gwp: str | None = None
    ) -> Organisation:
        """Create an organisation, and the ledger's tables if there are none. Factors and GWP set follow the country."""
        sets = [factors] if isinstance(factors, str) else factors
        with _refusals():
            return Organisation(
                services.organisations.create_organisation(self._ledger, self._actor, name, country, sets, gwp)
            )

    def organisation(self, name: str | None = None) -> Organisation:
        """Give the organisation of this name or, with no name, the only one."""
        with _refusals():
            return Organisation(services.organisations.as_owner(self._ledger, self._actor, name))

    def migrate(self) -> None:
        """Bring a ledger of an earlier release up to date. Back it up first."""
        with _refusals():
            services.organisations.migrate(self._ledger)

    def close(self) -> None:
        self._closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open(
    database: str | PathLike[str] = "ghgledger.db", *, actor: str | None = None, keys: str | PathLike[str] | None = None
) -> Ledger:
    """Open the ledger at a file's path or a postgresql:// URL; or, to read only, an auditor's bundle ending in .zip.

    `actor` is what the log calls you, and `keys` the folder of signing keys, if either is not the usual one.
    """
    return Ledger(database, actor, keys)


def classify(path: str | PathLike[str], column: str) -> "Classified":
    """Suggest five NAICS sectors for each text in a file's column. It needs no ledger."""
    with _refusals(), Classify(path, column).with_files(_opened) as request:
        return presented(_WORDING.applied(request.run(None)))


def verify_bundle(path: str | PathLike[str], checkpoint: str | PathLike[str] | None = None) -> "Verdict":
    """Check an auditor's bundle, against a checkpoint that was kept elsewhere if there is one. It needs no ledger."""
    from ledger.audit.offline import verify_bundle

    with _refusals(), audit.Verify(checkpoint).with_files(_opened) as request, _opened(path) as file:
        return presented(_WORDING.applied(verify_bundle(file, request.anchor)))
