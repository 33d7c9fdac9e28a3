"""Each function has an entry, a series rule and values; the parser, the printer and the manual agree with them."""

import re
from pathlib import Path

import pytest
import sympy as sp

import asymptotix as ax
from asymptotix.export.typeset import latex_expr
from asymptotix.functions import CATALOGUE
from asymptotix.functions.constructs import Construct
from asymptotix.methods import expander, rules  # noqa: F401  (importing the rules registers them)
from asymptotix.numerics.engines import numeric_function
from asymptotix.numerics.functions import BALL_FUNCTIONS, DEFINITIONS
from asymptotix.numerics.mpmath_engine.functions import FUNCTIONS, STEPS
from asymptotix.reading import read_formula
from asymptotix.reading.names import ABBREVIATIONS
from asymptotix.series.frame import SMALL

x = sp.Symbol("x")
R = sp.Rational
MANUAL = Path(__file__).parents[2] / "docs" / "functions.md"
TYPED = [entry for entry in CATALOGUE.values() if entry.spellings]
REAL_BEYOND_ONE = (sp.asec, sp.acsc, sp.acosh, sp.acoth)
# mpmath takes these by quadrature, which is slow.
SLOW_IN_MPMATH = (sp.stieltjes, sp.lerchphi)


def each(entries):
    return pytest.mark.parametrize("entry", entries, ids=lambda entry: entry.name)


def arguments_for(entry, z):
    if entry.head is sp.Piecewise:
        return [(z, z < 2), (1, True)]
    if entry.head is sp.hyper:
        return [(1, 2), (3,), z]
    count = 2 if entry.head in (sp.polygamma, sp.Max, sp.Min) else entry.counts[0]
    others = [sp.Integer(2) if entry.head is sp.polygamma else sp.sqrt(2) / 4] * (count - 1)
    return [z, *others] if entry.place == 0 else [*others, z]


def call_of(entry):
    """A call that is regular at x = 0, and that SymPy leaves as it is."""
    z = x + (R(3, 2) if entry.head in REAL_BEYOND_ONE else R(1, 2))
    return entry.head(*arguments_for(entry, x if entry.head is sp.hyper else z), evaluate=False)


@each(CATALOGUE.values())
def test_a_function_is_expanded_unless_its_entry_says_otherwise(entry):
    if entry.head in expander._RULES:
        assert entry.is_expanded
    elif entry.is_expanded:  # through exp or Γ, which have no entry in that table
        assert ax.expand(call_of(entry), x, 0, 1, spot_check=False).expr.is_polynomial(x)
    else:
        with pytest.raises(ax.Undecided, match="no rule for expanding"):
            expander.series_below(entry.head(*arguments_for(entry, SMALL), evaluate=False), 1)


@each(CATALOGUE.values())
def test_both_engines_have_the_same_values(entry):
    point = [R(1, 7)]
    if entry.head in SLOW_IN_MPMATH:
        assert entry.head in BALL_FUNCTIONS and entry.head in FUNCTIONS
        return
    arb, mpmath = (numeric_function(call_of(entry), [x], name)(point, 8).value for name in ("arb", "mpmath"))
    assert abs(arb - mpmath) <= 1e-7 * abs(arb)


def test_every_rule_and_every_value_has_an_entry():
    homes = ("sympy.", "asymptotix.functions.")
    operators = {sp.Integral, sp.Sum, sp.Product, sp.exp_polar}
    tables = [expander._RULES, expander.EXPONENTIAL_RULES, BALL_FUNCTIONS, DEFINITIONS, FUNCTIONS, STEPS]
    heads = {head for table in tables for head in table if head.__module__.startswith(homes)}
    operators |= {head for head in heads if issubclass(head, Construct)}
    assert heads - operators <= CATALOGUE.keys()


@each(TYPED)
def test_every_spelling_and_the_latex_are_read(entry):
    arguments = arguments_for(entry, x)
    call = entry.head(*arguments)
    for spelling in entry.spellings.replace("=", "").split():
        assert read_formula(f"{spelling}({', '.join(map(str, arguments))})") == call
    assert read_formula(latex_expr(call)) == call


def test_the_table_of_the_manual_lists_the_catalogue():
    table = MANUAL.read_text(encoding="utf-8").partition("| What you type")[2].partition("\n\n")[0]
    listed = {}
    for row in table.splitlines()[2:]:
        names, where = row.split("|")[1:3]
        listed |= dict.fromkeys(re.findall(r"`([\w.]+)", names), where.strip() != "Nowhere")
    expected = {spellings.split()[0]: True for spellings in ABBREVIATIONS} | {"Piecewise": True}
    for entry in CATALOGUE.values():
        if entry.head is not sp.Piecewise:
            name = entry.spellings.split()[0].lstrip("=") if entry.spellings else f"sympy.{entry.name}"
            expected[name] = entry.is_expanded
    assert listed == expected
