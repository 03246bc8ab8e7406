"""How far each feed's impedance would move if every gap were a third as wide, by perturbation.

Narrowing a gap changes its applied field only nearby. The rest of the antenna sees three things:

    ΔC   more capacitance across the gap
    ε    a larger mean of the current, which curves as cos ks:  ε = k²(w² − (w/3)²)/24
    δ    a move of its centre, if a tip, a branch or the ground had pushed the wide gap further inward

Let V and I be a gap's voltage and mean current, and S its mean of dI/ds. Primes mark those of a feed's adjoint
current (linear/_goals.py). By reciprocity that feed's impedance changes, to first order, by

    δZ = Σ over gaps of  jω ΔC V V′ + V (ε I′ + δ S′) + V′ (ε I + δ S)

benchmarks/gap.py compares the result with a second solve.
"""

import math
from dataclasses import dataclass

import numpy as np

from halfwave.model._constants import ETA_0
from halfwave.numerics._arrays import Complexes, Indices, Reals, real_product
from halfwave.solver.geometry._gaps import NARROWED
from halfwave.solver.geometry._kinds import SOIL
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.linear._goals import Goals
from halfwave.solver.linear._response import Response
from halfwave.solver.mesh._mesh import Mesh

_CURVATURE = (1 - NARROWED**2) / 24
# Ohms, about the characteristic impedance of a thin wire. Well below it Z changes in proportion to a small cause,
# and well above it 1/Z does. So the first order is taken in the reflection coefficient against this.
_WIRE_IMPEDANCE = 500.0


@dataclass
class GapShifts:
    """Each array is (frequencies, feeds)."""

    of_all: Complexes  # ohms
    of_assumed: Complexes  # ohms, from only those gaps whose width the user has not given
    blamed: Indices  # the one of those gaps that does most

    @staticmethod
    def joined(bands: "list[GapShifts]") -> "GapShifts":
        """Those of several bands, in turn."""
        if len(bands) == 1:
            return bands[0]
        return GapShifts(
            *(np.concatenate(arrays) for arrays in zip(*(vars(band).values() for band in bands), strict=True))
        )


def gap_shifts(response: Response, goals: Goals) -> GapShifts:
    """`goals` are the feeds' impedances."""
    terms = _first_order_terms(response, goals)
    of_all = of_assumed = _beyond_first_order(terms.sum(axis=1), goals.value)
    assumed = [gap._width_assumed for gap in response.operator.mesh.layout.gap_places]
    if not all(assumed):
        terms[:, np.logical_not(assumed)] = 0
        of_assumed = _beyond_first_order(terms.sum(axis=1), goals.value)
    return GapShifts(of_all, of_assumed, abs(terms).argmax(axis=1))


def _beyond_first_order(shift: Complexes, impedance: Complexes) -> Complexes:
    return shift / (1 - shift / (impedance + _WIRE_IMPEDANCE))


def _first_order_terms(response: Response, goals: Goals) -> Complexes:
    """Ohms, (frequencies, gaps, feeds): each gap's part of δZ."""
    mesh, table = response.operator.mesh, response.table
    layout, ports = mesh.layout, mesh.layout.port_count
    # On the last axis of these, the driven antenna comes first, and then each feed's adjoint.
    applied = np.concatenate([goals.drive, goals.adjoint], axis=2)
    if layout.loads:
        current = _means(response, mesh.gap_means, applied)
        voltage = -table.lumped[..., None] * current
        voltage[:, :ports] += applied
    else:
        current, voltage = response.admittance @ applied, applied

    spans = abs(layout.gap_fields).argmax(axis=1).tolist()
    sections, widths = layout.wiring.sections, layout.gap_widths
    capacitance = [
        added_capacitance(width, sections[layout.span_section[span]].equivalent_radius)
        for width, span in zip(widths, spans, strict=True)
    ]
    k = table.k[:, None, None]
    k_in_medium = k if layout.antenna.ground is None else k * _permittivities(layout, spans, table.hertz)
    half_susceptance, curvature = np.array(
        [[0.5j / ETA_0 * each for each in capacitance], [_CURVATURE * width**2 for width in widths]]
    )[..., None]

    # With half of the capacitance's current in it, δZ is V × added′ + V′ × added.
    added = k_in_medium * (half_susceptance * voltage + k * curvature * current)
    if any(layout.gap_slides):
        added += np.array(layout.gap_slides)[:, None] * _means(response, _slope_means(mesh), applied)
    return voltage[..., :1] * added[..., 1:] + voltage[..., 1:] * added[..., :1]


def added_capacitance(width: float, radius: float) -> float:
    """ΔC/ε0, in metres, when a gap in an endless tube narrows to a third.

    A wide gap gains (w/9) C′, where C′ = 2πε/ln(w/2a) is the tube's capacitance per metre on that scale. One much
    narrower than the radius gains 4εa ln 3, as a slot does. The blend of the two is within 3 % of the exact
    2ε ∫ (sinc²(κw/6) − sinc²(κw/2)) / (κ² I₀(κa) K₀(κa)) dκ.
    """
    radii = width / radius
    slot, slender, share = math.pi / (18 * math.log(3)), 0.5, radii / (radii + 16)
    return 2 * math.pi * width / 9 / math.log1p(radii * (slot + share * (slender - slot)))


def _permittivities(layout: Layout, spans: list[int], hertz: Reals) -> Complexes | float:
    """(frequencies, gaps, 1): the relative permittivity round each gap, whose span is given."""
    ground = layout.antenna.ground
    if ground is None or ground.soil is None:
        return 1.0
    sections = [layout.wiring.sections[layout.span_section[span]] for span in spans]
    bare_in_soil = (layout.span_medium[spans] == SOIL) & [section.insulation is None for section in sections]
    return np.where(bare_in_soil[:, None], ground.soil.complex_permittivity(hertz)[:, None, None], 1)


def _means(response: Response, of_functions: Reals, applied: Complexes) -> Complexes:
    """(frequencies, gaps, mixtures), from each function's mean over each gap and the ports' voltages."""
    if response.reduced_basis is not None:
        of_functions = response.reduced_basis.T @ of_functions
    return real_product(of_functions.T, response.amplitudes) @ applied


def _slope_means(mesh: Mesh) -> Reals:
    """(unknowns, gaps): each function's mean of d/ds over each gap, in 1/m."""
    moments = np.zeros((mesh.column_starts[-1], mesh.layout.gap_count))
    moments[mesh.column_starts[:-1]] = 2 * abs(mesh.layout.gap_fields[:, mesh.span]).T
    return mesh.slope.test(moments)
