"""The words of the report, which the page and the document share."""

from asymptotix.paper.audit import PAPER, TEXT_AUDITED

TITLE = "The Glauber-Ising chain, recomputed"

INTRODUCTION = (
    f"This report recomputes the formulas, numbers and figures of {PAPER}. {TEXT_AUDITED}",
    "The computed side of each claim comes by another road than the printed formula. A formula is compared "
    "at sample points, and an asymptotic law very deep in its limit, where h stands for a tiny number. "
    "That is strong evidence, and no proof. The errors of the constants are proved.",
)

CORRECTIONS = (
    "Each of these disagrees with the computation. Where an amended form is shown, it passed the same test."
)

# Paragraphs, each followed by a formula.
LOWER_BOUND = (
    (
        "The paper conjectures that Π ≥ 2/π under every protocol of the scaling regime. Give the lag ε = t "
        "− s the density μ²(s) exp(M(s) − M(t)), and the mass exp(−M(t)) at ε = t. These add up to 1, and "
        "(3.40) and (3.42) become means:",
        r"\rho = \frac{\langle \varepsilon^{-1/2} \rangle}{2\sqrt{\pi}}, \qquad"
        r"\chi = \frac{4\,\langle \varepsilon^{1/2} \rangle}{\sqrt{\pi}}.",
    ),
    (
        "The bound is then the Cauchy-Schwarz inequality. It is attained only if the lag takes a single "
        "value, as after a quench to zero temperature:",
        r"\Pi = \frac{2}{\pi}\,\langle \varepsilon^{-1/2} \rangle\,\langle \varepsilon^{1/2} \rangle"
        r"\ge \frac{2}{\pi}\,\langle \varepsilon^{-1/4}\,\varepsilon^{1/4} \rangle^2 = \frac{2}{\pi}.",
    ),
)
