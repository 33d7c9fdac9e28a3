"""The values of recurrences and differential equations in both engines, and the checks that rest on them."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.errors import Undecided
from asymptotix.reading import read_formula
from asymptotix.verify import Limit, verify
from asymptotix.verify.extrapolation.leaps import by_leaps
from asymptotix.verify.extrapolation.terms import X
from asymptotix.verify.spot_check.decision import Disagreement, spot_check

BESSEL = "x y''(x) + y'(x) + x y(x) = 0"
MOTZKIN = "Solution(u(n), (n + 3) u(n + 1) = (2n + 3) u(n) + 3n u(n - 1), u(0) = 1, u(1) = 1)"

VALUES = [
    ("u(30), u(n + 1) = u(n) + u(n - 1), u(0) = 0, u(1) = 1", lambda: 832040),
    ("u(300), u(n + 1) = u(n) + u(n - 1), u(0) = 1, u(1) = (1 - sqrt(5))/2", lambda: mpmath.phi**-300),
    ("u(200), u(n + 1) = 4u(n)(1 - u(n)), u(0) = sin(1)^2", lambda: mpmath.sin(2**200) ** 2),
    ("u(300), u(n + 1) = 3u(n) - 2u(n - 1), u(0) = 1, u(1) = 1 + 2^-300", lambda: 2),
    ("y(30), y''(x) = y(x), y(0) = 1, y'(0) = -1", lambda: mpmath.exp(-30)),
    (f"y'(-3), {BESSEL}, y(0) = 1, y'(0) = 0", lambda: mpmath.besselj(1, 3)),
    ("y(1), x y''(x) + 2y'(x) + x y(x)^5 = 0, y(0) = 1, y'(0) = 0", lambda: mpmath.sqrt(0.75)),
    ("y(1), y'(x) = sin(y(x)), y(0) = pi/2", lambda: 2 * mpmath.atan(mpmath.e)),
    ("y(1 - 10^-3), (1 - x) y'(x) = 1, y(0) = 0", lambda: mpmath.log(1000)),
    ("y(1), y'(x) = x^100, y(0) = 0", lambda: mpmath.mpf(1) / 101),
]


@pytest.mark.parametrize(
    ("engine", "problem", "expected"),
    [*(("arb", *case) for case in VALUES), *(("mpmath", *case) for case in VALUES[1:6])],
)
def test_value(engine, problem, expected):
    value = ax.integrate(f"Solution({problem})", digits=12, engine=engine)
    with mpmath.workdps(40):
        assert abs(value.value - expected()) <= value.error + abs(value.value) * 1e-35
    assert value.digits >= 12


def test_only_a_recurrence_is_proved():
    assert ax.integrate("Solution(u(9), u(n + 1) = sin(u(n)), u(0) = 1)").proved
    with pytest.raises(Undecided, match="cannot certify"):
        ax.integrate("Solution(y(1), y'(x) = y(x), y(0) = 1)", certify=True)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        ("u(9), u(n + 1) = u(n)/(n - 4), u(0) = 1", r"step to u\(5\) divides by zero"),
        ("u(9), u(n + 1) = 1/(u(n) - 3), u(0) = 10/3", r"step to u\(2\) divides by zero"),
        ("u(9), u(n + 1) = exp(u(n)), u(0) = 1", r"step to u\(5\) overflows"),
        ("u(10^7), u(n + 1) = u(n)/2, u(0) = 1", "at most 1000000 steps"),
        ("y(3), y'(x) = y(x)^2, y(0) = 1/2", "blows up at x ≈ 2"),
        (f"y(3), {BESSEL}, y(0) = 1, y'(0) = 1", "singular at x = 0"),
        ("y(3), x y'(x) = 2y(x), y(0) = 0", "leave a part of the solution free"),
    ],
)
def test_refusal(problem, cause):
    for engine in ("arb", "mpmath") if problem.startswith("u") else ("arb",):
        with pytest.raises(Undecided, match=cause):
            ax.integrate(f"Solution({problem})", digits=3, engine=engine)


@pytest.mark.parametrize("step", ["sin(u(n))", "u(n) + 1/u(n)"])
def test_leaps_agree_with_single_steps(step):
    term = read_formula(f"Solution(u(n), u(n + 1) = {step}, u(0) = 1)")
    leapt = by_leaps(term.xreplace({term.point: X}), Fraction(7777), 20)
    stepped = ax.integrate(term.xreplace({term.point: sp.Integer(7777)}), digits=60)
    with mpmath.workdps(80):
        assert abs(leapt.value - stepped.value) <= leapt.error + stepped.error < 1e-20


def test_check_of_a_stiff_equation_refutes_only_the_wrong_coefficient():
    solution = "Solution(y(x), y'(x) = 1 - 2x y(x), y(0) = 0)"
    result = ax.check("1/(2x) + 1/(4x^3) + 3/(7x^5)", solution, "x", "oo", digits=10)
    assert [row.verdict for row in result.rows] == ["verified", "verified", "refuted"]


def test_rounding_errors_of_a_doubly_exponential_sequence_refute_nothing():
    expansion = ax.expand("Solution(u(n), u(n + 1) = u(n)^2 + 1, u(0) = 1)", "n", "oo", order=2)
    assert expansion.spot_check == "passed"
    assert "stands in the exponent" in expansion.verify(digits=10).rows[0].reason


def test_a_wrong_multiple_of_a_measured_constant_is_refuted():
    expansion = ax.expand(MOTZKIN, "n", "oo", order=2, spot_check=False)
    (n,) = expansion.terms[0].free_symbols
    terms = [term.as_independent(n, as_Add=False) for term in expansion.terms]
    terms[1] = (terms[1][0] * sp.Rational(11, 10), terms[1][1])
    limit = Limit(read_formula(MOTZKIN), n, sp.oo, integer=True)
    assert [row.verdict for row in verify(limit, terms, 10).rows] == ["measured", "refuted", "verified"]
    with pytest.raises(Disagreement):
        spot_check(limit, [c * m for c, m in terms], terms[2][1] / n)
