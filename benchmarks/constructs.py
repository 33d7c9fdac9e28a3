"""Roots, generating functions, inverse Laplace transforms, recurrences and differential equations."""

import shutil
import subprocess
import time
from collections.abc import Callable

import asymptotix as ax
from benchmarks.worker import Absent, External

APERY = (
    "Solution(u(n), (n + 1)^3 u(n + 1) = (34n^3 + 51n^2 + 27n + 5) u(n) - n^3 u(n - 1), u(0) = 1, u(1) = 5)"
)
CENTRAL_BINOMIAL = "Solution(u(n), (n + 1) u(n + 1) = (4n + 2) u(n), u(0) = 1)"
SQUARE_ROOT = "Coefficient(sqrt(1 - z), z, n)"

# The formula, its limit and the order.
PROBLEMS = [
    ("RootOf(tan(y) = y, (y, n pi, n pi + pi/2))", "oo", 3),
    ("RootOf(eps y^3 + y^2 = 1, (y, -oo, -2))", "0", 4),
    ("RootOf(Integral(sqrt(u)/(exp((u - mu)/T) + 1), (u, 0, oo)) = 2/3, (mu, 0, oo))", "0", 4),
    ("RootOf(gamma(x + 1) = y, (x, 1, oo))", "oo", 2),
    ("RootOf(y = tanh((1 + t) y), (y, 0, 1))", "0", 4),
    ("Coefficient(1 - sqrt(1 - z), z, n)", "oo", 2),
    ("n! Coefficient(exp(z + z^2/2), z, n)", "oo", 1),
    ("Coefficient(1/sqrt(1 - 2z - 3z^2), z, n)", "oo", 4),
    ("Coefficient(log(1 - z)^2/(1 - z), z, n)", "oo", 4),
    ("InverseLaplaceTransform(1/sqrt(s (s + 4)), s, t)", "oo", 2),
    ("InverseLaplaceTransform(1/sqrt(s^2 + 1), s, t)", "oo", 4),
    ("Solution(u(n), u(n + 1) = u(n) - u(n)^2, u(0) = 1/4)", "oo", 4),
    (APERY, "oo", 4),
    ("Solution(u(n), u(n + 1) = u(n) + u(n - 1), u(0) = 1, u(1) = (1 - sqrt(5))/2)", "oo", 1),
    ("Solution(y(x), y'(x) = x - y(x)^2, y(0) = 0)", "oo", 2),
    ("Solution(y(x), y''(x) = x y(x), y(0) = 1, y'(0) = 0)", "oo", 6),
]
_DIGITS = 15


def _expanded(row: int) -> ax.Expansion:
    formula, point, order = PROBLEMS[row]
    assume = ["n integer"] * formula.startswith("RootOf(tan")
    return ax.expand(formula, at=point, order=order, assume=assume)


def derive(row: int) -> int:
    """With the spot check."""
    return len(_expanded(row).terms)


def confirm(row: int) -> External:
    series = _expanded(row)
    start = time.perf_counter()
    verdict = series.verify(_DIGITS).verdict
    return External(verdict, time.perf_counter() - start)


def last_over_first(formula: str, order: int) -> Callable[[], str]:
    """The last coefficient in units of the first."""
    first, *_, last = ax.expand(formula, at="oo", order=order, spot_check=False).coefficients.values()
    return lambda: str((last / first).evalf(40))


def amplitude(formula: str) -> str:
    (first,) = ax.expand(formula, at="oo", order=0, spot_check=False).coefficients.values()
    return ax.integrate(first, digits=_DIGITS).text(_DIGITS)


def square_root_sage(order: int) -> External:
    try:
        from passagemath_symbolics import QQ
        from sage.rings.asymptotic.asymptotic_expansion_generators import asymptotic_expansions

        asymptotic_expansions.SingularityAnalysis("n", alpha=QQ(1) / 2, precision=1)  # for its late imports
    except ImportError:
        raise Absent("passagemath-symbolics, -graphs, -combinat and -pari are not all installed") from None
    start = time.perf_counter()
    series = asymptotic_expansions.SingularityAnalysis("n", alpha=-QQ(1) / 2, precision=order + 1)
    seconds = time.perf_counter() - start
    last, *_, first = (term.coefficient for term in series.exact_part().summands.elements_topological())
    return External(str((last / first).n(140)), seconds)


def apery_alkahest() -> External:
    """It gives the leading term only, with a fitted constant."""
    try:
        from alkahest.experimental import asymptotics_from_recurrence
    except ImportError:
        raise Absent("alkahest is not installed") from None
    start = time.perf_counter()
    found = asymptotics_from_recurrence([(1, 3, 3, 1), (-117, -231, -153, -34), (8, 12, 6, 1)], terms=[1, 5])
    return External(found.connection_constant, time.perf_counter() - start)


def central_binomial_pari(order: int) -> External:
    """PARI is given the leading term, and guesses the rational coefficients from values."""
    if shutil.which("gp") is None:
        raise Absent("pari-gp is not installed")
    script = (
        f"default(realprecision, {8 * order});\nstart = getwalltime();\n"
        "series = asympnum(n -> binomial(2*n, n)/4^n*sqrt(n*Pi));\n"
        f'printf("%.40f %d", series[{order + 1}], getwalltime() - start)'
    )
    output = subprocess.run(
        ["gp", "-q", "-s", "500M"], input=script, capture_output=True, text=True, check=True
    ).stdout
    value, milliseconds = output.split()
    return External(value, int(milliseconds) / 1000)
