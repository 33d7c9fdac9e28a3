"""Elliptic integrals, fractional parts, ₃F₂ at 1, and formulas whose series depends on a relation of two parameters."""

from random import Random

from campaign.judge import Truth
from campaign.kinds.formulas import Question, question
from campaign.kinds.grammar import INFINITY, WHOLE, ZERO, fill, items
from campaign.problem import Problem

_AMPLITUDES = items("x; 1 + x; 1/2; 2; -1; -4 + x**2; pi/2 - x; asin(1 - x); pi + x; atan(1/x)")
_PARAMETERS = items("x; -x; 1 - x; 1 - x**2; 1/3; -2; 1/2 + x; -1 - x; exp(-x)")
_STEPS = items("""Mod(n, q); Mod(n**2 + 1, q); frac(n/q + 1/n); frac(sqrt(n**2 + n)/q); floor(n/q)/n; Mod(-n, q);
    ceiling(n**2/(q*n + 1))/n; frac(n/q - 1/n); Mod(floor(n/2), q); Mod(n + 1/3, q)""")
_WITH_STEPS = items("s/n; 1/(n + s); (1 + s/n)**n; log(n + s); s*sqrt(n + 1); exp(s/n)")
# Each d is positive just where its condition holds, as it does at the values beside it.
_RELATIONS = [
    ("a - b", ["a > b"], [("-2/7", "-13/11"), ("31/7", "3/11")]),
    ("b**2 - a**2", ["0 < a < b"], [("2/7", "13/11"), ("16/7", "41/11")]),
    ("1 - a - b", ["a + b < 1"], [("2/7", "3/11"), ("-16/7", "14/11")]),
    ("a*b - 1", ["a*b > 1"], [("9/7", "14/11"), ("-16/7", "-9/11")]),
    ("4*a - b**2", ["b**2 < 4*a"], [("2/7", "-3/11"), ("23/7", "25/11")]),
]
_WITH_RELATION = items(
    "atan(d*x); erf(-d*x); Abs(1/x - d); log(1 + exp(d*x)); 1/(1 + x**d); sqrt(d**2*x**2 + 1)"
)


def _elliptic(random: Random) -> Question:
    phi, m = random.choice(_AMPLITUDES), random.choice(_PARAMETERS)
    factor = "" if "x" in phi + m else "*exp(x)"
    return question(f"{random.choice(['elliptic_f', 'elliptic_e'])}({phi}, {m}){factor}", ZERO)


def _fractional_part(random: Random) -> Question:
    step = fill(random.choice(_STEPS), q=str(random.randint(2, 5)))
    return question(fill(random.choice(_WITH_STEPS), s=step), WHOLE)


def _at_unit_argument(random: Random) -> Question:
    """Clausen's formula gives the judge a quick value."""
    a, b = (f"({random.choice([1, 2, 4, 5])}/{random.choice([3, 4, 7])})" for _ in range(2))
    formula = f"hyper((2*{a}, 2*{b}, {a} + {b}), (2*{a} + 2*{b}, {a} + {b} + 1/2), 1 - x)"
    return question(formula, ZERO, closed_form=f"hyp2f1({a}, {b}, {a} + {b} + 1/2, 1 - x)**2")


def _with_relation(random: Random) -> Question:
    excess, assume, values = random.choice(_RELATIONS)
    formula = fill(random.choice(_WITH_RELATION), d=excess)
    truth = Truth(formula, {"x": INFINITY.path}, False, [{"a": a, "b": b} for a, b in values])
    return Question(formula, "x", INFINITY.at, assume, truth)


def special_function(random: Random) -> Problem:
    draw = random.choices([_elliptic, _fractional_part, _with_relation, _at_unit_argument], [3, 3, 3, 1])[0]
    return draw(random).expansion(random.choice([1, 2]))
