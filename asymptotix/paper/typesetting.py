"""A claim in LaTeX, ordered and grouped as it is written. SymPy's printer would rearrange it."""

import ast
import re
from typing import Any

from asymptotix.export.breaking import WIDEST_PIECE, broken, width
from asymptotix.export.escaping import GREEK
from asymptotix.paper import notation

_NAMES = {
    **{name: f"\\{name}" for name in GREEK.values()},
    **{name: f"\\{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "coth", "exp")},
    **{name: rf"\operatorname{{{name}}}" for name in ("erf", "erfc", "growth")},
    **{"lamda": r"\lambda", "epsilon": r"\varepsilon", "ell": r"\ell", "oo": r"\infty", "log": r"\ln"},
    **{"i": r"\mathrm{i}", "o": r"\text{ø}", "Pi_B": r"\Pi", "Pi_alpha": r"\Pi"},
    **{"C_F": r"C^{\mathrm{F}}", "C_FL": r"C^{\mathrm{FL}}", "C_F_eq": r"C^{\mathrm{F}}_{\mathrm{eq}}"},
    **{"w_L": r"w^{\mathrm{L}}", "rho_L": r"\rho^{\mathrm{L}}", "chi_L": r"\chi^{\mathrm{L}}"},
    **{"C_eq": r"C^{\mathrm{eq}}", "rho_1": r"\rho"},
    "A_Pi_max": r"A_{\Pi,\mathrm{max}}",
    "phi_at_A_Pi_max": r"\phi(A_{\Pi,\mathrm{max}})",
    "omega_over_a_at_A_Pi_max": r"(\omega/a)(A_{\Pi,\mathrm{max}})",
    "q_at_L_min": r"q(L_{\min})",
    "L_at_q0": "L(0)",
    "t1_at_q0": r"\mu_2^2 t_1(0)",
    "K_max_at_q0": r"K_{\max}(0)",
    "t_max_at_q0": r"\mu_2^2 t_{\max}(0)",
    "t_max_minus_t1_at_q0": r"\mu_2^2 (t_{\max} - t_1)(0)",
    **{f"X_{name}_0": rf"X_{{\{name}}}(0)" for name in ("rho", "chi")},
    **{f"t_at_X_{name}_0": rf"t_{{\{name}}}" for name in ("rho", "chi")},
}
_RELATIONS = {"=": "=", "≈": r"\approx", "<": "<"}
_TALL = (r"\frac", r"\int", r"\sum", r"\sqrt", r"\left", "^")
_WIDEST_EXPONENT, _WIDEST_NUMERATOR = 13, 12  # ems


def symbol_latex(name: str) -> str:
    if name in _NAMES:
        return _NAMES[name]
    base, _, subscript = name.partition("_")
    if not subscript:
        return name
    is_word = len(subscript) > 1 and subscript not in _NAMES
    lower = rf"\mathrm{{{subscript}}}" if is_word else symbol_latex(subscript)
    return f"{symbol_latex(base)}_{{{lower}}}"


def statement_lines(statement: str, room: float, trails_off: bool = False) -> list[str]:
    """The statement on lines of at most `room` ems."""
    texts, relations = notation.members(statement)
    first, *others = (
        text if text[:1].isdigit() and "." in text else _latex(notation.tree(text)) for text in texts
    )
    others[-1] += r" + \cdots" * trails_off
    lines = broken(first, room)
    for relation, member in zip(relations, others, strict=True):
        sign, used = _RELATIONS[relation], width(lines[-1]) + 1.5
        if used + width(member) < room - 1 or (len(lines) == 1 and used < room / 4):
            head, *rest = broken(member, room - used)
            lines[-1:] = [f"{lines[-1]} {sign} {head}", *rest]
        else:
            head, *rest = broken(member, room - 2.5)
            lines += [rf"\quad {{}} {sign} {head}", *rest]
    # Without something before it, a sign at the start of a line would cling to its term.
    return [re.sub(r"(?<=quad )(?=[-+]|\\times)", "{}", line) for line in lines]


def _bracket(latex: str) -> str:
    is_small = width(latex) < 9 and not any(mark in latex for mark in _TALL)
    return f"({latex})" if is_small else rf"\left({latex}\right)"


def _is_sum(node: Any) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)


