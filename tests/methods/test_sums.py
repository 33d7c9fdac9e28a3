"""Sums and products with a parameter."""

import mpmath
import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.errors import Undecided
from asymptotix.reading import read_formula

n, k = sp.symbols("n k")


@pytest.mark.parametrize(
    ("total", "point", "series"),
    [
        ("1/k, (k, 1, n)", "oo", "log(n) + EulerGamma + 1/(2*n) - 1/(12*n^2)"),
        ("k^3, (k, 1, n)", "oo", "(n*(n + 1)/2)^2"),
        ("sqrt(k), (k, 1, n)", "oo", "2*n^(3/2)/3 + sqrt(n)/2 + zeta(-1/2) + 1/(24*sqrt(n))"),
        ("log(k), (k, 1, n)", "oo", "(n + 1/2)*log(n) - n + log(2*pi)/2 + 1/(12*n)"),
        ("1/(k^2 + 1), (k, 1, n)", "oo", "(pi*coth(pi) - 1)/2 - 1/n + 1/(2*n^2)"),
        ("1/k^3, (k, n, oo)", "oo", "1/(2*n^2) + 1/(2*n^3) + 1/(4*n^4)"),
        ("(-1)^k/k, (k, 1, n)", "oo", "-log(2) + (-1)^n*(1/(2*n) - 1/(4*n^2))"),
        ("1/(k*2^k), (k, 1, n)", "oo", "log(2) - 2^-n*(1/n - 2/n^2 + 6/n^3)"),
        ("1/(n + k), (k, 1, n)", "oo", "log(2) - 1/(4*n) + 1/(16*n^2)"),
        ("1/sin(pi*k/n), (k, 1, n - 1)", "oo", "2*n/pi*(log(2*n/pi) + EulerGamma) - pi/(36*n)"),
        ("1/binomial(n, k), (k, 0, n)", "oo", "2 + 2/n + 4/n^2"),
        ("1/(k^2 + n^2), (k, 1, oo)", "oo", "pi/n*(1/2 + exp(-2*pi*n) + exp(-4*pi*n)) - 1/(2*n^2)"),
        ("exp(-n*k^2), (k, -oo, oo)", "0", "sqrt(pi/n)*(1 + 2*exp(-pi^2/n) + 2*exp(-4*pi^2/n))"),
        ("exp(-n*k^2), (k, -oo, oo)", "oo", "1 + 2*exp(-n) + 2*exp(-4*n)"),
        ("1/(exp(n*k) - 1), (k, 1, oo)", "0", "(EulerGamma - log(n))/n + 1/4 - n/144"),
        ("log(1 - exp(-n*k)), (k, 1, oo)", "0", "-pi^2/(6*n) + log(2*pi/n)/2 + n/24"),
        ("(2*k + 1)*exp(-n*k*(k + 1)), (k, 0, oo)", "0", "1/n + 1/3 + n/15"),
        ("sin(n*k)/k, (k, 1, oo)", "0", "(pi - n)/2"),
        ("k^(-1 - n), (k, 1, oo)", "0", "1/n + EulerGamma - stieltjes(1)*n"),
    ],
)
def test_known_series(total, point, series):
    difference = ax.expand(f"Sum({total})", "n", point, 2).expr - read_formula(series)
    assert sp.expand(difference.subs(n, sp.Symbol("n", positive=True))) == 0


@pytest.mark.parametrize(
    "total",
    [
        "k*log(k), (k, 1, n)",
        "log(k)/k, (k, 1, n)",
        "1/((2*k + 1)*(k + 2)), (k, 0, n)",
        "1/(k^3 + k + 1), (k, 1, n)",
        "sin(pi*k/2)^2/k, (k, 1, n)",
        "2^k/k, (k, 1, n)",
        "factorial(k), (k, 0, n)",
        "n^k/factorial(k), (k, 0, n)",
        "sqrt(n^2 - k^2), (k, 0, n)",
        "1/(k*(n - k)), (k, 1, n - 1)",
        "log(1 + k/n^2), (k, 1, n)",
        "k^2/sqrt(n + 1 - k), (k, 1, n)",
        "1/k, (k, n, n^2)",
    ],
)
def test_the_error_scales_like_the_remainder(total):
    definition = read_formula(f"Sum({total})")
    result = ax.expand(definition, n, "oo", 2)
    errors = []
    with mpmath.workdps(30):
        series = result.expr.replace(
            sp.Subs, lambda f, _, at: mpmath.zeta(int(at[0]), 1, int(f.derivative_count))
        )
        series = series.replace(
            sp.Sum, lambda f, r: mpmath.nsum(sp.lambdify(k, f, "mpmath"), [r[1], mpmath.inf])
        )
        for size in (30, 60):
            summand, (_, first, last) = definition.subs(n, size).args
            exact = mpmath.fsum(
                map(sp.lambdify(k, summand, "mpmath"), mpmath.arange(int(first), int(last) + 1))
            )
            errors.append(float(((exact - series) / result.remainder).subs(n, size).evalf(30)))
    assert errors[1] / errors[0] == pytest.approx(1, abs=0.3)


def test_a_constant_beside_iterated_logarithms():
    result = ax.expand("Sum(1/(k*log(k)), (k, 2, n))", "n", "oo", 1)
    assert result.terms[0] == sp.log(sp.log(n))
    partial = result.expr.replace(
        sp.Sum, lambda f, r: mpmath.fsum(map(sp.lambdify(k, f), range(r[1], 20000)))
    )
    exact = mpmath.fsum(1 / (j * mpmath.log(j)) for j in range(2, 501))
    assert float(partial.subs(n, 500)) == pytest.approx(float(exact), abs=1e-5)


def test_a_symbolic_power():
    a = sp.Symbol("a")
    expected = n ** (a + 1) / (a + 1) + n**a / 2 + sp.zeta(-a)
    assert (
        sp.simplify(ax.expand("Sum(k^a, (k, 1, n))", "n", "oo", 1, assume="0 < a < 1").expr - expected) == 0
    )


def test_products():
    wallis = ax.expand(sp.Product((2 * k - 1) / (2 * k), (k, 1, n)), n, "oo", 1)
    assert sp.expand(wallis.expr * sp.sqrt(sp.pi) * sp.sqrt(n)) == 1 - 1 / (8 * n)
    euler = ax.expand(sp.Product(1 + 4 / k**2, (k, 1, n)), n, "oo", 0)
    assert float(euler.expr) == pytest.approx(float(sp.sinh(2 * sp.pi) / (2 * sp.pi)))


@pytest.mark.parametrize(
    ("total", "cause"),
    [
        ("1/(k + n), (k, 1, oo)", "diverges"),
        ("1/k, (k, n, oo)", "diverges"),
        ("1/(k - 3), (k, 1, n)", "infinite or undefined"),
        ("1/(n - k), (k, 1, n)", "infinite or undefined"),
        ("1/k, (k, 1, n/2)", "whole numbers"),
        ("Abs(k - n/3), (k, 1, n)", "kink"),
        ("exp(-(k - n/3)^2), (k, 1, n)", "few steps wide"),
        ("(-1)^k*binomial(n, k), (k, 0, n)", "alternate in sign"),
        ("cos(k^2/n^2)/(1 + k/n)^3, (k, 1, oo)", "oscillates"),
        ("sin(k^2/n), (k, 1, n)", "oscillates"),
        ("cos(pi*k/7)^14/k, (k, 1, n)", "in step"),
    ],
)
def test_refusals(total, cause):
    with pytest.raises(Undecided, match=cause):
        ax.expand(f"Sum({total})", "n", "oo", 2)
