"""Where a command's result goes, in which format, and with which exit status."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import typer

from asymptotix.cli.options import Format
from asymptotix.errors import InputError
from asymptotix.export.files import require_writable, write_file

REFUTED, BAD_INPUT, UNDECIDED = 1, 2, 3

_FORMAT_OF_ENDING = {".tex": Format.latex, ".json": Format.json, ".csv": Format.csv}


@dataclass(frozen=True)
class Destination:
    format: Format
    path: Path | None
    standalone: bool

    def write(self, text: str) -> None:
        text = text.rstrip("\n") + "\n"
        if self.path is None:
            sys.stdout.write(text)
        else:
            write_file(self.path, text)


def destination(
    chosen: Format | None, path: Path | None, standalone: bool = False, *, tabular: bool = False
) -> Destination:
    """Settle the output options. Call it before the work, so that a mistake in them costs nothing."""
    if path is not None:
        require_writable(path)
        chosen = chosen or _FORMAT_OF_ENDING.get(path.suffix.lower())
    chosen = chosen or (Format.latex if standalone else Format.text)
    if standalone and chosen != Format.latex:
        raise InputError(f"--standalone writes LaTeX, not {chosen}")
    if chosen == Format.csv and not tabular:
        raise InputError("this result is not a table; choose --format text, latex or json")
    return Destination(chosen, path, standalone)


def note(message: str) -> None:
    print(message, file=sys.stderr)


def exit_with(verdicts: Iterable[str]) -> None:
    """End the command with the status of the worst verdict."""
    seen = set(verdicts)
    raise typer.Exit(REFUTED if "refuted" in seen else UNDECIDED if "undecided" in seen else 0)
