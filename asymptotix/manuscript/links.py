"""The checks of one equation: its sides as numbers, or as a quantity and its series.

A left side such as F(x), which only names the quantity, takes no part. With a family, the left side says in which
units the claim is written: ρ = (μ/2)(1 + …) is solved for the family's observable 2ρ/μ.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef

from asymptotix import glauber
from asymptotix.api.series import check
from asymptotix.errors import InputError
from asymptotix.export.plain import text_expr
from asymptotix.glauber.registry import Family, family_named
from asymptotix.manuscript.equations import EXACT, TENDS_TO, Chain, Side
from asymptotix.manuscript.markers import Marker
from asymptotix.manuscript.messages import LinkVerdict, comparison_verdict, counted, series_verdict
from asymptotix.manuscript.notation import TEXT_LETTERS, Node, Nodes, is_name, renamed, text_of
from asymptotix.reading import (
    BigO,
    Condition,
    read_claim,
    read_conditions,
    read_formula,
    read_name,
    read_point,
    read_settings,
    with_values,
)
from asymptotix.runtime.limits import DEFAULT_ENGINE
from asymptotix.verify import Comparison, Report
from asymptotix.verify.request import Range, Sample
from asymptotix.verify.samples import LOW_SAMPLE, generic_samples, sample_text, small_sample_count

_SECONDS_FOR_A_NUMBER = 120.0
_DECIMAL = re.compile(r"[-+]?\d*\.\d+(?:(?:\\,)?\\(?:times|cdot) ?(?:\\,)?10\^\{[-+]?\d+\})?")
_WHOLE = re.compile(r"([-+]?[1-9]\d*?)(0*)(?:\\(?:times|cdot) 10\^\{([-+]?\d{1,6})\})?")
_CALL = re.compile(
    r"((?:\\mathrm\{\w+\}|\\?[A-Za-z]+)(?:_\{[^{}]*\})?)(?:\^\{[^{}]*\})?\((?:\\?[A-Za-z]+|\d+)\)"
)
_GAMMA = sp.Symbol("gamma")
_PLAIN_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*")


class ChainCheck:
    """Iterating makes the checks one by one. `notes` then says what was left unchecked."""

    def __init__(
        self, chain: Chain, settled: int, marker: Marker, renames: Mapping[Nodes, str], digits: int
    ) -> None:
        self.sides, self.settled, self.marker = list(chain.sides), settled, marker
        self.digits = digits if marker.digits is None else marker.digits
        self.engine = marker.engine or DEFAULT_ENGINE
        self.values = read_settings(marker.settings)
        self.conditions = read_conditions(marker.assume, self.values)
        self.var = None if marker.var is None else read_name(marker.var)
        self.functions = marker.functions
        self.notes: list[str] = []
        declared = [*self.values, *self.conditions, *filter(None, [self.var])]
        self.symbols: dict[str, sp.Expr] = {name: sp.Symbol(name) for name in declared}
        self.tokens = {old: self._token_for(new) for old, new in renames.items()}

    def _token_for(self, new: str) -> str:
        """A formula enters as one symbol that is bound to it, so that it needs no brackets: sin ωt stays whole."""
        if _PLAIN_NAME.fullmatch(new):
            return r"\mathrm{" + new.replace("_", r"\_") + "}"
        with suppress(InputError):
            return self._token_for(read_name(new))
        name = f"renamed{len(self.symbols)}"
        self.symbols[name] = read_formula(new, symbols=self.symbols, functions=self.functions)
        return rf"\mathrm{{{name}}}"

    def __iter__(self) -> Iterator[LinkVerdict]:
        if self.marker.family is not None:
            return self._of_family(family_named(self.marker.family))
        if self.marker.against is not None:
            if len(self.sides) == 1:
                self.sides *= 2
            quantity = self._read(self.marker.against)
        else:
            self._drop_names()
            quantity = self._read(self._text(self.sides[0].formula))
        self.symbols |= {
            symbol.name: symbol for symbol in quantity.free_symbols if symbol.name not in self.symbols
        }
        return (
            self._of_numbers(quantity)
            if self.marker.at is None
            else self._of_series(quantity, self.marker.at)
        )

    def _text(self, formula: Nodes) -> str:
        return text_of(renamed(formula, self.tokens))

    def _read(self, text: str) -> sp.Expr:
        value = read_formula(text, symbols=self.symbols, functions=self.functions, argument=self.var or "t")
        _refuse_unknown_calls(text, value)
        return value

    def _claim(self, side: Side) -> tuple[sp.Expr, sp.Expr | None]:
        text = self._text(side.formula)
        claim = read_claim(text, symbols=self.symbols, functions=self.functions, argument=self.var or "t")
        _refuse_unknown_calls(text, claim[0])
        return claim

    def _drop_names(self) -> None:
        """In a series only the left side can be a name; among numbers, any can, as in ∫ f = C ≈ 1.2."""
        if len(self.sides) == 1:
            raise InputError("the display is no equation; say what it equals with --against")
        places = range(1 if self.marker.at else len(self.sides))
        names = [place for place in places if self._only_names(place)]
        if len(self.sides) - len(names) < 2:
            raise InputError(
                f"{text_of(self.sides[names[0]].formula)} only names the quantity; "
                "define it with --against, --family or --set"
            )
        self.sides = [side for place, side in enumerate(self.sides) if place not in names]
        self.settled = max(
            0, min(self.settled - sum(place <= self.settled for place in names), len(self.sides) - 2)
        )

    def _only_names(self, place: int) -> bool:
        left = self.sides[place].formula
        formula = renamed(left, self.tokens)
        head = _without_arguments(formula)
        is_symbol = (
            len(head) == 1
            or (len(head) == 3 and head[1] == "_")
            or (len(head) == 2 and isinstance(head[1], tuple))
        )
        if not (is_symbol and is_name(head[0])):
            return False
        try:
            value = self._read(text_of(formula))
        except InputError:
            return place == 0
        if place == 0 and head in (("I",), ("E",)) and not value.is_Symbol:
            return True  # the reader takes these for constants
        if (
            place == 0
            and head != formula
            and value.is_Mul
            and value.free_symbols
            and not value.has(sp.Function)
        ):
            return True  # as ρ(ωt), which the reader takes for a product
        others = self.sides[:place] + self.sides[place + 1 :]
        elsewhere = any(renamed(side.formula, {left: ""}) != side.formula for side in others)
        is_euler = value == _GAMMA and (place > 0 or len(self.sides) == 2)
        return bool(value.is_Symbol) and not (value.name in self.values or is_euler or elsewhere)

    def _with_euler(self, side: sp.Expr, other: sp.Expr) -> sp.Expr:
        """A γ that the other side lacks, and of which the comment says nothing, is Euler's constant."""
        if not side.has(_GAMMA) or other.has(_GAMMA) or _GAMMA.name in (*self.values, *self.conditions):
            return side
        self.notes.append("gamma was taken for Euler's constant")
        return side.xreplace({_GAMMA: sp.EulerGamma})

    def _claimed_series(self) -> list[Side]:
        """The last side, and those before it that are series too."""
        *middle, last = self.sides[self.settled + 1 :] or self.sides
        if skipped := sum(not side.open_ended for side in middle):
            self.notes.append(f"{counted(skipped, 'side')} in the middle of the chain went unchecked")
        return [*(side for side in middle if side.open_ended), last]

    def _of_series(self, quantity: sp.Expr, at: str) -> Iterator[LinkVerdict]:
        # Closed forms that are said to equal the quantity are compared with it as numbers.
        while not (self.marker.against or self.functions) and self.settled + 2 < len(self.sides):
            side = self.sides[self.settled + 1]
            if side.open_ended or side.relation not in EXACT:
                break
            self.settled += 1
            yield self._compared(quantity, self._number(side), side, self._near_the_limit(quantity, at))
        for side in self._claimed_series():
            terms, remainder = self._claim(side)
            # That a quantity tends to 0 says nothing of its leading term.
            shift = int(side.relation == TENDS_TO and terms == 0)
            terms, own = self._with_euler(terms, quantity), _names(quantity)
            unused = self.values.keys() - own
            fixed = {name: self.values[name] for name in unused & _names(terms)}
            terms, slips = _without_text_letters(with_values(terms, fixed), own)
            report = check(
                _with_remainder(terms + shift, remainder),
                quantity + shift,
                self.var,
                at,
                digits=self.digits,
                assume=self.marker.assume,
                values={name: value for name, value in self.values.items() if name not in fixed},
                functions=self.functions,
                engine=self.engine,
                timeout=self.marker.timeout,
            )
            assert isinstance(report, Report)
            yield series_verdict(report, self._text(side.formula), slips)

    def _near_the_limit(self, quantity: sp.Expr, at: str) -> dict[str, Condition]:
        """The conditions, with a range for the variable on the side from which it approaches its limit."""
        names = [self.var] if self.var else list(_names(quantity) - self.values.keys())
        point, direction = read_point(at)
        point = with_values(point, self.values)
        if len(names) != 1 or point.free_symbols:
            raise InputError("to compare two sides as numbers, give --var and a number for --at")
        ends = (-4 * direction, point) if point.is_infinite else (point, point + sp.Rational(direction, 4))
        low, high = sorted(map(sp.S, ends))
        given = self.conditions.get(names[0], Condition())
        is_bounded = given.low.is_finite and given.high.is_finite
        near = Condition(max(low, given.low), min(high, given.high), given.integer)
        return {**self.conditions, names[0]: given if is_bounded else near}

    def _of_family(self, family: Family) -> Iterator[LinkVerdict]:
        if self.marker.observable is None and len(family.observables) > 1:
            raise InputError(f"say which observable it is: --observable {' or '.join(family.observables)}")
        observable = family.observable(self.marker.observable or family.observables[0])
        self.functions = ("tau", "mu") if "variable" in family.keywords else ()
        if not self.functions:
            self.tokens.setdefault((r"\mu", "(", "t", ")"), r"\mu")
        label = family.checked_problem(observable, {}, None).label
        offset, scale = self._units(label, observable) if len(self.sides) > 1 else (sp.S.Zero, sp.S.One)
        for side in self._claimed_series():
            terms, remainder = self._claim(side)
            # A value for a symbol of the manuscript alone, such as a named constant, goes into the claim.
            own = {name for name in _names(sp.Tuple(terms, scale)) if name not in family.parameters}
            fixed = {name: value for name, value in self.values.items() if name in own}
            terms, slips = _without_text_letters(with_values(_scaled(terms - offset, scale), fixed), set())
            remainder = None if remainder is None else with_values(_scaled(remainder, scale), fixed)
            report = glauber.check(
                _with_remainder(terms, remainder),
                family.name,
                observable,
                digits=self.digits,
                values={name: value for name, value in self.values.items() if name not in fixed},
                variable=self.marker.variable,
                engine=self.engine,
                timeout=self.marker.timeout,
            )
            units = "" if (offset, scale) == (0, 1) else f"in {text_expr(label)}, "
            yield series_verdict(report, self._text(side.formula), slips, units)

    def _units(self, label: sp.Expr, observable: str) -> tuple[sp.Expr, sp.Expr]:
        """The offset and scale with label = (left side - offset) × scale, if the left side holds the observable."""
        called = {call: sp.Symbol(call.name) for call in label.atoms(AppliedUndef)}
        subject = next(iter(called.values()), label if label.is_Symbol else sp.Symbol(observable))
        label = label.xreplace(called)
        try:
            left = read_formula(self._text(_without_arguments(self.sides[0].formula)), symbols=self.symbols)
        except InputError:
            left = sp.S.Zero
        if not (left.has(subject) and label.has(subject)):
            return sp.S.Zero, sp.S.One
        slope = left.diff(subject)
        if slope.has(subject):
            raise InputError(f"the family gives {text_expr(label)}, and the left side is no multiple of that")
        unknown = {sp.Symbol(name): sp.Function(name)(sp.Symbol("t")) for name in self.functions}
        return left.subs(subject, 0).xreplace(unknown), (label.diff(subject) / slope).xreplace(unknown)

    def _number(self, side: Side) -> sp.Expr:
        if side.open_ended or side.relation == TENDS_TO:
            raise InputError(
                "a series or a limit needs its variable and its limit point: give --var and --at"
            )
        return self._read(self._text(side.formula))

    def _of_numbers(self, quantity: sp.Expr) -> Iterator[LinkVerdict]:
        numbers = [quantity, *map(self._number, self.sides[1:])]
        for missing in sorted({*self.values, *self.conditions} - _names(sp.Tuple(*numbers))):
            raise InputError(f"{missing} does not occur in the equation")
        sides = [
            self.sides[0]._replace(formula=()) if self.marker.against else self.sides[0],
            *self.sides[1:],
        ]
        links = list(pairwise(zip(numbers, sides, strict=True)))
        for place, ((left, before), (right, side)) in list(enumerate(links, 1))[self.settled :]:
            printed = [self._printed(part) for part in (before, side)]
            # Of two decimals, the shorter is the claim.
            if printed[0] and (not printed[1] or len(printed[0]) < len(printed[1])):
                left, right, side = right, left, before
            verdict, message = self._compared(left, right, side, self.conditions)
            yield LinkVerdict(verdict, f"link {place}: {message}" if len(links) > 1 else message)

    def _printed(self, side: Side) -> str | None:
        """The decimal that a side is. After ≈, a whole number counts as one, and so does a decimal factor."""
        text = self._text(side.formula)
        if side.relation not in EXACT and (whole := _WHOLE.fullmatch(text)):
            return f"{whole[1]}.e{len(whole[2]) + int(whole[3] or 0)}"  # its closing zeros claim nothing
        found = _DECIMAL.match(text)
        if found and found.end() < len(text):
            is_factor = text[found.end()] != "^" and not {"+", "-"} & set(side.formula[1:])
            return found[0] if is_factor and side.relation not in EXACT else None
        return found[0] if found else None

    def _compared(
        self, quantity: sp.Expr, claim: sp.Expr, side: Side, conditions: Mapping[str, Condition]
    ) -> LinkVerdict:
        """The worst of the comparisons at generic values. A decimal claims its own digits."""
        quantity, claim = self._with_euler(quantity, claim), self._with_euler(claim, quantity)
        printed = self._printed(side)
        if printed and claim:
            quantity = quantity * self._read(printed) / claim
        quantity, claim = (with_values(number, self.values) for number in (quantity, claim))
        timeout = _SECONDS_FOR_A_NUMBER if self.marker.timeout is None else self.marker.timeout
        compare = partial(check, digits=self.digits, engine=self.engine, timeout=timeout)
        samples, outcomes = _samples(sp.Tuple(quantity, claim), conditions), []
        for sample in samples:
            values = {str(symbol): value for symbol, value in sample.items()}
            result = compare(printed.replace(r"\,", "") if printed else claim, quantity, values=values)
            assert isinstance(result, Comparison)
            verdict, message = comparison_verdict(result)
            outcomes.append(
                LinkVerdict(verdict, f"at {sample_text(sample)}, {message}" if sample else message)
            )
            if verdict == "refuted":
                return outcomes[-1]
        for undecided in (outcome for outcome in outcomes if outcome.verdict == "undecided"):
            return undecided
        where = (
            f" at {counted(len(samples), 'value')} of {', '.join(map(str, samples[0]))}" if samples[0] else ""
        )
        return LinkVerdict("verified", message + where)


