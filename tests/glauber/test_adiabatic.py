"""The adiabatic series against reference values, and against exact identities at high order."""

import pytest
import sympy as sp

from asymptotix import glauber

t, a, omega, B = sp.symbols("t a omega B")
tau, mu = sp.Function("tau")(t), sp.Function("mu")(t)
HIGH = 20

# Computed apart from the product; dk is tau^(k-1) times the k-th derivative of tau.
REFERENCE = {
    "rho": [
        "1",
        "d1/8",
        "d1**2/128 - d2/16",
        "-5*d1**3/1024 + 5*d1*d2/128 + 5*d3/128",
        "-21*d1**4/32768 - 21*d1**2*d2/2048 - 91*d1*d3/1024 - 21*d2**2/512 - 7*d4/256",
        "399*d1**5/262144 - 21*d1**3*d2/16384 + 2373*d1**2*d3/16384 + 399*d1*d2**2/4096 + "
        "273*d1*d4/2048 + 315*d2*d3/2048 + 21*d5/1024",
    ],
    "chi": [
        "1",
        "-3*d1/8",
        "25*d1**2/128 + 5*d2/16",
        "-105*d1**3/1024 - 105*d1*d2/128 - 35*d3/128",
        "1659*d1**4/32768 + 3129*d1**2*d2/2048 + 1449*d1*d3/1024 + 399*d2**2/512 + 63*d4/256",
        "-6237*d1**5/262144 - 40887*d1**3*d2/16384 - 80619*d1**2*d3/16384 - 20097*d1*d2**2/4096 - "
        "4389*d1*d4/2048 - 5775*d2*d3/2048 - 231*d5/1024",
    ],
    "Pi": [
        "1",
        "-d1/4",
        "5*d1**2/32 + d2/4",
        "-11*d1**3/128 - 23*d1*d2/32 - 15*d3/64",
        "83*d1**4/2048 + 89*d1**2*d2/64 + 327*d1*d3/256 + 23*d2**2/32 + 7*d4/32",
        "-143*d1**5/8192 - 2351*d1**3*d2/1024 - 9339*d1**2*d3/2048 - 593*d1*d2**2/128 - 63*d1*d4/32 -"
        " 675*d2*d3/256 - 105*d5/512",
    ],
}


@pytest.mark.parametrize("observable", REFERENCE)
def test_reference_coefficients(observable):
    names = {f"d{k}": tau ** (k - 1) * tau.diff(t, k) for k in range(1, 6)}
    expected = sum(sp.sympify(order, locals=names) for order in REFERENCE[observable])
    assert glauber.adiabatic(observable, order=5).expr == expected


@pytest.mark.parametrize(
    ("observable", "first", "curvature", "square"),
    [("rho", "-1/4", "1/8", "-11/32"), ("chi", "3/4", "-5/8", "85/32"), ("Pi", "1/2", "-1/2", "17/8")],
)
def test_printed_series_in_mu(observable, first, curvature, square):
    assert glauber.adiabatic(observable, order=2, variable="mu").coefficients == {
        1: 1,
        mu.diff(t) / mu**3: sp.Rational(first),
        mu.diff(t, 2) / mu**5: sp.Rational(curvature),
        mu.diff(t) ** 2 / mu**6: sp.Rational(square),
    }


@pytest.fixture(scope="module")
def high():
    """Each order of each series as a polynomial in tau and its derivatives."""
    ring, *levels = sp.ring([f"tau{k}" for k in range(HIGH + 2)], sp.QQ)

    def polynomial(terms):
        total = {}
        for term in terms:
            powers = {getattr(base, "derivative_count", 0): power for base, power in term.monomial}
            total[tuple(powers.get(k, 0) for k in range(HIGH + 2))] = sp.QQ(term.numerator[0][0])
        return ring(total)

    orders = {o: list(map(polynomial, glauber.adiabatic(o, HIGH).layout.blocks[0].orders)) for o in REFERENCE}
    return levels, orders


def test_one_monomial_for_each_partition(high):
    _, orders = high
    assert [len(order) for order in orders["chi"]] == [sp.partition(n) for n in range(HIGH + 1)]


def test_susceptibility_obeys_its_differential_equation(high):
    """χ' + μ²χ = 4ρ, which for the reduced series C and R reads τC' + τ'C/2 + C = R."""
    levels, orders = high
    for n in range(1, HIGH + 1):
        lower = orders["chi"][n - 1]
        slope = sum(lower.diff(levels[k]) * levels[k + 1] for k in range(n + 1))
        assert levels[0] * slope + levels[1] * lower / 2 + orders["chi"][n] == orders["rho"][n]


@pytest.mark.parametrize("observable", REFERENCE)
def test_linear_tau_gives_the_large_b_series(high, observable):
    levels, orders = high
    large_b = glauber.large_b(observable, HIGH).coefficients
    for n in range(1, HIGH + 1):
        assert sp.QQ.to_sympy(orders[observable][n].coeff(levels[1] ** n)) == large_b[B**-n]


@pytest.mark.parametrize("observable", REFERENCE)
def test_linear_terms_give_the_low_frequency_series(high, observable):
    levels, orders = high
    tau_wave = -sp.cos(omega * t)  # of tau = 1/(1 + b cos ωt), per unit of b
    expected = {"rho": 1, "chi": -1, "Pi": 0}[observable] * sp.cos(omega * t) / 2
    for n in range(1, HIGH + 1):
        linear = orders[observable][n].coeff(levels[0] ** (n - 1) * levels[n])
        expected += sp.QQ.to_sympy(linear) * tau_wave.diff(t, n)
    assert glauber.low_frequency(observable, HIGH, a=1).expr == expected


def test_both_unknown_functions_give_one_series():
    in_tau = glauber.adiabatic("Pi", 4).expr.subs(tau, mu**-2).doit()
    assert sp.expand(in_tau - glauber.adiabatic("Pi", 4, variable="mu").expr) == 0


@pytest.mark.parametrize("theta", [sp.Rational(-2, 7), sp.Rational(99, 100), 0, -1, -3])
def test_power_law_is_the_adiabatic_series_of_a_power(theta):
    special = glauber.adiabatic("chi", 6).expr.subs(tau, t**theta / B).doit()
    assert sp.expand(special - glauber.power_law("chi", 6, theta=theta).expr) == 0


def test_series_on_a_protocol_lies_within_its_error():
    estimate = glauber.adiabatic("Pi", 4).on("1/log(2 + t)", 1000)
    reference = 0.190236173025703995108875199552 * 5.25530397554261677518864970206
    assert estimate.error / 3 < abs(estimate.value - reference) < 3 * estimate.error
