"""Another model: a variable that relaxes towards a moving target, x' = -(x - f(t))/τ(t), lags behind it."""

import asymptotix as ax

solution = "Integral(f(s)/tau(s) * exp(-Integral(1/tau(u), (u, s, t))), (s, -oo, t))"
reports = [ax.expand(solution, "t", "slow", order=3, functions=["f", "tau"]).verify()]

print(*reports)
ax.write_latex("relaxation_lag.tex", reports, steps=True)
raise SystemExit(any(report.verdict != "verified" for report in reports))