def _names(expression: sp.Basic) -> set[str]:
    return {symbol.name for symbol in expression.free_symbols}


def _refuse_unknown_calls(text: str, value: sp.Expr) -> None:
    """In a manuscript ρ(t) is the value of a function, and never ρ times t."""
    for call in _CALL.finditer(text):
        try:
            name = read_name(call[1])
        except InputError:
            continue
        if name in _names(value):
            raise InputError(f"{call[0]} is no known function; say what it is with --rename")


def _without_arguments(formula: Nodes) -> Nodes:
    """ρ for ρ(t), and F_χ for F_χ(ωt). A bracket that holds a sum is a factor, and stays."""
    nodes: list[Node] = []
    opening = None
    for node in formula:
        if node == "(":
            opening = len(nodes) if nodes and (is_name(nodes[-1]) or nodes[-2:-1] in (["_"], ["^"])) else None
        elif node in ("+", "-"):
            opening = None
        nodes.append(_without_arguments(node) if isinstance(node, tuple) else node)
        if node == ")" and opening is not None:
            del nodes[opening:]
            opening = None
    return tuple(nodes)


def _scaled(terms: sp.Expr, scale: sp.Expr) -> sp.Expr:
    """The product, with roots taken apart as for positive symbols, which the chain's rates and times are."""
    product = sp.Add(*(term * scale for term in sp.Add.make_args(terms)))
    if product.has(AppliedUndef):
        return product
    roots = [power for power in product.atoms(sp.Pow) if power.exp.is_Rational and not power.exp.is_Integer]
    positive = {symbol: sp.Dummy(positive=True) for root in roots for symbol in root.free_symbols}
    return product.xreplace(positive).xreplace({dummy: symbol for symbol, dummy in positive.items()})


