from decimal import Decimal

import pytest

from ledger.reports.charts import Bar, Box, Chart, drawing_of
from ledger.reports.numbers import fixed, localised, places_beside


def chart(kind, *values):
    return Chart(kind, "Title", "t", ["Total"], [Bar(f"bar {at}", [Decimal(value)]) for at, value in enumerate(values)])


def boxes(drawn):
    return [shape for shape in drawing_of(drawn, 600).shapes if isinstance(shape, Box) and shape.bar]


def test_bars_and_columns_are_as_long_as_their_values_and_credits_go_the_other_way():
    one, three, credit = boxes(chart("bars", 1, 3, -2))
    assert (three.width, credit.width, credit.x + credit.width) == pytest.approx((3 * one.width, 2 * one.width, one.x))
    one, three, credit = boxes(chart("columns", 1, 3, -2))
    assert (three.height, credit.y) == pytest.approx((3 * one.height, one.y + one.height))


def test_each_step_of_a_waterfall_starts_where_the_last_ended():
    before, rise, fall, after = boxes(chart("waterfall", 10, 20, -5, 25))
    assert (rise.y + rise.height, fall.y, fall.y + fall.height) == pytest.approx((before.y, rise.y, after.y))
    assert after.height == pytest.approx(2.5 * before.height)


@pytest.mark.parametrize("kind", ["bars", "columns", "waterfall"])
@pytest.mark.parametrize("values", [(0, 0, 0), (-5, 2, -3), (10**15, 1, 10**15 + 1), ("1e-12", "-3e-12", "-2e-12")])
def test_any_values_stay_within_the_drawing(kind, values):
    drawing = drawing_of(chart(kind, *values), 600)
    assert all(-1 <= shape.x <= 600 and -1 <= shape.y <= drawing.height for shape in drawing.shapes)


@pytest.mark.parametrize(
    ("tonnes", "english", "spanish"),
    [
        ("244615.2", "244,615", "244.615"),
        ("1956.13533", "1,956.1", "1.956,1"),
        ("33.355", "33.36", "33,36"),
        ("0.0125", "0.013", "0,013"),
    ],
)
def test_a_total_is_rounded_for_its_size(tonnes, english, spanish):
    shown = fixed(Decimal(tonnes), places_beside(Decimal(tonnes)))
    assert (shown, localised(shown, "es")) == (english, spanish)
