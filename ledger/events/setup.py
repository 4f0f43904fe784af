"""The events that give an organisation its sites, factors, policy and targets."""

from datetime import date

from ledger.events.base import Event


class OrganisationFounded(Event, frozen=True):
    TYPE = "organisation"
    name: str
    country: str
    gwp: str
    nonce: str
    """Random, so that no two logs share a hash."""
    rules: int = 1
    """The version of the calculation's rules. Release 1 named none."""


class ReferenceAdopted(Event, frozen=True):
    TYPE = "reference"
    document: str


class FactorsAdopted(Event, frozen=True):
    TYPE = "factors"
    name: str
    document: str
    region: str = ""
    since: date | None = None
    fallback: bool = False


class FactorsWithdrawn(Event, frozen=True):
    TYPE = "withdrawal"
    name: str
    replaces: int
    """The position of the adoption that stops counting."""
    reason: str


class PolicySet(Event, frozen=True):
    """What it leaves out stays as it was."""

    TYPE = "policy"
    gwp: str | None = None
    upstream: bool | None = None
    radiative_forcing: bool | None = None
    boundary: str | None = None
    year_start: str | None = None
    factor_date: str | None = None
    energy_basis: str | None = None
    base_year: int | None = None
    """Naming it pins the base year's figures as they stand."""
    threshold: str | None = None
    rules: int | None = None
    separate_approver: bool | None = None


class SiteSet(Event, frozen=True):
    """Changes a site. What it leaves out stays as it was. Its region and its time zone hold for all dates."""

    TYPE = "facts"
    name: str
    since: date | None = None
    region: str | None = None
    timezone: str | None = None
    parent: str | None = None
    """Empty for the organisation itself."""
    equity: str | None = None
    """In percent."""
    operational: bool | None = None
    financial: str | None = None
    held: bool | None = None
    """False before a purchase and after a sale."""


class TargetSet(Event, frozen=True):
    TYPE = "target"
    name: str
    year: int = 0
    """0 withdraws the target."""
    reduction: str = "0"
    """In percent of the base year."""
    scopes: tuple[str, ...] = ("1", "2")
    method: str = "location"
    per: str = ""


class PurchaseRuleSet(Event, frozen=True):
    """Says what a supplier's or an account's purchases are. With no sector, scope or reason, it withdraws the rule."""

    TYPE = "rule"
    supplier: str = ""
    account: str = ""
    """A number or a name. With `*` at its end, it stands for all accounts that start like that."""
    chart: str = ""
    """The chart of accounts that it is limited to. A starting rule with none serves the lines that name none."""
    sector: str = ""
    scope: str = ""
    leave_out: str = ""
    """Why these lines count for nothing."""
    label: str = ""
    """Only a starting rule has one: its chart, and what the account is for."""

    @property
    def is_starting(self) -> bool:
        return bool(self.label)

    @property
    def is_withdrawal(self) -> bool:
        return not (self.sector or self.scope or self.leave_out)


class SiteOpened(Event, frozen=True):
    TYPE = "site"
    name: str
    region: str


SETUP_EVENTS = (
    OrganisationFounded,
    ReferenceAdopted,
    FactorsAdopted,
    FactorsWithdrawn,
    PolicySet,
    PurchaseRuleSet,
    SiteOpened,
    SiteSet,
    TargetSet,
)
