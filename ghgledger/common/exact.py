"""Decimal arithmetic that never rounds by accident.

A calculation rounds only two things, both to 20 significant digits: a rate, and the running total of a pro-rata split.
"""

import re
from collections.abc import Iterable
from contextlib import AbstractContextManager
from decimal import (
    ROUND_CEILING,
    ROUND_FLOOR,
    ROUND_HALF_EVEN,
    ROUND_HALF_UP,
    Context,
    Decimal,
    DivisionByZero,
    Inexact,
    InvalidOperation,
    Overflow,
    localcontext,
)
from fractions import Fraction
from functools import reduce

from ghgledger.common.errors import BadValue

ZERO = Decimal(0)
ONE = Decimal(1)
MAX_INTEGER_DIGITS = 18
MAX_DECIMAL_PLACES = 30
PLAIN_WHOLE = rf"0|[1-9]\d{{0,{MAX_INTEGER_DIGITS - 1}}}"
PLAIN_PLACES = rf"\d{{0,{MAX_DECIMAL_PLACES - 1}}}[1-9]"
"""Patterns for the digits before and after the point, in a number that is within the limits and spelled `plain`."""

WIDE = Context(prec=1000, traps=[Inexact, InvalidOperation, DivisionByZero, Overflow])
_TWENTY_DIGITS = Context(prec=20, rounding=ROUND_HALF_EVEN)
DOWNWARDS, UPWARDS = Context(prec=20, rounding=ROUND_FLOOR), Context(prec=20, rounding=ROUND_CEILING)
CLOSELY = Context(prec=WIDE.prec, rounding=ROUND_HALF_UP)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)


def exactly() -> AbstractContextManager[Context]:
    """Within this block, a sum or product that would lose a digit raises instead."""
    return localcontext(WIDE)


def exact_sum(numbers: Iterable[str | Decimal]) -> Decimal:
    return reduce(WIDE.add, map(Decimal, numbers), ZERO)


def rounded(value: Fraction) -> Decimal:
    return _TWENTY_DIGITS.divide(Decimal(value.numerator), Decimal(value.denominator))


def significant(value: Decimal, digits: int) -> Decimal:
    return Context(prec=digits).plus(value)


def percent(part: Decimal, whole: Decimal) -> Decimal | None:
    """Gives a percentage to two places; None if the whole is zero."""
    if not whole:
        return None
    return CLOSELY.divide(WIDE.multiply(part, 100), whole.copy_abs()).quantize(Decimal("0.01"), context=CLOSELY)


def long_percent(part: Decimal, whole: Decimal) -> Decimal | None:
    """Gives a percentage to be rounded later. Rounding twice would show 12.446 as 12.45 and then as 12.5."""
    return rounded(100 * Fraction(part) / abs(Fraction(whole))) if whole else None


def portion(total: Decimal, start: int | Fraction, end: int | Fraction, whole: int) -> Decimal:
    """The part of `total` from `start` to `end` out of `whole`.

    Parts are differences of one rounded running total, so any cut adds up to `total` exactly.
    """
    return WIDE.subtract(_running_total(total, end, whole), _running_total(total, start, whole))


def _running_total(total: Decimal, elapsed: int | Fraction, whole: int) -> Decimal:
    if elapsed == whole:
        return total
    if not elapsed:
        return ZERO
    return _TWENTY_DIGITS.divide(WIDE.multiply(total, elapsed.numerator), whole * elapsed.denominator)


def plain(value: Decimal) -> str:
    """Gives a number's standard spelling: no exponent, no trailing zeros, no negative zero."""
    if not value:
        return "0"
    if "E" in (text := str(value)):
        text = format(value, "f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def is_decimal(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def parse_decimal(text: str) -> Decimal:
    """Reads a finite number with a decimal point and no thousands separators."""
    if not is_decimal(text):
        raise BadValue("not-a-decimal", text=text)
    value = Decimal(text)
    if len(text) > MAX_INTEGER_DIGITS or "e" in text or "E" in text:
        whole, _, places = plain(value).lstrip("-").partition(".")
        if len(whole) > MAX_INTEGER_DIGITS or len(places) > MAX_DECIMAL_PLACES:
            raise BadValue("too-many-digits", text=text, digits=MAX_INTEGER_DIGITS, places=MAX_DECIMAL_PLACES)
    return value


def parse_uncertainty(text: str) -> Decimal:
    half_width = parse_decimal(text.removesuffix("%").rstrip())
    if half_width < 0:
        raise BadValue("negative-uncertainty", text=text)
    return half_width
