"""E and H over any ground, from beside the wires out to the ground wave many kilometres away.

Over soil the field is the direct one, plus that of a perfect image weighted by (ε − 1)/(ε + 1), plus a remainder.
For a current moment p, with d the horizontal offset over R, M = dd − d²/2, and K0 to K3 the integrals of the
families ELECTRIC and MAGNETIC (_sommerfeld.py) times e^(-jkR)/R, the remainder is

    E = −(jkη/4π) [K0 p_h + K1 p_z z + K2 (p_z d − (d·p) z) + K3 M p]
    H = (k/4π) [z × (K0 p + K2 p_z d − K3 M p) − K1 (d × p)_z z]

Where the current or the point is buried, buried/_fields.py takes over.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import UnsupportedError, warn
from halfwave.model._ground import Ground
from halfwave.numerics._arrays import Complexes, Flags, Reals
from halfwave.numerics._compile import bare_kernel, inlined
from halfwave.numerics._threads import in_parallel
from halfwave.radiation.near._fields import Fields
from halfwave.radiation.near._near_field import Sums, add_lines, add_points, near_field, observers, settled
from halfwave.radiation.sources._currents import LineCurrents, PointCurrents
from halfwave.solver.ground._cells import SampledRegion
from halfwave.solver.ground._modes import next_legendre
from halfwave.solver.ground._panels import MOST_MODES, PanelAxes, StraightElements, panels_of, projection
from halfwave.solver.ground._quadrature import PairQuadrature, Resolution, sample_pairs
from halfwave.solver.ground._sommerfeld import ELECTRIC, MAGNETIC, HalfSpace, charge_weight
from halfwave.solver.ground._table import SommerfeldTable, ground_wave_accuracy

_ACCURACY = 1e-5  # of the remainder, far below the error of the currents (honesty)
_PAIRS_AT_ONCE = 8000  # of a point and a panel, which bounds the memory of one batch (speed)
_ON_SURFACE = 1e-9  # of a point's coordinates: a depth that is only round-off
_POINT_RADIUS = 1e-9  # radians: keeps the distance to a point current from vanishing
_E, _H = range(2)

ComplexVector = tuple[complex, complex, complex]


class _PanelCurrents(NamedTuple):
    axes: PanelAxes
    series: Complexes  # (panels, modes, 3): the Legendre series of the moment per unit of x, in A·m


class _ContactCharge(NamedTuple):
    place: Reals  # (3,), metres
    step: complex  # amperes, by which the current rises there


def field_over_ground(
    currents: LineCurrents | PointCurrents, frequency: float, points: ArrayLike, ground: Ground
) -> Fields:
    """The total fields at `points` (..., 3), in metres. Over soil they are Sommerfeld's, whatever its method."""
    if ground.screen is not None or ground.second_medium is not None:
        text = "near fields are those over the first medium alone; a radial screen or second medium is left out"
        warn(Diagnostic("near-field-first-medium", text), stacklevel=3)
    if ground.soil is None:
        return near_field(currents, frequency, points, perfect_ground=True)
    if isinstance(currents, PointCurrents) and currents.magnetic is not None:
        raise UnsupportedError(
            "near fields of magnetic currents over real ground are not supported", code="magnetic-current-over-soil"
        )
    places, shape = observers(points)
    k, permittivity = 2 * math.pi * frequency / SPEED_OF_LIGHT, complex(ground.soil.complex_permittivity(frequency))
    below = places[:, 2] < -_ON_SURFACE * np.abs(places).max(axis=1, initial=0)
    places[~below, 2] = np.maximum(places[~below, 2], 0)
    e, h = np.zeros((2, len(places), 3), complex)
    touching = np.zeros(len(places), bool)
    for sources, sources_buried in _by_medium(currents):
        for side, side_buried in (~below, False), (below, True):
            if not side.any():
                continue
            field_of = _above_soil
            if sources_buried or side_buried:
                from halfwave.solver.ground.buried._fields import buried_field as field_of  # seldom needed
            more_e, more_h, inside = field_of(sources, float(k), places[side], permittivity)
            e[side] += more_e
            h[side] += more_h
            touching[side] |= inside
    e, h = settled([e, h], touching, places, False)
    return Fields(e.reshape(shape), h.reshape(shape))


