"""The textbook's closed forms for wire and loop antennas. Nothing here solves for a current or compiles."""

from halfwave.radiation._spherical import (
    angle_between,
    cartesian_components,
    cartesian_point,
    spherical_components,
    spherical_point,
)
from halfwave.theory._antenna import TheoryAntenna
from halfwave.theory._dipoles import Dipole, HertzianDipole, Monopole, ShortDipole
from halfwave.theory._induced_emf import mutual_impedance, resonant_length
from halfwave.theory._loops import Loop, SmallLoop
from halfwave.theory._medium import Medium
from halfwave.theory._regions import field_regions

__all__ = [
    "Dipole",
    "HertzianDipole",
    "Loop",
    "Medium",
    "Monopole",
    "ShortDipole",
    "SmallLoop",
    "TheoryAntenna",
    "angle_between",
    "cartesian_components",
    "cartesian_point",
    "field_regions",
    "mutual_impedance",
    "resonant_length",
    "spherical_components",
    "spherical_point",
]
