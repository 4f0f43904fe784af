"""Verification compares the codes of stored messages, and never their words.

Release 1 wrote plain-messages.db.gz and its bundle, whose rates have texts and no codes. Its years start on 1 July. In
November 2024 it has 1,000 kWh at 1 kg, 10 kg of coal at 2 kg of CH4 with a warning, and heat with no factor.
"""

import gzip
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import text

from ghgledger.common.messages import templates
from ledger.audit.offline import verify_bundle
from ledger.postings.stored_rates import load_schedules
from ledger.services import calculation, organisations, reports, verifying
from ledger.services.context import open_ledger
from tests.support.books import Books, record
from tests.support.bundles import bundle_of
from tests.support.messages import codes

HERE = Path(__file__).parent
TOTAL = 1000 + 10 * 2 * 28


@pytest.fixture
def old(tmp_path):
    (file := tmp_path / "ledger.db").write_bytes(gzip.decompress((HERE / "plain-messages.db.gz").read_bytes()))
    with closing(open_ledger(str(file), keys=tmp_path / "keys")) as ledger:
        organisations.migrate(ledger)
        yield Books.of(organisations.as_owner(ledger, "test:owner", None))


@pytest.fixture
def new(old):
    calculation.rebuild(old.caller)
    return old


def problem(books):
    found = verifying.verify(books.caller).problem_notice
    return found and found.code


def stored_rates(books):
    with books.ledger.database.reading() as connection:
        return sorted(connection.scalars(text("SELECT body FROM rate")))


def edit_rates(books, before, after):
    assert any(before in body for body in stored_rates(books))
    with books.ledger.database.writing() as connection:
        connection.execute(text("UPDATE rate SET body = replace(body, :a, :b)"), {"a": before, "b": after})


def test_a_ledger_and_a_bundle_of_release_1_verify_and_answer_with_codes(old):
    footprint = old.footprint(2024)
    assert (footprint.co2e_kg.total_location, codes(footprint)) == (
        TOTAL,
        ["factor-has-no-co2", "better-sets-exist", "newer-rules"],
    )
    assert [(each.record, each.reason_notice.code) for each in footprint.missing] == [("heat", "no-factor")]
    assert problem(old) is None
    with (HERE / "plain-messages.zip").open("rb") as file:
        assert verify_bundle(file).ok


def test_it_verifies_as_records_factors_and_policies_are_added(old):
    # Release 1 stored the rate of the first year, and this one stores the same rate for the second.
    across = {"id": "across", "start": "2024-12-22", "end": "2025-01-10"}
    old.append({"activity": "coal", "quantity": "20", "unit": "kg", **across})
    assert ([line.quantity for line in old.lines(2024) if line.record == "across"], problem(old)) == ([20], None)
    assert verify_bundle(bundle_of(old, 2024)).problem is None
    position = old.position
    for change in (
        lambda: old.add_factors("lpg,L,CO2,1,kg", name="unrelated"),
        lambda: old.add_factors("heat,kWh,CO2,3,kg,2030-01-01", name="too-late"),
        lambda: old.set_policy(upstream=True),
        lambda: old.add_factors("heat,kWh,CO2,3,kg", name="heat"),
    ):
        change()
        assert problem(old) is None
    assert (old.total(2024, as_of=position), old.total(2024)) == (TOTAL + 20 * 56, TOTAL + 20 * 56 + 300)


def test_rewording_the_catalogue_changes_no_stored_byte(books, monkeypatch):
    books.add_factors("coal,kg,CH4,2,kg", name="coal")
    books.append(record("coal", 10, "kg", "2025-05-05"), record("heat", 100, "kWh", "2025-05-05"))
    books.close()
    bundle, before = bundle_of(books), stored_rates(books)
    for code, words in templates().items():
        monkeypatch.setitem(templates(), code, f"Reworded: {words}")
    assert (problem(books), verify_bundle(bundle).problem) == (None, None)
    assert books.footprint().missing[0].reason.startswith("Reworded: no adopted set")
    calculation.rebuild(books.caller)
    assert stored_rates(books) == before
    assert not any("adopted" in body or "counted" in body for body in before)


