"""The adiabatic series, which has a value only once a protocol is given."""

from asymptotix.expansion import Expansion


class AdiabaticExpansion(Expansion):
    pass
