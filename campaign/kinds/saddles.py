"""Coefficients that come from saddles, each with its closed form."""

from random import Random

from campaign.kinds.formulas import low_order, question
from campaign.kinds.grammar import POSITIVE, WHOLE, fill, items
from campaign.problem import Problem

# Function, index and coefficient, with positive a and c, and a small whole m.
_COEFFICIENTS = items("""(1 + a*z)*exp(c*z) | n | (c + a*n)*c**(n - 1)/factorial(n);
    exp(a*z)*sin(c*z) | n | (a**2 + c**2)**(n/2)*sin(n*atan(c/a))/factorial(n);
    exp(-c*z**2) | 2*n | (-c)**n/factorial(n); z**m*exp(c*z**3) | 3*n + m | c**n/factorial(n);
    sin(c*z**2) | 4*n + 2 | (-1)**n*c**(2*n + 1)/factorial(2*n + 1);
    exp(a*z + c*z**2) | 2*n | c**n*hyp1f1(-n, 1/2, -a**2/(4*c))/factorial(n);
    exp(a*z - c*z**2) | 2*n + 1 | a*(-c)**n*hyp1f1(-n, 3/2, a**2/(4*c))/factorial(n);
    exp(c*z/(1 - z))/(1 - z)**a | n | binomial(n + a - 1, n)*hyp1f1(-n, a, -c);
    exp(-c*z/(1 - z))/(1 - z)**a | n | binomial(n + a - 1, n)*hyp1f1(-n, a, c);
    exp(c/(1 + a*z)) | n | c*(-a)**n*hyp1f1(n + 1, 2, c);
    (1 + c*z)**(3*n) | n + m | c**(n + m)*binomial(3*n, n + m);
    (1 - c*z)**(-a*n) | 2*n | c**(2*n)*binomial(a*n + 2*n - 1, 2*n);
    (1 - c*z**2)**(2*n) | 2*n | (-c)**n*binomial(2*n, n);
    exp(c*n*z) | n + m | (c*n)**(n + m)/factorial(n + m);
    exp(c*n*z)/(1 - z) | n | exp(c*n)*uppergamma(n + 1, c*n)/factorial(n);
    (1 + z)**(2*n)/(1 - z) | n | (4**n + binomial(2*n, n))/2""")


def saddle(random: Random) -> Problem:
    parts = {"a": random.choice(POSITIVE), "c": random.choice(POSITIVE), "m": random.choice("0123")}
    function, index, closed_form = fill(random.choice(_COEFFICIENTS), **parts).split(" | ")
    formula = f"Coefficient({function}, z, {index})"
    return question(formula, WHOLE, closed_form=closed_form).expansion(low_order(random))