def _by_medium(currents: LineCurrents | PointCurrents) -> list[tuple[LineCurrents | PointCurrents, bool]]:
    """Those in the air and those in the soil, if any, each with whether they are buried."""
    if isinstance(currents, PointCurrents):
        return [(currents, False)]
    buried = currents.start[:, 2] + currents.end[:, 2] < 0
    columns = currents.start, currents.end, currents.radius, currents.coefficients
    sides = [(buried == side, side) for side in (False, True)]
    return [(LineCurrents(*(column[chosen] for column in columns)), side) for chosen, side in sides if chosen.any()]


def _above_soil(
    currents: LineCurrents | PointCurrents, k: float, points: Reals, permittivity: complex
) -> tuple[Complexes, Complexes, Flags]:
    """E in V/m and H in A/m, each (points, 3), and which points lie inside a wire."""
    k, weight = float(k), charge_weight(permittivity)
    sums, image = Sums.zeros(len(points)), Sums.zeros(len(points))
    for source, into in (currents, sums), (currents.image(), image):
        if isinstance(source, LineCurrents):
            add_lines(into, source, k, points)
        else:
            add_points(into, source.positions, source.electric, k, points)
    sums.values[...] += weight * image.values

    origins = currents.start if isinstance(currents, LineCurrents) else currents.positions
    reach = np.ptp(np.concatenate([points, origins])[:, :2], axis=0).sum()
    resolution = Resolution.of(permittivity, k, ground_wave_accuracy(_ACCURACY, k * reach))
    if isinstance(currents, LineCurrents):
        sources, contacts = _lines_as_panels(currents, resolution)
    else:
        sources, contacts = _points_as_panels(currents, k), []
    for place, step in contacts:
        # The charge that the current leaves at the ground, less its image.
        sums.grad_div[...] += (1 - weight) * step * _green_gradient(points - place, k)

    e, h = sums.fields(k, ETA_0)
    rest = _remainder(sources, k, points, permittivity, resolution) * (k / (4 * math.pi))
    return e - 1j * ETA_0 * rest[:, _E], h + rest[:, _H], sums.touching


def _green_gradient(offset: Reals, k: float) -> Complexes:
    """∇ e^(-jkR)/4πR, at `offset` (points, 3) from the source."""
    distance = np.maximum(np.linalg.norm(offset, axis=1, keepdims=True), 1e-30)
    return -offset * (1 + 1j * k * distance) * np.exp(-1j * k * distance) / (4 * math.pi * distance**3)


def _points_as_panels(currents: PointCurrents, k: float) -> _PanelCurrents:
    axes = PanelAxes.of_points(currents.positions, np.full(len(currents.positions), _POINT_RADIUS / k))
    return _PanelCurrents(axes, np.ascontiguousarray(currents.electric[:, None] / 2, dtype=complex))


def _lines_as_panels(currents: LineCurrents, resolution: Resolution) -> tuple[_PanelCurrents, list[_ContactCharge]]:
    start, end, coefficients = currents.start, currents.end, currents.coefficients
    degrees = np.arange(coefficients.shape[1])
    order = np.where(coefficients != 0, degrees, 0).max(axis=1)
    elements = StraightElements(start, end, currents.radius, order, order)
    panels = panels_of(elements, resolution.wavenumber(np.minimum(start[:, 2], end[:, 2])))

    modes = panels.axes.test_degree + 1
    weights = projection(panels, modes, elements)
    packed_coefficients = coefficients[degrees <= order[:, None]]
    packed_modes = np.zeros(2 * modes.sum(), complex)
    np.add.at(packed_modes, weights.modes, weights.weights * packed_coefficients[weights.rows])
    current, charge = np.zeros((2, len(modes), max(MOST_MODES, len(degrees))), complex)
    used = np.arange(current.shape[1]) < modes[:, None]
    current[used], charge[used] = packed_modes[0::2], packed_modes[1::2]

    lines = panels.first_contact
    axes = PanelAxes._make(column[:lines] for column in panels.axes)
    series = np.multiply(current[:lines, :, None], axes.tangents()[:, None], dtype=complex)
    contacts = map(_ContactCharge, panels.axes.centre[lines:], 2 * charge[lines:, 0])
    return _PanelCurrents(axes, series), list(contacts)


