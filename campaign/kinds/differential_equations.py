"""Initial-value problems for linear differential equations, each with its closed form."""

from collections.abc import Sequence
from functools import partial
from random import Random
from typing import Any

import sympy as sp
from mpmath import mp

from asymptotix.functions.measured import MeasuredConstant
from campaign.judge import Series, Truth, judge_series
from campaign.kinds.formulas import low_order, question
from campaign.kinds.grammar import INFINITY, POSITIVE, ZERO, Limit, fill, items
from campaign.problem import Finding, Outcome, Problem, call_of
from campaign.reference import value_of

# An equation in s with its initial values, its solution at u, its limits, and the constants that the package
# only measures. c is positive, and v is not whole.
_PROBLEMS = items("""y''(s) = c**3*s*y(s), y(0) = airybi(0), y'(0) = c*airybiprime(0) | airybi(c*u) | oo -oo 0;
    y''(s) = c**3*s*y(s), y(0) = airyai(0), y'(0) = c*airyaiprime(0) | airyai(c*u) | oo -oo;
    s*y''(s) + y'(s) + c**2*s*y(s) = 0, y(0) = 1, y'(0) = 0 | besselj(0, c*u) | oo 0;
    s*y''(s) + y'(s) = c**2*s*y(s), y(1) = besselk(0, c), y'(1) = -c*besselk(1, c) | besselk(0, c*u) | oo 0;
    s*y''(s) + (c - s)*y'(s) = v*y(s), y(0) = 1, y'(0) = v/c | hyp1f1(v, c, u) | oo -oo 0;
    y''(s) = (s**2 + 4*v - 1)*y(s), y(0) = 1, y'(0) = 0 | exp(-u**2/2)*hyp1f1(v, 1/2, u**2) | oo -oo;
    y'(s) = 1 - 2*c*s*y(s), y(0) = 0 | sqrt(pi/c)*exp(-c*u**2)*erfi(sqrt(c)*u)/2 | oo -oo 0;
    s**2*y'(s) + c*y(s) = s, y(1) = exp(c)*expint(1, c) | exp(c/u)*expint(1, c/u) | oo;
    y''(s) + c**2*y(s) = 2*c*cos(c*s), y(0) = v, y'(0) = 0 | u*sin(c*u) + v*cos(c*u) | oo;
    y''(s) + 2*c*y'(s) + (c**2 + 1)*y(s) = 0, y(0) = 0, y'(0) = v | v*exp(-c*u)*sin(u) | oo -oo;
    (s + c)*y''(s) + y'(s) + (s + c)*y(s) = 0, y(0) = bessely(0, c), y'(0) = -bessely(1, c) | bessely(0, u + c) | oo
    | sqrt(2/pi)*sin(c - pi/4) | sqrt(2/pi)*cos(c - pi/4);
    (s + c)*y''(s) + y'(s) = (s + c)*y(s), y(0) = besseli(0, c), y'(0) = besseli(1, c) | besseli(0, u + c) | oo
    | exp(c)/sqrt(2*pi);
    s*y''(s) + (3 - s)*y'(s) = v*y(s), y(1) = hyp1f1(v, 3, 1), y'(1) = v*hyp1f1(v + 1, 4, 1)/3
    | hyp1f1(v, 3, u) | oo | 2/gamma(v)""")
_EXPONENTS = ["(1/2)", "(1/3)", "(3/2)", "(5/4)", "(7/3)"]
_LIMITS = {"oo": INFINITY, "0": ZERO, "-oo": Limit("-oo", "(-1/x)", "(-x)", "-X")}
_DIGITS = 18


def _judge(truth: Truth, constants: Sequence[str], expansion: Any) -> Finding:
    """Each measured constant must have the digits of a known one, which then takes its place."""
    replacements = {}
    for constant in expansion.expr.atoms(MeasuredConstant):
        found = constant.measured(_DIGITS).value
        with mp.workdps(2 * _DIGITS):
            same = [
                known for known in constants if abs(mp.mpf(found) / value_of(known, {}) - 1) < 10.0**-_DIGITS
            ]
        if not same:
            return Finding(Outcome.WRONG, f"a constant is measured as {found}, and is none of {constants}")
        replacements[constant] = sp.sympify(same[0])
    return judge_series(Series.of(expansion, replacements), truth)


def linear_equation(random: Random) -> Problem:
    point = random.choice(["x", "x", "(2*x)"])
    filled = fill(random.choice(_PROBLEMS), u=point, c=random.choice(POSITIVE), v=random.choice(_EXPONENTS))
    equation, closed_form, limits, *constants = filled.split(" | ")
    limit, order = _LIMITS[random.choice(limits.split())], low_order(random)
    # Primes are not Python, so the judge is set up for the closed form and the call is written out.
    call = call_of(
        "expand", f"Solution(y({point}), {equation})", "x", limit.at, order, spot_check=False, timeout=None
    )
    return Problem(call, partial(_judge, question(closed_form, limit).truth, constants))
