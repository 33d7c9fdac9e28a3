"""What a name in a formula stands for: a symbol, a constant, a known function or an unknown one."""

import re
from abc import ABC
from collections.abc import Callable, Collection, Mapping

import sympy as sp

from asymptotix.errors import unknown_name
from asymptotix.reading import forms, names
from asymptotix.reading.forms import Parsed, as_value
from asymptotix.reading.grammar import CLOSING, Grammar
from asymptotix.reading.guards import Refusal
from asymptotix.reading.tokens import Gap, Token

# Before a bracket, these letters are more often functions than factors.
_FUNCTION_LETTERS = frozenset("fghoFGHJKWY")
_GLUED = re.compile(r"(sqrt|sin|cos|tan|exp|log|ln)([a-z]|pi)")


class Calls(Grammar, ABC):
    symbols: Mapping[str, sp.Expr]
    functions: Collection[str]
    argument: sp.Expr

    def symbol(self, name: str) -> sp.Expr:
        return self.symbols[name] if name in self.symbols else sp.Symbol(name)

    def named(self, token: Token) -> Parsed:
        name, following = token.text, self.peek()
        opens = following.kind in ("(", "[") and following.gap != Gap.WIDE
        if token.kind == "function" or name in self.functions:
            return self._unknown_function(name)
        if opens and (form := forms.find_form(name)):
            return form(self.bracketed())
        if name == "S" and [self.peek(ahead).kind for ahead in range(3)] == ["(", "number", ")"]:
            return self.bracketed()[0]  # SymPy's S(1)/2
        function = names.find_function(name)
        if function and self._is_called(token, opens):
            return self._known_function(token, function)
        if name in names.CONSTANTS and name not in self.symbols and not (opens and name == "E"):
            return names.CONSTANTS[name]
        if name not in self.symbols and not opens and (glued := _GLUED.fullmatch(name)):
            raise Refusal(
                f"{name} is ambiguous: write {glued[1]}({glued[2]}), or Symbol('{name}') for a name"
            )
        if opens:
            self._require_product(name)
        return sp.E if name == "E" and name not in self.symbols else self.symbol(name)

    def _is_called(self, token: Token, opens: bool) -> bool:
        name = token.text
        if name in ("gamma", "beta") and self._typeset(token):
            return opens and self._has_comma()
        if opens or self.peek().kind == "'" or (name == "psi" and self._order_in_brackets()):
            return True
        if name in self.symbols or name in names.GREEK or len(name) <= 2:
            return name.lower() == "ln"
        return True

    def _typeset(self, token: Token) -> bool:
        """Whether a Greek name was written as a letter: gamma(x) is Euler's function, but γ(x) is not."""
        return not self.source.startswith(token.text, token.start)

    def _has_comma(self) -> bool:
        depth = 0
        for index in range(self.index, len(self.tokens)):
            kind = self.tokens[index].kind
            depth += (kind in CLOSING) - (kind in CLOSING.values())
            if depth == 0 or (depth == 1 and kind == ","):
                return depth == 1
        return False

    def _require_product(self, name: str) -> None:
        """Let t(1+t) pass as a product, but not what may be a call of a function that we do not know."""
        is_short = len(name.partition("_")[0].rstrip("0123456789")) == 1
        is_variable = name in self.symbols or is_short or name.rstrip("0123456789") in names.GREEK
        if not is_variable or self._has_comma():
            raise Refusal(_unknown_function(name))
        lone = self.peek(2).kind in (")", "]") and not self.peek().gap
        if lone or (name in _FUNCTION_LETTERS and name not in self.symbols and not self.peek().gap):
            raise Refusal(
                f"{name}(...) is ambiguous: {name} is no known function; for a product write {name}*(...)"
            )

    def _order_in_brackets(self) -> int:
        """The number of tokens in the ^(4) or ^{(4)} that comes next, or 0."""
        kinds = [self.peek(ahead).kind for ahead in range(6)]
        if kinds == ["^", "{", "(", "number", ")", "}"]:
            return 6
        return 4 if kinds[:4] == ["^", "(", "number", ")"] else 0

    def _derivative_marks(self) -> tuple[int, sp.Expr]:
        r"""The order of ', ^{(4)} or ^{\prime}, and the power that may share the braces of a \prime."""
        if length := self._order_in_brackets():
            order = self.arithmetic.number(self.peek(length // 2).text)
            self.index += length
            return forms.derivative_order(order), sp.S.One
        raised = self.peek().kind == "^" and "'" in (self.peek(1).kind, self.peek(2).kind)
        braced = raised and self.peek(1).kind == "{"
        self.index += braced + (raised and (braced or self.peek(1).kind == "'"))
        primes, exponent = 0, sp.S.One
        while self.accept("'"):
            primes += 1
        if braced:
            exponent = exponent if self.peek().kind == "}" else as_value(self.sum())
            self.expect("}")
        return forms.derivative_order(sp.Integer(primes)), exponent

    def _unknown_function(self, name: str) -> sp.Expr:
        order, exponent = self._derivative_marks()
        argument = self.argument
        if self.peek().kind in ("(", "[") and not self.peek().gap and self._holds_argument():
            argument = self._one_value(name)
        return self.arithmetic.power(forms.derivative_at(sp.Function(name), order, argument), exponent)

    def _holds_argument(self) -> bool:
        """tau(t - s) is a value of tau, but tau(1 + tau') is a product."""
        depth = 0
        for index in range(self.index, len(self.tokens)):
            token = self.tokens[index]
            depth += (token.kind in CLOSING) - (token.kind in CLOSING.values())
            if depth == 0:
                break
            if token.text in self.functions and self.tokens[index + 1].kind != "(":
                return False
        return True

    def _one_value(self, name: str) -> sp.Expr:
        items = self.bracketed()
        if len(items) != 1:
            raise Refusal(f"{name} takes 1 argument, not {len(items)}")
        return as_value(items[0])

    def _known_function(self, token: Token, function: names.Function) -> sp.Expr:
        name = token.text
        if self.peek().kind == "'" or (name == "psi" and self._order_in_brackets()):
            order, exponent = self._derivative_marks()
            if self.peek().kind not in ("(", "["):
                raise self.unexpected(f"the argument of {name}")
            argument = self._one_value(name)
            if name == "psi":
                return self.arithmetic.call(sp.polygamma, [sp.Integer(order), argument])
            self.arithmetic.call(function.build, [argument])
            return self.arithmetic.power(forms.derivative_at(function.build, order, argument), exponent)
        exponent = self._function_power(token)
        square = self.peek().kind == "["
        arguments = self._arguments(token)
        build = self._variant(token, function, len(arguments))
        if square and build in (sp.log, sp.LambertW):
            arguments.reverse()  # Mathematica's Log[b, x] and ProductLog[k, x]
        return self.arithmetic.power(self.arithmetic.call(build, arguments), exponent)

    def _variant(self, token: Token, function: names.Function, count: int) -> Callable[..., sp.Expr]:
        if function.build is sp.gamma and count == 2:
            if token.text == "gamma" and not self._typeset(token):
                raise Refusal("gamma(a, x) is ambiguous: write uppergamma(a, x) or lowergamma(a, x)")
            return sp.lowergamma if token.text == "gamma" else sp.uppergamma
        if count not in function.counts:
            fewest, most = function.counts[0], function.counts[-1]
            wanted = (
                f"{fewest} to {most} arguments" if most > fewest else f"{most} argument{'s' * (most > 1)}"
            )
            hint = f"; for a product write {token.text}*(...)" if token.text in names.GREEK else ""
            raise Refusal(f"{token.text} takes {wanted}, not {count}{hint}")
        return function.build

    def _function_power(self, token: Token) -> sp.Expr:
        """The 2 of sin^2 t."""
        if not self.accept("^", "**"):
            return sp.S.One
        exponent = self.script()
        if exponent == -1:
            name = token.text
            raise Refusal(f"{name}^-1 is ambiguous: write 1/{name}(...) or name the inverse function")
        return exponent

    def script(self) -> sp.Expr:
        """A subscript or superscript of an operator: one signed number or name, or a bracket."""
        sign = -1 if self.accept("-") else 1
        self.accept("+")
        if token := self.accept("name"):
            constant = token.text in names.CONSTANTS and token.text not in self.symbols
            return sign * as_value(names.CONSTANTS[token.text] if constant else self.symbol(token.text))
        self.deeper()
        value = as_value(self.atom())
        self.depth -= 1
        return sign * value

    def indexed(self, token: Token) -> sp.Expr:
        """J_0(x), Li_2(x) or log_2 x."""
        self.expect("_")
        index = self.script()
        exponent = self._function_power(token)
        arguments = self._arguments(token)
        if len(arguments) != 1:
            raise Refusal(f"{token.text} with a subscript takes 1 argument")
        if token.text == "log":
            value = self.arithmetic.call(sp.log, [*arguments, index])
        else:
            value = self.arithmetic.call(
                names.FUNCTIONS[names.INDEXED[token.text]].build, [index, *arguments]
            )
        return self.arithmetic.power(value, exponent)

    def _arguments(self, token: Token) -> list[sp.Expr]:
        if self.peek().kind in ("(", "[", "{"):
            return [as_value(item) for item in self.bracketed()]
        if token.text.lower() not in names.PREFIX:
            raise Refusal(f"{token.text} is a function, and needs its arguments in brackets")
        return [self._bare_argument(token)]

    def _bare_argument(self, function: Token) -> sp.Expr:
        """The 2t of sin 2t. It ends at an operator, a bracket, a thin space or the next function."""
        periodic = function.text.lower() in names.TRIGONOMETRIC
        written, start = self.text_since(function), self.peek()
        factors = [as_value(self.signed())]
        while self._is_plain_factor(0) and self.peek().gap <= (Gap.SPACE if periodic else Gap.NONE):
            factors.append(as_value(self.power()))
        following, inside = self.peek(), self.text_since(start)
        divides = following.kind == "/" and self.peek(1).kind == "number"
        if divides or (following.kind == "*" and periodic and self._is_plain_factor(1)):
            sign = self.take().text
        elif self._is_plain_factor(0) and following.gap == Gap.SPACE:
            sign = "*"
        else:
            return self.arithmetic.product(factors)
        rest = self.next_factor_text()
        raise self.ambiguous(function, f"{written}({inside}{sign}{rest})", f"{written}({inside}){sign}{rest}")

    def _is_plain_factor(self, ahead: int) -> bool:
        token = self.peek(ahead)
        if token.kind != "name":
            return token.kind == "symbol"
        if token.text == "e" or self.peek(ahead + 1).kind in ("(", "["):
            return False
        return token.text in names.GREEK or not names.find_function(token.text)


def _unknown_function(name: str) -> str:
    message = str(unknown_name("function", name[:30], [*names.FUNCTIONS, *forms.FORM_NAMES]))
    near = message if "did you mean" in message else f"unknown function {name[:30]!r}."
    return f"{near} For a product write {name[:30]}*(...)"
