"""The digits of a number that are right, with an error that covers their rounding."""

import mpmath
from flint import acb, arb

from asymptotix.numerics.value import Value, to_ball
from asymptotix.runtime.context import bits_for, working_precision


def printed(value: Value, digits: int) -> tuple[str, str]:
    """The digits that are right, at most `digits` of them, and a bound on their distance from the truth."""
    text = value.text(digits) if value.digits else "0"
    parts = text.replace("- ", "-").replace("+ ", "").split()
    with working_precision(bits_for(len(text)) + 64):
        shown = sum((acb(0, arb(p[:-2])) if p.endswith("*I") else acb(arb(p)) for p in parts), acb(0))
        distance = (shown - to_ball(value.value)).abs_upper()
        return text, _rounded_up(distance + to_ball(value.error).real) if mpmath.isfinite(
            value.error
        ) else "inf"


def _rounded_up(bound: arb) -> str:
    """Two digits, never below `bound`."""
    if bound.is_zero():
        return "0"
    middle, radius, exponent = (int(part) for part in bound.mid_rad_10exp(3))
    upper = middle + radius
    surplus = len(str(upper)) - 2
    leading = str(-(-upper // 10**surplus))
    return f"{leading[0]}.{leading[1]}e{exponent + surplus + len(leading) - 1:+d}"
