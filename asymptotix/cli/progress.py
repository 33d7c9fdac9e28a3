"""A progress bar on standard error, once the work has proved to be long."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from asymptotix.runtime.progress import listening

_QUIET_SECONDS = 0.4


class _Bar:
    """Shows the outermost running activity, and is gone before any result is printed."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.activity: str | None = None
        self.display: Any = None

    def __call__(self, activity: str, done: int, total: int) -> None:
        self.activity = self.activity or activity
        if activity != self.activity:
            return
        if done >= total:
            self.close()
        elif time.monotonic() - self.started > _QUIET_SECONDS:
            self.display = self.display or self._open(activity)
            self.display.update(self.display.task_ids[0], completed=done, total=total)

    @staticmethod
    def _open(activity: str) -> Any:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        display = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        display.add_task(escape(activity), total=None)
        display.start()
        return display

    def close(self) -> None:
        if self.display is not None:
            self.display.stop()
        self.activity = self.display = None


@contextmanager
def progress_bar() -> Iterator[None]:
    bar = _Bar()
    try:
        with listening(bar if sys.stderr.isatty() else None):
            yield
    finally:
        bar.close()
