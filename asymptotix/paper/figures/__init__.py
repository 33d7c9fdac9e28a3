"""The eleven figures of the paper from computed data, and one of error against order."""

from collections.abc import Callable

from asymptotix.paper.figures import kovacs, protocols, truncation
from asymptotix.paper.figures.plate import Plate

# A task draws one plate, or several that share their data.
TASKS: tuple[Callable[[], list[Plate]], ...] = (
    protocols.quenches,
    protocols.modulations,
    kovacs.in_time,
    kovacs.against_ratio,
    truncation.errors,
)
