"""The families by name. Plain data, so that `asymptotix list` needs no SymPy."""

from collections.abc import Mapping
from typing import NamedTuple

from asymptotix.errors import unknown_name
from asymptotix.runtime.limits import whole_number

OBSERVABLES = ("rho", "chi", "Pi")
MOMENTS = "m1, m2, ..."  # stands for all of them among a family's parameters
_SPELLINGS = {"ρ": "rho", "ϱ": "rho", "χ": "chi", "π": "Pi", "∏": "Pi"}


class Family(NamedTuple):
    """`highest_order` has an entry for each observable; `equations` are those of Godrèche and Luck."""

    name: str
    summary: str
    equations: str
    highest_order: Mapping[str, int]
    parameters: tuple[str, ...] = ()

    @property
    def observables(self) -> tuple[str, ...]:
        return tuple(self.highest_order)

    def observable(self, name: str) -> str:
        """The one spelling of an observable, given in any letter case or as a Greek letter."""
        spellings = {known.lower(): known for known in self.observables}
        typed = str(name).strip().lstrip("\\").lower()
        found = spellings.get(_SPELLINGS.get(typed, typed).lower())
        if found is None:
            raise unknown_name("observable", str(name), self.observables)
        return found

    def checked_order(self, observable: str, order: int) -> int:
        return whole_number(
            f"the order for {observable} in {self.name}", order, 0, self.highest_order[observable]
        )


def _up_to(order: int, product: int | None = None) -> dict[str, int]:
    return {"rho": order, "chi": order, "Pi": product or order}


FAMILIES = {
    family.name: family
    for family in (
        Family("adiabatic", "any slow protocol, in tau(t) or mu(t)", "4.18, 4.19", _up_to(45)),
        Family(
            "power-law", "mu^2 = B/t^theta with theta < 1, at long times", "4.20", _up_to(200), ("B", "theta")
        ),
        Family("small-B", "mu^2 = B/t, as B -> 0", "4.27", _up_to(50)),
        Family("large-B", "mu^2 = B/t, as B -> oo", "4.28, 4.29", _up_to(5000)),
        Family("small-alpha", "the end of a finite quench, as alpha -> 0", "5.5, 5.6, 5.12", _up_to(40, 250)),
        Family(
            "large-alpha", "the end of a finite quench, as alpha -> oo", "5.5, 5.6, 5.13", _up_to(36, 250)
        ),
        Family("low-frequency", "linear response, as omega/a -> 0", "6.16", _up_to(2000), ("a",)),
        Family("high-frequency", "linear response, as omega/a -> oo", "6.19", _up_to(2000), ("a",)),
        Family("short-time", "constant temperature, as x = mu^2 t -> 0", "3.20-3.22, 3.29", _up_to(1000)),
        Family("long-time", "constant temperature, as x = mu^2 t -> oo", "3.27, 3.28, 3.30", _up_to(1000)),
        Family(
            "coarsening",
            "mu^2 = B/t^theta with theta > 1, at long times",
            "4.6-4.12",
            _up_to(20, 14),
            ("B", "theta", "mu2", MOMENTS),
        ),
        Family("late-time", "long after a finite quench", "5.17, 5.19", _up_to(190), ("mu2", MOMENTS)),
        Family(
            "nonlinear-response",
            "mu^2 = a + b cos(omega t), as b/a -> 0",
            "6.3, 6.13",
            _up_to(24, 12),
            ("a", "omega"),
        ),
        Family("kovacs-rise", "the Kovacs hump, as z = t - t1 -> 0", "7.11", {"K": 60}, ("q",)),
        Family("kovacs-tail", "the Kovacs hump, as t -> oo", "7.10, 7.12", {"K": 100, "K0": 1000}, ("q",)),
        Family(
            "kovacs-small-q",
            "the Kovacs effect, as q -> 0",
            "7.15-7.19",
            {"t1": 100, "L": 100, "K_max": 12, "t_max": 12},
        ),
        Family(
            "kovacs-q-near-1",
            "the Kovacs effect, as q -> 1",
            "7.20-7.26",
            {"t1": 16, "L": 16, "K": 12, "K_max": 4, "t_max": 4},
            ("z",),
        ),
    )
}


def family_named(name: str) -> Family:
    """The family, whatever the letter case, and with _ for -."""
    by_lowercase = {known.lower(): family for known, family in FAMILIES.items()}
    found = by_lowercase.get(str(name).strip().lower().replace("_", "-").replace("α", "alpha"))
    if found is None:
        raise unknown_name("family", str(name), FAMILIES)
    return found
