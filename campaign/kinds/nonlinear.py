"""First-order nonlinear recurrences and differential equations, each with the closed form of its solution."""

from dataclasses import dataclass
from random import Random
from typing import Any

import mpmath as mp
import sympy as sp

from campaign.judge import Series, Truth, judge_series
from campaign.kinds.formulas import low_order, question
from campaign.kinds.grammar import INFINITY, POSITIVE, WHOLE, fill, items
from campaign.problem import Finding, Outcome, Problem, call_of
from campaign.reference import value_of

# An equation with its initial value, its solution, and the measured constant, if any. Both a and c are positive.
_RECURRENCES = items("""w(n + 1) == w(n)/(1 + c*w(n)), w(0) == a | a/(1 + a*c*n) | 0;
    w(n + 1) == w(n)/sqrt(1 + c*w(n)**2), w(0) == -a | -a/sqrt(1 + a**2*c*n) | 0;
    w(n + 1) == (c + 1)*w(n)/(1 + w(n)), w(0) == a | 1/(1/c + (1/a - 1/c)/(c + 1)**n) | 0;
    w(n + 1) == sqrt(2 + w(n)), w(0) == 2*cos(a) | 2*cos(a/2**n) | a**2;
    w(n + 1) == w(n)**(1/3), w(0) == 1 + a | (1 + a)**(1/3**n) | log(1 + a);
    w(n + 1) == log(c + exp(w(n))), w(0) == 0 | log(1 + c*n) | 0;
    w(n + 1) == w(n)/(1 + n*w(n)), w(0) == a | 1/(1/a + n*(n - 1)/2) | 2 - 4/a""")
_EQUATIONS = items("""w'(x) == c*(1 - w(x)**2), w(0) == 1 + a | (1 + a + tanh(c*x))/(1 + (1 + a)*tanh(c*x)) | 0;
    w'(x) == -c*w(x)**3, w(0) == -a | -a/sqrt(1 + 2*a**2*c*x) | 0;
    w'(x) == -c*sin(w(x)), w(0) == a | 2*atan(tan(a/2)*exp(-c*x)) | 0;
    w'(x) == c*exp(-w(x)), w(0) == a | log(exp(a) + c*x) | 0;
    w'(x) == -c*w(x)*log(w(x)), w(0) == 1 + a | (1 + a)**exp(-c*x) | log(1 + a);
    w'(x) == 1 + 1/w(x), w(0) == a | -1 - LambertW(-(1 + a)*exp(-1 - a - x), -1) | 0;
    w'(x) == 1/x**2 - w(x)**2 - w(x)/x, w(1) == 1 + a | ((a + 2)*x**2 + a)/(x*((a + 2)*x**2 - a)) | 2*a/(a + 2);
    w'(x) == -c*w(x)**2/x**2, w(1) == a | 1/(1/a + c - c/x) | 1/(1/a + c);
    w'(x) == c*x - w(x)**2, w(0) == 0 | sqrt(c*x)*besseli(-2/3, 2*sqrt(c*x**3)/3)/besseli(1/3, 2*sqrt(c*x**3)/3) | 0""")
_DIGITS = 18  # to which a measured constant must match its closed form


@dataclass(frozen=True)
class _TruthWithConstant(Truth):
    """A measured constant must have the digits of this closed form, which then takes its place."""

    constant: str = "0"

    def judge(self, expansion: Any) -> Finding:
        parts = sp.preorder_traversal(sp.Tuple(*expansion.terms))
        measured = {part for part in parts if hasattr(part, "measured")}
        with mp.workdps(2 * _DIGITS):
            right = value_of(self.constant)
            for part in measured:
                if abs(mp.mpf(part.measured(_DIGITS).value) - right) > (1 + abs(right)) / 10**_DIGITS:
                    return Finding(Outcome.WRONG, f"the measured constant is not {self.constant}")
        written = sp.Symbol(f"({self.constant})")
        return judge_series(Series.of(expansion, dict.fromkeys(measured, written)), self)


def nonlinear(random: Random) -> Problem:
    table, limit, variable = random.choice([(_RECURRENCES, WHOLE, "n"), (_EQUATIONS, INFINITY, "x")])
    filled = fill(random.choice(table), a=random.choice(POSITIVE), c=random.choice(POSITIVE))
    equations, closed_form, constant = filled.split(" | ")
    asked, order = question(closed_form, limit), low_order(random)
    # Primes are not Python, so the call is written out.
    formula = f"Solution(w({variable}), {equations})"
    call = call_of("expand", formula, variable, limit.at, order, spot_check=False, timeout=None)
    return Problem(call, _TruthWithConstant(**vars(asked.truth), constant=constant).judge)
