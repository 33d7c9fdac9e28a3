"""A recurrence or a differential equation, solved for its highest unknown, as both engines step through it."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp

from asymptotix.errors import InputError, Undecided
from asymptotix.functions.solutions import Solution

LARGEST_STEP_COUNT = 1_000_000  # of a recurrence; so many steps take several seconds
_LONGEST_EXPONENT = (
    3000  # in bits. Squaring reaches it in as many steps, and a tower of exponentials in a few
)
_KEPT_PROBLEMS = 8  # a formula holds a few solutions at most, and their steps take much memory


class Kept:
    """The steps of the problems that were asked for last."""

    def __init__(self) -> None:
        self._steps: dict[Hashable, Any] = {}

    def get(self, key: Hashable, make: Callable[[], Any]) -> Any:
        steps = self._steps.pop(key) if key in self._steps else make()
        self._steps = {**dict(list(self._steps.items())[1 - _KEPT_PROBLEMS :]), key: steps}
        return steps


class InitialValueProblem:
    """The highest unknown equals `rule`, a formula in `variable` and the lower `unknowns`."""

    def __init__(self, solution: Solution) -> None:
        self.name, self.shown_variable = solution.name, solution.variable.name
        self.start, self.initial_values = solution.start, solution.initial_values
        self.order, self.lowest = solution.order, solution.lowest
        self.variable = sp.Dummy(solution.variable.name)
        *self.unknowns, self.highest = (sp.Dummy(solution.name) for _ in range(self.order + 1))
        self._equation = solution.equation(self.variable, [*self.unknowns, self.highest])
        given = sp.Tuple(self._equation, self.start, *self.initial_values).free_symbols
        self.parameters = sorted(given - {self.variable, self.highest, *self.unknowns}, key=str)

    @cached_property
    def rule(self) -> sp.Expr:
        for equation in (self._equation, self.without_divisors):
            leading = equation.diff(self.highest)
            if leading != 0 and not leading.has(self.highest):
                return -equation.xreplace({self.highest: sp.S.Zero}) / leading
        raise Undecided(
            f"the equation is not linear in the highest term or derivative of {self.name}, so it may have "
            "several solutions; solve it for that one"
        )

    @cached_property
    def without_divisors(self) -> sp.Expr:
        quotients = {
            sp.cot: lambda u: sp.cos(u) / sp.sin(u),
            sp.coth: lambda u: sp.cosh(u) / sp.sinh(u),
            sp.csc: lambda u: 1 / sp.sin(u),
        }
        equation = self._equation
        for head, quotient in quotients.items():
            equation = equation.replace(head, quotient)
        return sp.together(equation).as_numer_denom()[0]

    def step_to(self, position: int) -> str:
        """The step that gives the term at `position`, counted from the first initial value."""
        return f"the step to {self.name}({self.start + position})"

    def position_of(self, offset: int | None) -> int:
        """`offset` is the index less that of the first initial value, or None if that is not whole."""
        if offset is None:
            raise InputError(f"the index of the sequence {self.name} must be a whole number")
        if offset < 0:
            raise InputError(f"the sequence starts at {self.name}({self.start}), and has no term before that")
        if offset > LARGEST_STEP_COUNT:
            raise Undecided(
                f"a recurrence is iterated for at most {LARGEST_STEP_COUNT} steps; use expand for a larger index"
            )
        return offset

    def variable_at(self, position: int) -> int:
        """The variable of the equation that gives the term at `position`, less `start`."""
        return position - self.order - self.lowest

    def failed_step(self, position: int, sizes: Sequence[int]) -> Undecided:
        """`sizes` are the binary exponents of the terms that went into the step."""
        if any(size > _LONGEST_EXPONENT for size in sizes):
            return self.overflow(position)
        return Undecided(
            f"{self.step_to(position)} divides by zero or meets another singularity of the recurrence; "
            "give the initial values past that step"
        )

    def overflow(self, position: int) -> Undecided:
        return Undecided(
            f"{self.step_to(position)} overflows: even the exponent of the term is too long to keep; "
            f"write the recurrence for the logarithm of {self.name}"
        )


def overflows(size: int) -> bool:
    """Whether a number with this binary exponent is too large or too small to go on with."""
    return size.bit_length() > _LONGEST_EXPONENT


def problem_of(solution: Solution) -> InitialValueProblem:
    """The same object for every point and every derivative, so that they share their steps."""
    body, variable, _, *others = solution.args
    rest = (*others[:3], *(sp.S.Zero for _ in others[3:]))
    return _problem(solution.func(body, variable, solution.start, *rest))


_problem = lru_cache(maxsize=64)(InitialValueProblem)
