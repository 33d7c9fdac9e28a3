"""The solution of a differential equation along the real axis, by Taylor steps of high order.

A step is so short that its last terms are negligible and that no divisor vanishes within it, and the equation is
tested at its end. Each step then disturbs the solution in its last bit, so that two runs at different precisions
show what an instability has made of the errors. Their difference is an estimate of the error, and not a bound.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import islice, pairwise
from typing import Any

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.numerics.initial_value_problems import InitialValueProblem
from asymptotix.numerics.taylor_program import Numbers, TaylorProgram
from asymptotix.runtime.context import mp, working_precision

_TERMS_PER_BIT = (
    0.6  # between the best for a stiff equation, log 2, and for a nearby singularity, half of that
)
_TAIL = 6  # so many last terms are looked at, since a symmetry may remove most of them
_SLACK_BITS = 20  # by which the equation may fail at the end of a step, as derivatives magnify the last terms
_SHRINKAGE_BITS = 40  # steps that have shrunk by so much are closing in on a singularity
_PLACE_DIGITS = 7  # of a singularity; both runs must agree on them
_MOST_TERMS_IN_ALL = 3_000_000  # in the steps of one run, which then takes about a minute
_MOST_VANISHING = 12  # the highest order of a zero of the leading coefficient at the start
_GAP_BITS = 32  # between the precisions of the two runs
_MOST_EXTRA_BITS = 40_000  # enough for a recessive solution that falls by a factor of exp(10000)
# A recessive solution falls about as far as the errors grow. A value below this power of that may be an exact zero.
_DEEPEST_FALL = 4
_LONGEST_DELAY = 1000
_KEPT_SERIES = 64


class _Singular(Exception):
    """The steps cannot pass the `place`, where the solution has this `cause` to stop."""

    def __init__(self, place: Any, cause: str) -> None:
        self.place, self.cause = place, cause


def disturbance(step: int) -> int:
    """A whole number between 2^9 and 2^11 in size, of either sign, in an order that no equation follows."""
    scrambled = pow(step + 2, 5, 1_000_003)
    return (512 + scrambled % 1531) * (1 if scrambled & 2048 else -1)


class _Run:
    """The steps in one `direction`, 1 or -1, at one precision. Distances are counted from the start."""

    def __init__(self, problem: InitialValueProblem, numbers: Numbers, bits: int, direction: int) -> None:
        self.problem, self.numbers, self.bits, self.direction = problem, numbers, bits, direction
        self.precision = bits + bits // 4 + 32  # the terms of a step cancel where the solution oscillates
        # A high power may put off the first term that is present.
        delay = max((int(p.exp) for p in problem.rule.atoms(sp.Pow) if p.exp.is_Integer), default=0)
        self.length = int(_TERMS_PER_BIT * bits) + problem.order + _TAIL + min(max(delay, 0), _LONGEST_DELAY)
        # Where a root such as √x has no Taylor series, the solution is taken as constant for a negligible way.
        first = mp.ldexp(1, -bits) if _starts_at_root(problem) else mp.zero
        self.distances, self.longest = [first], -math.inf
        self.series = lru_cache(_KEPT_SERIES)(self._series)
        with working_precision(self.precision):
            self.start, self.one = numbers.constant(problem.start), numbers.dyadic(1, 0)
            self.program = TaylorProgram(problem.rule, [problem.variable, *problem.unknowns], numbers)
            self.states = [[numbers.constant(value) for value in problem.initial_values]]

    def value(self, offset: Any, derivatives: int) -> Any:
        """The derivative of the solution at `offset` from the start."""
        distance = abs(self.numbers.plain(offset))
        if distance <= self.distances[0] and derivatives < self.problem.order:
            return self.states[0][derivatives]
        if distance < self.distances[0]:
            raise _Singular(self.numbers.plain(self.start).real, "the equation is singular")
        while self.distances[-1] <= distance:
            self._step(distance)
        k = bisect_right(self.distances, distance) - 1
        terms = self.series(k)[0]
        if 2 * derivatives > len(terms):
            raise Undecided(f"so high a derivative of {self.problem.name} needs more digits; ask for more")
        for _ in range(derivatives):
            terms = _derivative(terms)
        return _sum_at(terms, offset - self._offset(self.distances[k]), self.numbers.zero)

    def _offset(self, distance: Any) -> Any:
        return self.numbers.dyadic(self.direction * int(distance.man), int(distance.exp))

    def _step(self, goal: Any) -> None:
        k, here, size = len(self.distances) - 1, self.distances[-1], self.numbers.size
        if k * self.length > _MOST_TERMS_IN_ALL:
            raise Undecided(
                f"{k} Taylor steps reach only {self.problem.shown_variable} = {mp.nstr(self._place(), 4)}: the "
                "equation is stiff or its solution varies fast; use expand for a point further on"
            )
        terms, reach = self.series(k)
        # The range at most doubles, so that the steps do not run far past the points that are asked for.
        reach = min(reach, max(mp.mag(here), 1) if here else 1, self.longest + 2 if k else math.inf)
        ahead = mp.mag(goal - here) if goal > here else -math.inf
        shortest = max(
            min(self.longest, ahead) - _SHRINKAGE_BITS, mp.mag(here) - self.bits if k else -(self.bits**2)
        )
        while reach > shortest:
            exponent = math.floor(reach) - 4
            stride = mp.ldexp(int(2 ** (reach - exponent)), exponent)
            step, derived, state = self._offset(stride), terms, []
            for _ in range(self.problem.order + 1):
                state.append(self.numbers.centre(_sum_at(derived, step, self.numbers.zero)))
                derived = _derivative(derived)
            highest, there = state.pop(), mp.fadd(here, stride, exact=True)
            self._begin(self.program, there, state)
            defect = size(self._guarded_term(0) - highest) + self.problem.order * reach
            scale = max(size(c) + j * reach for j, c in self._head(terms) or [(0, self.numbers.zero)])
            if defect <= scale - self.bits + _SLACK_BITS + self.problem.order * math.log2(self.length):
                # A time limit may stop the work at any line, so a step counts only once its distance is kept.
                self.states[k + 1 :] = [self._disturbed(state, k)]
                self.distances.append(there)
                self.longest = max(self.longest, reach)
                return
            reach -= 1
        raise _Singular(self._place(), self._cause())

    def _disturbed(self, state: list[Any], k: int) -> list[Any]:
        shares = (
            self.numbers.dyadic(disturbance(k * len(state) + j), -self.bits - 10) for j in range(len(state))
        )
        return [self.numbers.centre(y + y * share) for y, share in zip(state, shares, strict=True)]

    def _place(self) -> Any:
        place = self.numbers.plain(self.start).real + self.direction * self.distances[-1]
        return mp.zero if abs(place) < self.distances[-1] / 10**_PLACE_DIGITS else place

    def _cause(self) -> str:
        """Over the later half of the steps, even a logarithm grows by half."""
        middle, last = (abs(self.numbers.plain(self.states[k][0])) for k in (len(self.states) // 2, -1))
        sizes = [abs(self.numbers.plain(state[0])) for state in self.states[-_TAIL:]]
        gains = [b - a for a, b in pairwise(sizes)]
        blows_up = last > middle and min(gains, default=0) > last / 1000
        return "the solution blows up" if blows_up else "the equation is singular"

    def _guarded_term(self, k: int) -> Any:
        try:
            return self.program.term(k)
        except ZeroDivisionError:
            raise _Singular(self._place(), "the equation is singular") from None

    def _begin(self, program: TaylorProgram, distance: Any, state: Sequence[Any]) -> None:
        variable, *unknowns = program.inputs
        variable.terms[:] = [self.start + self._offset(distance), self.one]
        variable.terms += [self.numbers.zero] * (self.length + _MOST_VANISHING)
        for node, value in zip(unknowns, state, strict=False):
            node.terms[:] = [value]
        program.forget_from(0)

    def _series(self, k: int) -> tuple[list[Any], float]:
        """The Taylor coefficients after k steps, and log₂ of the longest step that they allow."""
        if not (k or self.distances[0]) and (vanishing := _vanishing_at_start(self.problem)):
            terms = self._at_singular_start(vanishing)
            return terms, self._reach(terms)
        program, size = self.program, self.numbers.size
        self._begin(program, self.distances[k], self.states[k])
        unknowns = [node.terms for node in program.inputs[1:]]
        for j in range(self.length):
            highest = self._guarded_term(j)
            for lower, higher in pairwise(unknowns):
                lower.append(higher[j] / (j + 1))
            unknowns[-1].append(highest / (j + 1))
        terms = list(unknowns[0])
        if size(unknowns[-1][-1]) == math.inf:
            raise _Singular(self._place(), "the equation is singular")
        reaches = [self._reach(terms), *(self._reach(call.terms) for call in program.calls)]
        for divisor in program.divisors:  # its constant term outweighs the others together
            first = size(divisor.terms[0])
            last = int(min(divisor.degree, self.length - 1))
            reaches += [(first - size(divisor.terms[j]) - 1) / j - 1 for j in range(1, last + 1)]
        return terms, min(reaches)

    def _head(self, terms: Sequence[Any]) -> list[tuple[int, Any]]:
        """The first terms that are present. They set the size of the solution over a step."""
        present = ((j, c) for j, c in enumerate(terms) if self.numbers.size(c) > -math.inf)
        return list(islice(present, self.problem.order + 1))

    def _reach(self, terms: Sequence[Any]) -> float:
        size, first = self.numbers.size, len(terms) - _TAIL
        head = [(j, size(c)) for j, c in self._head(terms[:first])]
        tail = [(k, size(terms[k])) for k in range(first, len(terms))]
        return min(max(((a - b - self.bits) / (k - j) for j, a in head), default=math.inf) for k, b in tail)

    def _at_singular_start(self, vanishing: int) -> list[Any]:
        """The power series that solves the equation where its leading coefficient has a zero of that order.

        At a regular singular point, the k-th coefficient first appears in the term k - order + vanishing of the
        equation, and its factor there is the indicial polynomial at k.
        """
        problem, numbers, order = self.problem, self.numbers, self.problem.order
        symbols = [problem.variable, *problem.unknowns, problem.highest]
        program = TaylorProgram(problem.without_divisors, symbols, numbers)
        self._begin(program, mp.zero, [])
        for node in program.inputs[1:]:
            node.terms[:] = [numbers.zero] * (self.length + _MOST_VANISHING)

        def excess(k: int, coefficient: Any) -> Any:
            for j, node in enumerate(program.inputs[1 : k + 2]):
                node.terms[k - j] = coefficient * math.perm(k, j)
            program.forget_from(first := max(k - order, 0))
            return [numbers.zero, *map(program.term, range(first, k - order + vanishing + 1))][-1]

        terms = [value / math.factorial(j) for j, value in enumerate(self.states[0])]
        factors, small = [], numbers.dyadic(1, -self.bits // 2)
        try:
            for k in range(self.length):
                guess = terms[k] if k < order else numbers.zero
                base = excess(k, guess)
                if numbers.size(base) == math.inf:
                    raise self._no_series()
                change = small if k < order else numbers.dyadic(1, int(max(numbers.size(base), 0)))
                factors.append((excess(k, guess + change) - base) / change)
                if k >= order:
                    self._require_unique(factors[-2:], k == order)
                    terms.append(numbers.centre(-base / factors[-1]))
                excess(k, terms[k])
        except ZeroDivisionError:
            raise self._no_series() from None
        # Terms that cancel leave a rounding error, which is small beside the coefficients around them.
        for k, left in enumerate(program.result.terms):
            last = min(k + order + 1, self.length)
            near = max(map(numbers.size, terms[max(k - _MOST_VANISHING, 0) : last] or terms[-1:]))
            if not numbers.size(left) <= near + numbers.size(factors[last - 1]) - self.bits // 2 < math.inf:
                raise self._no_series()
        return terms

    def _require_unique(self, factors: Sequence[Any], is_first: bool) -> None:
        """A root of the indicial polynomial past the initial values is the exponent of a free solution."""
        before, factor = map(self.numbers.plain, factors)
        negligible = mp.ldexp(1, -self.bits // 4)
        if not (mp.isfinite(factor) and (factor or before)):
            raise self._no_series()
        is_given = is_first and abs(before) <= negligible * abs(factor)
        if not is_given and (abs(factor) <= negligible * abs(before) or (factor / before).real < 0):
            raise Undecided(
                f"the initial values at the singular point {self.problem.shown_variable} = {self.problem.start} "
                "leave a part of the solution free; give them at a regular point"
            )

    def _no_series(self) -> Undecided:
        return Undecided(
            f"the equation is singular at {self.problem.shown_variable} = {self.problem.start}, and no convergent "
            "power series there was found with these initial values; give them at a regular point"
        )


@lru_cache(maxsize=64)
def _starts_at_root(problem: InitialValueProblem) -> bool:
    """Whether a root of the variable branches at the start, where the equation is finite all the same."""
    at_start = {problem.variable: problem.start}
    roots = (p for p in problem.rule.atoms(sp.Pow) if not p.exp.is_Integer and not p.has(*problem.unknowns))
    if not any(root.base.xreplace(at_start) == 0 for root in roots):
        return False
    given = at_start | dict(zip(problem.unknowns, problem.initial_values, strict=True))
    parts = [problem.rule, *(problem.rule.diff(y) for y in problem.unknowns)]
    return not any(part.xreplace(given).has(sp.zoo, sp.nan, sp.oo) for part in parts)


@lru_cache(maxsize=64)
def _vanishing_at_start(problem: InitialValueProblem) -> int:
    """The order of the zero that the leading coefficient has at the start, if it depends on the variable alone."""
    leading = problem.without_divisors.diff(problem.highest)
    factors = (f for f in sp.Mul.make_args(leading) if not f.has(*problem.unknowns))
    leading = sp.Mul(*factors)
    for order in range(_MOST_VANISHING):
        if sp.expand(leading.xreplace({problem.variable: problem.start})) != 0:
            return order
        leading = leading.diff(problem.variable)
    return 0


def _derivative(terms: Sequence[Any]) -> list[Any]:
    return [k * c for k, c in enumerate(terms) if k]


def _sum_at(terms: Sequence[Any], step: Any, total: Any) -> Any:
    for c in reversed(terms):
        total = total * step + c
    return total


class TaylorSteps:
    """The values of one solution. The steps are kept, and serve every point that they have passed."""

    def __init__(self, problem: InitialValueProblem, numbers: Numbers) -> None:
        self.problem, self.numbers = problem, numbers
        self._runs: dict[int, list[_Run]] = {}

    def value(self, point: Callable[[], Any], derivatives: int, goal: int) -> tuple[Any, float]:
        """The value, to `goal` bits if they can be had, and the binary exponent of its estimated error.

        `point` gives the point at the current precision.
        """
        numbers, problem = self.numbers, self.problem
        with working_precision(2 * goal):
            offset = numbers.plain(point() - numbers.constant(problem.start))
        if offset.imag or not mp.isfinite(offset):
            raise Undecided(
                f"the equation for {problem.name} is solved only for real {problem.shown_variable}"
            )
        direction = -1 if offset.real < 0 else 1
        bits = goal + _GAP_BITS // 2
        while True:
            coarse, fine = (self._outcome(run, point, derivatives) for run in self._pair(bits, direction))
            bits = self._runs[direction][0].bits
            stops = [outcome for outcome in (coarse, fine) if isinstance(outcome, _Singular)]
            lacking, is_last = bits, bits >= goal + _MOST_EXTRA_BITS
            if len(stops) == 2 and mp.almosteq(coarse.place, fine.place, 10.0**-_PLACE_DIGITS, 0):
                raise Undecided(
                    f"{fine.cause} at {problem.shown_variable} ≈ {mp.nstr(fine.place, _PLACE_DIGITS - 1)}, "
                    f"so {problem.name} cannot be followed to that point or beyond"
                )
            if not stops:
                error, size = numbers.size(fine - coarse), numbers.size(fine)
                if error <= size - goal:
                    return fine, error
                # The finer run holds nothing but its own error.
                is_noise = size < error - _GAP_BITS // 2
                if is_last or (is_noise and bits > goal + _GAP_BITS + _DEEPEST_FALL * abs(error + bits)):
                    return fine, error
                lacking = bits if is_noise else min(int(error - size) + goal + _GAP_BITS, bits)
            elif is_last:
                raise Undecided(
                    f"the solution {problem.name} is too unstable to follow at any precision tried"
                )
            bits += lacking

    def _pair(self, bits: int, direction: int) -> list[_Run]:
        kept = self._runs.get(direction)
        if kept is None or kept[0].bits < bits:
            bits = max(bits, 5 * kept[0].bits // 4) if kept else bits
            kept = [_Run(self.problem, self.numbers, b, direction) for b in (bits, bits + _GAP_BITS)]
            self._runs[direction] = kept
        return kept

    def _outcome(self, run: _Run, point: Callable[[], Any], derivatives: int) -> Any:
        with working_precision(run.precision):
            try:
                return run.value(self.numbers.centre(point() - run.start), derivatives)
            except _Singular as stop:
                return stop
