"""Cutting a series at an order.

Order n keeps every term down to n powers of ε below the leading one, in each scale. Blocks that differ only
by an oscillating factor count as one scale. Of an endless sequence of scales it keeps the first n + 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from heapq import merge
from itertools import groupby

from asymptotix.series.powers import PowerSeries, Precision
from asymptotix.series.scales import PLAIN, Growth, NeedsMoreTerms, Scale, is_at_most, split_phase
from asymptotix.series.series import Series


@dataclass(frozen=True)
class ScaleGroup:
    """The blocks of one real scale."""

    scale: Scale
    blocks: dict[Scale, PowerSeries]
    cutoff: Precision  # the power of the cutoff in this scale

    @cached_property
    def powers(self) -> list[Fraction]:
        return [power for power, _ in groupby(merge(*(block.terms for block in self.blocks.values())))]

    @property
    def precision(self) -> Precision:
        return min([self.cutoff, *(block.precision for block in self.blocks.values())])

    @property
    def size(self) -> Growth:
        return Growth(self.scale, Fraction(min([self.precision, *self.powers[:1]])))


def groups_of(series: Series) -> list[ScaleGroup]:
    """The real scales of a series, the largest first as far as the parameters let one tell."""
    cutoffs = {cutoff.scale: cutoff.power for cutoff in series.floors}
    blocks: dict[Scale, dict[Scale, PowerSeries]] = {}
    for scale, block in series.blocks.items():
        blocks.setdefault(split_phase(scale)[0], {})[scale] = block
    groups = [ScaleGroup(s, blocks.get(s, {}), cutoffs.get(s, math.inf)) for s in blocks | cutoffs]
    sizes = [group.size for group in groups]
    larger = [sum(is_at_most(size, other) for other in sizes) for size in sizes]
    return [group for _, group in sorted(zip(larger, groups, strict=True), key=lambda pair: pair[0])]


@dataclass(frozen=True)
class Truncation:
    """`kept` is the result. `full` knows further terms, which give the remainder its size."""

    kept: Series
    full: Series

    @cached_property
    def omitted(self) -> Series:
        blocks = {}
        for scale, block in self.full.blocks.items():
            shown = self.kept.blocks[scale].terms if scale in self.kept.blocks else {}
            terms = (term for term in block.terms.items() if term[0] not in shown)
            blocks[scale] = PowerSeries(terms, block.precision)
        return Series(blocks, self.full.floors)

    @property
    def remainders_without_terms(self) -> frozenset[Growth]:
        """The remainders of the result whose first term is not known."""
        # One wave may show its next term while another, whose term has more logarithms, does not.
        groups = groups_of(self.omitted)
        next_terms = {group.scale for group in groups if group.powers and group.powers[0] < group.precision}
        return frozenset(r for r in self.kept.remainders() if r.modulus().scale not in next_terms)


def truncate(
    series: Series, order: int, *, count_from: Fraction | None = None, one_scale: bool = False
) -> Truncation:
    """`count_from` replaces the leading power of the plain scale; `one_scale` hides what is beyond all orders."""
    series = series.without_hidden_zeros()
    groups = groups_of(series)
    # The cutoff that ends a sequence of scales has a scale to itself, or cuts a late one short.
    is_endless = any(not group.blocks for group in groups) or any(
        group.cutoff <= order + group.size.power for group in groups[order + 1 :]
    )
    blocks: dict[Scale, PowerSeries] = {}
    cutoffs = list(series.floors)
    for index, group in enumerate(groups):
        counts_from_given = count_from is not None and group.scale == PLAIN
        if not group.powers and not counts_from_given:
            if not any(is_at_most(group.size, larger.size) for larger in groups[:index] if larger.powers):
                raise NeedsMoreTerms
            cutoffs.append(group.size)
            continue
        if is_endless and index > order:
            cutoffs.append(group.size)
            continue
        last = order + (count_from if counts_from_given and count_from is not None else group.powers[0])
        if group.precision <= last:
            raise NeedsMoreTerms(last + 1 - Fraction(group.precision))
        end = _first_power_after(group, last)
        blocks |= {scale: PowerSeries(block.terms, end) for scale, block in group.blocks.items()}
        if end < math.inf and (one_scale or group.cutoff < math.inf):
            cutoffs.append(Growth(group.scale, Fraction(end)))
            if all(is_at_most(smaller.size, cutoffs[-1]) for smaller in groups[index + 1 :]):
                break
    return Truncation(Series(blocks, cutoffs), series)


def _first_power_after(group: ScaleGroup, last: Fraction) -> Precision:
    found = next((power for power in group.powers if last < power < group.precision), None)
    if found is not None or group.precision == math.inf:
        return found if found is not None else math.inf
    # The unknown terms may carry logarithms, which a slightly larger power covers.
    return max(group.precision - 1, min(last + 1, group.precision))
