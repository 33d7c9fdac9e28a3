"""`Expansion`, what users hold: a series with the definition that it came from."""

from asymptotix.expansion.expansion import Expansion
from asymptotix.expansion.verification import Verification

__all__ = ["Expansion", "Verification"]
