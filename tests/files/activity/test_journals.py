"""DATEV's batches, France's FEC and Spanish journals are read as their purchases. The figures are made up."""

from collections import defaultdict
from decimal import Decimal

import pytest

from ghgledger.common.errors import Invalid, Refused
from tests.files.activity.support import reasons, stored
from tests.support.books import shared_file
from tests.support.messages import codes, refused

DATEV_HEADINGS = (
    "Umsatz (ohne Soll/Haben-Kz);Soll/Haben-Kennzeichen;WKZ Umsatz;Kurs;Basis-Umsatz;WKZ Basis-Umsatz;Konto;"
    "Gegenkonto (ohne BU-Schlüssel);BU-Schlüssel;Belegdatum;Belegfeld 1;Buchungstext;KOST1 - Kostenstelle;"
    "Generalumkehr (GU)"
)
FEC_HEADINGS = (
    "JournalCode|JournalLib|EcritureNum|EcritureDate|CompteNum|CompteLib|CompAuxNum|CompAuxLib|PieceRef|PieceDate|"
    "EcritureLib|Debit|Credit|EcritureLet|DateLet|ValidDate|Montantdevise|Idevise"
)


def posting(amount, side, account, contra, key="", day="1503", currency="", base="", reversal="", centre=""):
    money = f'{amount};"{side}";"{currency}";;{base};"{base and "EUR"}"'
    return f'{money};{account};{contra};"{key}";{day};"R1";"Büro";"{centre}";{reversal}'


def batch(*postings, chart="03", start="20250101", last="20251231", length=4):
    first = f'"EXTF";700;21;"Buchungsstapel";13;20260110120000000;;"RE";"";"";1001;1;{start};{length};{start};{last}'
    return "\r\n".join((f'{first};"";"";1;0;0;"EUR";;"";;;"{chart}";;;"";""', DATEV_HEADINGS, *postings)).encode(
        "cp1252"
    )


def fec(*lines):
    rows = (
        f"{journal}|Journal|{entry}|20250310|{account}|Compte|{party and 'F1'}|{party}|"
        f"P1|20250308|{text}|{debit}|{credit}|||20250331||"
        for journal, entry, account, party, text, debit, credit in lines
    )
    return "\n".join((FEC_HEADINGS, *rows))


def purchases(books):
    return [(each["details"]["account"], each["quantity"]) for each in stored(books)]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (posting("100,00", "S", 4930, 70001), [("4930", "100")]),
        (posting("100,00", "H", 70001, 4930), [("4930", "100")]),
        (posting("100,00", "H", 4930, 70001), [("4930", "-100")]),
        (posting("119,00", "S", 4930, 70001, "9"), [("4930", "100")]),
        (posting("100,00", "H", 1200, 4930, "401"), [("4930", "84.03")]),
        (posting("107,00", "H", 4940, 70001, "8"), [("4940", "-100")]),
        (posting("119,00", "S", 3400, 70001), [("3400", "100")]),
        (posting("119,00", "S", 3400, 70001, "40"), [("3400", "119")]),
        (posting("100,00", "S", 4950, 70001, "94"), [("4950", "100")]),
        (posting("100,00", "S", 3425, 70001), [("3425", "100")]),
        (posting("50,00", "S", 4930, 4980), [("4930", "50"), ("4980", "-50")]),
        (posting("11900,00", "S", 210, 70001, "9"), [("0210", "10000")]),
        (posting("900,00", "S", 4830, 210), [("4830", "900")]),
    ],
)
def test_a_posting_gives_what_its_account_of_expenses_or_assets_bears_without_vat(uk, row, expected):
    assert codes(uk.import_text(batch(row))) == []
    assert purchases(uk) == expected


def test_a_record_keeps_the_amount_as_booked_and_its_vat(uk):
    uk.import_text(batch(posting("1190,00", "H", 70001, 4930, "9", centre="Werk 1")))
    assert stored(uk) == [
        {
            "activity": "spend",
            "quantity": "1000",
            "unit": "EUR",
            "date": "2025-03-15",
            "formula": "{booked} - {VAT}",
            "inputs": {"booked": "1190", "VAT": "190"},
            "details": {"account": "4930", "chart": "skr03", "supplier": "Kreditor 70001"},
            "tags": {"cost centre": "Werk 1"},
        }
    ]


