"""Peaks away from the simple places, peaks that do not count, and sums that depend on a parity."""

from math import comb

import pytest
from mpmath import cos, exp, pi, quad, sin

import asymptotix as ax
from asymptotix.errors import Undecided


def value(formula, variable, order, at):
    series = ax.expand(formula, variable, "oo", order).expr
    return complex(series.subs(dict.fromkeys(series.free_symbols, at)).evalf(30))


@pytest.mark.parametrize(
    ("summand", "term"),
    [
        ("binomial(n, k)^2 binomial(2k, k)", lambda n, k: comb(n, k) ** 2 * comb(2 * k, k)),
        ("binomial(n, k)^2 3^k", lambda n, k: comb(n, k) ** 2 * 3**k),
    ],
)
def test_rational_and_quadratic_peaks(summand, term):
    total = sum(term(200, k) for k in range(201))
    assert value(f"Sum({summand}, (k, 0, n))", "n", 1, 200) == pytest.approx(total, rel=1e-5)


def test_a_peak_at_the_root_of_a_cubic():
    total = sum(comb(40, k) ** 2 * comb(40 + k, k) * comb(2 * k, k) for k in range(41))
    formula = "Sum(binomial(n, k)^2 binomial(n + k, k) binomial(2k, k), (k, 0, n))"
    assert value(formula, "n", 1, 40) == pytest.approx(total, rel=3e-4)


@pytest.mark.parametrize(
    ("integral", "function", "points"),
    [
        ("exp(-x t^2 cos(t)), (t, 0, pi/2)", lambda t: exp(-200 * t**2 * cos(t)), [0, 0.3, 1.5, pi / 2]),
        (
            "exp(-x (t^2 + sin(3t)^2)), (t, -oo, oo)",
            lambda t: exp(-200 * (t**2 + sin(3 * t) ** 2)),
            [-1, 0, 1],
        ),
    ],
)
def test_lower_maxima_need_no_closed_form(integral, function, points):
    assert value(f"Integral({integral})", "x", 1, 200) == pytest.approx(
        float(quad(function, points)), rel=1e-3
    )


def test_an_end_survives_an_odd_peak():
    found = value("Integral(t exp(-x t^2), (t, -2, 1))", "x", 1, 20)
    assert found / float(exp(-20)) == pytest.approx(-1 / 40)


@pytest.mark.parametrize(
    ("total", "direct"),
    [
        ("1/(k + (-1)^k), (k, 2, n)", lambda n: sum(1 / (k + (-1) ** k) for k in range(2, n + 1))),
        ("1/k, (k, 1, floor(n/3))", lambda n: sum(1 / k for k in range(1, n // 3 + 1))),
        ("1/k, (k, ceiling(n/2), n)", lambda n: sum(1 / k for k in range((n + 1) // 2, n + 1))),
    ],
)
def test_every_remainder_is_right(total, direct):
    series = ax.expand(f"Sum({total})", "n", "oo", 2).expr
    for n in (600, 601, 602):
        assert complex(series.subs(dict.fromkeys(series.free_symbols, n))) == pytest.approx(
            direct(n), abs=1e-7
        )


def test_a_vanishing_wave_hides_no_pole():
    with pytest.raises(Undecided):
        ax.expand("Sum((1 + (-1)^k)/(2k - 2n - 2), (k, 1, 2n))", "n", "oo", 1)