def _remainder(
    sources: _PanelCurrents, k: float, points: Reals, permittivity: complex, resolution: Resolution
) -> Complexes:
    """The brackets of E and H at the top of this module, summed over the sources: shape (points, 2, 3)."""
    count = len(sources.series)
    step = max(1, _PAIRS_AT_ONCE // count)
    batches = [slice(first, first + step) for first in range(0, len(points), step)]

    def sample(batch: slice) -> PairQuadrature:
        """The observers are outer panels of no length, numbered after the sources."""
        size = len(points[batch])
        panels = sources.axes.followed_by(PanelAxes.of_points(points[batch], np.zeros(size)))
        observer, source = np.divmod(np.arange(size * count), count)
        return sample_pairs(panels, count + observer, source, resolution)

    def tabulate(family: int) -> SommerfeldTable:
        medium = HalfSpace(permittivity, charge_weight(permittivity), family)
        return SommerfeldTable(medium, k, region, _ACCURACY, ground_wave=True)

    def add(batch: slice) -> None:
        samples = sample(batch)
        kernels = electric(samples.rho, samples.h), magnetic(samples.rho, samples.h)
        _add_fields(samples, *kernels, sources, points[batch], out[batch])

    region = SampledRegion()
    for samples in map(sample, batches):
        region.include(samples.rho, samples.h)
    electric, magnetic = in_parallel(tabulate, (ELECTRIC, MAGNETIC))
    out = np.zeros((len(points), 2, 3), complex)
    in_parallel(add, batches)
    return out


@bare_kernel
def _add_fields(
    samples: PairQuadrature,
    electric: Complexes,
    magnetic: Complexes,
    sources: _PanelCurrents,
    points: Reals,
    out: Complexes,
) -> None:
    """Add to `out` (points, 2, 3) what the kernels `electric` and `magnetic` (samples, 4) make of the sources."""
    pairs, centre, arm = samples.pairs, sources.axes.centre, sources.axes.arm
    for pair in range(len(pairs.outer)):
        point, panel = pairs.outer[pair] - len(centre), pairs.inner[pair]
        for s in range(pairs.stop[pair - 1] if pair else 0, pairs.stop[pair]):
            y, weight = samples.y[s], 0.5 * samples.weight[s]  # the observer's own rule weighs 2
            moment = _moment(sources.series, panel, pairs.inner_modes[pair], y, weight)
            over_distance = 1 / math.sqrt(samples.rho[s] * samples.rho[s] + samples.h[s] * samples.h[s])
            dx = (points[point, 0] - centre[panel, 0] - y * arm[panel, 0]) * over_distance
            dy = (points[point, 1] - centre[panel, 1] - y * arm[panel, 1]) * over_distance
            e, h = _brackets(electric, magnetic, s, moment, dx, dy)
            for axis in range(3):
                out[point, _E, axis] += e[axis]
                out[point, _H, axis] += h[axis]


@inlined
def _moment(series: Complexes, panel: int, modes: int, y: float, weight: float) -> ComplexVector:
    """A panel's series at y, times `weight`."""
    px = py = pz = 0j
    term, before = weight, 0.0
    for n in range(modes):
        px += term * series[panel, n, 0]
        py += term * series[panel, n, 1]
        pz += term * series[panel, n, 2]
        term, before = next_legendre(n, y, term, before), term
    return px, py, pz


@inlined
def _brackets(
    electric: Complexes, magnetic: Complexes, s: int, moment: ComplexVector, dx: float, dy: float
) -> tuple[ComplexVector, ComplexVector]:
    """The two brackets at the top of this module, for the sample `s`."""
    px, py, pz = moment
    radial, half_square = dx * px + dy * py, 0.5 * (dx * dx + dy * dy)
    mx, my = dx * radial - half_square * px, dy * radial - half_square * py  # M p
    k0, k1, k2, k3 = electric[s, 0], electric[s, 1], electric[s, 2], electric[s, 3]
    e = k0 * px + k2 * pz * dx + k3 * mx, k0 * py + k2 * pz * dy + k3 * my, k1 * pz - k2 * radial
    k0, k1, k2, k3 = magnetic[s, 0], magnetic[s, 1], magnetic[s, 2], magnetic[s, 3]
    h = -(k0 * py + k2 * pz * dy - k3 * my), k0 * px + k2 * pz * dx - k3 * mx, -k1 * (dx * py - dy * px)
    return e, h
