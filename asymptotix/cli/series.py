"""The commands that list, derive, expand and check series."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asymptotix.cli.options import (
    Digits,
    Format,
    Jobs,
    Output,
    OutputFormat,
    Plot,
    Settings,
    Standalone,
    Timeout,
)
from asymptotix.cli.output import Destination, destination, exit_with, note
from asymptotix.errors import InputError
from asymptotix.glauber.catalog import FAMILIES, family_named
from asymptotix.runtime.limits import DEFAULT_DIGITS, DEFAULT_ORDER, DEFAULT_TIMEOUT, checked_digits

if TYPE_CHECKING:
    from asymptotix.expansion import Expansion
    from asymptotix.export.display import Display


def _family_names(incomplete: str) -> list[str]:
    return [name for name in FAMILIES if name.startswith(incomplete)]


def _observable_names(incomplete: str) -> list[str]:
    names = dict.fromkeys(name for family in FAMILIES.values() for name in family.observables)
    return [name for name in names if name.startswith(incomplete)]


Observable = Annotated[
    str | None,
    typer.Option("--observable", metavar="O", help="rho, chi or Pi.", autocompletion=_observable_names),
]
Order = Annotated[
    int, typer.Option("--order", metavar="N", help="Powers of the small parameter below the leading term.")
]
In = Annotated[
    str | None, typer.Option("--in", metavar="tau|mu", help="The unknown function of the adiabatic family.")
]
Verify = Annotated[bool, typer.Option("--verify", help="Measure every coefficient numerically, and compare.")]
Steps = Annotated[bool, typer.Option("--steps", help="Show the way from the definition to the series.")]
Assume = Annotated[
    list[str] | None,
    typer.Option("--assume", metavar="CONDITION", help="Such as a>0, 0<nu<1 or 'n integer'."),
]
Functions = Annotated[
    list[str] | None, typer.Option("--function", metavar="NAME", help="An unknown function, for --at slow.")
]
_VARIABLE = typer.Option("--var", metavar="X", help="The variable.")
_POINT = typer.Option("--at", metavar="POINT", help="oo, -oo, a point such as 0 or 1-, or slow.")


def list_families(chosen: OutputFormat = None, output: Output = None) -> None:
    """List the families of series that derive and check know."""
    target = destination(chosen, output)
    if target.format == Format.json:
        import json

        target.write(
            json.dumps([{"schema": 1, **family._asdict()} for family in FAMILIES.values()], indent=1)
        )
        return
    if target.format != Format.text:
        raise InputError("the list comes as text or json")
    rows = [("family", "what is expanded", "observables", "equations")]
    rows += [(f.name, f.summary, " ".join(f.observables), f.equations) for f in FAMILIES.values()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    target.write("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))


def derive(
    family: Annotated[str, typer.Argument(help="See: asymptotix list.", autocompletion=_family_names)],
    observable: Observable = None,
    order: Order = DEFAULT_ORDER,
    variable: In = None,
    settings: Settings = None,
    verify: Verify = False,
    steps: Steps = False,
    digits: Digits = DEFAULT_DIGITS,
    chosen: OutputFormat = None,
    standalone: Standalone = False,
    output: Output = None,
    plot: Plot = None,
    jobs: Jobs = 1,
) -> None:
    """Derive a series of the Glauber-Ising chain; without --observable, of all its observables."""
    entry, target = family_named(family), destination(chosen, output, standalone)
    observables = entry.observables if observable is None else [entry.observable(observable)]
    for name in observables:
        entry.checked_order(name, order)
    checked_digits(digits)
    if plot is not None and len(observables) > 1:
        raise InputError("--plot draws one series; choose it with --observable")

    from asymptotix import glauber
    from asymptotix.reading import read_settings

    values = read_settings(settings or [])
    expansions = [
        glauber.derive(entry.name, name, order, values=values, variable=variable) for name in observables
    ]
    _finish(expansions, target, verify=verify, steps=steps, digits=digits, plot=plot, jobs=jobs)


def expand(
    expression: Annotated[str, typer.Argument(metavar="EXPR", help="A formula, an Integral or a Sum.")],
    var: Annotated[str, _VARIABLE],
    at: Annotated[str, _POINT],
    order: Order = DEFAULT_ORDER,
    assume: Assume = None,
    settings: Settings = None,
    functions: Functions = None,
    verify: Verify = False,
    steps: Steps = False,
    digits: Digits = DEFAULT_DIGITS,
    timeout: Timeout = DEFAULT_TIMEOUT,
    chosen: OutputFormat = None,
    standalone: Standalone = False,
    output: Output = None,
    plot: Plot = None,
    jobs: Jobs = 1,
) -> None:
    """Expand your own expression, integral or sum."""
    target = destination(chosen, output, standalone)
    checked_digits(digits)

    from asymptotix.api.series import expand
    from asymptotix.reading import read_settings

    values = read_settings(settings or [])
    expansion = expand(
        expression,
        var,
        at,
        order,
        assume=assume or (),
        values=values,
        functions=functions or (),
        timeout=timeout,
    )
    _finish([expansion], target, verify=verify, steps=steps, digits=digits, plot=plot, jobs=jobs)


def check(
    claim: Annotated[str, typer.Argument(help="A series or a number; - reads it from standard input.")],
    family: Annotated[
        str | None,
        typer.Option("--family", metavar="F", autocompletion=_family_names, help="A family of derive."),
    ] = None,
    observable: Observable = None,
    variable: In = None,
    against: Annotated[
        str | None, typer.Option("--against", metavar="EXPR", help="What the claim is about.")
    ] = None,
    var: Annotated[str | None, _VARIABLE] = None,
    at: Annotated[str | None, _POINT] = None,
    assume: Assume = None,
    settings: Settings = None,
    functions: Functions = None,
    digits: Digits = DEFAULT_DIGITS,
    timeout: Annotated[
        float | None, typer.Option("--timeout", metavar="SECONDS", help="Time allowed for the check.")
    ] = None,
    chosen: OutputFormat = None,
    standalone: Standalone = False,
    output: Output = None,
    jobs: Jobs = 1,
) -> None:
    """Check a series, coefficient by coefficient, or a number, digit by digit."""
    target = destination(chosen, output, standalone)
    checked_digits(digits)
    if (family is None) == (against is None):
        raise InputError("say what the claim is about: either --family with --observable, or --against")
    if family is not None and (var or at or assume or functions):
        raise InputError("--var, --at, --assume and --function go with --against, not with --family")
    if against is not None and (observable or variable):
        raise InputError("--observable and --in go with --family, not with --against")
    if family is not None:
        entry = family_named(family)
        if observable is None and len(entry.observables) > 1:
            raise InputError(
                f"say which observable the claim is about: --observable {' or '.join(entry.observables)}"
            )
        observable = entry.observable(observable or entry.observables[0])

    from asymptotix import export, glauber
    from asymptotix.api import series
    from asymptotix.export import values as numbers
    from asymptotix.reading import read_settings
    from asymptotix.runtime.deadline import run_within
    from asymptotix.runtime.parallel import process_pool
    from asymptotix.verify import Comparison

    text = sys.stdin.read() if claim == "-" else claim
    with process_pool(jobs) as pool:
        shared = {"digits": digits, "values": read_settings(settings or []), "executor": pool}
        if against is None:
            work = lambda: glauber.check(text, family, observable, variable=variable, **shared)
        else:
            work = lambda: series.check(
                text, against, var, at, assume=assume or (), functions=functions or (), **shared
            )
        result = run_within(timeout, "the check", work)
    if not isinstance(result, Comparison):
        _write([result.display()], target)
    elif target.format == Format.json:
        target.write(export.json_text([numbers.comparison_record(result)]))
    elif target.format == Format.latex:
        fragment = numbers.comparison_latex(result)
        target.write(export.document([fragment]) if target.standalone else fragment)
    else:
        target.write(numbers.comparison_text(result))
    exit_with([result.verdict])


def _finish(
    expansions: Sequence["Expansion"],
    target: Destination,
    *,
    verify: bool,
    steps: bool,
    digits: int,
    plot: Path | None,
    jobs: int,
) -> None:
    from asymptotix.runtime.parallel import process_pool

    with process_pool(jobs) as pool:
        if plot is not None:
            expansions[0].plot(plot)
        reports = [expansion.verify(digits, executor=pool) for expansion in expansions] if verify else []
    _write([result.display(steps=steps) for result in reports or expansions], target)
    exit_with(report.verdict for report in reports)


def _write(displays: Sequence["Display"], target: Destination) -> None:
    from asymptotix import export
    from asymptotix.export.display import summary

    if target.format == Format.json:
        target.write(export.json_text(map(export.as_record, displays)))
    elif target.format == Format.latex:
        fragments = [export.as_latex(display) for display in displays]
        target.write(export.document(fragments) if target.standalone else "\n\n".join(fragments))
    else:
        target.write("\n\n".join(map(export.as_text, displays)))
    for display in displays:
        if display.report is not None and target.path is not None:
            note(summary(display.report))
