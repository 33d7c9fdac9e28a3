"""The end of a finite quench on the exact lattice."""

import pytest
import sympy as sp

from asymptotix import InputError, Undecided, glauber
from asymptotix.glauber.dynamics.power_quench import final_means

tau = sp.Symbol("tau")


def test_the_density_after_a_linear_ramp():
    leading = sp.gamma(sp.Rational(3, 4)) / (2 * sp.sqrt(sp.pi) * sp.root(tau, 4))
    expected = leading * (1 + 3 / (64 * tau) + 105 / (8192 * tau**2))
    assert sp.expand(glauber.lattice_quench("rho", 2).expr - expected) == 0


@pytest.mark.parametrize(("observable", "alpha"), [("Pi", "1"), ("rho", "3/2")])
def test_the_series_agrees_with_the_state_of_the_chain(observable, alpha):
    (state,) = glauber.evaluate(gamma=f"1 - (1 - t/10000)^({alpha})", times=[10000], digits=13)
    total = glauber.lattice_quench(observable, 2, alpha=alpha).expr.subs(tau, 10000)
    assert float(total) == pytest.approx(float(getattr(state, observable)), rel=1e-10)


def test_a_wrong_correction_is_refuted():
    claim = "gamma(3/4)/(2 sqrt(pi) tau^(1/4)) (1 + 3/(65 tau))"
    report = glauber.check(claim, "lattice-quench", "rho", digits=6)
    assert [row.verdict for row in report.rows] == ["verified", "refuted"]


@pytest.mark.parametrize(
    ("alpha", "error", "cause"),
    [("0", InputError, "alpha > 0"), ("sqrt(2)", InputError, "rational"), ("1/50", Undecided, "too long")],
)
def test_an_exponent_is_refused_with_its_cause(alpha, error, cause):
    with pytest.raises(error, match=cause):
        glauber.lattice_quench("rho", 1, alpha=alpha)


@pytest.mark.parametrize("alpha", [sp.Rational(1, 10), sp.Rational(3, 2), sp.Integer(30)])
def test_the_quick_rule_agrees_with_the_state_of_the_chain(alpha):
    (state,) = glauber.evaluate(gamma=f"1 - (1 - t/10^6)^({alpha})", times=[10**6], digits=11)
    means = final_means(alpha, sp.Integer(10**6), 11)
    assert [float(mean) for mean in means] == pytest.approx([float(state.rho), float(state.chi)], rel=1e-10)


def test_the_quick_rule_declines_a_quench_that_remembers_its_start():
    assert final_means(sp.S.One, sp.Integer(10), 11) is None
