"""All the constants but those of critical modulation, to 1,000 digits: asymptotix, and `mpmath.findroot`.

The peer is given the closed forms, their slopes in closed form too, and a start that is right to three
digits. Most of its time goes to the first call of mpmath's gamma function, so run it in a fresh process.
Each function returns the decimal strings by name.
"""

import mpmath
from mpmath import erf, erfc, exp, findroot, gamma, mpf, pi, sqrt

from asymptotix import glauber

DIGITS = 1000
NAMES = (
    "A_Pi_max", "phi_at_A_Pi_max", "omega_over_a_at_A_Pi_max", "L_rho", "L_chi", "L_min", "q_at_L_min",
    "L_at_q0", "t1_at_q0", "K_max_at_q0", "t_max_at_q0", "t_max_minus_t1_at_q0", "phi_max", "z_max",
)  # fmt: skip


def with_asymptotix(digits: int = DIGITS) -> dict[str, str]:
    return {name: glauber.constant(name, digits).text(digits) for name in NAMES}


def with_mpmath(digits: int = DIGITS) -> dict[str, str]:
    with mpmath.workdps(digits + 10):
        values = (
            *_form_factor_amplitude(),
            *_single_quench(),
            *_least_tail(),
            *_coldest_hump(),
            *_last_hump(),
        )
        return {
            name: mpmath.nstr(x, digits, strip_zeros=False) for name, x in zip(NAMES, values, strict=True)
        }


def _form_factor_amplitude() -> tuple[mpf, ...]:
    def slope(phi: mpf) -> mpf:
        half, root = mpmath.cos(phi / 2), sqrt(mpmath.cos(phi))
        d_half, d_root = -mpmath.sin(phi / 2) / 2, -mpmath.sin(phi) / (2 * root)
        return d_root / root + (d_half - d_root) / (half - root) + half / (4 * d_half)

    phi = findroot(slope, mpf("1.254"))
    root = sqrt(mpmath.cos(phi))
    return root * (mpmath.cos(phi / 2) - root) / mpmath.sin(phi / 2), phi, mpmath.tan(phi)


def _single_quench() -> tuple[mpf, ...]:
    scale = mpmath.root(6, 6)
    return gamma(mpf(5) / 6) / (2 * scale * sqrt(pi)), sqrt(pi) / (4 * scale * gamma(mpf(7) / 6))


def _least_tail() -> tuple[mpf, ...]:
    """In x = q²t₁ the condition on t₁ gives q outright, which leaves one unknown."""

    def along(x: mpf) -> tuple[mpf, ...]:
        decay = exp(-x)
        inverse = decay / sqrt(pi * x) + erf(sqrt(x))
        d_square = -inverse * decay / (x * sqrt(pi * x))
        bracket = 1 - (1 - decay) * inverse**2
        slope = (inverse**2 + x * d_square) * bracket - decay * inverse**2 - (1 - decay) * d_square
        return slope, exp(x * inverse**2) * bracket, 1 / inverse

    return along(findroot(lambda x: along(x)[0], mpf("1.01")))[1:]


def _coldest_hump() -> tuple[mpf, ...]:
    switch = 1 / pi
    time = findroot(lambda t: 1 / sqrt(t - switch) - (1 + 1 / (2 * t)) / sqrt(t), mpf("0.3954"))
    height = exp(switch - time) / sqrt(pi * time) - erfc(sqrt(time - switch))
    return exp(switch) * (1 - switch), switch, height, time, time - switch


def _last_hump() -> tuple[mpf, ...]:
    z = findroot(lambda z: (2 / sqrt(pi * z) - 1) * exp(-z) - 2 * erfc(sqrt(z)), mpf("0.2575"))
    return (2 * sqrt(z / pi) + 1) * exp(-z) - (2 * z + 1) * erfc(sqrt(z)), z
