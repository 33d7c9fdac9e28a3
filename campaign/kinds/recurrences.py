"""Linear recurrences, each with the closed form of its solution."""

from random import Random

from campaign.kinds.formulas import low_order, question
from campaign.kinds.grammar import POSITIVE, WHOLE, fill, items
from campaign.problem import Problem

# A recurrence with its initial values, and its term k. There is a positive c, and an a > -1 that is not whole.
_RECURRENCES = items("""w(n + 1) == c*(n + a + 1)*w(n), w(0) == 1 | c**k*gamma(k + a + 1)/gamma(a + 1);
    (n + 1)*w(n + 1) == -c*(n + a + 1)*w(n), w(0) == 1 | (-c)**k*gamma(k + a + 1)/(gamma(a + 1)*factorial(k));
    w(n + 1) == w(n) + c/(n + 1)**2, w(0) == a | a + c*(pi**2/6 - polygamma(1, k + 1));
    n*w(n) == (n + 1)*w(n - 1) + c*n, w(0) == 0 | c*(k + 1)*(harmonic(k + 1) - 1);
    w(n) == n*w(n - 1) + (-c)**n, w(0) == 1 | factorial(k)*exp(-c) - (-c)**(k + 1)*hyp1f1(1, k + 2, -c)/(k + 1);
    w(n) == 1 - n*w(n - 1)/c, w(0) == 1 - exp(-c) | c*hyp1f1(1, k + 2, -c)/(k + 1);
    w(n + 2) == (2*c + 1)*w(n + 1) - c*(c + 1)*w(n), w(0) == 1, w(1) == c | c**k;
    w(n + 2) == 2*c*w(n + 1) - c**2*w(n) + c**n, w(0) == 0, w(1) == 0 | k*(k - 1)*c**(k - 2)/2;
    w(n + 2) == c*w(n + 1) - c**2*w(n), w(0) == 2, w(1) == c | 2*c**k*cos(pi*k/3);
    (n + 2)*w(n + 2) == c**2*(n + 1)*w(n), w(0) == pi, w(1) == 2*c | c**k*sqrt(pi)*gamma((k + 1)/2)/gamma(k/2 + 1);
    w(n + 1) == (n + 1 + c)*w(n) - c*n*w(n - 1), w(0) == 1, w(1) == 1 | factorial(k)""")
# These have one measured constant, which cancels from the ratio of neighbouring terms.
_WITH_A_CONSTANT = items("""w(n + 1) == (n + 1 + c)*w(n) - c*n*w(n - 1), w(0) == 1, w(1) == 1 + c |
    factorial(k) - c**(k + 1)*hyp1f1(k + 1, k + 2, -c)/(k + 1);
    (n + 1)*w(n + 1) == (2*n + 1)*(1 + 2*c)*w(n) - n*w(n - 1), w(0) == 1, w(1) == 1 + 2*c | hyp2f1(-k, k + 1, 1, -c);
    (n + 1)*w(n + 1) == (2*n + 1 + c)*w(n) - n*w(n - 1), w(0) == 1, w(1) == 1 + c | hyp1f1(-k, 1, -c)""")
_SHIFTS = ["(1/2)", "(1/3)", "(3/2)", "(-1/2)", "(5/4)"]
_INDICES = ["n", "n", "(n + 1)", "(2*n)", "(3*n - 1)"]


def recurrence(random: Random) -> Problem:
    index, numbers = random.choice(_INDICES), {"c": random.choice(POSITIVE), "a": random.choice(_SHIFTS)}
    template = random.choice([*_RECURRENCES, *_WITH_A_CONSTANT])

    def term(k: str) -> tuple[str, str]:
        equations, closed_form = fill(template, k=k, **numbers).split("|")
        return f"Solution(w({k}), {equations.strip()})", f"({closed_form.strip()})"

    formula, closed_form = term(index)
    if template in _WITH_A_CONSTANT:
        above = term(f"({index} + 1)")
        formula, closed_form = f"{above[0]}/{formula}", f"{above[1]}/{closed_form}"
    return question(formula, WHOLE, closed_form=closed_form).expansion(low_order(random))
