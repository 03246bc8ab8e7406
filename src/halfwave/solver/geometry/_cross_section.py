"""All of a wire but its shape: radius, metal, insulation and distributed loads."""

import math
from typing import NamedTuple

from halfwave.model._antenna import Antenna
from halfwave.model._impedance import Impedance
from halfwave.model._material import Insulation, Material
from halfwave.model._ports import DistributedLoad


class CrossSection(NamedTuple):
    """What is uniform along a run."""

    radius: float  # m, of the conductor
    material: Material
    insulation: Insulation | None
    loading: tuple[Impedance, ...]  # Ω/m, in series
    sleeve_in_series: bool = False  # as it is in the soil

    @property
    def outer_radius(self) -> float:
        """Metres, with any insulation."""
        return self.radius + (self.insulation.thickness if self.insulation else 0.0)

    @property
    def equivalent_radius(self) -> float:
        """Metres: the bare wire that holds the same charge at the same potential.

        A sleeve of permittivity ε from radius a to b acts as a bare wire of radius a (b/a)^(1 − 1/ε). In the soil
        that would be complex, so there the radius is b and the sleeve is a capacitance in series.
        """
        if self.insulation is None or self.sleeve_in_series:
            return self.outer_radius
        log_ratio = math.log1p(self.insulation.thickness / self.radius)
        return self.radius * math.exp(log_ratio * (1 - 1 / self.insulation.permittivity))


def cross_sections(antenna: Antenna) -> tuple[list[CrossSection], list[int]]:
    """The antenna's distinct cross-sections, and which of them each wire has."""
    loading: dict[int, tuple[Impedance, ...]] = {}
    for load in antenna.loads:
        if isinstance(load, DistributedLoad):
            index = antenna._index(load.wire)
            loading[index] = (*loading.get(index, ()), load.impedance)
    sections: list[CrossSection] = []
    numbers: dict[tuple, int] = {}
    wire_section = []
    for index, wire in enumerate(antenna.wires):
        loads = loading.get(index, ())
        # A user's function of frequency need not be hashable, and its repr may hide what it computes.
        identities = (id(load) for load in loads if _is_users_function(load))
        key = (wire.radius, wire.material, wire.insulation, *map(repr, loads), *identities)
        wire_section.append(numbers.setdefault(key, len(numbers)))
        if len(numbers) > len(sections):
            sections.append(CrossSection(wire.radius, wire.material, wire.insulation, loads))
    return sections, wire_section


def _is_users_function(impedance: Impedance) -> bool:
    return callable(impedance) and not type(impedance).__module__.startswith("halfwave.")