def test_vat_was_lower_in_the_second_half_of_2020(uk):
    rows = (posting("119,00", "S", 4930, 70001, "9", "3006"), posting("116,00", "S", 4930, 70001, "9", "0107"))
    uk.import_text(batch(*rows, start="20200101", last="20201231"))
    assert purchases(uk) == [("4930", "100")] * 2


def test_payments_sales_and_opening_balances_are_counted_out(uk):
    rows = [(70001, 1200), (10001, 8400), (210, 9000), (4930, 70001)]
    imported = uk.import_text(batch(*(posting("5,00", "S", *accounts) for accounts in rows)))
    assert purchases(uk) == [("4930", "5")]
    assert sorted(reasons(imported).values()) == [1, 2]


def test_a_foreign_amount_is_taken_in_the_books_currency_where_the_row_has_that(uk):
    rows = (posting("430,00", "S", 3100, 70001, currency="PLN", base=base) for base in ("100,00", ""))
    uk.import_text(batch(*rows))
    assert [(each["quantity"], each["unit"]) for each in stored(uk)] == [("100", "EUR"), ("430", "PLN")]


@pytest.mark.parametrize(("side", "key", "mark"), [("H", "29", ""), ("H", "9", "1"), ("S", "9", "G"), ("S", "29", "")])
def test_a_reversal_undoes_its_posting_whichever_side_it_is_marked_with(uk, side, key, mark):
    rows = (posting("119,00", "S", 4930, 70001, "9"), posting("119,00", side, 4930, 70001, key, reversal=mark))
    uk.import_text(batch(*rows))
    assert purchases(uk) == [("4930", "100"), ("4930", "-100")]


def test_an_unknown_tax_key_and_a_lone_reversal_are_warned_of(uk):
    rows = (posting("10,00", "S", 4930, 70001, "51"), posting("7,00", "H", 4930, 70001, reversal="1"))
    assert codes(uk.import_text(batch(*rows))) == ["tax-keys-unknown", "reversals-unpaired"]
    assert purchases(uk) == [("4930", "10"), ("4930", "-7")]


def test_a_date_falls_into_the_financial_year_of_its_own_batch(uk):
    rows = [posting("1,00", "S", 4930, 70001, day=day) for day in ("2012", "501")]
    uk.import_text(b"\r\n".join((batch(*rows, start="20240701", last="20250630"), batch(rows[0]))))
    assert [each["date"] for each in stored(uk)] == ["2024-12-20", "2025-01-05", "2025-12-20"]


def test_longer_accounts_keep_their_place_in_the_chart(uk):
    uk.import_text(
        batch(posting("119,00", "H", 700001, 54000), posting("9,00", "S", 4400, 700001), chart="04", length=5)
    )
    assert purchases(uk) == [("54000", "100"), ("04400", "9")]


@pytest.mark.parametrize(("account", "chart"), [(4930, "skr03"), (6815, "skr04")])
def test_a_chart_that_is_not_named_is_told_by_the_debits_and_said(uk, account, chart):
    rows = (posting("1,00", "S", account, 70001), posting("9,00", "S", 10001, 8400 if account < 5000 else 4400))
    assert codes(uk.import_text(batch(*rows, chart=""))) == ["chart-inferred"]
    assert [each["details"]["chart"] for each in stored(uk)] == [chart]


@pytest.mark.parametrize(("stated", "cause"), [("", "could follow either"), ("49", "follows SKR49")])
def test_a_chart_in_doubt_is_asked_for(uk, stated, cause):
    file = batch(posting("119,00", "S", 3400, 70001), chart=stated)
    with refused(Refused, f"{cause}.*--set chart=skr03"):
        uk.import_text(file)
    uk.import_text(file, constants=[("chart", "SKR 03")])
    assert purchases(uk) == [("3400", "100")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (posting("viel", "S", 4930, 70001), "row 3, column Umsatz.*'viel' is not an amount"),
        (posting("1,00", "X", 4930, 70001), "row 3.*'X' marks neither"),
        (posting("1,00", "S", 4930, 7000001), "row 3, column Gegenkonto.*up to 4 digits"),
        (posting("1,00", "S", 4930, 70001, day="3002"), "row 3, column Belegdatum.*no day and month"),
        (posting("1,00", "S", 4930, 70001, day="0107"), "from 2025-01-01 to 2025-06-30"),
    ],
)
def test_a_posting_that_breaks_the_format_is_named(uk, row, cause):
    with refused(Invalid, cause):
        uk.import_text(batch(row, last="20250630"))


