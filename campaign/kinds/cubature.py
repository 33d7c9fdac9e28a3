"""Multiple integrals for `integrate`, each beside a closed form or a single integral that equals it."""

from random import Random

from campaign.judge import judge_number
from campaign.kinds.grammar import POSITIVE, fill, items
from campaign.problem import Problem, call_of, source

_SQUARE = "(s, 0, 1), (t, 0, 1)"
_CUBE = f"{_SQUARE}, (u, 0, 1)"
_SIMPLEX = "(u, 0, 1 - s - t), (t, 0, 1 - s), (s, 0, 1)"
_PLANE = "(s, -oo, oo), (t, -oo, oo)"
_ZONE = "(s, -pi, pi), (t, -pi, pi)"

# The constants a, b and c are positive, k is large, and v lies between 0 and 1.
_TABLE = items(f"""
    Integral(exp(-a*s*t*u), {_CUBE}) = Integral(exp(-a*t)*log(t)**2/2, (t, 0, 1));
    Integral(cos(a*s*t)*s**b*t**b, {_SQUARE}) = Integral(-cos(a*t)*t**b*log(t), (t, 0, 1));
    Integral(1/(c + s + t + u)**b, {_SIMPLEX}) = Integral(t**2/(2*(c + t)**b), (t, 0, 1));
    Integral(s**a*t**b*(1 - s - t - u)**k, {_SIMPLEX}) = gamma(a + 1)*gamma(b + 1)*gamma(k + 1)/gamma(a + b + k + 4);
    Integral(exp(-a*(s + t))/(s + t)**v, (t, 0, 1 - s), (s, 0, 1)) = lowergamma(2 - v, a)/a**(2 - v);
    Integral(cos(a*s + b*t), (t, -sqrt(1 - s**2), sqrt(1 - s**2)), (s, -1, 1))
        = 2*pi*besselj(1, sqrt(a**2 + b**2))/sqrt(a**2 + b**2);
    Integral(1/(s**2 + t**2)**v, {_SQUARE}) = hyp2f1(v, 1/2, 3/2, -1)/(1 - v);
    Integral(exp(-k*(s**2 + 2*v*s*t + t**2)), (s, 0, oo), (t, 0, oo)) = acos(v)/(2*k*sqrt(1 - v**2));
    Integral(exp(-a*s**2 - b*t**2)*cos(c*s*t), {_PLANE}) = 2*pi/sqrt(4*a*b + c**2);
    Integral(1/(1 + a*s**2 + b*(t - s)**2)**k, {_PLANE}) = pi/((k - 1)*sqrt(a*b));
    Integral(exp(a*s*t) + exp(-10**4*k*((s - v)**2 + (t + s - 2*v)**2)), {_SQUARE})
        = (Ei(a) - log(a) - EulerGamma)/a + pi/(10**4*k);
    Integral(exp(a*cos(s) + b*cos(s + t)), {_ZONE}) = 4*pi**2*besseli(0, a)*besseli(0, b);
    Integral(1/(1/k + 2 - cos(s) + cos(t)), {_ZONE}) = 8*pi*elliptic_k(4/(2 + 1/k)**2)/(2 + 1/k);
    Integral(1/(1 + c - cos(s)*cos(t)), {_ZONE}) = 8*pi*elliptic_k(1/(1 + c)**2)/(1 + c);
    Integral(exp(-Integral(a/(c + s), (s, 0, t)))*log(1 + t), (t, 0, b)) = Integral(log(1 + t)/(1 + t/c)**a, (t, 0, b));
    Integral(Integral(exp(-a*s)/s, (s, t, oo))**2, (t, 0, oo)) = 2*log(2)/a""")


def multiple_value(random: Random) -> Problem:
    a, b, c = (random.choice(POSITIVE) for _ in range(3))
    k, v = random.choice(["30", "1000", "100001/3"]), random.choice(["1/2", "1/3", "3/4", "1/10"])
    formula, closed_form = fill(random.choice(_TABLE), a=a, b=b, c=c, k=k, v=v).split(" = ")
    digits = random.choice([8, 15, 20])
    call = call_of("integrate", source(formula), digits, timeout=None)
    return Problem(call, lambda value: judge_number(value, closed_form, digits))
