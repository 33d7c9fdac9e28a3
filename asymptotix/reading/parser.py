"""The operands of a formula: numbers, brackets, names, calls, and the notations that LaTeX and Unicode add."""

import re
import warnings
from collections.abc import Callable, Collection, Mapping

import sympy as sp

from asymptotix.errors import unknown_name
from asymptotix.reading import binding, forms, libraries, names
from asymptotix.reading.construct_notation import ConstructNotation
from asymptotix.reading.forms import Parsed, as_value
from asymptotix.reading.grammar import CLOSING
from asymptotix.reading.guards import Refusal, defined
from asymptotix.reading.tokens import Gap, Token, tokenize

_ENCLOSING = {"|": sp.Abs, "(|": sp.Abs, "⌊": sp.floor, "⌈": sp.ceiling}
# Before a bracket, these letters are more often functions than factors.
_FUNCTION_LETTERS = frozenset("fghoFGHJKWY")
# With a subscript, so are the letters of Legendre and Laguerre.
_SUBSCRIPTED_FUNCTION = re.compile(f"[PL{''.join(sorted(_FUNCTION_LETTERS))}][_0-9].*")
# Before a power and a bracket, as in Γ^2(x), these Greek letters are functions.
_RAISED_FUNCTIONS = ("Gamma", "zeta")
_GLUED = re.compile(r"(sqrt|sin|cos|tan|exp|log|ln)([a-z]|pi)")
_LOWERED_LETTER = re.compile(r"(?P<base>\w+?)_(?P<factor>[0-9]{0,3})(?P<letter>[A-Za-z]+)")


