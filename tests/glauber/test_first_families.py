"""The families in one small parameter: the paper's printed terms, high orders, and their confirmation."""

import pytest
import sympy as sp
from flint import ctx, fmpq, fmpq_series

from asymptotix import InputError, glauber

B = sp.Symbol("B")

PRINTED = [
    ("power-law", "rho", 2, "1 + theta/(8*B)*t**(theta-1) + theta*(8-7*theta)/(128*B**2)*t**(2*theta-2)"),
    (
        "power-law",
        "chi",
        2,
        "1 - 3*theta/(8*B)*t**(theta-1) + 5*theta*(13*theta-8)/(128*B**2)*t**(2*theta-2)",
    ),
    ("power-law", "Pi", 2, "1 - theta/(4*B)*t**(theta-1) + theta*(13*theta-8)/(32*B**2)*t**(2*theta-2)"),
    ("small-B", "rho", 1, "1 + 2*log(2)*B"),
    ("small-B", "chi", 1, "1 + 2*(log(2) - 1)*B"),
    ("small-B", "Pi", 1, "2/pi*(1 + 2*(2*log(2) - 1)*B)"),
    ("large-B", "rho", 2, "1 + 1/(8*B) + 1/(128*B**2)"),
    ("large-B", "chi", 2, "1 - 3/(8*B) + 25/(128*B**2)"),
    ("large-B", "Pi", 2, "1 - 1/(4*B) + 5/(32*B**2)"),
    ("small-alpha", "Pi", 2, "1 - alpha + (pi**2/8 + 1)*alpha**2"),
    ("large-alpha", "Pi", 3, "2/pi + pi/(12*alpha**2) - pi/(6*alpha**3)"),
    (
        "low-frequency",
        "rho",
        2,
        "cos(omega*t)/2 + omega*sin(omega*t)/(8*a) - omega**2*cos(omega*t)/(16*a**2)",
    ),
    (
        "low-frequency",
        "chi",
        2,
        "-cos(omega*t)/2 - 3*omega*sin(omega*t)/(8*a) + 5*omega**2*cos(omega*t)/(16*a**2)",
    ),
    ("low-frequency", "Pi", 2, "-omega*sin(omega*t)/(4*a) + omega**2*cos(omega*t)/(4*a**2)"),
    ("high-frequency", "rho", 0, "sqrt(a)/sqrt(omega)*(cos(omega*t) + sin(omega*t))/sqrt(2)"),
    ("high-frequency", "chi", 0, "-a/omega*sin(omega*t)"),
    ("short-time", "Pi", 1, "2/pi*(1 + 2*x/3)"),
    ("long-time", "rho", 0, "1 + exp(-x)/(2*sqrt(pi)*x**(3/2))"),
    ("long-time", "chi", 0, "1 - exp(-x)/sqrt(pi*x)"),
    ("long-time", "Pi", 1, "1 - exp(-x)/sqrt(pi*x)*(1 - 1/x) - exp(-2*x)/(2*pi*x**2)*(1 - 2/x)"),
]


@pytest.mark.parametrize(("family", "observable", "order", "printed"), PRINTED)
def test_printed_terms(family, observable, order, printed):
    assert sp.expand(glauber.derive(family, observable, order).expr - sp.sympify(printed)) == 0


def test_large_b_against_the_wallis_product(monkeypatch):
    order = 300
    monkeypatch.setattr(ctx, "cap", order + 1)
    exponent = [fmpq(0)] * (order + 1)
    for j in range(order // 2):
        exponent[2 * j + 1] = (
            (4 ** (j + 1) - 1) * fmpq.bernoulli(2 * j + 2) / (2 ** (2 * j + 1) * (2 * j + 1) * (j + 1))
        )
    expected = (fmpq_series(exponent).exp() / fmpq_series([1, fmpq(1, 2)])).coeffs()
    derived = glauber.large_b("Pi", order).coefficients
    assert list(derived.values()) == [sp.Rational(int(c.p), int(c.q)) for c in expected]


@pytest.mark.parametrize("family", ["small-alpha", "large-alpha"])
def test_everything_but_pi_cancels_from_the_form_factor(family):
    series = glauber.derive(family, "Pi", 30).expr
    assert not series.atoms(sp.Function)
    assert series.atoms(sp.NumberSymbol) == {sp.pi}


def test_remainder_has_the_logarithm_of_the_next_order():
    alpha = sp.Symbol("alpha")
    assert glauber.large_alpha("rho", 2).remainder == sp.log(alpha) ** 3 / alpha**3


@pytest.mark.parametrize(
    ("family", "observable", "order", "values"),
    [
        ("adiabatic", "Pi", 3, {}),
        ("power-law", "chi", 2, {}),
        ("small-B", "Pi", 2, {}),
        ("large-B", "rho", 3, {}),
        ("small-alpha", "chi", 2, {}),
        ("large-alpha", "rho", 2, {}),
        ("low-frequency", "chi", 2, {}),
        ("high-frequency", "rho", 1, {"a": 2}),
        ("short-time", "Pi", 2, {}),
        ("long-time", "Pi", 1, {}),
    ],
)
def test_one_part_in_1e20_of_any_coefficient_is_refuted(family, observable, order, values):
    """The claims of one family share their samples."""
    series = glauber.derive(family, observable, order, values=values)
    honest = glauber.check(series.expr, family, observable, values=values)
    assert honest.verdict == "verified" and len(honest.rows) >= len(series.terms)
    for row in honest.rows:
        term = row.coefficient * row.monomial
        report = glauber.check(series.expr + term / 10**20, family, observable, values=values)
        (refuted,) = [row for row in report.rows if row.verdict != "verified"]
        assert (refuted.monomial, refuted.verdict) == (row.monomial, "refuted")
        assert sp.cancel(refuted.coefficient * refuted.monomial / term) == 1 + sp.Rational(1, 10**20)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: glauber.power_law("Pi", theta=1), "theta < 1"),
        (lambda: glauber.power_law("Pi", B=-1), "B > 0"),
        (lambda: glauber.power_law("Pi", theta="x"), "real number"),
        (lambda: glauber.small_b("Pi", order=1.5), "whole number"),
        (lambda: glauber.derive("small-B", "Pi", values={"B": 1}), "not a parameter"),
        (lambda: glauber.adiabatic("Pi", variable="nu"), "unknown function"),
        (lambda: glauber.check("1 + tau' + mu'", "adiabatic", "Pi"), "both tau and mu"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
