"""E and H above any ground, from beside the wires out to the ground wave many kilometres away."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._constants import ETA_0, SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveWarning, UnsupportedError
from halfwave.model._ground import Ground
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import kernel
from halfwave.numerics._threads import in_parallel
from halfwave.radiation.near._fields import Fields
from halfwave.radiation.near._near_field import Sums, add_lines, add_points, near_field, observers, settled
from halfwave.radiation.sources._currents import LineCurrents, PointCurrents
from halfwave.solver.ground._panels import MOST_MODES, moments_of, panels_of
from halfwave.solver.ground._quadrature import Demands, Samples, demands_of, sample_pairs
from halfwave.solver.ground._sommerfeld import ELECTRIC, MAGNETIC, HalfSpace, charge_weight
from halfwave.solver.ground._table import Extent, Table, ground_wave_accuracy

_ACCURACY = 1e-5
_PAIRS_AT_ONCE = 8000


def field_over_ground(
    currents: LineCurrents | PointCurrents, frequency: float, points: ArrayLike, ground: Ground
) -> Fields:
    """The total fields at `points` (..., 3). Over soil they are Sommerfeld's, whatever the ground's method."""
    if ground.screen is not None or ground.second_medium is not None:
        _warn("near fields are those over the first medium alone; a radial screen or second medium is left out")
    if ground.soil is None:
        return near_field(currents, frequency, points, perfect_ground=True)
    if isinstance(currents, PointCurrents) and currents.magnetic is not None:
        raise UnsupportedError("near fields of magnetic currents over real ground are not supported")
    places, shape = observers(points)
    buried = places[:, 2] < -1e-9 * np.abs(places).max(axis=1, initial=0)
    if buried.any():
        first = ", ".join(f"{x:g}" for x in places[buried][0])
        _warn(
            f"{buried.sum()} of {len(places)} field points lie in the soil, the first at ({first}) m; "
            "fields below ground are not supported, and are given as NaN"
        )
    e, h = np.full((2, len(places), 3), np.nan, complex)
    if not buried.all():
        above = places[~buried]
        above[:, 2] = np.maximum(above[:, 2], 0)
        permittivity = complex(ground.soil.complex_permittivity(frequency))
        e[~buried], h[~buried] = _above_soil(
            currents, 2 * math.pi * frequency / SPEED_OF_LIGHT, above, permittivity
        )
    return Fields(e.reshape(shape), h.reshape(shape))


def _warn(message: str) -> None:
    warnings.warn(message, HalfwaveWarning, stacklevel=4)


def _above_soil(
    currents: LineCurrents | PointCurrents, k: float, points: Reals, permittivity: complex
) -> list[Complexes]:
    """The direct field, that of a weighted image, and the Sommerfeld remainder."""
    k, weight = float(k), charge_weight(permittivity)
    sums, image = Sums.zeros(len(points)), Sums.zeros(len(points))
    for part, into in (currents, sums), (currents.image(), image):
        if isinstance(part, LineCurrents):
            add_lines(into, part, k, points)
        else:
            add_points(into, part.positions, part.electric, k, points)
    sums.values[...] += weight * image.values
    anchor = currents.start if isinstance(currents, LineCurrents) else currents.positions
    reach = np.ptp(np.concatenate([points, anchor])[:, :2], axis=0).sum()
    demands = demands_of(permittivity, k, ground_wave_accuracy(_ACCURACY, k * reach))
    sources = _Sources(currents, demands)
    for place, step in sources.contacts:
        # The charge that the current leaves at the ground, less its image.
        offset = points - place
        distance = np.maximum(np.linalg.norm(offset, axis=1, keepdims=True), 1e-30)
        gradient = -offset * (1 + 1j * k * distance) * np.exp(-1j * k * distance) / (4 * math.pi * distance**3)
        sums.values[:, 1] += (1 - weight) * step * gradient
    e, h = sums.fields(k, ETA_0)
    rest = _remainder(sources, k, points, permittivity, demands) * (k / (4 * math.pi))
    return settled([e - 1j * ETA_0 * rest[:, 0], h + rest[:, 1]], sums.touching, points, False)


class _Sources:
    """Currents as panels, each with the Legendre `series` (P, modes, 3) of its moment per unit of x."""

    def __init__(self, currents: LineCurrents | PointCurrents, demands: Demands) -> None:
        self.contacts: list[tuple[Reals, complex]] = []
        if isinstance(currents, PointCurrents):
            count = len(currents.positions)
            self.shape = np.column_stack(
                [currents.positions, np.zeros((count, 3)), np.full(count, 1e-9 / demands.k)]
            )
            self.degree = np.zeros((count, 2), np.int64)
            self.series = np.ascontiguousarray(currents.electric[:, None] / 2, dtype=complex)
            return
        start, end, coefficients = currents.start, currents.end, currents.coefficients
        degrees = np.arange(coefficients.shape[1])
        order = np.where(coefficients != 0, degrees, 0).max(axis=1)
        wavenumber = demands.wavenumber(np.minimum(start[:, 2], end[:, 2]))
        panels = panels_of(start, end, currents.radius, order, order, wavenumber)
        modes = panels.degree[:, 1] + 1
        moments, _ = moments_of(panels, modes, start, end, order, order)
        modal = np.zeros(2 * modes.sum(), complex)
        np.add.at(modal, moments.modes, moments.weights * coefficients[degrees <= order[:, None]][moments.rows])
        series = np.zeros((len(modes), max(MOST_MODES, len(degrees)), 2), complex)
        series[np.arange(series.shape[1]) < modes[:, None]] = modal.reshape(-1, 2)
        lines = panels.lines
        self.shape, self.degree = panels.shape[:lines], panels.degree[:lines]
        arms = self.shape[:, 3:6]
        self.series = series[:lines, :, :1] * (arms / np.linalg.norm(arms, axis=1, keepdims=True))[:, None]
        self.contacts = list(zip(panels.shape[lines:, :3], 2 * series[lines:, 0, 1], strict=True))


def _remainder(sources: _Sources, k: float, points: Reals, permittivity: complex, demands: Demands) -> Complexes:
    """The dyadic remainders of E and H applied to the sources, shape (N, 2, 3), without their constant factors."""
    count = len(sources.shape)
    step = max(1, _PAIRS_AT_ONCE // count)
    batches = [slice(first, first + step) for first in range(0, len(points), step)]

    def sample(batch: slice) -> Samples:
        size = len(points[batch])
        shape = np.concatenate([sources.shape, np.column_stack([points[batch], np.zeros((size, 4))])])
        degree = np.concatenate([sources.degree, np.zeros((size, 2), np.int64)])
        observer, source = np.divmod(np.arange(size * count), count)
        return sample_pairs(shape, degree, count + observer, source, demands)

    extent = Extent()
    for batch in batches:
        samples = sample(batch)
        extent.include(samples.rho, samples.h)
    electric, magnetic = in_parallel(
        lambda family: Table(
            HalfSpace(permittivity, charge_weight(permittivity), family), k, extent, _ACCURACY, ground_wave=True
        ),
        (ELECTRIC, MAGNETIC),
    )
    out = np.zeros((len(points), 2, 3), complex)

    def add(batch: slice) -> None:
        pairs, _, y, weight, rho, h = sample(batch)
        kernels = electric(rho, h), magnetic(rho, h)
        _add_fields(pairs, y, weight, rho, h, *kernels, sources.shape, sources.series, points[batch], out[batch])

    in_parallel(add, batches)
    return out


@kernel
def _add_fields(
    pairs: Indices,
    y: Reals,
    weight: Reals,
    rho: Reals,
    h: Reals,
    electric: Complexes,
    magnetic: Complexes,
    shape: Reals,
    series: Complexes,
    points: Reals,
    out: Complexes,
) -> None:
    """With d the horizontal offset over R, M = dd − d²/2 and the four kernels K of each family:

    E ∝ K0 p_h + K1 p_z z + K2 (p_z d − (d·p) z) + K3 M p
    H ∝ z × (K0 p + K2 p_z d − K3 M p) − K1 (d × p)_z z
    """
    for pair in range(len(pairs)):
        point, panel = pairs[pair, 0] - len(shape), pairs[pair, 1]
        for s in range(pairs[pair - 1, 4] if pair else 0, pairs[pair, 4]):
            px = py = pz = 0j
            term, before = 0.5 * weight[s], 0.0  # the observer's own rule weighs 2
            for n in range(pairs[pair, 3]):
                px, py = px + term * series[panel, n, 0], py + term * series[panel, n, 1]
                pz += term * series[panel, n, 2]
                term, before = ((2 * n + 1) * y[s] * term - n * before) / (n + 1), term
            inverse = 1 / math.sqrt(rho[s] * rho[s] + h[s] * h[s])
            dx = (points[point, 0] - shape[panel, 0] - y[s] * shape[panel, 3]) * inverse
            dy = (points[point, 1] - shape[panel, 1] - y[s] * shape[panel, 4]) * inverse
            radial, half_square = dx * px + dy * py, 0.5 * (dx * dx + dy * dy)
            mx, my = dx * radial - half_square * px, dy * radial - half_square * py
            out[point, 0, 0] += electric[s, 0] * px + electric[s, 2] * pz * dx + electric[s, 3] * mx
            out[point, 0, 1] += electric[s, 0] * py + electric[s, 2] * pz * dy + electric[s, 3] * my
            out[point, 0, 2] += electric[s, 1] * pz - electric[s, 2] * radial
            out[point, 1, 0] -= magnetic[s, 0] * py + magnetic[s, 2] * pz * dy - magnetic[s, 3] * my
            out[point, 1, 1] += magnetic[s, 0] * px + magnetic[s, 2] * pz * dx - magnetic[s, 3] * mx
            out[point, 1, 2] -= magnetic[s, 1] * (dx * py - dy * px)
