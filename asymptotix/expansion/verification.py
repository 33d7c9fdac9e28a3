"""A report that knows the series it is about, and so can be printed with it."""

from dataclasses import dataclass, field, replace
from typing import Any

from asymptotix import export
from asymptotix.export.display import Display
from asymptotix.verify import Report


@dataclass(frozen=True, repr=False)
class Verification(Report):
    """`rows` has one row for each coefficient; `verdict` is the worst of their verdicts."""

    subject: Display = field(default=Display(None), compare=False)

    @staticmethod
    def of(report: Report, subject: Display) -> "Verification":
        return Verification(report.rows, report.digits, report.notes, subject)

    def display(self, *, steps: bool = False) -> Display:
        report = Report(self.rows, self.digits, self.notes)
        return replace(self.subject, report=report, steps=self.subject.steps if steps else ())

    def latex(self, *, steps: bool = False) -> str:
        """The series and the table of its coefficients."""
        return export.as_latex(self.display(steps=steps))

    def record(self) -> dict[str, Any]:
        """The JSON record, as a dictionary."""
        return export.as_record(self.display())

    def __repr__(self) -> str:
        return export.as_text(self.display())
