"""What changes with frequency apart from the field: the impedances of conductors, insulation and loads.

A wire's own loss starts here. Along a wire the tangential field is not zero but

    E = z I − d/ds (p dI/ds)

z, in Ω/m, is the conductor's internal impedance plus any distributed load. p, in Ω·m, is the loss in insulation.
Across a gap, a lumped load drops its impedance times the mean current. `_losses.py` puts all three in the matrix.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from halfwave.model._constants import EPSILON_0, MU_0
from halfwave.model._impedance import impedance_at
from halfwave.model._units import wavenumbers
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._threads import in_parallel
from halfwave.solver import _tuning as tuning
from halfwave.solver.geometry._cross_section import CrossSection
from halfwave.solver.geometry._layout import Layout

Found = TypeVar("Found")

# A load above this many ohms is open to any antenna, and a larger one would cost the matrix its digits.
_OPEN_CIRCUIT = 1e11


class FrequencyTable(NamedTuple):
    """Every array has a row for each frequency."""

    hertz: Reals
    k: Reals  # rad/m
    conductor: Complexes  # (frequencies, cross-sections), Ω/m
    loading: Complexes  # likewise, of distributed loads
    series: Complexes  # their sum: z
    dielectric: Complexes  # (frequencies, cross-sections), Ω·m: p
    lumped: Complexes  # (frequencies, gaps), Ω

    def rows(self, which: slice | Indices) -> "FrequencyTable":
        columns: list[NDArray] = [column[which] for column in self]
        return FrequencyTable(*columns)

    def row(self, index: int) -> "FrequencyTable":
        """The table of one frequency."""
        return self.rows(slice(index, index + 1))


def frequency_table(layout: Layout, hertz: Reals) -> FrequencyTable:
    sections = layout.wiring.sections
    conductor, loading, dielectric = np.zeros((3, len(hertz), len(sections)), complex)
    for number, section in enumerate(sections):
        if section.material.conductivity != math.inf:
            conductor[:, number] = section.material.internal_impedance(section.radius, hertz)
        for impedance in section.loading:
            loading[:, number] += impedance_at(impedance, hertz)
        if section.insulation:
            inductive, dielectric[:, number] = _insulation_terms(section, 2 * np.pi * hertz)
            conductor[:, number] += inductive

    lumped = np.zeros((len(hertz), layout.gap_count), complex)
    for gap, impedance in layout.loads:
        lumped[:, gap] += impedance_at(impedance, hertz)
    lumped /= np.maximum(abs(lumped) / _OPEN_CIRCUIT, 1)
    return FrequencyTable(hertz, wavenumbers(hertz), conductor, loading, conductor + loading, dielectric, lumped)


def _insulation_terms(section: CrossSection, omega: Reals) -> tuple[Complexes, Complexes]:
    """What a sleeve adds to z and to p, given that the kernel uses the equivalent radius a′.

    That radius is right for the charge but too fat for the current, so the flux that it shuts out is given back:
    jωμ0 ln(a′/a)/2π (Popović and Nešić, IEE Proc. H 131, 1984). The sleeve's loss is the imaginary part that its
    complex permittivity gives to 1/C′ = ln(b/a)/2πε. In the soil a′ is the outer radius b, and all of 1/C′ counts.
    """
    sleeve = section.insulation
    assert sleeve is not None
    s = np.asarray(1j * omega, complex)
    inductive = s * MU_0 / (2 * np.pi) * math.log(section.equivalent_radius / section.radius)
    left_out = (1 / (1 - 1j * sleeve.loss_tangent) - (0 if section.sleeve_in_series else 1)) / sleeve.permittivity
    return inductive, math.log1p(sleeve.thickness / section.radius) * left_out / (2 * np.pi * EPSILON_0 * s)


class Scheduler(NamedTuple):
    """Shares the work at several frequencies among the cores, and reports progress between its steps."""

    unknowns: int
    report_progress: Callable[[], None]

    def for_each(self, work: Callable[[int], Found], frequencies: Sequence[int]) -> list[Found]:
        """Side by side if each is small, or else in turn, each on all cores."""
        if self.unknowns < tuning.SIDE_BY_SIDE_BELOW and len(frequencies) > 1:
            found = in_parallel(work, frequencies)
            self.report_progress()
            return found
        found = []
        for index in frequencies:
            self.report_progress()
            found.append(work(index))
        return found
