"""Exponentials and antiderivatives of measured series."""

import pytest
import sympy as sp
from flint import acb

from asymptotix import Undecided
from asymptotix.verify.extrapolation.combining import series_antiderivative, series_exponential
from asymptotix.verify.extrapolation.subtraction import MeasuredSeries
from asymptotix.verify.extrapolation.terms import X, as_terms, real


def terms(expression: sp.Expr) -> dict:
    return {term: float(c) for term, c in as_terms(expression).items()}


def series(expression: sp.Expr) -> MeasuredSeries:
    return MeasuredSeries({term: acb(c) for term, c in terms(expression).items()})


def values(result: MeasuredSeries) -> dict:
    return {term: float(ball.real) for term, ball in result.coefficients.items()}


def test_the_antiderivative_of_a_gaussian_is_the_tail_of_the_error_function():
    result = series_antiderivative(series(1 / X + X**-3 + sp.exp(-(X**2))), real(4))
    expected = sp.log(X) - X**-2 / 2 - sp.exp(-(X**2)) * (1 / (2 * X) - 1 / (4 * X**3) + 3 / (8 * X**5))
    assert values(result) == pytest.approx(terms(expected))
    assert list(result.orders.values()) == [real(-5)]


def test_an_exponential_reaches_down_to_its_floor():
    (floor,) = (term.scale for term in as_terms(sp.exp(-2 * X)))
    result = series_exponential(series(1 - 2 * sp.log(X) + 3 * sp.exp(-X) / X), floor)
    expected = sp.E / X**2 * (1 + 3 * sp.exp(-X) / X + 9 * sp.exp(-2 * X) / (2 * X**2))
    assert values(result) == pytest.approx(terms(expected))
    assert result.floor == floor


def test_an_exponent_with_a_power_is_refused():
    (floor,) = (term.scale for term in as_terms(sp.exp(-X)))
    with pytest.raises(Undecided, match="not a constant and a logarithm"):
        series_exponential(series(1 / X + sp.exp(-X)), floor)
