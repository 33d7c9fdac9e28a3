"""The operators of a formula, by recursive descent. From the loosest to the tightest:

    or;  and;  not;  < <= > >= == !=;  + -;  * / and products without a sign;  a leading sign;  ^;  !

TeX's \\over, \\choose and \\bmod stand between the comparisons and the sums. Where the usual precedence and the
usual habit disagree, as in 1/2t, the formula is refused.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate

import sympy as sp
from mpmath.libmp import NoConvergence

from asymptotix.errors import InputError
from asymptotix.reading.forms import RELATIONS, Parsed, as_condition, as_value
from asymptotix.reading.guards import GuardedArithmetic, Refusal
from asymptotix.reading.names import find_function
from asymptotix.reading.tokens import Gap, Token, error_at

MAX_NESTING = 50  # each level takes about a dozen frames of Python's stack
_SYMPY_FAILURES = (ArithmeticError, AttributeError, NoConvergence, NotImplementedError, TypeError, ValueError)

CLOSING = {"(": ")", "[": "]", "{": "}", "(|": "|)", "⌊": "⌋", "⌈": "⌉"}
_OPERAND_STARTS = {*CLOSING, "number", "name", "symbol", "function", "indexed", "differential", "cases"}
_OPERAND_STARTS |= {"√", "∛", "∫", "∑", "∏", "pFq", "frac", "binom", "prefixed"}


def is_operand_start(token: Token) -> bool:
    return token.kind in _OPERAND_STARTS


class Grammar(ABC):
    def __init__(self, source: str, tokens: list[Token], open_ended: bool) -> None:
        self.source, self.tokens, self.open_ended = source, tokens, open_ended
        self.index = self.depth = 0
        self.inside_bars = False
        # The variables of the differentials met so far under the innermost integral sign.
        self.differentials: list[sp.Expr] = []
        # The names that have a meaning outside the integrals too.
        self.outer_names: set[str] = set()
        self.arithmetic = GuardedArithmetic()

    @abstractmethod
    def atom(self) -> Parsed:
        """A number, a name, a call or a bracket."""

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.index + ahead, len(self.tokens) - 1)]

    def take(self) -> Token:
        token = self.peek()
        self.index += token.kind != "end"
        return token

    def accept(self, *kinds: str) -> Token | None:
        return self.take() if self.tokens[self.index].kind in kinds else None

    def expect(self, kind: str) -> Token:
        if self.peek().kind != kind:
            raise self.unexpected(repr(kind))
        return self.take()

    def error(self, token: Token, problem: str) -> InputError:
        return error_at(self.source, token.start, problem)

    def unexpected(self, wanted: str) -> InputError:
        token = self.peek()
        found = "the end" if token.kind == "end" else repr(self.source[token.start : token.end][:30])
        return self.error(token, f"expected {wanted}, found {found}")

    def text_since(self, first: Token) -> str:
        """The source from `first` to the last token taken, shortened for a message."""
        text = " ".join(self.source[first.start : self.tokens[self.index - 1].end].split())
        return text if len(text) <= 40 else f"{text[:18]}...{text[-18:]}"

    def next_factor_text(self) -> str:
        first = self.peek()
        self.signed()
        return self.text_since(first)

    def ambiguous(self, first: Token, one: str, other: str) -> InputError:
        return self.error(first, f"{self.text_since(first)} is ambiguous: write {one} or {other}")

    @contextmanager
    def blamed_on(self, token: Token) -> Iterator[None]:
        """Give a place to the refusals of the guards, and to SymPy's own."""
        try:
            yield
        except Refusal as refusal:
            raise self.error(token, str(refusal)) from None
        except InputError:
            raise
        except _SYMPY_FAILURES as error:
            raise self.error(token, "the value is undefined, or cannot be worked out") from error

    def deeper(self) -> None:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.error(self.peek(), f"the nesting is past the limit of {MAX_NESTING} levels")

    def starts_operand(self) -> bool:
        token = self.peek()
        if token.kind != "|":
            return is_operand_start(token)
        # Outside |...| a bar opens one, unless it is the "or" of a condition.
        return not self.inside_bars and self.peek(1).kind != "|"

    def expression(self) -> Parsed:
        first = self.peek()
        with self.blamed_on(first):
            options = [self._conjunction()]
            while self.accept("or") or (not self.inside_bars and self.accept("|")):
                self.accept("|")
                options.append(self._conjunction())
            return options[0] if len(options) == 1 else sp.Or(*map(as_condition, options))

    def _conjunction(self) -> Parsed:
        parts = [self._comparison()]
        while self.accept("&"):
            parts.append(self._comparison())
        return parts[0] if len(parts) == 1 else sp.And(*map(as_condition, parts))

    def _comparison(self) -> Parsed:
        negated = self.accept("~")
        left, links = self._stacked(), []
        while sign := self.accept(*RELATIONS):
            right = self._stacked()
            links.append(RELATIONS[sign.kind](as_value(left), as_value(right)))
            left = right
        whole = sp.And(*links) if links else left
        return sp.Not(as_condition(whole)) if negated else whole

    def _stacked(self) -> Parsed:
        r"""{a \over b} or {n \choose k}, and n \bmod 2."""
        start = self.index
        above = self.sum()
        if sign := self.accept("mod"):
            depths = accumulate(
                (t.kind in CLOSING) - (t.kind in CLOSING.values()) for t in self.tokens[start:]
            )
            outside = [
                t.kind for t, depth in zip(self.tokens[start : self.index], depths, strict=False) if not depth
            ]
            modulus = as_value(self.power())
            if (
                {"+", "-"} & set(outside[1:])
                or self.peek().kind in ("+", "-", "*", "/")
                or self.starts_operand()
            ):
                raise self.error(
                    sign, r"the reach of \bmod is ambiguous: put it in brackets, as in ((a + b) \bmod 2)"
                )
            return self.arithmetic.call(sp.Mod, [as_value(above), modulus])
        if self.accept("over"):
            return self.arithmetic.product(
                [as_value(above), self.arithmetic.reciprocal(as_value(self.sum()))]
            )
        if self.accept("choose"):
            return self.arithmetic.call(sp.binomial, [as_value(above), as_value(self.sum())])
        return above

    def sum(self) -> Parsed:
        terms = [self.product()]
        while self.peek().kind in ("+", "-", "..."):
            if not self._trails_off():
                terms.append(self.product())
        return terms[0] if len(terms) == 1 else sp.Add(*map(as_value, terms))

    def _trails_off(self) -> bool:
        """Take the `+ ...` that ends a claim."""
        if "..." not in (self.peek().kind, self.peek(1).kind):
            return False
        self.accept("+", "-")
        dots = self.expect("...")
        ends = self.peek(self.peek().kind == "+")
        if not self.open_ended or not (ends.kind in ("end", ")", "]", "}") or ends.text == "O"):
            raise self.error(dots, "the terms that '...' stands for must be written out")
        return True

    def product(self) -> Parsed:
        first, sign = self.peek(), self._sign()
        leading = self.peek()
        factors = [self.power()]
        while not (len(factors) > 1 and self._ends_integrand()):
            if self.accept("*"):
                factors.append(self.signed())
            elif self.peek().kind == "/":
                factors.append(self._divisor(leading))
            elif self._juxtaposed(factors):
                factors.append(self.power())
            else:
                break
        if len(factors) == 1 and sign == 1:
            return factors[0]
        with self.blamed_on(first):
            return sign * self.arithmetic.product([as_value(factor) for factor in factors])

    def _ends_integrand(self) -> bool:
        """A differential ends its integrand, unless the variable is still to come, as in k^2 dk f(k)."""
        last = self.tokens[self.index - 1]
        if not self.differentials or last.kind != "differential":
            return False
        if last.text in self.outer_names:
            return True
        depth = 0
        for index in range(self.index, len(self.tokens)):
            token = self.tokens[index]
            depth += (token.kind in CLOSING) - (token.kind in CLOSING.values())
            ends_term = not depth and token.kind in ("+", "-", ",", "over", "differential")
            if depth < 0 or ends_term or token.kind in ("∫", "∑", "∏"):
                break
            if token.kind == "name" and token.text == last.text:
                return False
        return True

    def _juxtaposed(self, factors: list[Parsed]) -> bool:
        last, token = self.tokens[self.index - 1], self.peek()
        if not self.starts_operand() or (token.kind == "|" and not isinstance(factors[-1], sp.Expr)):
            return False
        if last.kind == token.kind == "number" and self.peek(1).kind not in ("^", "**", "!"):
            raise self.error(token, "an operator is missing between two numbers")
        return True

    def _divisor(self, first: Token) -> sp.Expr:
        above, slash, start = self.text_since(first), self.take(), self.peek()
        divisor = self.signed()
        if self.starts_operand() and self.peek().kind != "differential" and not self._stands_apart():
            below, following = self.text_since(start), self.next_factor_text()
            raise self.ambiguous(first, f"({above}/{below})*{following}", f"{above}/({below}*{following})")
        with self.blamed_on(slash):
            return self.arithmetic.reciprocal(as_value(divisor))

    def _stands_apart(self) -> bool:
        """Whether a space and a bracket part the next factor from the divisor, as in 2/pi (1 + x) or 1/2 exp(x)."""
        last, token, following = self.tokens[self.index - 1], self.peek(), self.peek(1)
        is_call = token.kind in ("indexed", "prefixed") or (
            token.kind == "name" and following.kind in ("(", "[") and bool(find_function(token.text))
        )
        return bool(token.gap) and (last.kind in (")", "]") or token.kind in ("(", "[") or is_call)

    def _sign(self) -> int:
        sign = 1
        while token := self.accept("+", "-"):
            sign = -sign if token.kind == "-" else sign
        return sign

    def signed(self) -> Parsed:
        return self.power() if self._sign() == 1 else -as_value(self.power())

    def power(self) -> Parsed:
        first, depth = self.peek(), self.depth
        self.deeper()
        base = self._factorials(self.atom())
        if self.peek().kind in ("^", "**"):
            written, caret, start = self.text_since(first), self.take(), self.peek()
            exponent = self.signed()
            with self.blamed_on(caret):
                self._require_clear_exponent(first, written, start, as_value(base))
                base = self.arithmetic.power(as_value(base), as_value(exponent))
        self.depth = depth
        return base

    def _require_clear_exponent(self, first: Token, written: str, start: Token, base: sp.Expr) -> None:
        """x^2y is x^2 times y to everyone, but e^-2t and t^1/2 are not what the precedence makes them."""
        last, following = self.tokens[self.index - 1], self.peek()
        if last.kind not in ("number", "name") or following.gap:
            return
        exponent = self.text_since(start)
        if exponent in ("1", "-1") and following.kind == "/" and self.peek(1).kind == "number":
            sign = self.take().text
        elif following.kind == "name" and (base.is_number or start.kind == "-") and self.peek(1).kind != "(":
            sign = "*"
        else:
            return
        rest = self.next_factor_text()
        raise self.ambiguous(
            first, f"{written}^({exponent}{sign}{rest})", f"({written}^{exponent}){sign}{rest}"
        )

    def _factorials(self, value: Parsed) -> Parsed:
        while mark := self.accept("!"):
            self.deeper()
            double = self.peek().gap == Gap.NONE and self.accept("!")
            with self.blamed_on(mark):
                value = self.arithmetic.call(sp.factorial2 if double else sp.factorial, [as_value(value)])
        return value

    def bracketed(self) -> list[Parsed]:
        """The items between a pair of brackets."""
        opening = self.take()
        outer, self.inside_bars = self.inside_bars, opening.kind == "|"
        items = [self.expression()]
        while self.accept(","):
            items.append(self.expression())
        if self.peek().kind == "end":
            raise self.error(opening, "this bracket is never closed")
        self.expect(CLOSING.get(opening.kind, "|"))
        self.inside_bars = outer
        return items