def test_a_map_that_names_a_batchs_own_columns_still_reads_them(uk):
    columns = [("quantity", "Umsatz (ohne Soll/Haben-Kz)"), ("sign", "Soll/Haben-Kennzeichen")]
    fixed = [("activity", "spend"), ("unit", "EUR"), ("sector", "339940"), ("date", "2025")]
    imported = uk.import_text(batch(posting("119,00", "S", 70001, 1200, "9")), columns=columns, constants=fixed)
    assert ([each["quantity"] for each in stored(uk)], imported.skipped) == (["119"], 0)


def test_a_further_column_of_a_journal_can_be_named(uk):
    rows = (posting("119,00", "H", 70001, 4930, "9", centre=site) for site in ("Köln", "Siegen"))
    column = "KOST1 - Kostenstelle"
    imported = uk.import_text(batch(*rows), columns=[("site", column)], where=[(column, "Siegen")])
    assert ([(each["site"], each["quantity"]) for each in stored(uk)], codes(imported)) == ([("Siegen", "100")], [])


def test_a_batch_without_its_headings_says_so(uk):
    with refused(Refused, "row 2 has no heading Belegdatum"):
        uk.import_text(batch(posting("1,00", "S", 4930, 70001)).replace(b"Belegdatum", b"Tag"))


def test_a_batch_that_a_spreadsheet_or_a_data_frame_saved_again_is_the_same(uk):
    uk.import_text(batch(posting("1190,00", "S", "0410", 70001, "9", "0503")))
    again = batch(posting("1190.0", "S", "410.0", "70001.0", "9.0", "503")).replace(b'"', b"").replace(b";", b",")
    assert uk.import_text(again).unchanged == 1


def test_joined_batches_on_two_charts_are_refused(uk):
    with refused(Refused, "row 6 is in a batch that names another chart"):
        uk.import_text(b"\r\n".join(batch(posting("1,00", "S", 4930, 70001), chart=each) for each in ("03", "04")))


def test_a_longer_export_adds_only_its_new_postings(uk):
    rows = [posting(f"{amount},00", "S", 4930, 70001, "9") for amount in (119, 119, 238, 357)]
    uk.import_text(batch(*rows[:3]), constants=[("site", "Köln")])
    imported = uk.import_text(batch(*rows))
    assert (imported.added, imported.unchanged, stored(uk)[-1]["site"]) == (1, 3, "Köln")


def test_the_manufacturers_ledger_gives_its_sums_by_account(uk):
    uk.import_text(shared_file("manufacturer/de-datev-ledger.csv").read_bytes())
    sums = defaultdict(Decimal)
    for each in stored(uk):
        sums[each["details"]["account"], each["unit"]] += Decimal(each["quantity"])
    euros = {"0210": "1875503.94", "3030": "1383343.06", "3100": "492491.79", "4360": "110482.82", "4950": "187574.51"}
    assert {account: str(sums[account, "EUR"]) for account in euros} == euros
    assert sums["3100", "PLN"] == Decimal("2099335.96")


INVOICE = [
    ("AC", 2, "606400", "", '"Le Stylo" ramettes', "100,00", "0,00"),
    ("AC", 2, "445660", "", "TVA", "20,00", "0,00"),
    ("AC", 2, "401000", "Papeterie Martin", "Facture", "0,00", "120,00"),
]


@pytest.mark.parametrize("separator", "|\t")
def test_a_fec_gives_each_expense_the_supplier_of_its_entry(uk, separator):
    imported = uk.import_text(fec(*INVOICE).replace("|", separator).encode("iso8859-15"))
    details = {"account": "606400", "account_name": "Compte", "chart": "pcg", "supplier": "Papeterie Martin"}
    assert stored(uk) == [
        {"activity": "spend", "quantity": "100", "unit": "EUR", "date": "2025-03-10", "details": details}
    ]
    assert (codes(imported), imported.skipped) == ([], 2)


