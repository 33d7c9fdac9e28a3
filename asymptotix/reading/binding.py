"""What the formula as a whole says about its names: which are bound by an integral or a sum, which are functions,
and which of e, E, i and I are not constants. These passes over the tokens come before the parser's.
"""

from collections import Counter
from collections.abc import Collection, Iterator

import sympy as sp

from asymptotix.reading import names
from asymptotix.reading.grammar import CLOSING
from asymptotix.reading.tokens import Token

ORDERINGS = ("<", "<=", ">", ">=")
_CLOSED = frozenset(CLOSING.values())
_PRIMES = (["^", "{", "'", "}"], ["^", "{", "'", "'", "}"], ["^", "'"], ["'", "'"], ["'"])


def kinds(tokens: list[Token], start: int, count: int) -> list[str]:
    return [token.kind for token in tokens[start : start + count]]


def inside_bracket(tokens: list[Token], start: int) -> Iterator[tuple[int, int]]:
    """The index and the depth of each token in the bracket that opens at `start`, if one does."""
    depth = 0
    for index in range(start, len(tokens) - 1):
        depth += (tokens[index].kind in CLOSING) - (tokens[index].kind in _CLOSED)
        if depth <= 0:
            return
        yield index, depth


def after_group(tokens: list[Token], start: int) -> int:
    """The index of what follows the bracket, or the single token, at `start`."""
    return min(start + 1 + sum(1 for _ in inside_bracket(tokens, start)), len(tokens) - 1)


def holds(tokens: list[Token], start: int, *wanted: str) -> bool:
    """Whether the bracket at `start` holds one of these signs between operands, outside any inner bracket."""
    return any(
        depth == 1 and index > start + 1 and tokens[index].kind in wanted
        for index, depth in inside_bracket(tokens, start)
    )


def bracket_after_power(tokens: list[Token], caret: int) -> int | None:
    """Where the bracket of ^2(t) opens, if that starts at `caret`."""
    if tokens[caret].kind != "^":
        return None
    bracket = after_group(tokens, caret + 1)
    return bracket if tokens[bracket].kind == "(" and not tokens[bracket].gap else None


def bare_names(tokens: list[Token]) -> Iterator[str]:
    """The names that stand somewhere with nothing after them that could be an argument."""
    for index, token in enumerate(tokens):
        is_bare = token.kind == "name" and tokens[index + 1].kind not in ("(", "[", "'")
        if is_bare and not bracket_after_power(tokens, index + 1):
            yield token.text


def with_ranges(tokens: list[Token]) -> list[Token]:
    """Maple's t = a..b as (t, a, b)."""
    if not any(token.kind == ".." for token in tokens):
        return tokens
    result: list[Token] = []
    depth = 0
    open_ranges: list[int] = []
    for index, token in enumerate(tokens):
        if open_ranges[-1:] == [depth] and token.kind in (",", "end", *_CLOSED):
            result.append(token._replace(kind=")"))
            open_ranges.pop()
        depth += (token.kind in CLOSING) - (token.kind in _CLOSED)
        if kinds(tokens, index - 1, 3) == [",", "name", "="]:
            result.append(token._replace(kind="("))
            open_ranges.append(depth)
        separates = open_ranges[-1:] == [depth] and token.kind in ("=", "..")
        result.append(token._replace(kind=",") if separates else token)
    return result


def with_differentials(tokens: list[Token]) -> list[Token]:
    """Under an integral sign, `dt`, `d t` and `d{t}` are differentials."""
    if not any(token.kind == "∫" for token in tokens):
        return tokens
    result, index = [], 0
    while index < len(tokens):
        token = tokens[index]
        if token.kind == "name" and token.text == "d":
            braced = kinds(tokens, index + 1, 3) == ["{", "name", "}"]
            if braced or tokens[index + 1].kind == "name":
                variable = tokens[index + 1 + braced]
                index += 3 if braced else 1
                token = token._replace(kind="differential", text=variable.text, end=tokens[index].end)
        elif token.kind == "name" and len(token.text) == 2 and token.text[0] == "d":
            token = token._replace(kind="differential", text=token.text[1])
        result.append(token)
        index += 1
    return result


def with_primed_variables(tokens: list[Token]) -> list[Token]:
    """t' is a name, `tprime`, if an integral or a sum runs over it. Otherwise the prime is a derivative."""
    if not any(token.kind == "'" for token in tokens):
        return tokens
    joined: list[tuple[Token, list[Token]]] = []
    index = 0
    while index < len(tokens):
        token = tokens[index]
        following = kinds(tokens, index + 1, 5) if token.kind in ("name", "differential") else []
        marks = next((marks for marks in _PRIMES if following[: len(marks)] == marks), [])
        written = tokens[index : index + 1 + len(marks)]
        primed = token._replace(text=token.text + "prime" * marks.count("'"), end=written[-1].end)
        joined.append((primed, written))
        index += len(written)
    bound = set(bound_names([token for token, _ in joined]))
    return [part for token, written in joined for part in ([token] if token.text in bound else written)]


def summation_index(tokens: list[Token], start: int) -> int | None:
    """Where the index stands in the subscript at `start`: the k of {k = 1}, {0 < k} or {1 <= k <= n}."""
    signs = [i for i, depth in inside_bracket(tokens, start) if depth == 1 and tokens[i].kind in ORDERINGS]
    leads = len(signs) < 2 and tokens[start + 1 : start + 2] and tokens[start + 1].kind == "name"
    place = start + 1 if leads or not signs else signs[0] + 1
    return place if kinds(tokens, place, 1) == ["name"] else None


