"""The work of a question grows no faster than the ledger. These count steps, and time nothing."""

from datetime import date, datetime, timedelta
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from ghgledger.common.exact import exact_sum
from ledger.checks import estimates
from ledger.footprints import amounts, factor_notes, timelines
from ledger.services import gaps
from tests.support.books import kwh

YEAR = {"start": "2025-01-01", "end": "2025-12-31"}


def calls_of(monkeypatch, module, name):
    calls, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or real(*given))
    return calls


def certificate(serial, quantity, site, **dates):
    return kwh(quantity, activity="certificate", id=serial, site=site, **YEAR | dates)


def test_a_site_is_not_cut_at_the_dates_of_other_sites_certificates(books, monkeypatch):
    """Each site uses 1 kWh a day, and has half of it covered from a day of its own."""
    for number in range(1, 21):
        site, start = f"s{number}", date(2025, 3, 1) + timedelta(number)
        days = 365 - 59 - number
        books.append(kwh(365, site=site, **YEAR), certificate(site, Decimal(days) / 2, site, start=str(start)))
    parts = calls_of(monkeypatch, amounts, "quantity_in")
    assert books.footprint().co2e_kg.scope_2_market == 20 * 365 - (20 * 306 - 210) / 2
    # March of each site has two parts, which are read to spend the certificates and again for the figure.
    assert len(parts) == 20 * 2 * 2


def test_a_surplus_reaches_other_sites_only_while_it_is_valid(books):
    """In its last 100 days `a` uses 100 kWh and has 175. `b` then lacks 50, `c` lacks 100, and `d` nothing."""
    books.append(*(kwh(365, id=site, site=site, **YEAR) for site in "abcd"))
    books.append(certificate("A", 175, "a", start="2025-09-23"), certificate("B", "182.5", "b"))
    books.append(certificate("D", 365, "d"))
    covered = {site: [(each.certified, list(each.certificates)) for each in books.trace(site).parts] for site in "abcd"}
    assert covered == {
        "a": [(0, []), (1, ["A"])],
        "b": [(Decimal("0.5"), ["B"]), (Decimal("0.75"), ["B", "A"])],
        "c": [(0, []), (Decimal("0.5"), ["A"])],
        "d": [(1, ["D"])],
    }
    assert books.footprint().co2e_kg.scope_2_market == 3 * 365 - 175 - Decimal("182.5")


def test_a_surplus_is_divided_once_for_all_sites_and_site_by_site_under_the_first_rules(books):
    """`a` and `b` lack 200 and 600 kWh. They share 100 for any site, and the 100 that `c` has to spare."""
    used = {"a": 300, "b": 700}
    books.append(*(kwh(each, id=site, site=site, **YEAR) for site, each in (used | {"c": 100}).items()))
    books.append(*(certificate(site.upper(), 200 if site == "c" else 100, site) for site in "abc"))
    books.append(certificate("ANY", 100, ""))
    down, up = Context(prec=20, rounding=ROUND_FLOOR), Context(prec=20, rounding=ROUND_CEILING)
    lacking = {site: 1 - down.divide(100, each) for site, each in used.items()}
    for _ in range(2):
        rest = 1 - down.divide(100, sum(used[site] * share for site, share in lacking.items()))
        lacking = {site: up.multiply(share, rest) for site, share in lacking.items()}
    pooled = books.footprint().co2e_kg.scope_2_market
    books.set_policy(rules=1)
    first = books.footprint().co2e_kg.scope_2_market
    assert first == sum(used[site] * share for site, share in lacking.items()) != pooled
    assert 0 <= Fraction(pooled) - 600 < Fraction(1, 10**15)


def test_sites_that_are_covered_in_different_shares_share_two_rates_in_a_footprint(books, monkeypatch):
    """Site n uses 1,000 kWh, and has certificates for 10 n."""
    for number in range(1, 21):
        books.append(kwh(1000, site=f"s{number:02}", **YEAR), certificate(f"c{number}", 10 * number, f"s{number:02}"))
    noted = calls_of(monkeypatch, factor_notes, "notes_on")
    footprint = books.footprint(by=["site"])
    assert [group.co2e_kg.total_market for group in footprint.groups] == [1000 - 10 * n for n in range(1, 21)]
    assert footprint.energy.renewable_mwh == footprint.scope_2.certified_mwh == Decimal("2.1")
    assert footprint.co2e_kg.total_location == 20_000
    # The certificates have a third rate. Each has its notes read by location and by market.
    assert len(noted) == 3 * 2


def test_a_credit_note_under_another_cover_still_counts_by_its_size(books):
    """Of 100 + 100 + 50 kg without their signs, 100 + 50 state no uncertainty."""
    books.append(kwh(100, site="a", uncertainty="5", **YEAR), kwh(100, site="b", **YEAR), kwh(-50, site="a", **YEAR))
    books.append(certificate("A", 10, "a"), certificate("B", 70, "b"))
    assert books.footprint().scope_uncertainties[-1].unstated_pct == 60


def test_a_meter_is_read_once_however_many_gaps_it_has(books, monkeypatch):
    """It uses 2 kWh an hour, and lacks the last two hours of each day."""
    hours = (
        datetime.fromisoformat("2025-03-01") + timedelta(days=day, hours=at) for day in range(9) for at in range(22)
    )
    times = [{"start": each.isoformat(), "end": (each + timedelta(hours=1)).isoformat()} for each in hours]
    books.append(*(kwh(2, meter="m", **each) for each in times))
    reads = calls_of(monkeypatch, estimates, "intervals_within")
    filled = gaps.fill_gaps(books.caller, books.period(2025), "daily-mean")
    assert ([each.quantity for each in filled.estimates], len(reads)) == (["4"] * 8, 1)


def test_records_with_their_own_factors_share_a_few_rates_in_a_footprint(books, monkeypatch):
    factors = [Decimal(number) / 40 for number in range(1, 201)]
    books.append(*(kwh(7 * at, factor=str(each), site="ab"[at % 2]) for at, each in enumerate(factors)))
    weighed = calls_of(monkeypatch, timelines, "weigh")
    footprint = books.footprint(by=["site"])
    by_site = [sum(7 * at * each for at, each in enumerate(factors) if at % 2 == odd) for odd in (0, 1)]
    assert [group.co2e_kg.total_market for group in footprint.groups] == by_site
    assert footprint.energy.total_mwh == footprint.scope_2.own_mwh == Decimal(7 * 199 * 100) / 1000
    # There is one for each power of ten: 0.025 and on, 0.1 and on, 1 and on.
    assert len(weighed) == 3


def test_a_credit_note_at_its_own_factor_counts_by_its_size_in_a_share(books):
    """Of 50 + 20 + 30 kg, the 30 state no uncertainty. The two records at 0.5 are one source of 50 kg."""
    stated = ((300, "0.5"), (-200, "0.5"), (-100, "0.2"))
    books.append(*(kwh(each, factor=factor, uncertainty="5", site=str(each)) for each, factor in stated))
    books.append(kwh(100, factor="0.3"))
    footprint = books.footprint()
    assert (footprint.co2e_kg.total_location, footprint.scope_uncertainties[0].unstated_pct) == (60, 30)


def test_grid_losses_that_follow_from_own_factors_add_up_to_their_lines(new_books):
    books = new_books("DE")
    books.set_policy(upstream=True)
    books.append(*(kwh(1000 + at, factor=f"0.{at}37") for at in range(9)))
    losses = [each.co2e_kg for each in books.lines() if each.upstream]
    assert len(set(losses)) == 9
    assert books.footprint().co2e_kg.scope_3 == exact_sum(losses)
