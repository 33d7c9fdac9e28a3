"""Roots of equations, each with its closed form. Most equations have other roots outside the interval."""

from random import Random

from campaign.kinds.formulas import low_order, question
from campaign.kinds.grammar import INFINITY, LIMITS, POSITIVE, WHOLE, ZERO, fill, items
from campaign.problem import Problem

# Equation, interval and root, with a small u, a large w and a positive c.
_ROOTS = items("""u*y**2 + y - c | 0, oo | 2*c/(1 + sqrt(1 + 4*c*u));
    u*y**2 + y - c | -oo, 0 | -(1 + sqrt(1 + 4*c*u))/(2*u); (y - c)**2 - u*y | c, oo | c + u/2 + sqrt(c*u + u**2/4);
    (y - c)**2 - u*y | 0, c | c + u/2 - sqrt(c*u + u**2/4); y**4 + c*y**2 - u | 0, 1 | sqrt(2*u/(c + sqrt(c**2 + 4*u)));
    y*exp(c*y) - w | 0, oo | LambertW(c*w)/c; y*exp(c*y) - u | 0, oo | LambertW(c*u)/c;
    y*exp(-y) - c*u | 1, oo | -LambertW(-c*u, -1); y*log(y) - c*w | 1, oo | c*w/LambertW(c*w);
    y + log(y) + w | 0, oo | LambertW(exp(-w)); y - exp(-w*y) | 0, 1 | LambertW(w)/w;
    cosh(y) - 1 - c*u | -oo, 0 | -acosh(1 + c*u); cos(y) - 1 + c*u | 0, pi | 2*asin(sqrt(c*u/2));
    tan(y) - c*w | 0, pi | atan(c*w); sinh(y) - c*w | -oo, oo | asinh(c*w); atanh(y) - w | 0, 1 | tanh(w);
    y**3 - 3*y - 2 + u | 1, 3 | 2*cos(acos(1 - u/2)/3); y**3 - 3*y - 2 + u | -1, 0 | 2*cos((acos(1 - u/2) - 2*pi)/3);
    Integral(1/(1 + t**2), (t, 0, y)) - c*u | 0, oo | tan(c*u); erf(y) - c*u | -oo, oo | erfinv(c*u)""")
_NUMBERED_ROOTS = items("""tan(y) - c*w | pi*w, pi*w + pi/2 | pi*w + atan(c*w);
    sin(y) - c*u | pi*w - 1, pi*w + 1 | pi*w + (-1)**w*asin(c*u);
    cos(y) - c*u | 2*pi*w, 2*pi*w + pi | 2*pi*w + acos(c*u)""")


def root(random: Random) -> Problem:
    limit = random.choice([INFINITY, ZERO, random.choice(LIMITS), WHOLE])
    template = random.choice(_NUMBERED_ROOTS if limit is WHOLE else _ROOTS)
    filled = fill(template, u=limit.small, w=limit.large, c=random.choice(POSITIVE))
    equation, ends, closed_form = filled.split(" | ")
    formula = f"RootOf({equation}, (y, {ends}))"
    return question(formula, limit, closed_form=closed_form).expansion(low_order(random))
