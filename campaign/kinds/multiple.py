"""Double, triple and nested integrals, each beside a closed form or a single integral that equals it."""

from random import Random

from campaign.kinds.closed_forms import from_row
from campaign.kinds.grammar import items
from campaign.problem import Problem

_PLANE = "(s, -oo, oo), (t, -oo, oo)"
_QUADRANT = "(s, 0, oo), (t, 0, oo)"
_SQUARE = "(s, 0, 1), (t, 0, 1)"
_ZONE = "(s, -pi, pi), (t, -pi, pi)"

_TABLE = {
    "Laplace's method in several variables": f"""
        Integral(cos(c*t)*exp(-z*(s**2 + s*t + (a + 1)*t**2)), {_PLANE})
            = 2*pi*exp(-c**2/(z*(4*a + 3)))/(z*sqrt(4*a + 3)) @ oo;
        Integral(exp(-z*((t**2 - 1)**2 + c*(s - t)**2)), {_PLANE})
            = sqrt(pi/(c*z))*pi*exp(-z/2)*(besseli(-1/4, z/2) + besseli(1/4, z/2))/2 @ oo;
        Integral(exp(-z*(s**2 + t**2 + c*s**2*t**2)), {_PLANE}) = sqrt(pi/(c*z))*exp(z/(2*c))*besselk(0, z/(2*c)) @ oo;
        Integral(s**(a - 1)*exp(-z*(s + t + c*s*t)), {_QUADRANT})
            = gamma(a)*z**(-a)*exp(z/c)*expint(a, z/c)/c @ oo;
        Integral(exp(-z*(s**2 + 2*c*s*t/(1 + c) + t**2)), {_QUADRANT})
            = acos(c/(1 + c))*(1 + c)/(2*z*sqrt(1 + 2*c)) @ oo;
        Integral(s**m*(s*t*(1 - s - t))**z, (s, 0, 1 - t), (t, 0, 1))
            = gamma(z + m + 1)*gamma(z + 1)**2/gamma(3*z + m + 3) @ oo;
        Integral(cos(m*s)*exp(z*(cos(s) + c*cos(s - t))), {_ZONE}) = 4*pi**2*besseli(m, z)*besseli(0, c*z) @ 0 oo;
        Integral((1 + s**2 + s*t + t**2)**(-z - 1), {_PLANE}) = 2*pi/(sqrt(3)*z) @ oo;
        Integral(((cos(s) + cos(t))/2)**(2*z), {_ZONE}) = 4*pi*(gamma(z + 1/2)/gamma(z + 1))**2 @ n;
        Integral(exp(-z*(s**2 + t**2))/(c + s**2 + t**2), (s, 0, t), (t, 0, oo)) = pi*exp(c*z)*expint(1, c*z)/8 @ oo;
        Integral(exp(-z*(r**2 + (s - r)**2 + (t - s)**2))*cos(c*t), (r, -oo, oo), {_PLANE})
            = (pi/z)**(3/2)*exp(-3*c**2/(4*z)) @ oo""",
    "lattice Green functions": f"""
        Integral(1/(z + 1 + c - cos(s) - c*cos(t)), {_ZONE})
            = 8*pi*elliptic_k(4*c/((z + 2)*(z + 2*c)))/sqrt((z + 2)*(z + 2*c)) @ 0 oo;
        Integral(cos(s)/(z + 2 - cos(s) - cos(t)), {_ZONE}) = 4*pi*elliptic_k(4/(z + 2)**2) - 2*pi**2 @ 0 oo;
        Integral(1/(z + 2*sin(s/2)**2 + 2*sin(t/2)**2)**2, {_ZONE}) = 8*pi*elliptic_e(4/(z + 2)**2)/(z*(z + 4)) @ 0 oo;
        Integral(1/(z + 1 - cos(s)*cos(t)), {_ZONE}) = 8*pi*elliptic_k(1/(z + 1)**2)/(z + 1) @ 0 oo""",
    "regular expansions, and reductions to one variable": f"""
        Integral(exp(-s**2 - c*t**2 - z*s**2*t**2), {_PLANE}) = sqrt(pi/z)*exp(c/(2*z))*besselk(0, c/(2*z)) @ 0;
        Integral(exp(-c*(s**2 + t**2))/(z + s**2 + t**2), {_PLANE}) = pi*exp(c*z)*expint(1, c*z) @ 0 oo;
        Integral(1/(1 + z*s*t), {_SQUARE}) = -polylog(2, -z)/z @ 0 oo;
        Integral(exp(-z*s*t), {_SQUARE}) = (log(z) + EulerGamma + expint(1, z))/z @ 0 oo;
        Integral(cos(z*s*t), {_SQUARE}) = Si(z)/z @ 0 oo;
        Integral(1/(z + s + t), {_SQUARE}) = z*log(z) - 2*(z + 1)*log(z + 1) + (z + 2)*log(z + 2) @ 0 oo;
        Integral(1/(c**2 + (s - t)**2), (s, 0, z), (t, 0, z)) = 2*z*atan(z/c)/c - log(1 + (z/c)**2) @ 0 oo""",
    "an integral inside an integrand": """
        Integral(exp(-z*t)*Integral(s**(a - 1)/(c + s)**b, (s, 0, t)), (t, 0, oo))
            = gamma(a)*c**(a - b)*hyperu(a, a + 1 - b, c*z)/z @ 0 oo;
        Integral(exp(-z*t)*Integral(sin(c*s)/s, (s, 0, t)), (t, 0, oo)) = atan(c/z)/z @ 0 oo;
        Integral(exp(-z*Integral(c + 2*s, (s, 0, t))), (t, 0, oo))
            = sqrt(pi/z)*exp(z*c**2/4)*erfc(c*sqrt(z)/2)/2 @ 0 oo;
        Integral(sqrt(c + t**3)/(1 + Integral(sqrt(c + s**3), (s, 0, t)))**(z + 2), (t, 0, oo)) = 1/(z + 1) @ oo""",
}
_ROWS = [row for rows in _TABLE.values() for row in items(rows)]


def multiple_integral(random: Random) -> Problem:
    return from_row(random, random.choice(_ROWS)).expansion(random.choice([1, 2]))
