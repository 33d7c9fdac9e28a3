"""Working precision, set for a block and always put back.

mpmath and python-flint keep one precision for the whole process, so threads take turns: a thread
holds a lock for as long as it relies on the precision.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint
import gmpy2
import mpmath

_turn = threading.RLock()
_this_thread = threading.local()


def bits_for(digits: float) -> int:
    return math.ceil(digits * math.log2(10))


def holds_precision() -> bool:
    """Whether this thread is inside `working_precision`, so that waiting for another would deadlock."""
    return getattr(_this_thread, "inside", False)


@contextmanager
def working_precision(bits: int, series_terms: int | None = None) -> Iterator[None]:
    """Set mpmath, gmpy2 and Arb to `bits`, and optionally the length of flint's power series."""
    with _turn:
        saved = (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap, holds_precision())
        try:
            _this_thread.inside = True
            mpmath.mp.prec = flint.ctx.prec = bits
            flint.ctx.cap = series_terms or flint.ctx.cap
            with gmpy2.context(precision=bits):
                yield
        finally:
            mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap, _this_thread.inside = saved
