"""Known expansions (DLMF, Bender and Orszag, de Bruijn), and what must be refused."""

import pytest
import sympy as sp

import asymptotix as ax

KNOWN = [
    (
        "log(binomial(x, x/3))",
        "oo",
        2,
        "x*(log(3) - 2*log(2)/3) - log(x)/2 + log(3/(2*sqrt(pi))) - 7/(24*x)",
        "x**-3",
    ),
    ("2*erf(x)", "oo", 4, "2 - exp(-x**2)/sqrt(pi)*(2/x - 1/x**3 + 3/(2*x**5))", "exp(-x**2)/x**7"),
    (
        "besseli(0, x)",
        "oo",
        3,
        "exp(x)/sqrt(2*pi*x)*(1 + 1/(8*x) + 9/(128*x**2) + 75/(1024*x**3))",
        "exp(x)/x**(9/2)",
    ),
    ("polylog(3/2, exp(-x))", "0", 2, "zeta(3/2) - 2*sqrt(pi*x) - zeta(1/2)*x + zeta(-1/2)*x**2/2", "x**3"),
    ("exp(x)*Ei(-x)", "oo", 3, "-1/x + 1/x**2 - 2/x**3 + 6/x**4", "x**-5"),
    (
        "x + loggamma(x) + (1 - x)*digamma(x)",
        "oo",
        2,
        "log(x)/2 + (1 + log(2*pi))/2 - 1/(3*x) - 1/(12*x**2)",
        "x**-3",
    ),
    ("x!", "oo", 2, "sqrt(2*pi*x)*x**x*exp(-x)*(1 + 1/(12*x) + 1/(288*x**2))", "x**x*exp(-x)/x**(5/2)"),
    ("binomial(2x, x)", "oo", 1, "2**(2*x)/sqrt(pi*x)*(1 - 1/(8*x))", "2**(2*x)/x**(5/2)"),
    ("gamma(x + a)/gamma(x + b)", "oo", 1, "x**(a - b)*(1 + (a - b)*(a + b - 1)/(2*x))", "x**(a - b - 2)"),
    ("gamma(x)", "-1", 1, "-1/(x + 1) + EulerGamma - 1", "x + 1"),
    ("harmonic(x)", "oo", 2, "log(x) + EulerGamma + 1/(2*x) - 1/(12*x**2)", "x**-4"),
    ("polygamma(1, x)", "oo", 2, "1/x + 1/(2*x**2) + 1/(6*x**3)", "x**-5"),
    ("zeta(x)", "1", 2, "1/(x - 1) + EulerGamma - stieltjes(1)*(x - 1)", "(x - 1)**2"),
    ("zeta(x)", "oo", 2, "1 + 2**-x + 3**-x", "2**(-2*x)"),
    ("LambertW(x)", "oo", 2, "log(x) - log(log(x)) + log(log(x))/log(x)", "log(log(x))**2/log(x)**2"),
    ("LambertW(x - 1/E)", "0", 1, "-1 + sqrt(2*E*x) - 2*E*x/3", "x**(3/2)"),
    ("li(x)", "oo", 2, "x/log(x) + x/log(x)**2 + 2*x/log(x)**3", "x/log(x)**4"),
    ("li(x)", "0", 1, "x/log(x) + x/log(x)**2", "x/log(x)**3"),
    ("exp(x)/(1 - x)", "-oo", 1, "-exp(x)*(1/x + 1/x**2)", "exp(x)/x**3"),
    ("besselj(0, x)", "oo", 1, "(cos(x) + sin(x) + (sin(x) - cos(x))/(8*x))/sqrt(pi*x)", "x**(-5/2)"),
    ("besselk(0, x)", "0", 1, "log(2) - log(x) - EulerGamma", "x**2*log(x)"),
    ("besseli(1/2, x)", "oo", 3, "(exp(x) - exp(-x))/sqrt(2*pi*x)", "0"),
    (
        "airyai(x)",
        "oo",
        2,
        "exp(-2*x**(3/2)/3)/(2*sqrt(pi)*x**(1/4))*(1 - 5/(48*x**(3/2)))",
        "exp(-2*x**(3/2)/3)/x**(13/4)",
    ),
    ("elliptic_k(1 - x)", "0", 1, "(2*log(2) - log(x)/2)*(1 + x/4) - x/4", "x**2*log(x)"),
    ("polylog(2, -x)", "oo", 1, "-log(x)**2/2 - pi**2/6 + 1/x", "x**-2"),
    ("Si(x)", "oo", 2, "pi/2 - cos(x)/x - sin(x)/x**2", "x**-3"),
    ("sin(tan(x)) - tan(sin(x))", "0", 2, "-x**7/30 - 29*x**9/756", "x**11"),
    ("(1 + 1/x)^x", "oo", 2, "E*(1 - 1/(2*x) + 11/(24*x**2))", "x**-3"),
    ("x^x", "0", 2, "1 + x*log(x) + x**2*log(x)**2/2", "x**3*log(x)**3"),
    ("tanh(x)", "oo", 2, "1 - 2*exp(-2*x) + 2*exp(-4*x)", "exp(-6*x)"),
    ("1/(x + sin(x))", "oo", 2, "1/x - sin(x)/x**2 + (1 - cos(2*x))/(2*x**3)", "x**-4"),
    ("sqrt(x^2 + 1)", "-oo", 2, "-x - 1/(2*x)", "x**-3"),
    ("acos(x)", "1-", 1, "sqrt(2)*sqrt(1 - x)*(1 + (1 - x)/12)", "(1 - x)**(5/2)"),
    ("(a + x)^b", "0", 1, "a**b*(1 + b*x/a)", "x**2"),
    ("x/(x + 1) + 1/(x + 1) - 1 + exp(-x)", "oo", 2, "exp(-x)", "0"),
    ("Ei(x) + 1", "oo", 1, "exp(x)*(1/x + 1/x**2)", "exp(x)/x**3"),
    ("max(x, x^2) + |x - 1|", "0", 3, "1", "0"),
]


