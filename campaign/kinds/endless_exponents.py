"""Formulas with an exponent or phase that is an endless series of large terms.

The exponents grow no faster than exp(√x), so that mpmath has their exponentials at x of several thousands.
"""

from random import Random

from campaign.kinds.formulas import question
from campaign.kinds.grammar import INFINITY, POSITIVE, ZERO, fill, items
from campaign.problem import Problem

_EXPONENTS = items("""exp(sqrt(w))/(1 + c*u); exp(sqrt(w))*log(1 + c*u); exp(sqrt(w + c)); exp(sqrt(w))*atan(w);
    besseli(0, sqrt(w)); exp(sqrt(w))*cos(c*u); exp(sqrt(w) + exp(-sqrt(w)))/(c + u)""")
_SMALL = items("c*u; sin(u); log(1 + c*u); u/(c + u); sqrt(u); c + u")
_FORMULAS = items("""exp(E + s); exp(-E)/(1 + s); exp(E + s) - exp(E); cosh(E + s)/cosh(E); sin(E + s); cos(E)*exp(s);
    exp(E)*(1 + s) + exp(E/2); 1/(s + exp(E)); exp(E + s)/(c + exp(E)); sqrt(exp(E) + exp(E + s)); sinh(E - s);
    log(exp(E + s) + exp(E)) - E""")


def endless_exponent(random: Random) -> Problem:
    limit = random.choice([INFINITY, INFINITY, ZERO])
    exponent, small = (
        fill(random.choice(choices), u=limit.small, w=limit.large, c=random.choice(POSITIVE))
        for choices in (_EXPONENTS, _SMALL)
    )
    formula = fill(random.choice(_FORMULAS), E=exponent, s=small, c=random.choice(POSITIVE))
    return question(formula, limit).expansion(random.choice([0, 1, 2]))
