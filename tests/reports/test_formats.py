import json
import re
from decimal import ROUND_HALF_UP, Decimal
from html.parser import HTMLParser

import pytest

from ledger.reports.line_files import groups_table
from ledger.services.context import open_ledger
from tests.reports.support import STANDARDS, Report, pdf_pages, pdf_text, render, say, workbook_cells
from tests.support.books import ROOT, Books, as_json, kwh, record
from tests.support.tiers import sweep

EXAMPLES = {
    "town-hall-2011": ("ES", ["occc-2012"], 2011),
    "event-2011": ("ES", ["occc-2012"], 2011),
    "office-2025": ("GB", [], 2025),
    "industry-2010": ("ES", ["es-nir-2010"], 2010),
    "rail-by-use-1990-2017": ("ES", ["es-inventory-2019"], 1993),
    "roofing-1990-2017": ("ES", ["es-inventory-2019"], 2017),
    "high-speed-line": ("ES", ["ineco-2012"], 2011),
    "group/records": ("GB", [], 2025),
}
LABELS = {
    "scope_1": ("Scope 1", "Alcance 1"),
    "scope_2_location": ("Scope 2, location-based", "Alcance 2, por ubicación"),
    "scope_2_market": ("Scope 2, market-based", "Alcance 2, por mercado"),
    "scope_3": ("Scope 3", "Alcance 3"),
    "total_location": ("Total, location-based", "Total por ubicación"),
    "total_market": ("Total, market-based", "Total por mercado"),
}
HOSTILE = [
    "=1+1",
    "<r></r><f>1</f><r></r>",
    "<script>alert(1)</script>",
    "@SUM(A1)",
    "{nb} {0} {{x}}",
    '"><img src=x onerror=alert(1)>',
]


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts += [data.strip()] if data.strip() else []


@pytest.fixture(scope="module", params=EXAMPLES)
def example(request, tmp_path_factory):
    country, factors, year = EXAMPLES[request.param]
    ledger = open_ledger(str(tmp_path_factory.mktemp("example") / "ledger.db"))
    books = Books(ledger, "example", country, factors, None)
    if request.param.startswith("group"):
        books.set_policy(year_start="04-01")
        books.add_file(ROOT / "examples/group/factors.csv")
    books.import_example(request.param)
    books.set_policy(base_year=year - 2)
    yield books, year
    ledger.close()


def assert_shows(shown, kg, is_spanish):
    """A dash stands for a scope that has no figure, whose sum in a footprint is 0."""
    if shown == "\u2013":
        assert kg == 0
        return
    number = Decimal(shown.replace(".", "").replace(",", ".") if is_spanish else shown.replace(",", ""))
    assert number == (kg / 1000).quantize(number, ROUND_HALF_UP)


@pytest.mark.parametrize("standard", sweep(STANDARDS, quick=("ghg-protocol",)))
def test_every_format_gives_the_footprints_figures(example, standard):
    books, year = example
    footprint, is_spanish = books.footprint(year), standard == "es-registry"
    assert footprint.gases or footprint.pollutants

    report = Report(books, standard, year).json
    assert all(report[key] == as_json(footprint)[key] for key in ("co2e_kg", "gases", "pollutants", "position"))

    labels = [names[is_spanish] for names in LABELS.values()]
    amounts = [getattr(footprint.co2e_kg, name) for name in LABELS]
    table = "".join(rf"{re.escape(label)} (\S+) (?:\S+ ){{3}}(?:% )?" for label in labels)
    page = Page(render(books, standard, "html", year))
    for text in (pdf_text(render(books, standard, "pdf", year)), " ".join(" ".join(page.texts).split())):
        for shown, kg in zip(re.search(table, text).groups(), amounts, strict=True):
            assert_shows(shown, kg, is_spanish)

    rows = [(row[0].value, row[1].value) for row in workbook_cells(render(books, standard, "xlsx", year))]
    start = next(at for at in range(len(rows)) if [name for name, _ in rows[at : at + 6]] == labels)
    for (_, value), kg in zip(rows[start : start + 6], amounts, strict=True):
        assert value == pytest.approx(float(kg) / 1000, rel=1e-14) if kg else value in (0, "\u2013")


def test_the_town_halls_pdf_has_the_guides_total_in_tonnes_and_numbered_pages(new_books):
    books = new_books("ES", "occc-2012")
    books.import_example("town-hall-2011")
    pages = pdf_pages(render(books, "ghg-protocol", "pdf", 2011))
    assert "Summary" in pages[0]
    assert "recorded 1,956.1 t CO2e" in pages[0]
    assert all(f"Page {number} of {len(pages)}" in page for number, page in enumerate(pages, start=1))
    assert "Canvi Climàtic" in " ".join(pages)


