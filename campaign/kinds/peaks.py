"""Peaks that are placed by a logarithm or by a transcendental equation, and tails that converge by a logarithm.

The judge takes each integral in pieces, split where mpmath's quadrature needs it.
"""

from random import Random
from typing import Any

import sympy as sp
from mpmath import mp

from campaign.judge import Series, Truth, judge_series
from campaign.kinds.grammar import fill, items
from campaign.problem import Finding, Problem, expand_call
from campaign.reference import value_of

# The integrand, the lower end, a point near the peak, the upper end, and a point past which nothing counts.
_PEAKS = items("""
    t**(x + m)*exp(-c*exp(t)) @ 0 @ LambertW(x/c) @ oo @ 12;
    t**x*exp(-exp(c*t))/(1 + t) @ 0 @ LambertW(x)/c @ oo @ 12/c;
    t**(a*x)*exp(-cosh(t)) @ 0 @ LambertW(2*a*x) @ oo @ 12;
    log(t)**x*t**a*exp(-c*t) @ 1 @ x/(c*LambertW(x/c)) @ oo @ 3*x/c + 100/c;
    t**(x - c*t) @ 0 @ x/(c*LambertW(E*x/c)) @ oo @ 3*x/c + 100/c;
    t**x*c**t/gamma(t + a) @ 0 @ x/LambertW(x/c) @ oo @ 3*x + 100;
    x**t*t**m/gamma(t + a) @ 0 @ x @ oo @ 3*x + 100;
    t**m*exp(x*(sin(t) - c*t**2)) @ 0 @ 1/(2*c + 1/2) @ 3 @ 3;
    exp(-x*(t**2 + c*exp(-t)))/(a + t) @ 0 @ LambertW(c/2) @ 2 @ 2;
    exp(x*t**a*cos(t)) @ 0 @ 9/10 @ 3/2 @ 3/2""")
# Each is t times an integrand over (0, 1), with y = -log(t), and the y at which its kernel switches on.
_TAILS = items("""exp(-x*t)/(c + y**2) @ log(x); exp(-x*t**2)/(c + y)**(1 + a) @ log(x)/2;
    1/((1 + x*t)*(c + y)**2) @ log(x); exp(-x*t)*t**(1 + a)*(c + y)**(1/3) @ log(x)""")
_ROOT_DIGITS = 60


def _solved(root: Any) -> sp.Rational:
    """A RootOf as a fraction, by mpmath."""
    body, variable, *ends = map(str, root.args)
    with mp.workdps(_ROOT_DIGITS):
        bracket = [value_of(end) for end in ends]
        value = mp.findroot(lambda y: value_of(body, {variable: y}), bracket, "anderson", verify=False)
        return sp.Rational(str(value))


def _in_pieces(place: str, height: str, *pieces: tuple[str, str]) -> Truth:
    """The sum of (integrand, limits), in units of the height, since mpmath's quadrature aims at an absolute error."""
    total = " + ".join(f"Integral(({integrand})/height, ({limits}))" for integrand, limits in pieces)
    return Truth(f"height*({total})", {"x": "X", "place": place, "height": height})


def _tail(row: str) -> tuple[str, Truth]:
    function, edge = row.split(" @ ")
    density = fill(function, t="exp(-y)")
    near, reach = fill(density, y="place + s"), 5 if "exp" in function else 60
    # Far out the variable is 1/√y, since mpmath cannot follow a slow power to infinity.
    far = fill(density, y="(place + 100)/s**2") + "*2*(place + 100)/s**3"
    pieces = (near, f"s, -Min({reach}, place), 100"), (far, "s, 0, 1")
    truth = _in_pieces(edge, fill(density, y="place"), *pieces)
    return f"Integral({fill(function, y='-log(t)')}/t, (t, 0, 1))", truth


def _peak(row: str) -> tuple[str, Truth]:
    integrand, low, top, high, last = row.split(" @ ")
    # The judge splits a range at 1, so the peak is moved there.
    across = fill(integrand, t="place*s") + "*place", f"s, {low}/place, ({last})/place"
    truth = _in_pieces(top, fill(integrand, t="place"), across)
    return f"Integral({integrand}, (t, {low}, {high}))", truth


def peak(random: Random) -> Problem:
    constants = {name: random.choice(["1", "2", "1/2", "3/2"]) for name in "ac"} | {"m": random.choice("012")}
    build, rows = (_tail, _TAILS) if random.random() < 0.25 else (_peak, _PEAKS)
    formula, truth = build(fill(random.choice(rows), **constants))

    def judge(expansion: Any) -> Finding:
        nodes = sp.preorder_traversal(expansion.expr)
        roots = {node: _solved(node) for node in nodes if type(node).__name__ == "RootOf"}
        return judge_series(Series.of(expansion, roots), truth)

    return Problem(expand_call(formula, "x", "oo", random.choice([0, 1, 1, 2])), judge)
