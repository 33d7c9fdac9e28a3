"""A root with no closed form is a number like any other, and is printed under a name."""

import pickle

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.functions.constructs import RootOf

x, y = sp.symbols("x y")
DOTTIE = RootOf(sp.cos(y) - y, y, 0, 1)
DIGITS = "0.739085133215160641655312087674"


def test_the_variable_is_bound():
    assert DOTTIE.xreplace({y: x}) == DOTTIE.subs(y, 2) == DOTTIE
    nested = RootOf(y**3 - x, y, 0, 1).xreplace({x: DOTTIE})
    assert abs(nested.evalf(30) ** 3 - sp.Float(DIGITS, 30)) < 1e-28


@pytest.mark.parametrize("engine", ["arb", "mpmath"])
def test_both_engines_give_its_value(engine):
    assert ax.integrate(DOTTIE * sp.Integral(2 * y, (y, 0, 1)), engine=engine).text(30) == DIGITS


def test_a_series_names_it():
    series = pickle.loads(pickle.dumps(ax.expand(sp.exp(DOTTIE * x), x, 0, order=2)))
    assert "C = RootOf(cos(y) - y = 0, (y, 0, 1))" in str(series)
    assert series.verify(digits=15).verdict == "verified"
    record = series.record()
    assert record["expression"] == "1 + C*x + C**2*x**2/2"
    assert [(c["name"], c["value"]) for c in record["constants"]] == [("C", DIGITS)]
