"""The search of an open interval for the one root of an equation. Each engine supplies the values.

The interval is divided again and again. Towards an end, towards 0 and towards infinity the distance is squared at each
step, so a dozen steps reach 10^±1000; between two scales the division is geometric. A cell is left alone once bounds
show that it holds no root, or that the equation is monotonic in it. Elsewhere only the samples count the roots.
"""

from collections import deque
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import sympy as sp

from asymptotix.errors import Undecided
from asymptotix.functions.constructs import Construct, RootOf
from asymptotix.runtime.context import mp, working_precision

Root = TypeVar("Root", covariant=True)

POINT_BITS = 64  # of the distance of a sample from the nearest end
CONTINUITY = 1024  # beside a root, a continuous function is this much smaller than across the bracket
_SHARE = 0.4871  # about a half, but off the round numbers at which a formula may be singular
_ONE_SCALE = 4  # distances within this ratio are divided evenly
_FARTHEST_BITS = 2**21  # a root is sought between 2 to the minus and to the plus this power
_DEAR_REACH_BITS = 1100  # or as far as 10^±330, if values are dear
_ELEMENTARY = (
    sp.exp,
    sp.log,
    sp.sin,
    sp.cos,
    sp.tan,
    sp.cot,
    sp.atan,
    sp.sinh,
    sp.cosh,
    sp.tanh,
    sp.coth,
    sp.Abs,
)
_FEW_CELLS, _MOST_HALVINGS = 6, 100  # enough for a peak of relative width 10^-12
_MOST_CHANGES = 12  # of sign that are examined, each at the price of a root
_MOST_NARROWINGS = 80  # twice the steps out to the farthest scale and back


class Sample(NamedTuple):
    """`value` is None where no sign can be told, and zero only at a root."""

    point: Any
    value: Any


Cell = tuple[Sample, Sample]


class SampledEquation(Protocol[Root]):
    """An equation at fixed parameters. Points and values are mpmath's numbers."""

    ends: Cell
    end_bits: int  # how well the ends are known
    divisions: int  # how many samples it can afford
    is_cheap: bool  # whether it is free of integrals, sums and inner roots

    def value(self, point: Any) -> Any:
        """As in a `Sample`."""

    def turning_points(self, cell: Cell) -> Sequence[Sample] | None:
        """Samples between which there is a root only if the sign changes, and then one. None if unknown."""

    def root(self, cell: Cell) -> Root | None:
        """The root in a cell of one point, or with a change of sign. None for a pole or a jump."""


def is_elementary(construct: RootOf) -> bool:
    calls = (call for call in construct.body.atoms(sp.Function) if call.has(construct.variable))
    return all(isinstance(call, _ELEMENTARY) for call in calls)


@lru_cache(maxsize=256)
def _second_root_reach(construct: RootOf) -> int:
    """In bits: to 10^±330 for elementary functions, 10^±20 for others, and 10^±1 for integrals and sums."""
    if construct.body.has(sp.Integral, sp.Sum, sp.Product, Construct):
        return 4
    return _DEAR_REACH_BITS if is_elementary(construct) else 66


def resolution(low: Any, high: Any) -> int:
    """The leading bits that two points share."""
    if low == high or not (mp.isfinite(low) and mp.isfinite(high)):
        return 0
    return max(0, int(max(mp.mag(low), mp.mag(high)) - mp.mag(high - low)))