class Parser(ConstructNotation):
    """Reads one formula. `open_ended` lets a sum end in `+ ...`; `declared` names have a range or a value."""

    def __init__(
        self,
        source: str,
        tokens: list[Token],
        symbols: Mapping[str, sp.Expr],
        functions: Collection[str],
        argument: str,
        open_ended: bool = False,
        declared: Collection[str] = (),
    ) -> None:
        self._is_maple = any(token.kind == ".." for token in tokens)
        tokens = binding.with_primed_variables(binding.with_differentials(binding.with_ranges(tokens)))
        tokens = binding.with_subscripted_factors(tokens, {*symbols, *declared})
        super().__init__(source, tokens, open_ended)
        self._bound = set(binding.bound_names(tokens))
        self._declared = set(declared) - self._bound
        self._used = {token.text for token in tokens if token.kind == "name"}
        self._bare = set(binding.bare_names(tokens))
        self._indices = set(binding.summation_indices(tokens))
        self._variables = self._bound | ({argument} & set(symbols))
        self.outer_names = {*symbols, *declared}
        letters = self._declared & names.CONSTANT_LETTERS
        # In a claim, E is what it is in the quantity, whose symbols are given.
        if not (open_ended and symbols):
            letters |= binding.capitals_as_names(tokens, {*symbols, *self._bound}, "\\" in source)
        self.symbols = {
            **{name: sp.Symbol(name) for name in (*self._bound, *letters & self._used)},
            **symbols,
        }
        self.functions = {*functions, *binding.differentiated_names(tokens)} - self._bound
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
        letters = {name for name in (*self._used, *self.symbols) if len(name) == 1}
        for index, token in enumerate(self.tokens):
            name = token.text
            if token.kind != "name" or len(name) != 2 or not name.isalpha() or name in self.symbols:
                continue
            known = name in names.GREEK or name in names.CONSTANTS or name in self.functions
            if (
                known
                or names.find_function(name, before_list=self._starts_list(index + 1))
                or forms.find_form(name)
            ):
                continue
            if letters.issuperset(name) or self._bound.intersection(name):
                raise self.error(token, f"{name} is ambiguous: write {name[0]}*{name[1]} or Symbol('{name}')")

    def atom(self) -> Parsed:
        token = self.peek()
        if not (self.starts_operand() or token.kind in ("|", "!")):
            raise self.unexpected("a number, a name or a bracket")
        with self.blamed_on(token):
            if self.extracts_coefficient():
                return self.coefficient()
            if self.inverts_transform():
                return self.inverse_laplace()
            if token.kind in CLOSING or token.kind == "|":
                return self._bracket()
            return self._operand(self.take())

    def _operand(self, token: Token) -> Parsed:
        if token.kind in ("name", "symbol") and token.text in names.ELLIPTIC and self._has_one_bar():
            return self._elliptic(token)
        match token.kind:
            case "!":
                return self.arithmetic.call(sp.subfactorial, [self.script()])
            case "number":
                return self.arithmetic.number(token.text)
            case "symbol":
                return self.symbol(token.text)
            case "name" | "function":
                return self.named(token)
            case "indexed":
                return self.indexed(token)
            case "prefixed":
                return self._prefixed(token)
            case "frac":
                return self.arithmetic.product([self.script(), self.arithmetic.reciprocal(self.script())])
            case "binom":
                return self.arithmetic.call(sp.binomial, [self.script(), self.script()])
            case "√" | "∛":
                return self._root(token)
            case "∫":
                return self.integral()
            case "∑" | "∏":
                return self.over_index(sp.Sum if token.kind == "∑" else sp.Product)
            case "pFq":
                return self._hypergeometric(";", [int(count) for count in token.text.split()])
            case "cases":
                return self._cases()
            case _:
                self.differentials.append(self.symbol(token.text))
                return sp.S.One

    def _has_one_bar(self) -> bool:
        """Whether a bracket follows in which a single bar parts two formulas."""
        inside = binding.inside_bracket(self.tokens, self.index) if self.peek().kind == "(" else ()
        kinds = [self.tokens[index].kind for index, depth in inside if depth == 1]
        return kinds.count("|") == 1 and not {*forms.RELATIONS} & {*kinds}

    def _elliptic(self, token: Token) -> sp.Expr:
        """The bracket of F(φ | m), E(φ | m), Π(n | m) or Π(n; φ | m)."""
        self.expect("(")
        outer, self.inside_bars = self.inside_bars, True
        arguments = [as_value(self.sum())]
        if token.text == "Pi" and self.accept(";", ","):
            arguments.append(as_value(self.sum()))
        self.expect("|")
        self.inside_bars = outer
        arguments.append(as_value(self.sum()))
        self.expect(")")
        return self.arithmetic.call(names.function_named(names.ELLIPTIC[token.text]).build, arguments)

    def _bracket(self) -> Parsed:
        kind = self.peek().kind
        items = self.bracketed()
        # Mathematica's {{value, condition}} is a list of one case.
        is_list = len(items) > 1 or (kind == "{" and isinstance(items[0], tuple))
        content = tuple(items) if is_list else items[0]
        return self.arithmetic.call(_ENCLOSING[kind], [as_value(content)]) if kind in _ENCLOSING else content

    def _root(self, sign: Token) -> sp.Expr:
        degree = sp.Integer(2 if sign.kind == "√" else 3)
        is_latex = self.source[sign.start] == "\\"
        if self.peek().kind == "[" and is_latex:
            degree = self.script()
        start = self.peek()
        radicand = self.script() if start.kind in CLOSING else as_value(self.power())
        is_delimited = start.kind in CLOSING or is_latex
        if not is_delimited and self.peek().kind in ("name", "symbol") and not self.peek().gap:
            inside, rest = self.text_since(start), self.next_factor_text()
            raise self.ambiguous(sign, f"{sign.kind}({inside}*{rest})", f"{sign.kind}({inside})*{rest}")
        return self.arithmetic.call(sp.root, [radicand, degree])

    def _prefixed(self, token: Token) -> Parsed:
        """A constant or a call of a library, through the formula that it stands for."""
        library, name = token.text.split(".")
        written, formulas = self.text_since(token), libraries.meanings(library, name)
        if not formulas:
            raise Refusal(f"{written} is not known; the manual lists the functions that can be typed")
        if formulas == [libraries.SAME]:
            return self._known_function(token._replace(text=name), names.function_named(name))
        by_count = {len(set(re.findall(rf"\b[{libraries.ARGUMENTS}]\b", f))): f for f in formulas}
        arguments = [] if 0 in by_count else self._arguments(token._replace(text=written))
        if len(arguments) not in by_count:
            counts = " or ".join(map(str, by_count))
            raise Refusal(f"{written} takes {counts} argument{'s' * (counts != '1')}, not {len(arguments)}")
        formula = by_count[len(arguments)]
        values = dict(zip(libraries.ARGUMENTS, arguments, strict=False))
        inner = Parser(formula, tokenize(formula, 0, len(formula)), values, (), "t")
        inner.arithmetic = self.arithmetic
        return inner.expression()

    def _hypergeometric(self, separator: str, counts: list[int] | None = None) -> sp.Expr:
        """The bracket of hyper((a, b), (c,), z), or of {}_2F_1(a, b; c; z), which states its `counts`."""
        opening = self.accept("[") or self.expect("(")
        lists = []
        for _ in range(2):
            inner = self.accept("(", "[", "{") if separator == "," else None
            if separator == "," and not inner and self.peek().kind != ",":  # an empty {} leaves no token
                raise Refusal("hyper takes two lists and an argument, as in hyper((a, b), (c,), z)")
            lists.append(self._values_until(CLOSING[inner.kind] if inner else separator))
            if inner:
                self.expect(separator)
        argument = as_value(self.sum())
        self.expect(CLOSING[opening.kind])
        if counts and counts != [len(parameters) for parameters in lists]:
            raise Refusal(f"{counts[0]}F{counts[1]} takes {counts[0]} upper and {counts[1]} lower parameters")
        return self.arithmetic.call(lambda z: sp.hyper(*lists, z), [argument])

    def _values_until(self, closing: str) -> list[sp.Expr]:
        values = []
        while not self.accept(closing):
            values.append(as_value(self.sum()))
            if self.peek().kind != closing:
                self.expect(",")
        return values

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

    def symbol(self, name: str) -> sp.Expr:
        return self.symbols[name] if name in self.symbols else sp.Symbol(name)

    def named(self, token: Token) -> Parsed:
        name, following = token.text, self.peek()
        opens = following.kind in ("(", "[") and (following.gap != Gap.WIDE or self._is_order_sign(token))
        if token.kind == "function" or name in self.functions:
            return self._unknown_function(name)
        if self._is_maple and name in libraries.DIFFERENT_IN_MAPLE:
            raise Refusal(
                f"{name} has another meaning in Maple; for that, write {libraries.DIFFERENT_IN_MAPLE[name]}"
            )
        if (
            name == "e"
            and name in self._declared
            and binding.has_symbolic_exponent(self.tokens, self.index - 1)
        ):
            return sp.E  # a charge is raised to numbers only
        if (harmonic := self._with_lowered_variable(name)) is not None:
            return harmonic
        if opens and name.lower() == "solution":
            return self.solution()
        before_list = opens and self._starts_list(self.index)
        if opens and (form := forms.find_form(name, before_list=before_list)):
            return form(self.bracketed())
        if name == "S" and [self.peek(ahead).kind for ahead in range(3)] == ["(", "number", ")"]:
            return self.bracketed()[0]  # SymPy's S(1)/2
        function = names.find_function(name, before_list=before_list)
        if function and function.build is sp.hyper:
            return self._hypergeometric(",")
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
        elif (bracket := self._bracket_after_power()) and (
            self._is_lone_name(bracket) or self._order_in_brackets() == 6
        ):
            raise Refusal(f"{name} is no known function; for a product put * before the bracket")
        return sp.E if name == "E" and name not in self.symbols else self.symbol(name)

    def _is_order_sign(self, token: Token) -> bool:
        return token.text == "O" and "O" not in self.outer_names

    def _is_lone_name(self, bracket: int) -> bool:
        return binding.kinds(self.tokens, bracket, 3) == ["(", "name", ")"]

    def _bracket_after_power(self) -> int | None:
        """Where the bracket of ^2(t) opens, if that comes next."""
        return binding.bracket_after_power(self.tokens, self.index)

    def _with_lowered_variable(self, name: str) -> sp.Expr | None:
        """H_n is a harmonic number. Any other name with a variable below it must not pass for a constant unseen."""
        parts = _LOWERED_LETTER.fullmatch(name)
        if not parts or name in self.outer_names or name in self._bound or name in names.CONSTANTS:
            return None
        base, factor, letter = parts.groups()
        counts = letter in names.INDEX_LETTERS or letter in self._indices or bool(factor)
        occurs = letter == "n" or letter in self._used or letter in self.symbols
        if base == "H" and occurs and (counts or letter == "x"):
            return self._harmonic(int(factor or 1) * self.symbol(letter))
        if base == "F" and letter in self._variables and counts:
            return self._fibonacci(int(factor or 1) * self.symbol(letter))
        if letter in self._variables and counts:
            raise Refusal(
                f"{name} depends on {letter}, but is no known sequence; write it as a formula in {letter}, "
                f"or as Symbol('{name}') if it is a constant"
            )
        if letter in self._variables:
            warnings.warn(f"{name} is taken as a constant, although its subscript is {letter}", stacklevel=1)
        return None

    def _fibonacci(self, index: sp.Expr) -> sp.Expr:
        if self.peek().kind == "(" and not self.peek().gap:
            raise Refusal("F with a subscript and an argument is no known function; for a product write *")
        warnings.warn("F with a subscript is read as a Fibonacci number", stacklevel=1)
        return self.arithmetic.call(sp.fibonacci, [index])

    def _harmonic(self, count: sp.Expr) -> sp.Expr:
        """What follows H_n: the order of H_n^{(2)}, if there is one."""
        marks = binding.kinds(self.tokens, self.index, 6)
        has_order = marks[:3] + marks[4:] == ["^", "{", "(", ")", "}"] or self._order_in_brackets()
        order = [self.script()] if has_order and self.take() else []
        if self.peek().kind == "(" and not self.peek().gap:
            raise Refusal(
                "H with a subscript and an argument is no known function; "
                "for a harmonic number times a bracket, put * between them"
            )
        return self.arithmetic.call(sp.harmonic, [count, *order])

    def _is_called(self, token: Token, opens: bool) -> bool:
        name = token.text
        if name in ("gamma", "beta") and self._typeset(token):
            return opens and self._starts_list(self.index)
        if opens or self.peek().kind == "'" or (name == "psi" and self._order_in_brackets()):
            return True
        if name in _RAISED_FUNCTIONS and name not in self.outer_names and self._bracket_after_power():
            return name not in self._bare
        if name in self.symbols or name in names.GREEK or name in names.CONSTANTS or len(name) <= 2:
            return name.lower() == "ln"
        return True

    def _typeset(self, token: Token) -> bool:
        """Whether a Greek name was written as a letter: gamma(x) is Euler's function, but γ(x) is not."""
        return not self.source.startswith(token.text, token.start)

    def _starts_list(self, start: int) -> bool:
        return binding.holds(self.tokens, start, ",")

    def _require_product(self, name: str) -> None:
        """Let t(1+t) pass as a product, but not what may be a call of a function that we do not know."""
        is_short = len(name.partition("_")[0].rstrip("0123456789")) == 1
        is_variable = (
            name in self.symbols or is_short or name.rstrip("0123456789") in (*names.GREEK, "ell", "hbar")
        )
        if name in ("F", "E") and self._starts_list(self.index):
            raise Refusal(
                f"{name}(..., ...) is no known function; for the elliptic integral of modulus k "
                f"write {name}(phi | k^2) or {names.ELLIPTIC[name]}(phi, k^2)"
            )
        if not is_variable or self._starts_list(self.index):
            raise Refusal(_no_such_function(name))
        is_needless = not (
            binding.holds(self.tokens, self.index, "+", "-")
            or self.tokens[binding.after_group(self.tokens, self.index)].kind in ("^", "**", "!")
        )
        is_call = is_needless and _SUBSCRIPTED_FUNCTION.fullmatch(name) and name not in self.outer_names
        lone = (self.peek(2).kind in (")", "]") or is_call) and not self.peek().gap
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
        bracket = self._bracket_after_power()
        if bracket and self.tokens[bracket + 1].text in (str(argument), *self._bound):
            self.take()
            exponent *= self.script()  # mu^2(t) is the square of mu(t)
        if self.peek().kind in ("(", "[") and not self.peek().gap and self._holds_argument():
            argument = self.one_value(name)
        return self.arithmetic.power(forms.derivative_at(sp.Function(name), order, argument), exponent)

    def _holds_argument(self) -> bool:
        """tau(t - s) is a value of tau, but tau(1 + tau') is a product."""
        return not any(
            self.tokens[index].text in self.functions and self.tokens[index + 1].kind != "("
            for index, _ in binding.inside_bracket(self.tokens, self.index)
        )

    def _known_function(self, token: Token, function: names.Builder) -> sp.Expr:
        name = token.text
        if self.peek().kind == "'" or (name in ("psi", *_RAISED_FUNCTIONS) and self._order_in_brackets()):
            order, exponent = self._derivative_marks()
            if self.peek().kind not in ("(", "["):
                raise self.unexpected(f"the argument of {name}")
            argument = self.one_value(name)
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

    def _variant(self, token: Token, function: names.Builder, count: int) -> Callable[..., sp.Expr]:
        if function.build is sp.gamma and count == 2:
            if token.text == "gamma" and not self._typeset(token):
                raise Refusal("gamma(a, x) is ambiguous: write uppergamma(a, x) or lowergamma(a, x)")
            return sp.lowergamma if token.text == "gamma" else sp.uppergamma
        fewest, most = function.counts
        if not fewest <= count <= most:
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
        name = binding.subscripted_name(self.tokens, self.index - 1)
        self.expect("_")
        if token.text in names.DOUBLY_INDEXED:
            return self._doubly_indexed(token)
        index = self.script()
        if token.text == "F":
            return self._fibonacci(index)
        if token.text == "H" and (self.peek().kind != "(" or self.source[self.peek().start - 1].isspace()):
            return self._harmonic(index)
        head = (names.INDEXED | names.AMBIGUOUSLY_INDEXED).get(token.text, sp.log)
        orders = [index, self.script()] if token.text == "L" and self.accept("^") else [index]
        exponent = self._function_power(token)
        if name in self._used and binding.holds(self.tokens, self.index, "+", "-"):
            raise Refusal(
                f"{self.text_since(token)}(...) is ambiguous, since {name} is also a name here: "
                f"write {name}*(...) or {head.__name__}({index}, ...)"
            )
        arguments = self._arguments(token)
        if len(arguments) != 1:
            raise Refusal(f"{token.text} with a subscript takes 1 argument")
        if token.text == "log":
            value = self.arithmetic.call(sp.log, [*arguments, index])
        else:
            value = self.arithmetic.call(head, [*orders, *arguments])
        if token.text in names.AMBIGUOUSLY_INDEXED:
            warnings.warn(
                f"{token.text} with a subscript and an argument is read as {head.__name__}", stacklevel=1
            )
        return self.arithmetic.power(value, exponent)

    def _doubly_indexed(self, token: Token) -> sp.Expr:
        """What follows the W_ of W_{k,m}(x)."""
        orders = self._arguments(token)
        exponent = self._function_power(token)
        arguments = self._arguments(token)
        if (len(orders), len(arguments)) != (2, 1):
            raise Refusal(f"Whittaker's {token.text} takes 2 subscripts and 1 argument")
        value = self.arithmetic.call(names.DOUBLY_INDEXED[token.text], [*orders, *arguments])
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
        if token.text in ("e", names.UPRIGHT["e"]) or self.peek(ahead + 1).kind in ("(", "["):
            return False
        return token.text in names.GREEK or not names.find_function(token.text)


def _no_such_function(name: str) -> str:
    message = str(unknown_name("function", name[:30], [*names.FUNCTION_NAMES, *forms.FORM_NAMES]))
    near = message if "did you mean" in message else f"unknown function {name[:30]!r}."
    return f"{near} For a product write {name[:30]}*(...)"
