"""The review of a period's purchases, the largest first, and the rules that give them a sector."""

from typing import Annotated, Any

from fastapi import Response

from api.purchase_words import rule_effect, rule_subject
from api.web.failures import page_router
from api.web.forms import whole_number
from api.web.paging import Page, page_of
from api.web.questions import Question, answered
from api.web.visits import Reader, Visit, allowed
from factors.reference.charts import charts
from ghgledger.common.errors import Refused
from ghgledger.common.messages import counted
from ledger.footprints.disclosures import SCOPE_3_CATEGORIES
from ledger.organisation.purchase_rules import BY_QUANTITY, REASONS, reason_for
from ledger.purchases.sectors import sector_names
from ledger.requests import purchases as ask
from ledger.services import purchases

router = page_router()
Approver = Annotated[Visit, allowed(purchases.set_purchase_rule)]


@router.get("/purchases")
def review_page(visit: Reader) -> Response:
    return _review_page(visit)


@router.post("/purchases")
def rule_on_group(visit: Approver) -> Response:
    try:
        receipt = _rule_from(visit).run(visit.caller)
    except Refused as refusal:
        return _review_page(visit, refusal, visit.typed("form"))
    return _done(visit, _review_address(visit), receipt)


@router.post("/purchases/chart")
def adopt_chart(visit: Approver) -> Response:
    try:
        receipt = ask.AdoptChart(visit.typed("chart")).run(visit.caller)
    except Refused as refusal:
        return _review_page(visit, refusal, "chart")
    return _done(visit, _review_address(visit), receipt)


@router.get("/purchases/rules")
def rules_page(visit: Reader) -> Response:
    return _rules_page(visit)


@router.post("/purchases/rules")
def change_rules(visit: Approver) -> Response:
    form = visit.typed("form")
    try:
        if form == "file":
            receipt = ask.AddPurchaseRules(visit.form.required_file()).run(visit.caller)
        elif form == "withdraw":
            receipt = ask.RemovePurchaseRule.of(visit.form.fields).run(visit.caller)
        else:
            receipt = _rule_from(visit).run(visit.caller)
    except Refused as refusal:
        return _rules_page(visit, refusal, form)
    return _done(visit, "/purchases/rules", receipt)


def _rule_from(visit: Visit) -> ask.SetPurchaseRule:
    return ask.SetPurchaseRule.of(visit.form.fields | {"leave_out": visit.typed("reason") or visit.typed("leave_out")})


def _done(visit: Visit, address: str, receipt: purchases.RuleReceipt) -> Response:
    if len(receipt.rules) == 1:
        outcome = f"The rule for {rule_subject(receipt.rules[0])} is now: {rule_effect(receipt.rules[0])}."
    else:
        outcome = f"Changed {counted(len(receipt.rules), 'rule')}." if receipt.changed else "Nothing changed."
    return visit.done(address, outcome, receipt.notices, receipt.position)


def _grouping(visit: Visit) -> dict[str, Any]:
    return {name: visit.query[name] for name in ("by", "account") if visit.query.get(name)}


def _review_address(visit: Visit) -> str:
    return Question(visit.caller, visit.query).link("/purchases", page=visit.query.get("page"), **_grouping(visit))


def _review_page(visit: Visit, refusal: Refused | None = None, failed: str = "") -> Response:
    def answer(q: Question) -> Response:
        size, number = purchases.GROUPS_LISTED, whole_number(visit.query, "page") or 1
        review = ask.ReviewPurchases.of(q.dates | q.weighing | _grouping(visit), skip=(number - 1) * size).run(
            visit.caller
        )
        listed = Page(review.groups, number, -(-review.group_count // size), review.group_count)
        about = {"review": review, "listed": listed, "grouping": _grouping(visit), "here": _review_address(visit)}
        return visit.page("purchases", refusal, q=q, failed=failed, **about, **_choices())

    return answered(visit, "scope-3", answer)


def _rules_page(visit: Visit, refusal: Refused | None = None, failed: str = "") -> Response:
    rules = ask.ListPurchaseRules(starting=True).run(visit.caller).rules
    own, starting = (
        page_of([each for each in rules if not each.starting], visit.query),
        [each for each in rules if each.starting],
    )
    return visit.page("purchase_rules", refusal, failed=failed, own=own, starting=starting, **_choices())


def _choices() -> dict[str, Any]:
    return {
        "sectors": [f"{code} {name}" for code, name in sector_names().items()],
        "categories": {f"3.{number}": f"3.{number} {name}" for number, name in enumerate(SCOPE_3_CATEGORIES, start=1)},
        "reasons": {name: str(reason_for(name)).capitalize() for name in (*REASONS, *BY_QUANTITY)},
        "charts": {name: chart.title for name, chart in charts().items() if chart.assets},
        "rule_effect": rule_effect,
        "rule_subject": rule_subject,
    }