@pytest.mark.parametrize("file_format", ["json", "html", "pdf", "xlsx"])
def test_one_position_gives_the_same_bytes_whatever_follows(books, file_format):
    books.append(kwh(100, id="a", site="Sant Adrià"), record("diesel", "10.50", "L", "2025-05-01"))
    say(books, "description", "As it was.")
    position, before = books.position, render(books, file_format=file_format)
    books.correct("a", quantity="200")
    books.add_factors("diesel,L,CO2,3,kg")
    books.set_policy(gwp="AR6", base_year=2024)
    say(books, "description", "As it is.")
    books.close()
    assert render(books, file_format=file_format, as_of=position) == before != render(books, file_format=file_format)


@pytest.mark.parametrize("standard", ["ghg-protocol", "es-registry"])
def test_asking_for_what_a_report_says_reproduces_it(books, standard):
    books.append(kwh(100, id="a"))
    before = render(books, standard, gwp="AR4", boundary="equity")
    request = list(json.loads(before)["sections"][-1]["blocks"][1]["facts"].values())[-1]
    books.correct("a", quantity="200")
    asked = re.fullmatch(r".* (\S+), \w+ (\S+) \w+ (\S+), .* (\d+), .* (AR\d) .* (\w+)", request)
    name, first, last, position, gwp, boundary = asked.groups()
    assert render(books, name, when=(first, last), as_of=position, gwp=gwp, boundary=boundary) == before


@pytest.fixture
def hostile(new_books):
    books = new_books("ES", "none")
    books.add_factors("electricity,kWh,CO2,1,kg")
    books.append(
        *(kwh(1, site=name) for name in HOSTILE), *(record("coal", 1, "kg", "2025-01-01", id=name) for name in HOSTILE)
    )
    say(books, "description", "\n".join(HOSTILE))
    books.close()
    books.close(reason=HOSTILE[0])
    return books


def test_users_text_stays_text_in_a_workbook(hostile):
    cells = [cell for row in workbook_cells(render(hostile, file_format="xlsx")) for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    assert all([cell.value for cell in cells].count(name) >= 3 for name in HOSTILE)


def test_users_text_stays_text_in_a_page(hostile):
    page = Page(render(hostile, file_format="html"))
    assert not page.tags & {"script", "img", "link", "a"}
    assert not page.attributes & {"src", "href", "onerror"}
    assert all(page.texts.count(name) >= 2 for name in HOSTILE)


def test_users_text_stays_text_in_a_pdf(hostile):
    text = pdf_text(render(hostile, file_format="pdf"))
    assert all(name in text for name in HOSTILE)


def test_a_pdf_prints_accents_and_names_what_its_font_lacks(new_books):
    books = new_books("ES", "none")
    books.add_factors("electricity,kWh,CO2,1,kg")
    names = ["Peñíscola", "Łódź", "Paral·lel", "İzmir", "Αθήνα", "Київ", "Hà Nội"]
    books.append(*(kwh(1, site=name) for name in (*names, "東")))
    text = pdf_text(render(books, file_format="pdf"))
    assert all(name in text for name in (*names, "[U+6771]"))


def test_long_texts_and_long_tables_run_over_pages_and_lose_nothing(new_books):
    books = new_books("ES", "none")
    books.add_factors("electricity,kWh,CO2,1,kg")
    books.append(*(kwh(1, site=f"site-{number:03}") for number in range(150)), kwh(1, site="W" * 200))
    say(books, "description", " ".join(f"word{number}" for number in range(2000)))
    books.close()
    books.close(reason=" ".join(f"why{number}" for number in range(550)))
    text = pdf_text(render(books, file_format="pdf"))
    assert [len(set(re.findall(rf"{stem}\d+", text))) for stem in ("site-", "word", "why")] == [150, 2000, 550]
    assert text.count("W") >= 200
    assert text.count("Site Region Share counted") > 2


def test_a_table_of_groups_has_short_figures_and_no_row_for_revenue(books):
    books.append(kwh(1, factor="0.1234567894"), record("revenue", 1000, "EUR", "2025-05-05"))
    headings, rows = groups_table(books.footprint(by=("activity",)))
    wanted = [headings.index(name) for name in ("activity", "total_location_kg")]
    assert [[row[at] for at in wanted] for row in rows] == [["electricity", Decimal("0.123456789")]]


def test_emissions_that_others_report_are_named_in_words(books):
    books.append(record("reported-emissions", 5, "kg CO2e", "2025-05-05", factor="1", scope="3.15"))
    text = " ".join(pdf_text(render(books, "inventory", "pdf")).split())
    assert ("Emissions reported" in text, "reported-emissions" in text) == (True, False)
