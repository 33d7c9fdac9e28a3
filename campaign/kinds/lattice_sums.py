"""Sums with exponentially small corrections, double sums, and sums of binomials that vanish before their end."""

from random import Random

from campaign.kinds.closed_forms import from_row
from campaign.kinds.grammar import fill, items
from campaign.problem import Problem

_LINES = items("""
    Sum(1/(c + (k*z)**2), (k, -oo, oo)) = pi*coth(pi*sqrt(c)/z)/(sqrt(c)*z) @ 0;
    Sum((-1)**k/(k**2 + c*z**2), (k, 1, oo)) = (pi*sqrt(c)*z/sinh(pi*sqrt(c)*z) - 1)/(2*c*z**2) @ oo;
    Sum(1/((k + c)**2 + z**2), (k, -oo, oo)) = pi*sinh(2*pi*z)/(z*(cosh(2*pi*z) - cos(2*pi*c))) @ oo;
    Sum(exp(-z*(k + c)**2), (k, -oo, oo)) = sqrt(pi/z)*Sum(cos(2*pi*k*c)*exp(-(pi*k)**2/z), (k, -40, 40)) @ 0;
    Sum((-1)**k*exp(-a*z*k**2), (k, 0, oo))
        = 1/2 + sqrt(pi/(a*z))*Sum(exp(-(pi*(k + 1/2))**2/(a*z)), (k, 0, 40)) @ 0;
    Sum(1/cosh(k*z), (k, -oo, oo)) = pi/z*Sum(1/cosh(pi**2*k/z), (k, -40, 40)) @ 0""")
_RINGS = items("""Sum(g, (k, 1, z)), 2*pi*k/z; Sum(g, (k, 0, z - 1)), pi*(2*k + 1)/z; Sum(g, (k, 1, z - 1)), pi*k/z;
    Sum(g, (k, 1, z)), pi*k/(z + 1); Sum((-1)**k*g, (k, 1, 2*z)), pi*k/z; Sum(g, (k, 1, z)), (2*pi*k + 1)/z""")
_BANDS = items("""1/(1 + c - cos(s)); sqrt(1 + c + cos(s)); log(1 + c - cos(s)); cos(s)/sqrt(1 + c - cos(s));
    1/(c + sin(s)**2); sin(s)**2/(1 + c + cos(s))**2; sqrt(c + sin(s)**2)""")
_REGIONS = items("""Sum(Sum(g, (j, 1, z)), (k, 1, z)); Sum(Sum(g, (j, 1, k)), (k, 1, z));
    Sum(Sum(g, (j, k + 1, z)), (k, 1, z))""")
_PAIRS = items("""1/(j + k + c); 1/(j*k); k/j; 1/(j*k**2); log(j + k); 1/(c + Abs(j - k)); j/(j + k); sqrt(j + k);
    1/(j*(j + k)); k/2**j; j**m/(j + k)**2""")
_BINOMIALS = items("binomial(z - k, k)*2**k; binomial(z, 2*k)*k**m; binomial(k, z - k)*2**(z - k)")


def lattice_sum(random: Random) -> Problem:
    shape = random.random()
    if shape < 0.25:
        row = random.choice(_LINES)
    elif shape < 0.6:
        total, phase = random.choice(_RINGS).rsplit(", ", 1)
        row = fill(total, g=fill(random.choice(_BANDS), s=phase)) + " @ n"
    elif shape < 0.95:
        row = fill(random.choice(_REGIONS), g=random.choice(_PAIRS)) + " @ n"
    else:
        row = f"Sum({random.choice(_BINOMIALS)}, (k, 0, z)) @ n"
    return from_row(random, row).expansion(random.choice([1, 1, 2]))
