"""A time limit for work that cannot be asked to stop, such as a search inside SymPy.

A watchdog thread raises an exception in the working thread. That needs neither signals nor `fork`,
so it holds in any thread, in a notebook and on Windows. A single call into C is not interrupted;
limits on the size of the input keep those short.
"""

import ctypes
import math
import threading
from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

from asymptotix.errors import InputError, Undecided

Result = TypeVar("Result")

# Long enough for `finally` blocks to run, in case some bare `except` swallowed the first interruption.
_REPEAT_SECONDS = 0.5

_limited = ContextVar("limited", default=False)


class TimedOut(Undecided):
    """The time allowed ran out."""


def is_limited() -> bool:
    """Whether a caller has set a time limit, to which a default one should give way."""
    return _limited.get()


def run_within(seconds: float | None, activity: str, work: Callable[[], Result]) -> Result:
    """Return `work()`, or raise TimedOut after `seconds`. None means no limit."""
    if seconds is None or seconds == math.inf:
        return work()
    if not seconds > 0:
        raise InputError(f"the timeout must be a positive number of seconds, not {seconds}")

    # A class for each call keeps nested limits apart; BaseException passes through `except Exception`.
    class Expired(BaseException):
        pass

    worker = ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()

    def watch() -> None:
        delay = min(seconds, threading.TIMEOUT_MAX)
        while not finished.wait(delay):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(Expired))
            delay = _REPEAT_SECONDS

    watchdog, outer = threading.Thread(target=watch, daemon=True), _limited.get()
    try:
        try:
            _limited.set(True)
            watchdog.start()
            return work()
        finally:
            finished.set()
            _limited.set(outer)
            watchdog.join()
    except Expired:
        finished.set()
        _limited.set(outer)
        raise TimedOut(f"{activity} did not finish within the timeout of {seconds:g} s") from None