def _with_remainder(terms: sp.Expr, remainder: sp.Expr | None) -> sp.Expr:
    return terms if remainder is None else terms + BigO(remainder)


def _without_text_letters(terms: sp.Expr, own: set[str]) -> tuple[sp.Expr, list[str]]:
    r"""The terms that hold no stray letter such as \o, and the commands of those letters."""
    slips = {command: name for command, name in TEXT_LETTERS.items() if name in _names(terms) - own}
    return with_values(terms, dict.fromkeys(slips.values(), sp.S.Zero)), list(slips)


def _samples(expression: sp.Basic, conditions: Mapping[str, Condition]) -> Sequence[Sample]:
    """Generic values of the symbols. One that counts the terms of a sum is whole."""
    counting = set().union(
        *(_names(sp.Tuple(*total.limits)) for total in expression.atoms(sp.Sum, sp.Product))
    )
    whole = counting | {name for name, condition in conditions.items() if condition.integer}
    ranges: dict[sp.Expr, Range] = {}
    for name in sorted(_names(expression)):
        symbol = sp.Symbol(name, integer=name in whole or None)
        ranges[symbol] = conditions.get(name, Condition()).open_range(name, whole)
    return generic_samples(ranges, max(LOW_SAMPLE + 1, small_sample_count(ranges)))
