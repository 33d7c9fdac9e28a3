"""Inverse Laplace transforms at long times, each with its closed form."""

from random import Random

from campaign.kinds.formulas import low_order, question
from campaign.kinds.grammar import INFINITY, POSITIVE, fill, items
from campaign.problem import Problem

# A transform and its function of the time u, with a positive c and a positive exponent a that is not whole.
_PAIRS = items("""1/(s + c)**a | u**(a - 1)*exp(-c*u)/gamma(a); 1/sqrt(s**2 + c**2) | besselj(0, c*u);
    1/sqrt(s*(s + 2*c)) | exp(-c*u)*besseli(0, c*u); 1/sqrt(s**2 - c**2) | besseli(0, c*u);
    1/(sqrt(s)*(sqrt(s) + c)) | exp(c**2*u)*erfc(c*sqrt(u)); 1/(sqrt(s)*(sqrt(s) - c)) | exp(c**2*u)*erfc(-c*sqrt(u));
    exp(-c*sqrt(s))/s | erfc(c/(2*sqrt(u))); 1/(s*sqrt(s + c)) | erf(sqrt(c*u))/sqrt(c);
    log(1 + s/c)/s | expint(1, c*u); log(s)/s**a | u**(a - 1)*(polygamma(0, a) - log(u))/gamma(a);
    atan(c/s)/s | Si(c*u); besselk(0, c*sqrt(s)) | exp(-c**2/(4*u))/(2*u); exp(-c/s)/s | besselj(0, 2*sqrt(c*u));
    exp(-c*s)/s**a | (u - c)**(a - 1)/gamma(a); 1/(s**a*(s + c)) | u**a*hyp1f1(1, a + 1, -c*u)/gamma(a + 1);
    1/(s**2*(s**2 + c**2)) | u/c**2 - sin(c*u)/c**3; 1/(s + sqrt(s**2 + c**2)) | besselj(1, c*u)/(c*u)""")
_EXPONENTS = ["(1/2)", "(1/3)", "(3/2)", "(5/4)", "(7/3)"]
_TIMES = ["x", "x", "(x + 1)", "(2*x)", "(x**2)"]


def long_time(random: Random) -> Problem:
    time = random.choice(_TIMES)
    filled = fill(random.choice(_PAIRS), u=time, c=random.choice(POSITIVE), a=random.choice(_EXPONENTS))
    transform, closed_form = filled.split(" | ")
    formula = f"InverseLaplaceTransform({transform}, s, {time})"
    return question(formula, INFINITY, closed_form=closed_form).expansion(low_order(random))
