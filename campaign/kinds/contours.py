"""Integrals of waves whose value comes from a complex pole, branch point or saddle point."""

from random import Random

from campaign.kinds.closed_forms import from_row
from campaign.kinds.grammar import items
from campaign.problem import Problem

_ROWS = items("""
    Integral(cos(z*t + b)/((t - a)**2 + c**2), (t, -oo, oo)) = pi*exp(-c*z)*cos(a*z + b)/c @ oo;
    Integral(t*sin(z*t)/(t**2 + c**2)**2, (t, 0, oo)) = pi*z*exp(-c*z)/(4*c) @ oo;
    Integral(sin(z*t)/(t*(t**2 + c)), (t, 0, oo)) = pi*(1 - exp(-sqrt(c)*z))/(2*c) @ oo;
    Integral(cos(z*t)/(t**4 + 4*c**4), (t, 0, oo)) = pi*exp(-c*z)*(cos(c*z) + sin(c*z))/(8*c**3) @ oo;
    Integral(cos(z*t)/cosh(c*t), (t, 0, oo)) = pi/(2*c*cosh(pi*z/(2*c))) @ oo;
    Integral(t*cos(z*t)/sinh(c*t), (t, 0, oo)) = (pi/(2*c*cosh(pi*z/(2*c))))**2 @ oo;
    Integral(sin(z*t)*sinh(c*t)/cosh(c*t)**2, (t, 0, oo)) = pi*z/(2*c**2*cosh(pi*z/(2*c))) @ oo;
    Integral(cos(z*t)/cosh(t)**(2*a), (t, 0, oo)) = 4**(a - 1)*Abs(gamma(a + I*z/2))**2/gamma(2*a) @ oo;
    Integral(cos(z*t)/(t**2 + c**2)**a, (t, 0, oo))
        = sqrt(pi)*(z/(2*c))**(a - 1/2)*besselk(a - 1/2, c*z)/gamma(a) @ oo;
    Integral(cos(t)/sqrt(t**2 + z**2), (t, 0, oo)) = besselk(0, z) @ oo;
    Integral(cos(z*t)*exp(-a*sqrt(t**2 + c**2)), (t, 0, oo))
        = a*c*besselk(1, c*sqrt(z**2 + a**2))/sqrt(z**2 + a**2) @ oo;
    Integral(cos(z*t)*log(1 + c*(c + 2*a)/(t**2 + a**2)), (t, 0, oo)) = pi*exp(-a*z)*(1 - exp(-c*z))/z @ oo;
    Integral(cos(z*t)*exp(-a*t**2)/(t**2 + c**2), (t, 0, oo))
        = pi*exp(a*c**2)*(exp(-c*z)*erfc(c*sqrt(a) - z/(2*sqrt(a)))
        + exp(c*z)*erfc(c*sqrt(a) + z/(2*sqrt(a))))/(4*c) @ oo;
    Integral(cos(z*t)/(1 + c - cos(t)), (t, 0, pi)) = pi*(1 + c - sqrt(c**2 + 2*c))**z/sqrt(c**2 + 2*c) @ n;
    Integral(cos(z*t)/(1 + (1 + c)**2 - 2*(1 + c)*cos(t))**a, (t, 0, 2*pi))
        = 2*pi*binomial(z + a - 1, z)*hyp2f1(a, z + a, z + 1, 1/(1 + c)**2)/(1 + c)**(z + 2*a) @ n;
    Integral(cos(c*t**3 + z*t), (t, 0, oo)) = pi*airyai(z/(3*c)**(1/3))/(3*c)**(1/3) @ oo;
    Integral(t*sin(z*(t**3/3 + c*t)), (t, 0, oo)) = -pi*airyaiprime(c*z**(2/3))/z**(2/3) @ oo;
    Integral(exp(-z*t**2)*cos(c*z*t)*cosh(a*t), (t, -oo, oo))
        = sqrt(pi/z)*exp(a**2/(4*z) - c**2*z/4)*cos(a*c/2) @ oo;
    Integral(exp(-z*(1 + c)*cosh(t))*cos(z*t), (t, 0, oo)) = re(besselk(I*z, (1 + c)*z)) @ oo;
    Integral(exp(c*z*cos(t))*cos(z*t), (t, 0, pi)) = pi*besseli(z, c*z) @ n;
    Integral(cos(z*t - z*sin(t)/(1 + c)), (t, 0, pi)) = pi*besselj(z, z/(1 + c)) @ n""")


def contour_integral(random: Random) -> Problem:
    return from_row(random, random.choice(_ROWS)).expansion(random.choice([1, 2, 2]))