def _factor(node: Any, flat: bool) -> str:
    return _bracket(_latex(node, flat)) if _is_sum(node) else _latex(node, flat)


def _latex(node: Any, flat: bool = False) -> str:
    """With `flat`, as in an exponent, a fraction takes a slash."""
    match node:
        case ast.Constant():
            return str(node.value)
        case ast.Name():
            return symbol_latex(node.id)
        case ast.UnaryOp():
            return "-" + _factor(node.operand, flat)
        case ast.Subscript():
            return f"{_latex(node.value)}_{{{_latex(node.slice, True)}}}"
        case ast.Call():
            return _call(node, flat)
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            sign = "+" if isinstance(node.op, ast.Add) else "-"
            return f"{_latex(node.left, flat)} {sign} {_factor(node.right, flat)}"
        case ast.BinOp(op=ast.Mult()):
            return _product(_factor(node.left, flat), _factor(node.right, flat))
        case ast.BinOp(op=ast.Div()):
            return _fraction(node, flat)
    return _power(node)


def _product(left: str, right: str) -> str:
    """Compound factors get a thin space, at which a line may break."""
    if right[0].isdigit():
        return rf"{left} \cdot {right}"
    is_compound = left.endswith(")") or "(" in right or "{" in right.partition("_")[0].partition("^")[0]
    return rf"{left}\,{right}" if is_compound and not left.isdigit() else f"{left} {right}"


def _fraction(node: Any, flat: bool) -> str:
    if flat:
        is_product = isinstance(node.right, ast.BinOp) and not isinstance(node.right.op, ast.Pow)
        below = _latex(node.right, True)
        return f"{_factor(node.left, True)}/{_bracket(below) if is_product else below}"
    above, below = _latex(node.left), _latex(node.right)
    if (
        width(above) > WIDEST_PIECE
        or r"\int" in above
        or (r"\frac" in above and width(above) > _WIDEST_NUMERATOR)
    ):
        return rf"\frac{{1}}{{{below}}}\,{_factor(node.left, False)}"
    if above.startswith("-") and not _is_sum(node.left):
        return rf"-\frac{{{above[1:]}}}{{{below}}}"
    return rf"\frac{{{above}}}{{{below}}}"


def _power(node: Any) -> str:
    base, exponent = _latex(node.left), _latex(node.right, True)
    is_integral = base.startswith(r"\int")
    if isinstance(node.left, ast.BinOp | ast.UnaryOp) or is_integral:
        base = _bracket(base)
    elif base.endswith("'"):
        base = f"{{{base}}}"
    return f"{base}^{{{exponent}}}"


def _call(node: Any, flat: bool) -> str:
    name, (first, *others) = getattr(node.func, "id", None), node.args
    if name in ("Integral", "Sum", "Product"):
        variable, low, high = (_latex(part, True) for part in others[0].elts)
        if name == "Integral":
            return rf"\int_{{{low}}}^{{{high}}}{_factor(first, False)}\,\mathrm{{d}}{variable}"
        sign = r"\sum" if name == "Sum" else r"\prod"
        return f"{sign}_{{{variable}={low}}}^{{{high}}}{_factor(first, False)}"
    match name:
        case "Limit":
            return rf"\lim_{{{_latex(others[0])} \to {_latex(others[1])}}}{_factor(first, flat)}"
        case "Prime":
            return _latex(first) + "'" * others[0].value
        case "Derivative" if isinstance(first.func, ast.Name) and len(first.args) == 1:
            order = others[1].value if len(others) > 1 else 1
            return _latex(first.func) + "'" * order + _bracket(_latex(first.args[0]))
        case "Derivative":
            return rf"\frac{{\partial {_latex(first)}}}{{\partial {_latex(others[0])}}}"
        case "sqrt":
            return rf"\sqrt{{{_latex(first, flat)}}}"
        case "abs":
            return rf"\left|{_latex(first, flat)}\right|"
        case "factorial":
            return _factor(first, flat) + "!"
        case "exp" if width(exponent := _latex(first, True)) <= _WIDEST_EXPONENT:
            return rf"\mathrm{{e}}^{{{exponent}}}"
    is_short = all(width(_latex(argument, True)) < 5 for argument in node.args)
    return _latex(node.func) + _bracket(
        ", ".join(_latex(argument, flat or is_short) for argument in node.args)
    )
