from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from asymptotix.export.values import (
    comparison_latex,
    comparison_record,
    comparison_text,
    value_latex,
    value_record,
    value_text,
)
from asymptotix.numerics import Value
from asymptotix.verify import Comparison


def value(number, error, proved=False):
    return Value(mpmath.mpmathify(number), mpmath.mpf(error), proved)


@given(st.floats(-1e100, 1e100), st.floats(0, 1), st.integers(1, 30))
def test_the_printed_error_covers_the_printed_digits_and_is_tight(number, share, digits):
    error = abs(number) * share**20
    record = value_record(value(number, error), digits)
    worst = abs(Fraction(record["value"]) - Fraction(number)) + Fraction(error)
    assert (
        worst
        <= Fraction(record["error"])
        <= worst * Fraction(6, 5) + abs(Fraction(number)) / 10 ** (digits + 10)
    )


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (value(3.14159265, 1e-4, proved=True), "c = 3.142\nerror: 5.1e-4 (proved)"),
        (value(3e-9, 1e-8), "c = 0\nerror: 1.4e-8 (estimated)"),
        (value(1.5 - 2.25j, 2**-10), "c = 1.50 - 2.25*I\nerror: 9.8e-4 (estimated)"),
    ],
)
def test_only_digits_with_grounds_are_printed(number, expected):
    assert value_text(number, 30, "c") == expected


def test_a_value_in_latex():
    assert r"\lambda &= 2.500 \times 10^{-9}" in value_latex(value(2.5e-9, 0), 4, sp.Symbol("lambda"))


def test_a_comparison():
    comparison = Comparison("3.1426", "3.1415927", "1e-7", True, 3, "refuted", first_difference=4)
    finding = "Verdict: refuted. 3 digits agree; significant digit 4 is the first to differ."
    assert finding in comparison_text(comparison)
    assert finding in comparison_latex(comparison)
    assert (
        comparison_record(comparison).items() >= {"value": "3.1415927", "proved": True, "schema": 1}.items()
    )
