"""The marginal quench μ² = B/t: X(B), Y(B) and Π(B), and their series at small and large B."""

import asymptotix as ax
from asymptotix import glauber

for name in ("X", "Y", "Pi_B"):
    print(name, "=", glauber.closed_form(name))

reports = [
    family(observable, order=3).verify()
    for family in (glauber.small_b, glauber.large_b)
    for observable in ("rho", "chi", "Pi")
]

print(*reports, sep="\n\n")
ax.write_latex("section4_marginal.tex", reports)
raise SystemExit(any(report.verdict != "verified" for report in reports))
