"""Running jobs and commands, and laying the measurements out as Markdown."""

import json
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import mpmath

# The best of a few runs, as long as they are short.
_MOST_RUNS, _PATIENCE = 3, 6.0


class Measurement(NamedTuple):
    seconds: float
    megabytes: float | None
    answer: list[str]


@cache
def measure(job: str, *arguments: Any) -> Measurement | str:
    """`job` is "module.function". A peer that is absent gives the message that says so."""
    command = [sys.executable, "-m", "benchmarks.worker", *job.split("."), json.dumps(arguments)]
    runs: list[Measurement] = []
    while len(runs) < _MOST_RUNS and sum(run.seconds for run in runs) < _PATIENCE:
        result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        if "absent" in result:
            return result["absent"]
        runs.append(Measurement(**result))
    return min(runs, key=lambda run: run.seconds)


@cache
def command_seconds(*arguments: str) -> float:
    """The whole of `python ARGUMENTS`, from start to exit."""
    runs: list[float] = []
    while len(runs) < 3 * _MOST_RUNS and sum(runs) < _PATIENCE:
        start = time.perf_counter()
        status = subprocess.run([sys.executable, *arguments], capture_output=True, check=False).returncode
        runs.append(time.perf_counter() - start)
        if status > 1:  # the audit ends with 1
            raise RuntimeError(f"{arguments} ended with status {status}")
    return min(runs)


def require_agreement(work: str, ours: Measurement, theirs: Measurement, digits: int) -> None:
    with mpmath.workdps(digits + 10):
        for mine, other in zip(ours.answer, theirs.answer, strict=True):
            if not mpmath.almosteq(mpmath.mpf(mine), mpmath.mpf(other), mpmath.mpf(10) ** -digits, 0):
                raise RuntimeError(f"{work}: the answers differ, {mine} and {other}")


def seconds(value: float) -> str:
    return f"{value:.3g} s"


def cost(measurement: Measurement) -> str:
    memory = "" if measurement.megabytes is None else f", {measurement.megabytes:.0f} MB"
    return seconds(measurement.seconds) + memory


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