def test_a_fec_counts_the_assets_that_were_bought_and_subtracts_credit_notes(uk):
    lines = [
        ("AN", 1, "215400", "", "Report", "90000,00", ""),
        ("AC", 3, "215400", "", "Presse", "00005000,00", ""),
        ("AC", 3, "404000", "Presses SA", "Presse", "", "5000,00"),
        ("OD", 4, "281540", "", "Cession", "700,00", ""),
        ("OD", 4, "215400", "", "Cession", "", "700,00"),
        ("AC", 5, "606400", "", "Avoir", "", "30,00"),
        ("AC", 6, "606400", "", "Avoir", "5,00-", ""),
        ("OD", 7, "606400", "", "Solde", "", "65,00"),
        ("OD", 7, "120000", "", "Solde", "65,00", ""),
    ]
    uk.import_text(fec(*lines))
    assert purchases(uk) == [("215400", "5000"), ("606400", "-30"), ("606400", "-5")]


@pytest.mark.parametrize(("debit", "credit"), [("D", "C"), ("+1", "-1")])
def test_a_fec_may_give_an_amount_and_its_side(uk, debit, credit):
    lines = [("AC", 1, "6226", "", "a", "80,50", debit), ("AC", 2, "6226", "", "b", "10,00", credit)]
    uk.import_text(fec(*lines).replace("Debit|Credit", "Montant|Sens"))
    assert purchases(uk) == [("6226", "80.5"), ("6226", "-10")]


def test_a_spanish_journal_is_read_without_its_opening_and_closing_entries(uk):
    text = """Asiento;Fecha;Subcuenta;Título;Concepto;Debe;Haber
        1;01/01/2025;21300000;Maquinaria;Apertura;9.000,00;
        1;01/01/2025;10000000;Capital;Apertura;;9.000,00
        2;14/02/2025;41000007;Mutua del Ebro;Póliza;;1.200,00
        ;;62500000;Seguros;Póliza;1.200,00;
        3;31/12/2025;62500000;Seguros;Regularización;;1.200,00
        3;31/12/2025;12900000;Resultado;Regularización;1.200,00;
        ;;;;Total;11.400,00;11.400,00"""
    assert codes(uk.import_text(text)) == ["chart-and-euros-assumed"]
    assert [(each["quantity"], each["date"], each["details"]["supplier"]) for each in stored(uk)] == [
        ("1200", "2025-02-14", "Mutua del Ebro")
    ]


def test_a_balance_is_known_by_its_text_in_any_journal(uk):
    lines = (
        ("OD", 1, 215400, "", "Reprise des soldes", "400000,00", "0,00"),
        ("OD", 1, 512000, "", "Reprise des soldes", "0,00", "400000,00"),
        ("HA", 2, 215400, "", "Solde de la presse", "900,00", "0,00"),
    )
    uk.import_text(fec(*lines))
    assert purchases(uk) == [("215400", "900")]


@pytest.mark.parametrize(("account", "warned"), [(70001, ["cash-discounts-not-subtracted"]), (10001, [])])
def test_a_cash_discount_from_a_supplier_is_warned_of(uk, account, warned):
    text = batch(posting("100,00", "S", 4930, 70001) + ";", posting("98,00", "S", account, 1200) + ";2,00")
    assert codes(uk.import_text(text.replace(b"(GU)", b"(GU);Skonto"))) == warned
    assert purchases(uk) == [("4930", "100")]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (batch(posting("900,00", "S", 4930, 9090), posting("5,00", "S", 4930, 70001)), ("3",)),
        (fec(("AN", 1, 606400, "", "x", "9,00", "0,00"), ("HA", 2, 606400, "", "y", "5,00", "0,00")), ("2",)),
        (fec(("OD", 1, 606400, "", "x", "0,00", "9,00"), ("OD", 1, 891000, "", "x", "9,00", "0,00")), ("2",)),
        (
            fec(
                ("OD", 1, 215400, "", "Situation 2024", "9,00", "0,00"),
                ("OD", 1, 471000, "", "Situation 2024", "0,00", "9,00"),
                ("HA", 2, 215400, "", "Presse", "5,00", "0,00"),
                ("HA", 2, 404000, "Dupont", "Presse", "0,00", "5,00"),
            ),
            ("2",),
        ),
    ],
    ids=["carried forward", "opening journal", "closing balance sheet", "asset on the first day"],
)
def test_a_balance_in_other_words_is_warned_of(uk, text, rows):
    warnings = uk.import_text(text).notices
    assert [each.parameters["rows"] for each in warnings if each.code == "may-be-balances"] == [rows]