def summation_indices(tokens: list[Token]) -> Iterator[str]:
    for index, token in enumerate(tokens):
        if token.kind in ("∑", "∏"):
            mark = after_group(tokens, index + 2) if tokens[index + 1].kind == "^" else index + 1
            if kinds(tokens, mark, 2) == ["_", "{"] and (place := summation_index(tokens, mark + 1)):
                yield tokens[place].text


def bound_names(tokens: list[Token]) -> Iterator[str]:
    """The variables of integrals and sums, which are symbols even when called E or i."""
    yield from summation_indices(tokens)
    openings: list[int] = []
    commas: Counter[int] = Counter()
    for index, token in enumerate(tokens):
        if token.kind == "differential":
            yield token.text
        elif token.kind in CLOSING:
            openings.append(index)
        elif openings and token.kind == ",":
            commas[openings[-1]] += 1
        elif openings and token.kind in _CLOSED:
            # A range has three items, where a case of Piecewise has two.
            start = openings.pop()
            if commas[start] == 2 and "".join(kinds(tokens, start - 1, 4)) in (",(name,", ",{name,"):
                caller = (
                    names.find_function(tokens[openings[-1] - 1].text, before_list=True) if openings else None
                )
                if not (caller and caller.build is sp.hyper):
                    yield tokens[start + 1].text


def differentiated_names(tokens: list[Token]) -> Iterator[str]:
    """Names with a prime, or called first thing inside Derivative, can only be functions."""
    for index, token in enumerate(tokens[:-1]):
        if token.kind != "name":
            continue
        after = "".join(kinds(tokens, index + 1, 3))
        in_derivative = index >= 2 and tokens[index - 2].text == "Derivative" and after.startswith("(")
        if (in_derivative or after.startswith(("'", "^'", "^{'"))) and not names.find_function(token.text):
            yield token.text


def unknowns_of_solution(tokens: list[Token], start: int, bare: Collection[str]) -> set[str]:
    """The name of the value sought, and any letter that opens a later item and never stands without an argument."""
    commas = [k for k, depth in inside_bracket(tokens, start) if depth == 1 and tokens[k].kind == ","]
    calls = [
        k + 1
        for k in (start, *commas)
        if kinds(tokens, k + 1, 2) in (["name", "("], ["name", "["], ["name", "'"])
    ]
    names_at = ((k, tokens[k].text) for k in calls)
    return {name for k, name in names_at if k == start + 1 or (len(name) == 1 and name not in bare)}


def with_leibniz_derivative(tokens: list[Token], start: int, unknowns: Collection[str]) -> str | None:
    """The unknown in dy/dx or d^2 y/dx^2, which would otherwise pass for quotients of products."""
    for index, _ in inside_bracket(tokens, start):
        text = tokens[index].text
        after = after_group(tokens, index + 2) if tokens[index + 1].kind == "^" else index + 1
        name = tokens[after].text if text == "d" else text.removeprefix("d")
        if text[:1] == "d" and name in unknowns:
            return name
    return None


def has_symbolic_exponent(tokens: list[Token], base: int) -> bool:
    if kinds(tokens, base + 1, 1) not in (["^"], ["**"]):
        return False
    start = base + 2 + (tokens[base + 2].kind == "-")
    return any(token.kind in ("name", "symbol") for token in tokens[start : after_group(tokens, start)])


def capitals_as_names(tokens: list[Token], symbols: Collection[str], is_latex: bool) -> set[str]:
    """Which of E and I are an energy or a current, say, and not the constants of SymPy and Mathematica.

    LaTeX and the numerical libraries have neither capital, and Maple has only I. In plain text E is a name if the
    exponential is spelt in another way: as e^x anywhere, or as exp(-E/T).
    E*exp(x) is left alone, because SymPy prints exp(1)*exp(x) so.
    """
    if is_latex or any(token.kind == "prefixed" for token in tokens):
        return {"E", "I"}
    if any(token.kind == ".." for token in tokens):
        return {"E"}
    spelt = {index: token.text for index, token in enumerate(tokens) if token.kind == "name"}
    if "E" not in spelt.values():
        return set()
    raised = {name for index, name in spelt.items() if has_symbolic_exponent(tokens, index)}
    if raised & ({"e", names.UPRIGHT["e"]} - set(symbols)):
        return {"E"}
    for index, name in spelt.items():
        if name == "exp" and tokens[index + 1].kind == "(" and "E" not in raised:
            inside = {spelt[i] for i, _ in inside_bracket(tokens, index + 1) if i in spelt}
            if "E" in inside and any(n not in names.CONSTANTS and not names.find_function(n) for n in inside):
                return {"E"}
    return set()


def with_subscripted_factors(tokens: list[Token], symbols: Collection[str]) -> list[Token]:
    """I_0(1 - x) is a product if I_0 is known to be a symbol, and the formula has it nowhere else."""
    bare = {token.text for token in tokens if token.kind == "name"}
    result, index = [], 0
    while index < len(tokens):
        token, name = tokens[index], subscripted_name(tokens, index)
        if name in symbols and name not in bare:
            index = after_group(tokens, index + 2) - 1
            token = token._replace(kind="symbol", text=name, end=tokens[index].end)
        result.append(token)
        index += 1
    return result


def subscripted_name(tokens: list[Token], start: int) -> str:
    """The name that the K_1 of K_1(x) would be without its bracket; empty if there is none."""
    if tokens[start].kind != "indexed":
        return ""
    parts = [token for token in tokens[start + 2 : after_group(tokens, start + 2)] if token.kind not in "{}"]
    if len(parts) != 1:
        return ""
    return tokens[start].text + "_" * (parts[0].kind != "number") + parts[0].text
