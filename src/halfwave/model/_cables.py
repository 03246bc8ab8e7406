"""Common cables by name. Every figure is nominal, for new and dry cable; docs/modelling.md gives the sources.

Losses are in dB per 100 ft against MHz, as they are published.
"""

import difflib
import math
import re
from dataclasses import dataclass

import numpy as np

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.numerics._arrays import Reals

NEPERS_PER_DB = np.log(10) / 20
_HUNDRED_FEET = 30.48  # metres
# Data sheets give no loss tangent, so these are typical of the material. They divide the loss, and add none.
_SOLID, _FOAM, _SPACERS = 2e-4, 1e-4, 3e-5


def _dielectric_db_per_m(hertz: Reals | float, velocity_factor: float, loss_tangent: float) -> Reals:
    """β tan δ / 2, in decibels."""
    return np.pi * np.asarray(hertz) / (SPEED_OF_LIGHT * velocity_factor) * loss_tangent / NEPERS_PER_DB


@dataclass(frozen=True)
class CableType:
    """One maker's cable. `losses` is its matched loss in dB per 100 ft, by rising MHz."""

    source: str
    z0: float
    velocity_factor: float
    loss_tangent: float
    losses: dict[float, float]

    def losses_db_per_m(self, hertz: Reals) -> tuple[Reals, Reals]:
        """The conductors' and the dielectric's. Their sum is the listed loss at each listed frequency.

        The conductors' loss follows a power of f between those frequencies, and √f beyond them.
        """
        listed = 1e6 * np.array(list(self.losses))
        total = np.array(list(self.losses.values())) / _HUNDRED_FEET
        conductors = total - _dielectric_db_per_m(listed, self.velocity_factor, self.loss_tangent)
        per_root_hertz = np.exp(np.interp(np.log(hertz), np.log(listed), np.log(conductors / np.sqrt(listed))))
        return per_root_hertz * np.sqrt(hertz), _dielectric_db_per_m(hertz, self.velocity_factor, self.loss_tangent)


def _by_formula(source: str, z0: float, velocity_factor: float, k1: float, k2: float) -> CableType:
    """A cable whose loss is published as k1 √f + k2 f, in dB per 100 ft with f in MHz."""
    loss_tangent = k2 / _HUNDRED_FEET / float(_dielectric_db_per_m(1e6, velocity_factor, 1.0))
    return CableType(source, z0, velocity_factor, loss_tangent, {100: k1 * math.sqrt(100) + k2 * 100})


def _belden(part: str, z0: float, velocity_factor: float, loss_tangent: float, *losses: float) -> CableType:
    """A cable from one of Belden's data sheets, which all list these frequencies."""
    megahertz = (1, 10, 50, 100, 200, 400, 700, 900, 1000)
    return CableType(f"Belden {part}", z0, velocity_factor, loss_tangent, dict(zip(megahertz, losses, strict=True)))


CABLES = {
    "RG-58": _belden("8259", 50, 0.66, _SOLID, 0.4, 1.5, 3.7, 5.4, 8.1, 12.4, 17.7, 21.1, 22.8),
    "RG-8X": _belden("9258", 50, 0.82, _FOAM, 0.3, 0.9, 2.1, 3.1, 4.5, 6.6, 9.1, 10.7, 11.2),
    "RG-213": _belden("8267", 50, 0.66, _SOLID, 0.27, 0.55, 1.3, 1.9, 2.7, 4.1, 6.5, 7.6, 8.0),
    "RG-174": _belden("8216", 50, 0.66, _SOLID, 1.9, 3.3, 5.8, 8.4, 12.5, 19.0, 27.0, 31.0, 34.0),
    "RG-316": _belden("84316", 50, 0.695, _SOLID, 1.2, 2.7, 5.6, 8.3, 12.0, 17.5, 23.7, 27.3, 29.0),
    "LMR-240": _by_formula("Times Microwave", 50, 0.84, 0.24208, 0.00033),
    "LMR-400": _by_formula("Times Microwave", 50, 0.85, 0.12229, 0.00026),
    "RG-59": _belden("8263", 75, 0.66, _SOLID, 0.6, 1.1, 2.4, 3.4, 4.9, 7.0, 9.7, 11.1, 12.0),
    "RG-59 foam": _belden("8212", 75, 0.78, _FOAM, 0.6, 1.0, 2.1, 3.0, 4.5, 6.6, 8.9, 10.1, 10.9),
    "RG-6": _by_formula("Belden 7915A", 75, 0.83, 0.195292, 0.000071),
    "RG-6A": _belden("8215", 75, 0.66, _SOLID, 0.4, 0.8, 1.9, 2.7, 4.1, 5.9, 8.1, 9.4, 9.8),
    "RG-11": _belden("8261", 75, 0.66, _SOLID, 0.2, 0.7, 1.3, 2.0, 2.9, 4.2, 5.8, 6.8, 7.1),
    "RG-11 foam": _belden("8213", 75, 0.84, _FOAM, 0.2, 0.4, 0.9, 1.3, 1.9, 2.9, 4.1, 4.8, 5.2),
    "300 ohm twin lead": _by_formula("generic tubular line", 300, 0.80, 0.09224, 0.001089),
    # Line that is sold as 450 Ω measures about 400 Ω.
    "450 ohm window line": CableType("Wireman 551", 400, 0.902, _SOLID, {1: 0.05, 5: 0.10, 10: 0.15, 50: 0.33}),
    "600 ohm open wire": CableType(
        "generic 12 AWG line", 600, 0.98, _SPACERS, {28: 0.10, 60: 0.16, 100: 0.21, 140: 0.25}
    ),
}

# "Ladder line" alone is left out: it means window line to some people, and open wire to others.
_OTHER_NAMES = {
    "RG-58": ("RG-58A", "RG-58C"),
    "RG-8X": ("mini-8",),
    "RG-59": ("RG-59B",),
    "RG-6": ("RG-6 foam",),
    "RG-11": ("RG-11A",),
    "300 ohm twin lead": ("twin lead", "300 ohm"),
    "450 ohm window line": ("window line", "450 ohm", "450 ohm window", "450 ohm ladder line", "Wireman 551"),
    "600 ohm open wire": ("open wire", "open wire line", "600 ohm", "600 ohm open wire line"),
}


def _essence(name: str) -> str:
    """A name without its case, punctuation, "ohm" and the "/U" of a military type."""
    plain = re.sub(r"ohms?|ω|[\W_]", "", name.casefold())
    return re.sub(r"^(rg\d+[a-z]?)u(?=foam$|$)", r"\1", plain)


_BY_ESSENCE = {_essence(spelling): name for name in CABLES for spelling in (name, *_OTHER_NAMES.get(name, ()))}


def cable_name(spelling: object) -> str:
    """The key in `CABLES` of the cable that `spelling` means."""
    if not isinstance(spelling, str):
        raise HalfwaveError(f"cable must be a name such as 'RG-213', got {spelling!r}")
    essence = _essence(spelling)
    if essence in _BY_ESSENCE:
        return _BY_ESSENCE[essence]
    nearest = dict.fromkeys(_BY_ESSENCE[near] for near in difflib.get_close_matches(essence, _BY_ESSENCE))
    known = f"the nearest names are {', '.join(nearest)}" if nearest else f"those are {', '.join(CABLES)}"
    raise HalfwaveError(
        f"cable must be one of the known cables, got {spelling!r}; {known}. "
        "For any other, give z0, velocity_factor and loss_db_per_m",
        code="unknown-cable",
    )
