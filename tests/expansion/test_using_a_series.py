import pickle

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp

import asymptotix as ax
from asymptotix import glauber

x, y = sp.symbols("x y")


def at_zero(formula, order=4):
    return ax.expand(formula, "x", "0", order)


@pytest.mark.parametrize(
    ("build", "expected", "remainder"),
    [
        (lambda: at_zero("sin(x)") / at_zero("cos(x)"), "x + x**3/3 + 2*x**5/15", "x**6"),
        (lambda: at_zero("exp(x)", 2) * at_zero("exp(x)", 6), "1 + 2*x + 2*x**2", "x**3"),
        (lambda: at_zero("exp(x)", 2) - "1 + x", "x**2/2", "x**3"),
        (lambda: 1 / at_zero("exp(x)", 2), "1 - x + x**2/2", "x**3"),
        (lambda: at_zero("exp(x)", 2) ** "1/2", "1 + x/2 + x**2/8", "x**3"),
        (lambda: at_zero("x^x", 1).diff(), "log(x) + 1", "x*log(x)**2"),
        (lambda: ax.expand("erfc(x)", "x", "oo", 0).diff(), "-2*exp(-x**2)/sqrt(pi)", "exp(-x**2)/x**2"),
        (lambda: ax.expand("exp(y)", "y", "0", 3).compose(at_zero("sin(x)")), "1 + x + x**2/2", "x**4"),
        (lambda: at_zero("x*exp(x)", 2).invert(), "y - y**2 + 3*y**3/2", "y**4"),
        (lambda: ax.expand("x + log(x)", "x", "oo", 2).invert(), "y - log(y) + log(y)/y", "log(y)**2/y**2"),
    ],
)
def test_operations_keep_their_remainders_and_definitions(build, expected, remainder):
    result = build()
    assert (result.expr, result.remainder) == (sp.sympify(expected), sp.sympify(remainder))
    assert result.verify(16).verdict == "verified"


def test_slow_series_multiply_and_differentiate():
    rho, chi = glauber.adiabatic("rho", 3), glauber.adiabatic("chi", 3)
    assert (rho * chi).expr == glauber.adiabatic("Pi", 3).expr
    assert (chi.diff() * "tau" + chi * "1 + tau'/2").expr == rho.expr


def test_series_in_different_limits_do_not_mix():
    with pytest.raises(ax.InputError, match="same limit"):
        at_zero("sin(x)") + ax.expand("1/(1 + x)", "x", "oo")
    with pytest.raises(ax.InputError, match="does not approach"):
        ax.expand("atan(y)", "y", "oo").compose(at_zero("sin(x)"))


@pytest.mark.parametrize(("method", "digits"), [("optimal", 1), ("pade", 5), ("borel-pade", 7)])
def test_resummation_of_a_divergent_series(method, digits):
    value = glauber.large_b("Pi", 30).evaluate(1, method=method)
    assert abs(value.value - 8 / (3 * mpmath.pi)) <= value.error
    assert value.digits >= digits


def test_plain_sum_takes_the_first_omitted_term_as_its_error():
    value = at_zero("sin(x)").evaluate("1/10", method="sum")
    assert float(value.error) == pytest.approx(0.1**7 / 5040, rel=1e-3)


def test_functions_for_numpy_and_mpmath():
    series = ax.expand("zeta(3) + lambda/(x + 1)", "x", "oo", 1)
    assert series.to_numpy()(np.array([1.0, 2.0]), 4) == pytest.approx([5.2020569, 3.2020569])
    with mpmath.workdps(40):
        assert mpmath.almosteq(series.to_mpmath()(mpmath.mpf(3), 1), mpmath.zeta(3) + mpmath.mpf(1) / 3)


def test_results_pickle():
    for series in (glauber.small_alpha("rho", 2), ax.expand("sqrt(2 + a + x)", "x", "0", 1, assume="a > 0")):
        copy = pickle.loads(pickle.dumps(series))
        assert (copy.terms, (copy * series).terms) == (series.terms, (series * series).terms)
    report = series.verify(16)
    assert pickle.loads(pickle.dumps(report)).latex() == report.latex()


def test_global_precision_is_left_alone(monkeypatch):
    monkeypatch.setattr(mpmath.mp, "prec", 77)
    monkeypatch.setattr(flint.ctx, "prec", 71)
    before = flint.ctx.cap
    series = glauber.large_b("chi", 3)
    assert series.verify(20).verdict == "verified"
    series.evaluate(5)
    assert (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap) == (77, 71, before)


def test_plot(tmp_path):
    ax.expand("besselk(0, a*x)", "x", "oo", 2, assume="a > 0").plot(tmp_path / "k.svg", values={"a": 2})
    assert "relative error" in (tmp_path / "k.svg").read_text(encoding="utf-8")
    with pytest.raises(ax.InputError, match="value for a"):
        at_zero("exp(a*x)").plot(tmp_path / "none.svg")
