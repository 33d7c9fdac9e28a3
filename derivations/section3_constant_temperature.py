"""A quench to a constant low temperature: the closed forms, and the series at short and long times."""

import asymptotix as ax
from asymptotix import glauber

for name in ("C_n", "rho", "chi", "Pi"):
    print(name, "=", glauber.closed_form(name))

reports = [
    family(observable, order=2).verify()
    for family in (glauber.short_time, glauber.long_time)
    for observable in ("rho", "chi", "Pi")
]

print(*reports, sep="\n\n")
ax.write_latex("section3_constant_temperature.tex", reports)
raise SystemExit(any(report.verdict != "verified" for report in reports))