@pytest.fixture
def leak(books):
    books.append(record("refrigerant", 2, "kg", "2025-05-05", gas="R-410A"))
    return books


def test_a_methods_own_sentence_is_stored_as_a_code_and_may_be_reworded(leak, monkeypatch):
    monkeypatch.setitem(templates(), "cite-mass-fractions", "what {gas} is made of")
    assert problem(leak) is None
    with leak.ledger.database.reading() as connection:
        (schedule,) = load_schedules(
            connection, 1, list(connection.scalars(text("SELECT rates FROM pricing")))
        ).values()
    assert [each.source for each in schedule[0][1].location.citations()] == ["what R-410A is made of"]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ('"gas":"R-410A"', '"gas":"R-32"'),
        ("NIST", "IPCC"),
        ('"source_notice":', '"source":"measured","source_notice":'),
        ('"source_notice":', '"source":"measured","ignored":'),
    ],
)
def test_an_edited_citation_of_a_method_fails(leak, before, after):
    edit_rates(leak, before, after)
    assert problem(leak) == "calculation-differs"


def test_a_citation_in_the_words_of_release_1_verifies_after_a_rewording(leak, monkeypatch):
    coded = '"source_notice":{"code":"cite-mass-fractions","parameters":{"gas":"R-410A"}}'
    edit_rates(leak, coded, '"source":"mass fractions of R-410A"')
    monkeypatch.setitem(templates(), "cite-mass-fractions", "what {gas} is made of")
    assert problem(leak) is None


def test_a_report_lists_a_citation_of_release_1_once_though_one_of_its_rates_has_a_warning(books):
    books.adopt("occc-2012")
    books.append(record("car", 10, "L", fuel="diesel"), record("car", 20, "L", fuel="diesel", size="small"))
    coded = '"source_notice":{"code":"cite-vehicle-fuel","parameters":{"fuel":"diesel"}}'
    edit_rates(books, coded, '"source":"fuel diesel"')
    edit_rates(books, '"notices":', '"ignored":')
    edit_rates(books, '["detail-has-no-effect"]', '["the size of car changes nothing"]')
    assert (problem(books), "detail-has-no-effect" in codes(books.footprint(2011))) == (None, True)
    assert reports.report(books.caller, books.period(2011), "ghg-protocol", "html").content.count(b"fuel diesel") == 1


@pytest.mark.parametrize(
    ("release", "before", "after"),
    [
        ("old", '"kg_per_unit":"2"', '"kg_per_unit":"1"'),
        ("old", '"missing":', '"ignored":'),
        ("old", '"warnings":', '"ignored":'),
        ("new", '"kg_per_unit":"2"', '"kg_per_unit":"1"'),
        ("new", '"missing', '"ignored'),
        ("new", '"code":"no-factor"', '"code":"no-factor-on-dates"'),
        ("new", '"code":"no-factor"', '"code":"made-up"'),
        ("new", '"activity":"heat"', '"activity":"steam"'),
    ],
)
def test_an_edited_figure_code_or_parameter_or_a_removed_message_fails(request, release, before, after):
    edit_rates(books := request.getfixturevalue(release), before, after)
    assert problem(books) == "calculation-differs"


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE pricing SET rates = (SELECT min(rates) FROM pricing)",
        "UPDATE pricing SET since = since - 1",
        "UPDATE pricing SET until = 999",
        "DELETE FROM pricing WHERE stream = (SELECT max(stream) FROM pricing)",
        "DELETE FROM rate",
    ],
)
def test_a_change_to_which_rate_holds_fails(old, statement):
    with old.ledger.database.writing() as connection:
        connection.execute(text(statement))
    assert problem(old) == "calculation-differs"


def test_words_that_are_not_verified_are_not_shown(old):
    edit_rates(old, "no adopted set has a factor", "all is well")
    assert (problem(old), old.footprint(2024).missing[0].reason[:27]) == (None, "no adopted set has a factor")
