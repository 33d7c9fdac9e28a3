"""Quantities whose far values cancel, and series with a second scale or a fast wave beside them."""

import asymptotix as ax


def verdicts(claim: str, quantity: str, at: str = "oo", **options) -> list[str]:
    return [
        row.verdict for row in ax.check(claim, against=quantity, var="x", at=at, digits=8, **options).rows
    ]


def test_a_formula_that_cancels_exponentially_is_measured_at_moderate_points():
    quantity = "exp(x) (exp(1/x - exp(-x)) - exp(1/x))"
    assert verdicts("-1 - 1/x - 1/(3x^2)", quantity) == ["verified", "verified", "refuted"]


def test_an_integral_whose_peak_cancels():
    quantity = "Integral(t exp(-x t^2), (t, -1, 2))"
    assert verdicts("exp(-x) (1/(2x) + 1/(1000 x^2))", quantity) == ["verified", "refuted"]


def test_a_large_constant_is_not_overlooked_at_moderate_points():
    quantity = "exp(x) (exp(1/x - exp(-x)) - exp(1/x)) + exp(-100) x"
    assert set(verdicts("-1 - 1/x", quantity)) != {"verified"}


def test_the_scales_of_a_difference_are_measured_apart():
    claim = "-1 - 1/x + exp(-x) (1/2 + 1/(3x))"
    assert verdicts(claim, "exp(x) (exp(1/x - exp(-x)) - exp(1/x))") == [*["verified"] * 3, "refuted"]


def test_a_fast_wave_in_a_series_in_the_logarithm():
    claim = "1 - sin(x)/log(x) + (1/2 - cos(2x)/3)/log(x)^2"
    assert sorted(verdicts(claim, "log(x)/(log(x) + sin(x))")) == ["refuted", *["verified"] * 3]


def test_a_wave_of_the_wrong_frequency_is_not_verified():
    assert "refuted" in verdicts("1 - sin(2x)/log(x) + 0.5 sin(x)/log(x)", "log(x)/(log(x) + sin(x))")


def test_a_stretched_exponential_is_measured_where_its_reciprocal_has_faded():
    claim = "exp(2 sqrt(x) - 1/2)/(2 sqrt(pi) x^(1/4)) (1 + (31/47)/sqrt(x))"
    assert verdicts(claim, "laguerre(x, -1)", assume="x integer") == ["verified", "refuted"]


def test_a_tower_of_exponentials_is_named_as_the_obstacle():
    report = ax.check("1 + exp(-exp(x))", against="exp(exp(-exp(x)))", var="x", at="oo")
    assert report.verdict == "undecided"
    assert "tower of exponentials" in report.rows[0].reason


def test_the_number_of_involutions():
    claim = "x^(x/2) exp(sqrt(x) - x/2 - 1/4)/sqrt(2) (1 + (7/25)/sqrt(x))"
    quantity = "Sum(x!/((x - 2j)! 2^j j!), (j, 0, floor(x/2)))"
    assert verdicts(claim, quantity, assume="x integer") == ["verified", "refuted"]
