"""Quantities whose form misleads SymPy's automatic steps, or hides where a series ends."""

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.methods import expander
from asymptotix.methods.rules import lambert
from asymptotix.series.parameters import Parameter
from asymptotix.series.signs import sign

KNOWN = [
    ("Max(log(x), LambertW(-1/x, -1))", "oo", 1, (), "log(x)"),
    ("Heaviside(LambertW(-1/x, -1)) + 1/x", "oo", 1, (), "1/x"),
    ("besselj(1/3, 1 - x)", "0", 1, (), "besselj(1/3, 1) + x*(besselj(4/3, 1) - besselj(-2/3, 1))/2"),
    ("besseli(2/3, 1 - 1/x)", "oo", 1, (), "besseli(2/3, 1) - (besseli(-1/3, 1) + besseli(5/3, 1))/(2*x)"),
    ("besseli(x, 1 - p)", "oo", 0, "0 < p < 1", "(E*(1 - p)/(2*x))^x/sqrt(2*pi*x)"),
    ("(exp(-x) - 1)/(x + exp(-x))^2", "oo", 1, (), "-1/x^2 + exp(-x)*(1/x^2 + 2/x^3)"),
    ("zeta(x, 1 - p)", "oo", 1, "0 < p < 1", "(1 - p)^-x + (2 - p)^-x"),
    ("binomial(-x, x)", "oo", 1, "x integer", "(-4)^x/(2*sqrt(pi*x))*(1 - 1/(8*x))"),
    ("binomial(-2, x)", "oo", 1, "x integer", "(-1)^x*(x + 1)"),
    ("rf(-x, x)/factorial(x)", "oo", 0, "x integer", "(-1)^x"),
    ("ff(-x, x)/factorial(x)", "oo", 0, "x integer", "(-4)^x/(2*sqrt(pi*x))"),
    ("Sum(binomial(-2, k)*x^k, (k, 0, oo))", "0", 2, (), "1 - 2*x + 3*x^2"),
]


@pytest.mark.parametrize(("formula", "point", "order", "assume", "expected"), KNOWN)
def test_known_series(formula, point, order, assume, expected):
    terms = ax.expand(formula, "x", point, order, assume=assume, spot_check=False).terms
    difference = sp.Add(*terms) - sp.sympify(expected)
    for x in (3, 4):
        values = {s: x if s.name == "x" else sp.Rational(1, 3) for s in difference.free_symbols}
        assert abs(difference.xreplace(values).evalf(30)) < 1e-25


@pytest.mark.parametrize(
    ("formula", "cause"), [("Max(1, sqrt(-x))", "not real"), ("binomial(-2, x)", "negative whole")]
)
def test_refusal_names_its_cause(formula, cause):
    with pytest.raises(ax.Undecided, match=cause):
        ax.expand(formula, "x", "oo", 1)


def test_moments_of_a_gaussian_kernel_off_centre():
    kernel = "Integral(f(t - u)*exp(-(u - 1)^2)/sqrt(pi), (u, -oo, oo))"
    terms = ax.expand(kernel, "t", "slow", 2, functions=["f"], spot_check=False).terms
    assert [term.as_coeff_Mul()[0] for term in terms] == [1, -1, sp.Rational(3, 4)]


def test_moments_of_a_delayed_exponential_kernel():
    kernel = "Integral(f(t - u)*exp(1 - u), (u, 1, oo))"
    terms = ax.expand(kernel, "t", "slow", 2, functions=["f"], spot_check=False).terms
    assert [term.as_coeff_Mul()[0] for term in terms] == [1, -2, sp.Rational(5, 2)]


def test_sign_of_a_difference_of_logarithms():
    p = Parameter("p", high=sp.S.Zero)
    assert sign(sp.log(2 - p) - sp.log(1 - p)) == 1
    assert sign(2 * sp.log(1 - p) - 2 * sp.log(2 - p)) == -1
    assert sign(sp.log(1 - 2 * p) - sp.log(2 - p)) is None


@pytest.mark.parametrize("function", [sp.LambertW, sp.gamma])
def test_a_users_rule_wins_though_registered_first(monkeypatch, function):
    monkeypatch.setattr(expander, "_RULES", {})
    ax.rule(function)(lambda work, z: 7 * z)
    ax.rule(sp.LambertW)(lambert._lambert)
    x = sp.Symbol("x")
    assert ax.expand(function(x), x, 0, 1, spot_check=False).terms == [7 * x]


def test_the_remainder_has_the_logarithms_of_every_wave():
    series = ax.expand("airybi(-(1/x + log(1/x))) - airybi(-1/x)", "x", 0, 1)
    assert str(series.remainder) == "x**(7/4)*log(x)**6"


def test_a_divisor_that_vanishes_at_a_whole_value_is_noticed_although_it_cancels():
    with pytest.raises(ax.Undecided, match="fails at p = 1"):
        ax.expand(
            "(p x - x + x^2)/(p x - x + 2x^2)", "x", 0, 0, assume=["p integer", "p > 0"], spot_check=False
        )
    ratio = "polylog(-p, -x log(x))/polylog(-p, -x)"
    with pytest.raises(ax.Undecided, match="fails at p = 1"):
        ax.expand(ratio, "x", "oo", 1, assume=["p integer", "p >= 0"], spot_check=False)
