"""The closed forms against the paper's, and the numbers of the Kovacs hump against mpmath."""

import mpmath
import pytest
import sympy as sp

from asymptotix import InputError, glauber
from asymptotix.numerics import evaluate

SCALE = "(A/((alpha + 1)*tau**alpha))**(1/(2*alpha + 2))"
F_RHO = "(sin(W + phi/2)/sqrt(cos(phi)) - sin(W))/tan(phi)"
A_RHO = "sqrt(cos(phi))/sin(phi)*sqrt(1 + cos(phi) - 2*sqrt(cos(phi))*cos(phi/2))"

PRINTED = {
    "rho": "(exp(-mu**2*t)/sqrt(pi*t) + mu*erf(mu*sqrt(t)))/2",
    "chi": "2*erf(mu*sqrt(t))/mu",
    "Pi": "erf(mu*sqrt(t))*(exp(-mu**2*t)/(mu*sqrt(pi*t)) + erf(mu*sqrt(t)))",
    "C_n": "(exp(-mu*n)*erfc((2*mu*t - n)/(2*sqrt(t))) + exp(mu*n)*erfc((-n - 2*mu*t)/(2*sqrt(t))))/2",
    "K1": "sqrt(pi)*gamma(1 - theta)/gamma(3/2 - theta) + 1/(theta - 1)",
    "K2": "-sqrt(pi)*gamma(1 - theta)/(2*gamma(5/2 - theta)) - 1/(theta - 1)",
    "K": "sqrt(pi)*(2 - theta)*gamma(1 - theta)/gamma(5/2 - theta) + 2/(theta - 1)",
    "X": "sqrt(pi)*gamma(B + 1)/gamma(B + 1/2)",
    "Y": "sqrt(pi)*gamma(B + 1)/(2*gamma(B + 3/2))",
    "Pi_B": "gamma(B + 1)**2/(gamma(B + 1/2)*gamma(B + 3/2))",
    "rho_tau": f"gamma((2*alpha + 1)/(2*alpha + 2))/(2*sqrt(pi))*{SCALE}",
    "chi_tau": f"4*gamma((2*alpha + 3)/(2*alpha + 2))/sqrt(pi)/{SCALE}",
    "Pi_alpha": "1/((alpha + 1)*sin(pi/(2*alpha + 2)))",
    "lambda": "alpha/(2*alpha + 2)",
    "epsilon_KZ": "(tau**alpha/A)**(1/(alpha + 1))",
    "c": f"(gamma((alpha + 3)/(alpha + 1)) - gamma((alpha + 2)/(alpha + 1))**2)/({SCALE})**4",
    "F_rho": F_RHO.replace("W", "omega*t"),
    "F_chi": "-sqrt(cos(phi))*" + F_RHO.replace("W", "omega*t - phi/2"),
    "A_rho": A_RHO,
    "A_chi": f"sqrt(cos(phi))*{A_RHO}",
    "A_Pi": "2*cos(phi/2)*sqrt(cos(phi))/sin(phi)*(cos(phi/2) - sqrt(cos(phi)))",
    "tau_rho": "1/(4*a)",
    "tau_chi": "3/(4*a)",
    "kovacs_t1_equation": "exp(-q**2*t1)/sqrt(pi*t1) + q*erf(q*sqrt(t1)) - 1",
    "kovacs_K": "exp(t1 - t - q**2*t1)/sqrt(pi*t) - erfc(sqrt(t - t1))"
    " + q*exp((q**2 - 1)*(t - t1))*(erf(q*sqrt(t)) - erf(q*sqrt(t - t1)))",
    "kovacs_K0": "exp(-t)/sqrt(pi*t) - erfc(sqrt(t))",
    "kovacs_L": "exp(t1)*(1 - (1 - exp(-q**2*t1))/q**2)",
    "kovacs_phi": "(2*sqrt(z/pi) + 1)*exp(-z) - (2*z + 1)*erfc(sqrt(z))",
}
SYMBOLS = sp.symbols("mu t n theta B A alpha tau omega phi a q t1 z")
SEVENTHS = (4, 9, -14, 11, 5, 3, 10, 20, 6, 8, 2, 3, 2, 1)


@pytest.mark.parametrize("name", PRINTED)
def test_closed_form_is_the_printed_one(name):
    point = {symbol: sp.Rational(k, 7) for symbol, k in zip(SYMBOLS, SEVENTHS, strict=True)}
    ours, printed = (form.xreplace(point) for form in (glauber.closed_form(name), sp.sympify(PRINTED[name])))
    assert not ours.has(sp.Integral)
    assert abs(sp.N(ours / printed - 1, 40, chop=1e-35)) < 1e-30


def test_an_unknown_name_is_refused():
    with pytest.raises(InputError, match="kovacs_phi"):
        glauber.closed_form("kovacs_fi")


def reference_hump(q, guess):
    def hump(t1, z):
        t, erf = t1 + z, mpmath.erf
        start = mpmath.exp(-(q**2) * t1 - z) / mpmath.sqrt(mpmath.pi * t) - mpmath.erfc(mpmath.sqrt(z))
        return start + q * mpmath.exp((q**2 - 1) * z) * (erf(q * mpmath.sqrt(t)) - erf(q * mpmath.sqrt(z)))

    t1 = mpmath.findroot(lambda t: hump(t, 0) / (1 - q), guess)
    z = mpmath.findroot(lambda z: mpmath.diff(lambda x: hump(t1, x), z) / (1 - q), (0.07, 0.26), "anderson")
    return t1, mpmath.exp(t1) * (1 + mpmath.expm1(-(q**2) * t1) / q**2), hump(t1, z), t1 + z


@pytest.mark.parametrize(("q", "guess"), [("10**-20", 0.3), ("1/2", 0.4), ("1 - 10**-30", 61.6)])
def test_the_hump_has_proved_digits(q, guess):
    with mpmath.workdps(100):
        expected = reference_hump(mpmath.mpf(sp.sympify(q).evalf(100)), guess)
        for value, reference in zip(glauber.kovacs(q, 40), expected, strict=True):
            assert value.proved and value.digits >= 40
            assert abs(value.value - reference) <= value.error + abs(reference) * mpmath.mpf(10) ** -55


def test_the_hump_after_a_first_stage_at_zero_temperature():
    hump = glauber.kovacs(0)
    assert hump.t1.text(30) == evaluate(1 / sp.pi, 30).text(30)
    assert [value.text(12) for value in hump[1:]] == ["0.937189086898", "0.136094762394", "0.395423317124"]


@pytest.mark.parametrize("q", ["1", "-1/2", "x", "I", "1 - 10**-2000"])
def test_a_ratio_out_of_range_is_refused(q):
    with pytest.raises(InputError, match="q"):
        glauber.kovacs(q)
