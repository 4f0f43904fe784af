"""A sheet of amounts by supplier or account is read as purchases, and a list of bills is not."""

import pytest

from ghgledger.common.errors import Refused
from tests.files.activity.support import stored
from tests.support.messages import codes, refused


def amounts(books):
    return [f"{each['quantity']} {each['unit']}" for each in stored(books)]


@pytest.mark.parametrize(
    "text",
    [
        "Date,Supplier,Account,Account name,Description,Amount,Currency\n2025-03-14,Ink,6100,Office,Pens,1200.50,EUR",
        "Posting date,Vendor name,GL code,GL description,Memo,Net amount (EUR),VAT\n"
        "2025-03-14,Ink,6100,Office,Pens,1200.50,3",
        "Buchungsdatum;Kreditor;Sachkonto;Kontobezeichnung;Buchungstext;Betrag;Währung\n"
        "14.03.2025;Ink;6100;Office;Pens;1.200,50;EUR",
        "Fecha;Proveedor;Cuenta;Nombre de la cuenta;Concepto;Importe (€)\n14/03/2025;Ink;6100;Office;Pens;1.200,50",
        "Date;Fournisseur;Compte;Libellé du compte;Libellé;Montant HT;TVA;Montant TTC;Devise\n"
        "14/03/2025;Ink;6100;Office;Pens;1 200,50;1;2;EUR",
        'Date,Payee,Nominal code,Nominal name,Details,Amount\n2025-03-14,Ink,6100,Office,Pens,"€1,200.50"',
        "Date,Vendor no,Vendor,Account,Account title,Text,Amount EUR\n2025-03-14,77,Ink,6100,Office,Pens,1200.50",
    ],
)
def test_the_columns_of_a_purchase_are_recognised(uk, text):
    uk.import_text(text)
    details = {"account": "6100", "account_name": "Office", "supplier": "Ink"}
    assert stored(uk) == [
        {"activity": "spend", "quantity": "1200.5", "unit": "EUR", "date": "2025-03-14", "details": details}
    ]


@pytest.mark.parametrize(
    ("headings", "rows"),
    [("Debit,Credit", ("90,", ",20")), ("Amount,D/C", ("90,D", "20,C")), ("Amount,D/C", ("90,D", "-20,C"))],
)
def test_a_credit_on_an_account_is_subtracted(uk, headings, rows):
    text = f"Date,Account,{headings}\n" + "".join(f"2025-03-14,6100,{row}\n" for row in rows)
    uk.import_text(text, constants=[("unit", "GBP")])
    assert amounts(uk) == ["90 GBP", "-20 GBP"]


def test_a_credit_of_a_supplier_is_asked_about_since_it_may_be_the_purchase(uk):
    with refused(Refused, "--column credit=HEADER"):
        uk.import_text(
            "Date,Supplier,Debit,Credit\n2025-03-14,Ink,90,\n2025-03-15,Ink,,90", constants=[("unit", "GBP")]
        )


def test_an_amount_never_takes_the_currency_of_another(uk):
    text = "Date,Merchant,Original amount,Original currency,Billed amount\n2025-03-14,Inn,100,EUR,86"
    with refused(Refused, "no column.* unit"):
        uk.import_text(text, columns=[("quantity", "Billed amount")])
    uk.import_text(text)
    assert amounts(uk) == ["100 EUR"]


def test_two_amounts_that_are_equally_likely_are_asked_about(uk):
    with refused(Refused, "'Amount USD'.*'Amount GBP'"):
        uk.import_text("Date,Supplier,Amount USD,Amount GBP\n2025-03-14,Ink,100,80")


def test_a_net_figure_that_is_no_money_is_not_the_amount(uk):
    uk.import_text("Date,Supplier,Net terms,Net unit cost,Amount (£)\n2025-03-14,Ink,30,2,120")
    assert amounts(uk) == ["120 GBP"]


def test_a_total_beside_its_vat_is_warned_of(uk):
    assert "amounts-may-include-vat" in codes(uk.import_text("Date,Supplier,VAT,Total (£)\n2025-03-14,Ink,20,120"))


def test_an_amount_with_vat_is_warned_of(uk):
    assert codes(uk.import_text("Date,Supplier,Gross amount (£)\n2025-03-14,Ink,120")) == ["amounts-may-include-vat"]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("kWh", "900"), ("Consumption", "900"), ("MPAN", "1234"), ("Verbrauch", "900"), ("Unit", "m3")],
)
def test_a_list_of_bills_is_not_counted_by_its_cost(uk, heading, cell):
    with pytest.raises(Refused):
        uk.import_text(f"Date,Supplier,Account,{heading},Amount (£)\n2025-03-14,Volt,12,{cell},250")


def test_fuel_that_is_recorded_by_its_cost_stays_fuel(uk):
    uk.import_text("Date,Fuel,Supplier,Account,Amount,Unit\n2025-03-14,Diesel,Pump,12,80,EUR")
    assert [(each["activity"], each["details"]) for each in stored(uk)] == [("diesel", {"supplier": "Pump"})]


def test_a_few_lines_called_electricity_do_not_make_a_column_of_activities(uk):
    rows = "".join(f"2025-03-14,Ink,{kind},5\n" for kind in ("Electricity", "Books", "Rent"))
    uk.import_text(f"Date,Supplier,Category,Amount (£)\n{rows}")
    assert [each["details"]["account"] for each in stored(uk)] == ["Electricity", "Books", "Rent"]


@pytest.mark.parametrize(
    "words", ["Opening balance", "BALANCE B/F", "Total for account 0020", "Saldovortrag", "Report à nouveau 2024"]
)
def test_a_balance_is_no_purchase_even_after_rows_like_it(uk, words):
    texts = (*(f"Balance weight {number}" for number in range(3)), words)
    rows = "".join(f"2025-01-01,0020,{text},{250000 if text == words else 10}\n" for text in texts)
    assert "balances-left-out" in codes(uk.import_text(f"Date,Account,Text,Amount (GBP)\n{rows}"))
    assert amounts(uk) == ["10 GBP"] * 3


def test_a_column_called_energy_may_name_what_was_used(uk):
    rows = "2025-01-31,Electricity,200,kWh,40\n2025-01-31,Natural gas,300,kWh,20\n"
    uk.import_text(f"Date,Energy,Consumption,Unit,Cost\n{rows}")
    assert [(each["activity"], each["quantity"]) for each in stored(uk)] == [
        ("electricity", "200"),
        ("natural-gas", "300"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Date,Supplier,Amount (USD),NAICS code\n2025-03-14,Ink,100,541511",
        "date,activity,quantity,unit,naics\n2025-03-14,spend,100,USD,541511",
    ],
)
def test_a_column_of_naics_codes_gives_the_sector(uk, text):
    uk.import_text(text)
    assert [(each["activity"], each["details"]["sector"]) for each in stored(uk)] == [("spend", "541511")]