class RootSearch(Generic[Root]):
    def __init__(self, equation: SampledEquation[Root], construct: RootOf) -> None:
        self.equation, self.construct = equation, construct
        low, high = equation.ends
        if not low.point < high.point:
            raise Undecided(f"the interval ({construct.low}, {construct.high}) of the root is empty")
        origin = [Sample(mp.zero, equation.value(mp.zero))] if low.point < 0 < high.point else []
        self.samples = [low, *origin, high]
        self._pieces = list(pairwise(sample.point for sample in self.samples))
        self._open = deque(pairwise(self.samples))

    @property
    def is_complete(self) -> bool:
        """Whether bounds have shown that no root is missed."""
        return not self._open

    def only_root(self, place: Callable[[Any], Any]) -> Root:
        """`place` gives the number by which a root is named in a refusal."""
        for _ in range(self.equation.divisions):
            if self._open:
                self._divide(self._open.popleft())
        self._go_outwards()
        self._go_inwards()
        changes, roots = self._changes(), []
        for cell in changes[:_MOST_CHANGES]:
            if (root := self.equation.root(self._narrowed(cell))) is not None:
                roots.append(root)
            if len(roots) > 1:
                first, second = (mp.nstr(place(root), 6) for root in roots)
                raise self._refusal(
                    f"has several roots, one near {first} and another near {second}", "narrow"
                )
        if len(changes) > _MOST_CHANGES:
            raise self._refusal("changes sign too often for its roots to be counted", "narrow")
        if roots:
            return roots[0]
        if self.is_complete:
            raise self._refusal("has no root", "change")
        if changes:
            raise self._refusal("changes sign at a pole or a jump, but shows no root", "change")
        if all(sample.value is None for sample in self.samples):
            raise self._refusal("has no real value of a clear sign at any point tried", "change")
        finding = "shows no root: it has one sign at every point tried where a sign can be told"
        raise self._refusal(finding, "change")

    def _refusal(self, finding: str, remedy: str) -> Undecided:
        root = self.construct
        interval = f"{root.variable} in ({root.low}, {root.high})"
        return Undecided(f"for {interval} the equation {finding}; {remedy} the interval")

    def _is_lost(self) -> bool:
        return len({sample.value._mpf_[0] for sample in self.samples if sample.value}) < 2

    def _reach(self) -> int:
        """The search goes farthest while no sign of a root has been seen."""
        if not self._is_lost():
            return _second_root_reach(self.construct)
        return _FARTHEST_BITS if self.equation.is_cheap else _DEAR_REACH_BITS

    def _divide(self, cell: Cell) -> bool:
        """Settle the cell by bounds, or else halve it. False if it stays as it is."""
        if (turns := self.equation.turning_points(cell)) is not None:
            self.samples += turns
        elif (point := self._middle(cell, self._reach())) is None:
            self._open.append(cell)
            return False
        else:
            self.samples.append(middle := Sample(point, self.equation.value(point)))
            self._open += [(cell[0], middle), (middle, cell[1])]
        return True

    def _go_outwards(self) -> None:
        """Follow the cells at the ends, on all sides in turn, unless the sign at the end tells enough."""
        is_moving = True
        while is_moving:
            is_moving = False
            for cell in list(filter(self._is_outer, self._open)):
                self._open.remove(cell)
                is_moving |= self._divide(cell)

    def _is_outer(self, cell: Cell) -> bool:
        return any(not s.value and any(s.point in piece for piece in self._pieces) for s in cell)

    def _go_inwards(self) -> None:
        """Follow the last few cells that bounds leave open, as at a narrow peak, or else the edges of the domain."""
        for _ in range(_MOST_HALVINGS if self.equation.is_cheap else 0):
            cells = [cell for cell in self._open if not self._is_outer(cell)]
            if len(cells) > _FEW_CELLS:
                cells = [
                    (a, b) for a, b in cells if (a.value is None) != (b.value is None) and self._is_lost()
                ]
            if not cells:
                break
            self._open.remove(cells[0])
            self._divide(cells[0])

    def _changes(self) -> list[Cell]:
        """The samples that are roots, and the pairs of neighbours with opposite signs."""
        ends = [end.point for end in self.equation.ends]
        known = [s for s in self.samples if s.value or (s.value is not None and s.point not in ends)]
        known.sort(key=lambda sample: sample.point)
        changes = [(a, b) for a, b in pairwise(known) if a.value * b.value < 0]
        return [(sample, sample) for sample in known if not sample.value] + changes

    def _narrowed(self, cell: Cell) -> Cell:
        """The part of a bracket that lies within one scale, where the secant method works."""
        for _ in range(_MOST_NARROWINGS):
            low, high = cell
            if low is high or low.point < 0 < high.point:
                break
            *_, near, far = self._distances(cell)
            if far < _ONE_SCALE * near or (point := self._middle(cell, _FARTHEST_BITS)) is None:
                break
            if (value := self.equation.value(point)) is None:
                break
            middle = Sample(point, value)
            cell = (
                (middle, middle) if not value else (low, middle) if value * low.value < 0 else (middle, high)
            )
        return cell

    def _distances(self, cell: Cell) -> tuple[Any, int, Any, Any, Any]:
        """The nearest end, the side of it on which the cell lies, a unit, and the cell's two distances from it."""
        a, b = cell[0].point, cell[1].point
        low, high = next(piece for piece in self._pieces if piece[0] <= a and b <= piece[1])
        with working_precision(POINT_BITS):
            is_low = mp.isinf(high) or (mp.isfinite(low) and a - low <= high - b)
            end, side, near, far = (low, 1, a - low, b - low) if is_low else (high, -1, high - b, high - a)
            return end, side, high - low if mp.isfinite(high - low) else max(mp.one, abs(end)), near, far

    def _middle(self, cell: Cell, reach: int) -> Any:
        """None if it lies more than `reach` bits out, or closer to an end than that is known."""
        end, side, unit, near, far = self._distances(cell)
        low, high = cell[0].point, cell[1].point
        if far < _ONE_SCALE * near:
            with working_precision(POINT_BITS + resolution(low, high)):
                return low + (high - low) * _SHARE
        with working_precision(POINT_BITS):
            if mp.isinf(far):
                distance = near * max(1, near / unit) / _SHARE if near else 2 * _SHARE * unit
            else:
                distance = mp.sqrt(near * far) if near else far * _SHARE * min(1, 2 * far / unit)
            shared = max(0, int(mp.mag(end) - mp.mag(distance))) if end else 0
            if abs(mp.mag(distance / unit)) > reach or shared + POINT_BITS > self.equation.end_bits:
                return None
        with working_precision(POINT_BITS + shared):
            return end + side * distance
