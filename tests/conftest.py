import compileall
import gc
import json
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

import asymptotix
from asymptotix.cli.main import run

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--update-manual", action="store_true", help="write the real outputs of its examples into the manual"
    )


def pytest_configure(config):
    # Where Python is told to write no byte code, every process that a test starts would compile the package again.
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(Path(asymptotix.__file__).parent, quiet=2)


def on_a_roomy_stack(function):
    """Python allocates its stack in small blocks, and SymPy's recursion would map and unmap one again and again."""
    return function()


# A frame this large gets a block twice its size, whose other half serves the frames above it.
on_a_roomy_stack.__code__ = on_a_roomy_stack.__code__.replace(co_stacksize=1 << 16)


def pytest_collection_finish(session):
    for item in session.items:
        item.setup, item.runtest = (partial(on_a_roomy_stack, step) for step in (item.setup, item.runtest))
    # As on the command line, the collector is kept from scanning lasting objects again and again.
    gc.freeze()
    gc.set_threshold(100_000)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def records(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process; an internal error fails the test."""
    monkeypatch.setenv("ASYMPTOTIX_TRACEBACK", "1")

    def invoke(*arguments):
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke
