r"""The constructs that are more than a call: [z^n] f, \mathcal{L}^{-1}[F](t), and Solution with its unknown."""

import re

import sympy as sp

from asymptotix.reading import binding, forms, names, solutions
from asymptotix.reading.forms import as_value
from asymptotix.reading.grammar import is_operand_start
from asymptotix.reading.guards import Refusal
from asymptotix.reading.large_operators import LargeOperators
from asymptotix.reading.tokens import Gap


class ConstructNotation(LargeOperators):
    functions: set[str]
    argument: sp.Expr  # of an unknown function that is written bare
    _bound: set[str]
    _bare: set[str]

    def one_value(self, name: str) -> sp.Expr:
        items = self.bracketed()
        if len(items) != 1:
            raise Refusal(f"{name} takes 1 argument, not {len(items)}")
        return as_value(items[0])

    def extracts_coefficient(self) -> bool:
        """Whether [z^n] f comes next. If z has a meaning of its own, or f is free of it, that is a product."""
        if binding.kinds(self.tokens, self.index, 3) not in (["[", "name", "^"], ["[", "name", "**"]):
            return False
        name, closing = self.peek(1).text, binding.after_group(self.tokens, self.index + 3)
        if self.tokens[closing].kind != "]" or name in {*self.outer_names, *self._bound, *names.CONSTANTS}:
            return False
        is_fixed = all(token.kind != "name" for token in self.tokens[self.index + 3 : closing])
        if (is_fixed and self.outer_names) or not is_operand_start(self.tokens[closing + 1]):
            return False
        return any(token.text == name for token in self.tokens[closing:])

    def coefficient(self) -> sp.Expr:
        start, name = self.index, self.peek(1).text
        self.index += 3
        index = self.script()
        self.expect("]")
        function = self.product()
        starts = [
            k for k, token in enumerate(self.tokens) if token.kind == "[" and self.tokens[k + 1].text == name
        ]
        end = min([k for k in starts if k >= self.index], default=len(self.tokens))
        if any(
            token.text == name
            for token in (*self.tokens[: min(starts[0], start)], *self.tokens[self.index : end])
        ):
            raise Refusal(f"the reach of [{name}^...] is ambiguous: write Coefficient(f, {name}, {index})")
        return forms.coefficient([function, self.symbol(name), index])

    def inverts_transform(self) -> bool:
        r"""Whether \mathcal{L}^{-1}[F] comes next. With a plain L, that is a quotient."""
        letter = self.peek()
        is_script = letter.text == "L" and re.search("cal|scr", self.source[letter.start : letter.end])
        marks = [self.peek(ahead).text for ahead in range(1, 6)]
        return bool(is_script) and marks == ["^", "{", "-", "1", "}"] and self.peek(6).kind in ("(", "[", "{")

    def inverse_laplace(self) -> sp.Expr:
        """The variable is s, or else p. Without a bracket after the transform, the time is t."""
        self.index += 6
        transform = self.one_value("the inverse transform")
        used = {symbol.name for symbol in transform.free_symbols}
        has_time = self.peek().kind == "(" and self.peek().gap != Gap.WIDE
        time = self.one_value("the inverse transform") if has_time else self.symbol("t")
        return forms.inverse_laplace(
            [transform, self.symbol("p" if used & {"s", "p"} == {"p"} else "s"), time]
        )

    def solution(self) -> sp.Expr:
        """Its unknowns are functions inside it, whatever else their names may mean."""
        unknowns = binding.unknowns_of_solution(self.tokens, self.index, self._bare)
        if name := binding.with_leibniz_derivative(self.tokens, self.index, unknowns):
            raise Refusal(
                f"write the derivatives of {name} with primes, as in {name}'(x); for a factor d, put * after it"
            )
        outer = self.functions, self.argument
        self.functions = self.functions | unknowns
        # A bare y or y' is taken at the argument of the value sought.
        inside = [index for index, _ in binding.inside_bracket(self.tokens, self.index)]
        first = next((k for k in inside[1:] if self.tokens[k].kind in ("(", "[")), self.index)
        if binding.kinds(self.tokens, first + 1, 1) == ["name"]:
            self.argument = self.symbol(self.tokens[first + 1].text)
        items = self.bracketed()
        self.functions, self.argument = outer
        return solutions.solution(items)
