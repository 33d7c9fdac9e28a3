"""A quench to a constant temperature: the long-time laws, from the solution in Laplace space."""

import asymptotix as ax

# The source term is w = 2 - 2γ + 4γρ, and χ is the structure factor at q = 0. Here g stands for γ.
ROOT = "sqrt((p + 2)^2 - 4 g^2)"
RHO = f"({ROOT} - 2 + 2 g)/(4 g p) - 1/(4 g)"
CHI = f"{ROOT}/(p (p + 2 - 2 g))"

# At γ = 1 the domains coarsen for ever. At γ = 3/5 the density of walls relaxes to 1/3, which is taken off.
expansions = [
    ax.expand(f"InverseLaplaceTransform({transform}, p, t)", "t", "oo", order=1, values={"g": gamma})
    for transform, gamma in [(RHO, "1"), (CHI, "1"), (f"{RHO} - 1/(3 p)", "3/5")]
]
reports = [expansion.verify(digits=5) for expansion in expansions]

print(*reports, sep="\n\n")
ax.write_latex("section2_laplace.tex", reports)
raise SystemExit(any(report.verdict != "verified" for report in reports))
