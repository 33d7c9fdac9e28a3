"""The survey of one function of X: measure its series, then read off the monomials asked about."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp
from flint import acb, arb

from asymptotix.errors import Undecided
from asymptotix.numerics import evaluate
from asymptotix.runtime.precision import bits_for, working_precision
from asymptotix.verify.approach import Approach
from asymptotix.verify.decimals import ball_of
from asymptotix.verify.fitting.monomials import as_terms
from asymptotix.verify.fitting.pattern import Pattern
from asymptotix.verify.fitting.peeling import HIDDEN, Series, Wish, peel
from asymptotix.verify.fitting.routes import measure_series
from asymptotix.verify.fitting.scouting import Scout
from asymptotix.verify.fitting.source import Source
from asymptotix.verify.fitting.terms import FLAT, HELD, Growth, Term, values_at
from asymptotix.verify.question import Question, Reading, Sample, Survey
from asymptotix.verify.readings import is_settled, readings_of
from asymptotix.verify.rebasing import Monomial, rebased

_BY_PARTS = (
    "The summands and factors of the expression were measured one by one, and each was taken to have nothing "
    "below its first endless series."
)


@dataclass(frozen=True)
class Surveyor:
    """`expression` is the function of X that `source` evaluates, or None if it has no formula."""

    approach: Approach
    source: Source
    expression: sp.Expr | None
    sample: Sample
    question: Question

    def survey(self) -> Survey:
        starts = {shape: self._start(shape) for shape in self.question.shapes}
        remainder = self.question.remainder
        edges = [max(self._start(part)).size for part in sp.Add.make_args(remainder)] if remainder else []
        wishes = self._wishes([term for terms in starts.values() for term in terms], edges)
        series, by_parts = measure_series(self.source, self.expression, wishes, self.question.digits + 1)
        vectors = {shape: self._vector(shape) or self._expanded(shape, wishes, series) for shape in starts}
        with working_precision(bits_for(self.question.digits + 20)):
            asked = [Monomial(shape, vector) for shape, vector in vectors.items()]
            sizes, readings = self._readings(series, asked)
            claimed = _Claimed([monomial.size for monomial in asked], edges, remainder is not None)
        missing = Reading(None, reason=series.doubt or HIDDEN)
        others = {
            shape: reading
            for shape, reading in readings.items()
            if shape not in starts and sizes[shape] in claimed and reading.value and reading.value.digits >= 3
        }
        survey = Survey(
            {shape: readings.get(shape, missing) for shape in starts},
            others,
            (_BY_PARTS,) if by_parts else (),
        )
        return self._with_doubts(survey, series, edges)

    def _restated(self, shape: sp.Expr) -> sp.Expr:
        return self.approach.restated(shape).xreplace(self.sample)

    def _terms(self, shape: sp.Expr) -> dict[Term, sp.Expr] | None:
        terms = self.source.merged(as_terms(self._restated(shape)) or {})
        return {term: c for term, c in terms.items() if c != 0} or None

    def _vector(self, shape: sp.Expr) -> dict[Term, acb] | None:
        terms, digits = self._terms(shape), self.question.digits + 10
        with working_precision(bits_for(digits + 10)):
            return terms and {
                t: acb(int(c)) if c.is_Integer else ball_of(evaluate(c, digits)) for t, c in terms.items()
            }

    def _start(self, shape: sp.Expr) -> list[Term]:
        """The terms of a monomial; for one like 1/(x + 1), the first of them."""
        if terms := self._terms(shape):
            return list(terms)
        scout = Scout(self.source.of(self._restated(shape)), [], FLAT, self.question.digits)
        return [scout.leading_term(scout.scale([FLAT]), [])]

    def _expanded(self, shape: sp.Expr, wishes: Mapping[Growth, Wish], series: Series) -> dict[Term, acb]:
        """A monomial like 1/(x + 1) is measured as the function was."""
        (lead,) = self._start(shape)
        seen = frozenset(t for t in series.coefficients if t.scale == lead.scale and t.power <= lead.power)
        wish = wishes[lead.scale]._replace(terms=seen | {lead})
        own = peel(self.source.of(self._restated(shape)), {lead.scale: wish}, self.question.digits + 10)
        if own.doubt or min(wishes) < lead.scale:
            raise Undecided(f"the monomial {shape} is not a product of powers, logarithms and exponentials")
        return own.coefficients

    def _wishes(self, terms: Sequence[Term], edges: Sequence[Term]) -> dict[Growth, Wish]:
        wishes = {}
        for scale in {term.scale for term in (*terms, *edges)}:
            own = frozenset(term for term in terms if term.scale == scale)
            edge = max((term for term in edges if term.scale == scale), default=None)
            if self.approach.phase is not None and not any(term.phase for term in own):
                own |= {max(own or [edge])._replace(phase=phase) for phase in (FLAT, HELD)}
            if edge is not None:
                # The remainder's coefficient settles only if nothing lies between it and the last term.
                if not own or not Pattern(own).foresees(edge):
                    own |= {edge._replace(phase=phase) for phase in {term.phase for term in own} or {FLAT}}
                lowest = min(term.power for term in (edge, *own))
            else:
                pattern = Pattern(own)
                lowest = pattern.powers[-1]
                if self.question.remainder is not None:  # a block that is said to end
                    lowest -= pattern.steps[0] * 2
            wishes[scale] = Wish(own, lowest)
        return wishes

    def _readings(
        self, series: Series, asked: Sequence[Monomial]
    ) -> tuple[dict[sp.Expr, Term], dict[sp.Expr, Reading]]:
        settled = [abs(ball) for ball in series.coefficients.values() if is_settled(ball)]
        nothing = acb(arb(0, (min([arb(1), *settled]) * arb(10) ** -(self.question.digits + 1)).upper()))
        measured = {t: nothing for m in asked for t in m.vector if series.covers(t)} | series.coefficients
        visible = [Monomial(m.shape, {t: c for t, c in m.vector.items() if t in measured}) for m in asked]
        covered = [part for part, whole in zip(visible, asked, strict=True) if series.covers(whole.size)]
        found = rebased(measured, covered, lambda size, phases: self._fillers(size, phases, covered))
        readings: dict[sp.Expr, Reading] = {}
        for scale in {size.scale for size, _ in found.values()}:
            balls = {shape: ball for shape, (size, ball) in found.items() if size.scale == scale}
            reason = series.doubt or "digits were lost in putting the parts together"
            readings |= readings_of(
                balls, lambda s: -float(found[s][0].power), self.question.digits - 1, reason
            )
        tangled = Reading(None, reason="its monomial is a combination of the others")
        return (
            {shape: size for shape, (size, _) in found.items()},
            {m.shape: tangled for m in covered} | {shape: readings[shape] for shape in found},
        )

    def _fillers(self, size: Term, phases: Sequence[Growth], asked: Sequence[Monomial]) -> Iterator[Monomial]:
        """Names for what was left out: first the partners of the waves given, as sin(x - 1) is of cos(x - 1)."""
        nearest = sorted(asked, key=lambda monomial: monomial.size != size)
        given = [
            wave for m in nearest for wave in m.shape.atoms(sp.cos, sp.sin) if any(t.phase for t in m.vector)
        ]
        waves = [kind(*wave.args) for wave in dict.fromkeys(given) for kind in (sp.cos, sp.sin)]
        waves += [
            self.approach.name(Term(), kind(p.expr))
            for p in phases
            for kind in (sp.cos, sp.sin)
            if kind(p.expr)
        ]
        envelope = self._symbolic(size, asked)
        for wave in waves:
            vector = self._vector(envelope * wave)
            if vector and all(
                term.size == size and max(term.phase, term.phase * -1) in phases for term in vector
            ):
                yield Monomial(envelope * wave, vector)

    def _symbolic(self, size: Term, asked: Sequence[Monomial]) -> sp.Expr:
        """The name of a size, in terms of the parameters if the exponents given hold any."""
        steady = [m for m in asked[:12] if m.shape.has(*self.sample) and list(m.vector) == [m.size]]
        steady += [m for m in asked[:12] if m not in steady and list(m.vector) == [m.size]] if steady else []
        for first, second, third in product(steady, repeat=3):
            for power in (1, sp.S.Half):
                if first.size.power + (second.size.power - third.size.power) * power == size.power:
                    shape = sp.powsimp(
                        first.shape * sp.powdenest((second.shape / third.shape) ** power, force=True)
                    )
                    if list(self._terms(shape) or ()) == [size]:
                        return shape.as_independent(self.approach.variable, as_Add=False)[1]
        return self.approach.name(size)

    def _with_doubts(self, survey: Survey, series: Series, edges: Sequence[Term]) -> Survey:
        """A claim that nothing else is there stays open unless the measurement reached the remainder."""
        readings = [*survey.asked.values(), *survey.others.values()]
        remainder, doubt = self.question.remainder, series.doubt
        if doubt == HIDDEN:
            doubt = None if edges else doubt
        if not doubt and remainder == 0 and not self._is_exact(series):
            doubt = "the terms measured do not add up to the function itself"
        if not doubt or any(reading.reason for reading in readings) or survey.others:
            return survey
        open_case = Reading(None, reason=f"a term may be missing: {doubt}")
        return replace(
            survey, others={remainder or min(survey.asked, key=lambda s: max(self._start(s))): open_case}
        )

    def _is_exact(self, series: Series) -> bool:
        terms = [term for term, ball in series.coefficients.items() if is_settled(ball)]
        points = self.source.points(self.source.onset + 2, 0.5, 2)
        values = self.source.values(points, [self.question.digits] * len(points))
        with working_precision(bits_for(self.question.digits + 20)):
            totals = (
                sum(
                    series.coefficients[term] * at
                    for term, at in zip(terms, values_at(terms, point), strict=True)
                )
                for point in points
            )
            return all((value - total).contains(0) for value, total in zip(values, totals, strict=True))


@dataclass(frozen=True)
class _Claimed:
    """The sizes about which the claim says something."""

    sizes: Sequence[Term]
    edges: Sequence[Term]
    has_remainder: bool

    def __contains__(self, size: Term) -> bool:
        edges = [edge for edge in self.edges if edge.scale == size.scale]
        sizes = [own for own in self.sizes if own.scale == size.scale]
        if edges or not sizes:
            return size > max(edges) if edges else size > min(*self.sizes, *self.edges, size)
        return self.has_remainder or size >= min(sizes)