@pytest.mark.parametrize(("formula", "at", "order", "expected", "remainder"), KNOWN)
def test_known_expansion(formula, at, order, expected, remainder):
    series = ax.expand(formula, "x", at, order)
    positive = {sp.Symbol("x"): sp.Symbol("x", positive=True)}
    assert sp.expand((series.expr - sp.sympify(expected)).xreplace(positive)) == 0
    assert sp.expand((series.remainder - sp.sympify(remainder)).xreplace(positive)) == 0


@pytest.mark.parametrize(
    ("formula", "at", "cause"),
    [
        ("exp(sin(x))", "oo", "oscillates"),
        ("tan(x)", "oo", "oscillates"),
        ("gamma(x)", "-oo", "oscillates"),
        ("floor(x)", "oo", "floor"),
        ("besselj(-x, x)", "oo", "opposite order"),
        ("polylog(x, x)", "0", "fixed order"),
        ("(2 + x)^(10^9)", "0", "past the limit"),
        ("exp(10^9 log(2 + x))", "0", "past the limit"),
        ("erf(a*x)", "oo", "sign of a"),
        ("1/(1 + x^s)", "oo", "sign of"),
        ("polylog(2, x)", "oo", "between"),
        ("log(-1 - I*x)", "0", "branch cut"),
        ("log(1 - 2exp(x + I*x^50))", "0", "branch cut"),
        ("erf(x + I)", "oo", "complex"),
        ("besseli(1/3, x) - besseli(-1/3, x) + exp(-2x)", "oo", "cancel"),
    ],
)
def test_refusal_names_its_cause(formula, at, cause):
    with pytest.raises(ax.Undecided, match=cause):
        ax.expand(formula, "x", at, 1)


def test_assumptions_settle_a_sign():
    x, s = sp.symbols("x s")
    assert ax.expand("1/(1 + x^s)", "x", "oo", 1, assume="s > 0").terms == [x**-s, -(x ** (-2 * s))]
    assert ax.expand("1/(1 + x^s)", "x", "oo", 1, assume="s < 0").terms == [1, -(x**s)]


def test_sympy_symbols_keep_their_assumptions():
    x, a = sp.symbols("x a", positive=True)
    assert ax.expand(sp.erf(a * x), x, sp.oo, 0).expr == 1 - sp.exp(-(a**2) * x**2) / (sp.sqrt(sp.pi) * a * x)


def test_a_user_adds_a_function():
    class dawson(sp.Function):
        pass

    with pytest.raises(ax.Undecided, match="no rule"):
        ax.expand(dawson(sp.Symbol("x")), "x", "oo")
    ax.rule(dawson)(lambda work, z: sp.sqrt(sp.pi) / 2 * sp.exp(-(z**2)) * sp.erfi(z))
    x = sp.Symbol("x")
    assert ax.expand(dawson(x), "x", "oo", 2).expr == 1 / (2 * x) + 1 / (4 * x**3)
