"""The adiabatic series, which has a value only once a protocol is given."""

from collections.abc import Mapping

from asymptotix.expansion import Expansion
from asymptotix.expansion.deriving import derive_slow
from asymptotix.numerics import Value
from asymptotix.reading.formula import Source
from asymptotix.runtime.limits import DEFAULT_DIGITS
from asymptotix.verify import SlowLimit

# The second stands in where the first order left out happens to vanish on the protocol.
_ORDERS_AHEAD = 2


class AdiabaticExpansion(Expansion):
    def on(
        self,
        mu2: Source,
        time: Source,
        *,
        digits: int = DEFAULT_DIGITS,
        values: Mapping[str, Source] | None = None,
    ) -> Value:
        """The series on the protocol μ²(t) at `time`. Its estimated error is the first order left out."""
        from asymptotix.glauber.dynamics.slow import adiabatic_estimate

        derivation, definition, order = self._derived
        assert isinstance(definition, SlowLimit)
        longer = derive_slow(definition, order + _ORDERS_AHEAD, gauge=derivation.frame.gauge)
        return adiabatic_estimate(longer.frame.layout(longer.truncation), order, mu2, time, digits, values)
