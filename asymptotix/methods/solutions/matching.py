"""The constants of formal solutions, measured by matching them to values of the true solution.

Far out, the solution is Σ c_i f_i to within the first terms that the formal solutions f_i leave out. As many values,
or derivatives, as there are constants give the c_i by a linear system. This is done at a near and at a far place, and
the gap between the two is the estimated error. It includes the effect of any smaller solution that was left out.

A constant that is exactly zero comes out as the error of the matching, and so never stands clear of that gap.
"""

from collections.abc import Callable, Sequence

from flint import acb, acb_mat

from asymptotix.functions.measured import Digits
from asymptotix.runtime.context import bits_for, mp, working_precision

# match(digits, is_far) gives every constant, aiming at that many digits of the solution. The far place must be the more
# accurate of the two, and share neither its rounding errors nor its truncation. The caller should cache the function.
Match = Callable[[int, bool], Sequence[acb]]

# Each effort is a number of digits. A few fixed ones let all requests share their matchings.
_EFFORTS = (20, 45, 100, 220, 480, 1000)
_DEEPEST_SEARCH = 100  # digits of cancellation through which a constant is followed before it counts as zero
_SAFETY = 10  # the error is this many times the gap
CLEAR_DIGITS = 8  # two matchings do not agree this far by chance
_UNKNOWN = Digits(mp.zero, mp.inf)


def constants_from(rows: Sequence[Sequence[acb]], values: Sequence[acb]) -> list[acb]:
    """The c with Σ_i rows[k][i]·c_i = values[k], at the current precision. They are NaN if the system is singular."""
    sizes = [max(abs(entry).mid() for entry in column) for column in zip(*rows, strict=True)]
    matrix = acb_mat([[(entry / size).mid() for entry, size in zip(row, sizes, strict=True)] for row in rows])
    solved = matrix.solve(acb_mat([[value.mid()] for value in values]), nonstop=True)
    return [solved[i, 0] / size for i, size in enumerate(sizes)]


def measure(match: Match, index: int, digits: int = CLEAR_DIGITS) -> Digits:
    """The real constant `match(...)[index]` to `digits` digits, or to as many as are in reach."""
    efforts = [effort for effort in _EFFORTS if effort >= digits] or [_EFFORTS[-1]]
    for effort in efforts:
        with working_precision(bits_for(2 * effort)):
            near, far = match(effort, False)[index], match(effort, True)[index]
            gap = _SAFETY * (abs(near - far) + abs(far.imag)) + abs(far) / 10 ** (effort + CLEAR_DIGITS)
            found = Digits(mp.mpf(far.real.mid()), mp.mpf(gap.upper())) if gap.is_finite() else _UNKNOWN
            if found.error * 10**digits < abs(found.value) or effort >= digits + _DEEPEST_SEARCH:
                break
    return found if abs(found.value) > found.error else Digits(mp.zero, 2 * found.error)


def is_nonzero(constant: Digits) -> bool:
    """Whether the constant stands clear of its error. Only then may it lead a series."""
    return bool(constant.error * 10**CLEAR_DIGITS < abs(constant.value))
