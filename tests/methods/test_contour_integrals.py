"""Integrals beyond all orders: poles, branch points and saddle points off the real axis."""
# ruff: noqa: E501  (one case a line)

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.errors import Undecided
from asymptotix.methods.singularities import Kind, continued, singularities
from asymptotix.reading import read_formula

LINE, HALF = "(t, -oo, oo)", "(t, 0, oo)"
t = sp.Symbol("t", real=True)

# integrand, range, condition, series to order 1, remainder
KNOWN = [
    ("cos(x*t)/(1 + t^2)", LINE, None, "pi*exp(-x)", "0"),
    ("exp(-I*x*t)/(t - I)^2", LINE, None, "0", "0"),
    ("cos(x*t)/(t^2 + a^2)^2", HALF, "a > 0", "pi*(1 + a*x)*exp(-a*x)/(4*a^3)", "0"),
    ("sin(x*t)/sqrt(1 + t^2)", LINE, None, "0", "0"),
    ("cos(x*t)/(t^4 + 4)", HALF, None, "pi*exp(-x)*(cos(x) + sin(x))/8", "0"),
    ("sin(x*t)/sinh(t)", HALF, None, "pi/2 - pi*exp(-pi*x)", "exp(-2*pi*x)"),
    ("cos(t)/sqrt(x^2 + t^2)", HALF, None, "sqrt(pi/(2*x))*exp(-x)*(1 - 1/(8*x))", "exp(-x)/x^(5/2)"),
    ("cos(x*t)*atan(t)/t", HALF, None, "pi*exp(-x)*(1/x - 1/x^2)/2", "exp(-x)/x^3"),
    ("cos(x*t)/(2 - cos(t))", "(t, 0, pi)", "x integer", "pi*(2 - sqrt(3))^x/sqrt(3)", "0"),
    ("exp(I*x*(t + t^3/3))", LINE, None, "sqrt(pi/x)*exp(-2*x/3)*(1 - 5/(48*x))", "exp(-2*x/3)/x^(5/2)"),
    ("cos(t^3/3 + x*t)", HALF, None, "sqrt(pi)*exp(-2*x^(3/2)/3)/(2*x^(1/4))", "exp(-2*x^(3/2)/3)/x^(7/4)"),
    ("exp(-t^4/4 + I*x*t)", LINE, None, "sqrt(8*pi/3)*exp(-3*x^(4/3)/8)*cos(3*sqrt(3)*x^(4/3)/8 - pi/6)/x^(1/3)", "exp(-3*x^(4/3)/8)/x^(5/3)"),
    ("exp(-x*t^2)*cos(x*t)/(1 + 16*t^2)", LINE, None, "pi*exp(-3*x/16)/4 - sqrt(pi/x)*exp(-x/4)*(1 - 104/(9*x))/3", "exp(-x/4)/x^(5/2)"),
    ("exp(-2*(x + 1)*cosh(t))*cos((x + 1)*t)", HALF, None, "sqrt(pi/(2*sqrt(3)*x))*exp(-(sqrt(3) + pi/6)*(x + 1))*(1 - (1/2 + 7/(36*sqrt(3)))/x)", "exp(-sqrt(3)*x - pi*x/6)/x^(5/2)"),
]  # fmt: skip


def value(formula):
    """At one generic point, to more digits than a chance agreement has."""
    point = {"x": 7, "a": sp.Rational(3, 11)}
    return complex(formula.subs({symbol: point[symbol.name] for symbol in formula.free_symbols}).evalf(20))


@pytest.mark.parametrize(("integrand", "limits", "condition", "series", "remainder"), KNOWN)
def test_known_series(integrand, limits, condition, series, remainder):
    assume = [condition] if condition else []
    found = ax.expand(f"Integral({integrand}, {limits})", "x", "oo", 1, assume=assume, spot_check=False)
    assert value(found.expr) == pytest.approx(value(read_formula(series)), rel=1e-12, abs=0)
    assert value(found.remainder) == pytest.approx(value(read_formula(remainder)), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("integrand", "cause"),
    [
        ("cos(x*t)/(t^6 + t + 1)", "zeros of .* were not found"),
        ("cos(x*t)/(t^2 + a^2)", "sign of"),
        ("exp(-x*t^2)*cos(x*t)/(1 + 4*t^2)", "singular at I/2"),
        ("exp(-x*t^2)*cos(4*x*t)*sqrt(1 + t^2)", "bars the way"),
        ("exp(-x*cosh(t))*cos(2*x*t)", "no horizontal path"),
        ("cos(x*t)*t^2/(1 + t^2)", "diverges"),
        ("cos(x*t)/(t^2 - 1)", "diverges"),
    ],
)
def test_a_path_is_not_moved_without_its_hypotheses(integrand, cause):
    with pytest.raises(Undecided, match=cause):
        ax.expand(f"Integral({integrand}, {LINE})", "x", "oo", 1, spot_check=False)


def test_values_that_cancel_are_measured():
    integral = f"Integral(cos(x*t)/(1 + t^2), {LINE})"
    assert "Spot check passed" in str(ax.expand(integral, "x", "oo", 1))

    assert ax.check("22*exp(-x)/7", integral, "x", "oo", digits=6).verdict == "refuted"


def test_singular_points_and_their_kinds():
    f = sp.sqrt(4 + t**2) * sp.exp(1 / (t - 3)) / sp.cosh(t)
    found = {(point.point, point.step, point.kind) for point in singularities(f, t)}
    rows = {(sp.I * sp.pi / 2, sp.I * sp.pi, Kind.POLE)}
    assert found == rows | {
        (3, 0, Kind.ESSENTIAL),
        *((side * 2 * sp.I, 0, Kind.BRANCH_POINT) for side in (1, -1)),
    }


def test_a_root_is_continued_across_the_cut_of_its_principal_value():
    # On the way from t = 2 straight up to 2 + 3i, the radicand passes the negative axis.
    root, end = sp.sqrt((t**2 + 1) ** 2 + 1), 2 + 3 * sp.I
    assert complex(continued(root, t).subs(t, 2)) == pytest.approx(26**0.5)
    assert complex(continued(root, t).subs(t, end)) == pytest.approx(-complex(root.subs(t, end)))
