"""Initial-value problems for linear differential equations, each with its closed form."""

from dataclasses import replace
from random import Random

from campaign.kinds.formulas import low_order, question
from campaign.kinds.grammar import INFINITY, POSITIVE, ZERO, Limit, fill, items
from campaign.problem import Problem, call_of

# An equation in s with its initial values, its solution at u, and its limits. c is positive, and v is not whole.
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
    (s + c)*y''(s) + y'(s) + (s + c)*y(s) = 0, y(0) = bessely(0, c), y'(0) = -bessely(1, c) | bessely(0, u + c) | oo;
    (s + c)*y''(s) + y'(s) = (s + c)*y(s), y(0) = besseli(0, c), y'(0) = besseli(1, c) | besseli(0, u + c) | oo;
    s*y''(s) + (3 - s)*y'(s) = v*y(s), y(1) = hyp1f1(v, 3, 1), y'(1) = v*hyp1f1(v + 1, 4, 1)/3
    | hyp1f1(v, 3, u) | oo""")
_EXPONENTS = ["(1/2)", "(1/3)", "(3/2)", "(5/4)", "(7/3)"]
_LIMITS = {"oo": INFINITY, "0": ZERO, "-oo": Limit("-oo", "(-1/x)", "(-x)", "-X")}


def linear_equation(random: Random) -> Problem:
    point = random.choice(["x", "x", "(2*x)"])
    filled = fill(random.choice(_PROBLEMS), u=point, c=random.choice(POSITIVE), v=random.choice(_EXPONENTS))
    equation, closed_form, limits = filled.split(" | ")
    limit, order = _LIMITS[random.choice(limits.split())], low_order(random)
    # Primes are not Python, so the judge is set up for the closed form and the call is written out.
    call = call_of(
        "expand", f"Solution(y({point}), {equation})", "x", limit.at, order, spot_check=False, timeout=None
    )
    return replace(question(closed_form, limit).expansion(order), call=call)
