"""Coefficients of generating functions, each with its closed form."""

from random import Random

from campaign.kinds.formulas import low_order, question
from campaign.kinds.grammar import POSITIVE, WHOLE, fill, items
from campaign.problem import Problem

# A function of z and its coefficient of z^k, with a positive c and an exponent a that is not whole.
_FUNCTIONS = items("""(1 - c*z)**(-a) | c**k*gamma(k + a)/(gamma(a)*factorial(k));
    (1 + c*z)**(-a) | (-c)**k*gamma(k + a)/(gamma(a)*factorial(k));
    (1 - sqrt(1 - 4*c*z))/(2*c*z) | c**k*binomial(2*k, k)/(k + 1);
    log(2/(1 + sqrt(1 - 4*c*z))) | c**k*binomial(2*k, k)/(2*k);
    (2/(1 + sqrt(1 - 4*z)))**a | a*gamma(2*k + a)/(factorial(k)*gamma(k + a + 1));
    -log(1 - c*z)/(1 - c*z) | c**k*harmonic(k); log(1 - c*z)**2 | 2*c**k*harmonic(k - 1)/k;
    -log(1 - z)/(1 - z)**a | gamma(k + a)/(gamma(a)*factorial(k))*(polygamma(0, k + a) - polygamma(0, a));
    polylog(2, c*z)/(1 - c*z) | c**k*(pi**2/6 - polygamma(1, k + 1));
    -LambertW(-c*z) | c**k*k**(k - 1)/factorial(k); 1/(1 + LambertW(-c*z)) | c**k*k**k/factorial(k);
    elliptic_k(c*z) | pi/2*c**k*binomial(2*k, k)**2/16**k;
    asin(c*sqrt(z))/sqrt(z) | c**(2*k + 1)*binomial(2*k, k)/(4**k*(2*k + 1));
    1/((1 - c*z)**2*(1 + c*z)) | c**k*(2*k + 3 + (-1)**k)/4; log(1 + z + z**2) | -2*cos(2*pi*k/3)/k;
    pi*c*sqrt(z)*cot(pi*c*sqrt(z)) | -2*c**(2*k)*zeta(2*k);
    exp(-c*z)/(1 - z) | exp(-c)*(1 - (-c)**(k + 1)*hyp1f1(k + 1, k + 2, c)/factorial(k + 1))""")
_EXPONENTS = ["(1/2)", "(1/3)", "(3/2)", "(-1/2)", "(5/4)", "(-4/3)"]
_INDICES = ["n", "n", "(n + 1)", "(2*n)", "(3*n - 1)"]


def coefficient(random: Random) -> Problem:
    index = random.choice(_INDICES)
    filled = fill(random.choice(_FUNCTIONS), k=index, c=random.choice(POSITIVE), a=random.choice(_EXPONENTS))
    function, closed_form = filled.split(" | ")
    formula = f"Coefficient({function}, z, {index})"
    return question(formula, WHOLE, closed_form=closed_form).expansion(low_order(random))
