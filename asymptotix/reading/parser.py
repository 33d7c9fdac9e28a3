"""The operands of a formula: numbers, brackets, and the notations that LaTeX and Unicode add."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping

import sympy as sp

from asymptotix.reading import forms, names
from asymptotix.reading.calls import Calls
from asymptotix.reading.forms import Parsed, as_value
from asymptotix.reading.grammar import CLOSING
from asymptotix.reading.guards import Refusal, defined
from asymptotix.reading.tokens import Token

_ENCLOSING = {"|": sp.Abs, "(|": sp.Abs, "⌊": sp.floor, "⌈": sp.ceiling}


class Parser(Calls):
    """Reads one formula. `open_ended` lets a sum end in `+ ...`."""

    def __init__(
        self,
        source: str,
        tokens: list[Token],
        symbols: Mapping[str, sp.Expr],
        functions: Collection[str],
        argument: str,
        open_ended: bool = False,
    ) -> None:
        if any(token.kind == "∫" for token in tokens):
            tokens = list(_with_differentials(tokens))
        super().__init__(source, tokens, open_ended)
        self._bound = set(_bound_names(tokens))
        self.symbols = {**{name: sp.Symbol(name) for name in self._bound}, **symbols}
        self.functions = {*functions, *_differentiated_names(tokens)} - self._bound
        self.argument = self.symbol(argument)

    def formula(self) -> sp.Expr:
        first = self.peek()
        self._require_separate_letters()
        parsed = self.expression()
        if self.peek().kind == ",":
            raise self.error(self.peek(), "unexpected ','; decimals take a point, not a comma")
        if self.peek().kind != "end":
            raise self.unexpected("an operator")
        with self.blamed_on(first):
            if not isinstance(parsed, sp.Expr | tuple):
                raise Refusal("a formula is needed, not an equation or a condition")
            if self.differentials:
                raise Refusal("a differential stands outside its integral")
            return defined(as_value(parsed))

    def _require_separate_letters(self) -> None:
        """Beside x and t, or under an integral over t, the name xt is probably a product."""
        used = {token.text for token in self.tokens if token.kind == "name"}
        letters = {name for name in (*used, *self.symbols) if len(name) == 1}
        for token in self.tokens:
            name = token.text
            if token.kind != "name" or len(name) != 2 or not name.isalpha() or name in self.symbols:
                continue
            known = name in names.GREEK or name in names.CONSTANTS or name in self.functions
            if known or names.find_function(name) or forms.find_form(name):
                continue
            if letters.issuperset(name) or self._bound.intersection(name):
                raise self.error(token, f"{name} is ambiguous: write {name[0]}*{name[1]} or Symbol('{name}')")

    def atom(self) -> Parsed:
        token = self.peek()
        if not (self.starts_operand() or token.kind == "|"):
            raise self.unexpected("a number, a name or a bracket")
        with self.blamed_on(token):
            if token.kind in CLOSING or token.kind == "|":
                return self._bracket()
            return self._operand(self.take())

    def _operand(self, token: Token) -> Parsed:
        match token.kind:
            case "number":
                return self.arithmetic.number(token.text)
            case "symbol":
                return self.symbol(token.text)
            case "name" | "function":
                return self.named(token)
            case "indexed":
                return self.indexed(token)
            case "frac":
                return self.arithmetic.product([self.script(), self.arithmetic.reciprocal(self.script())])
            case "binom":
                return self.arithmetic.call(sp.binomial, [self.script(), self.script()])
            case "√" | "∛":
                return self._root(token)
            case "∫":
                return self._integral()
            case "∑":
                return self._sum()
            case "cases":
                return self._cases()
            case _:
                self.differentials.append(self.symbol(token.text))
                return sp.S.One

    def _bracket(self) -> Parsed:
        kind = self.peek().kind
        items = self.bracketed()
        # Mathematica's {{value, condition}} is a list of one case.
        is_list = len(items) > 1 or (kind == "{" and isinstance(items[0], tuple))
        content = tuple(items) if is_list else items[0]
        return self.arithmetic.call(_ENCLOSING[kind], [as_value(content)]) if kind in _ENCLOSING else content

    def _root(self, sign: Token) -> sp.Expr:
        degree = sp.Integer(2 if sign.kind == "√" else 3)
        if self.peek().kind == "[" and self.source[sign.start] == "\\":
            degree = self.script()
        start = self.peek()
        radicand = self.script() if start.kind in CLOSING else as_value(self.power())
        if start.kind not in CLOSING and self.peek().kind in ("name", "symbol") and not self.peek().gap:
            inside, rest = self.text_since(start), self.next_factor_text()
            raise self.ambiguous(sign, f"{sign.kind}({inside}*{rest})", f"{sign.kind}({inside})*{rest}")
        return self.arithmetic.call(sp.root, [radicand, degree])

    def _integral(self) -> sp.Expr:
        ends = {}
        while mark := self.accept("_", "^"):
            ends[mark.kind] = self.script()
        if len(ends) != 2:
            raise Refusal(r"an integral needs both ends, as in \int_0^1 f dt")
        outer, self.differentials = self.differentials, []
        terms = [as_value(self.product())]
        while not self.differentials and self.peek().kind in ("+", "-"):
            terms.append(as_value(self.product()))
        if len(self.differentials) != 1:
            raise Refusal("an integral needs one differential, such as dt")
        (variable,), self.differentials = self.differentials, outer
        return forms.over_ranges(sp.Integral, [sp.Add(*terms), (variable, ends["_"], ends["^"])])

    def _sum(self) -> sp.Expr:
        self.expect("_")
        self.expect("{")
        index = self.symbol(self.expect("name").text)
        self.expect("=")
        first = self.sum()
        self.expect("}")
        self.expect("^")
        last = self.script()
        return forms.over_ranges(sp.Sum, [self.product(), (index, first, last)])

    def _cases(self) -> sp.Expr:
        cases = []
        while not self.accept("end cases"):
            value = self.sum()
            self.accept(",")
            self.expect("column")
            cases.append((value, self.expression()))
            self.accept(",")
            self.accept("row")
        return forms.piecewise(cases)


def _with_differentials(tokens: list[Token]) -> Iterator[Token]:
    """Under an integral sign, `dt` and `d t` are differentials."""
    skip = False
    for token, following in zip(tokens, [*tokens[1:], tokens[-1]], strict=True):
        if skip:
            skip = False
        elif token.kind == following.kind == "name" and token.text == "d":
            yield token._replace(kind="differential", text=following.text, end=following.end)
            skip = True
        elif token.kind == "name" and len(token.text) == 2 and token.text[0] == "d":
            yield token._replace(kind="differential", text=token.text[1])
        else:
            yield token


def _bound_names(tokens: list[Token]) -> Iterator[str]:
    """The variables of integrals and sums, which are symbols even when called E or i."""
    openings: list[int] = []
    commas: Counter[int] = Counter()
    for index, token in enumerate(tokens):
        if token.kind == "differential":
            yield token.text
        elif token.kind == "∑" and _kinds(tokens, index + 1, 3) == "_{name":
            yield tokens[index + 3].text
        elif token.kind in CLOSING:
            openings.append(index)
        elif openings and token.kind == ",":
            commas[openings[-1]] += 1
        elif openings and token.kind in CLOSING.values():
            # A range has three items, where a case of Piecewise has two.
            start = openings.pop()
            if commas[start] == 2 and _kinds(tokens, start - 1, 4) in (",(name,", ",{name,"):
                yield tokens[start + 1].text


def _kinds(tokens: list[Token], start: int, count: int) -> str:
    return "".join(token.kind for token in tokens[start : start + count])


def _differentiated_names(tokens: list[Token]) -> Iterator[str]:
    """Names with a prime, or called first thing inside Derivative, can only be functions."""
    for index, token in enumerate(tokens[:-1]):
        if token.kind != "name":
            continue
        after = _kinds(tokens, index + 1, 3)
        in_derivative = index >= 2 and tokens[index - 2].text == "Derivative" and after.startswith("(")
        if (in_derivative or after.startswith(("'", "^'", "^{'"))) and not names.find_function(token.text):
            yield token.text
