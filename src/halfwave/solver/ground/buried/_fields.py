"""E and H where the source or the observer is buried, from the kernels of the package's Z_fg.

With p = I t ds and q = dI/ds ds, and the direct wave included in the kernels where both points are buried,

    A = Σ HORIZONTAL p_h + (VERTICAL p_z + MIXED q) ẑ,        Ψ = Σ MIXED p_z − CHARGE q/k²

    E = −jkη/4π (A − ∇Ψ),        H = ∇×A/4π

The derivatives are taken under the Sommerfeld integrals, and have tables of their own.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from halfwave.model._constants import ETA_0
from halfwave.numerics._arrays import Complexes, Flags, Reals
from halfwave.numerics._compile import bare_kernel, kernel_step
from halfwave.numerics._gauss import GaussTable, gauss_table
from halfwave.numerics._threads import in_parallel, task_ranges
from halfwave.radiation.sources._currents import LineCurrents, PointCurrents
from halfwave.solver.ground._complex import exp, inverse
from halfwave.solver.ground._line_rules import Integrand, fill_rule, terms_needed
from halfwave.solver.ground._modes import next_legendre
from halfwave.solver.ground._pair_geometry import PanelWork, Vector, dot, length, panel_work, plus, row, singularity
from halfwave.solver.ground._panels import PanelAxes
from halfwave.solver.ground._table import ground_wave_accuracy
from halfwave.solver.ground.buried._integrals import (
    BY_RHO,
    BY_Z_IN_AIR,
    BY_Z_IN_SOIL,
    CHARGE,
    HORIZONTAL,
    MIXED,
    PLAIN,
    VERTICAL,
    Spectrum,
)
from halfwave.solver.ground.buried._kernels import pair_boxes
from halfwave.solver.ground.buried._patches import Waves, cover
from halfwave.solver.ground.buried._table import Kernels, TableReader, look_up, tabulate

_ACCURACY = 1e-6  # of the kernels; their derivatives are steeper, and lose about a digit (honesty)
_FINEST = 0.1  # radii: nearer than one, a point is inside the wire (honesty)
_SHORT_DIPOLE = 2e-3  # of its height, or of 1/k: the half-length of the line that stands for a point (honesty)
_ON_SURFACE = 1e-9  # of an element's length: a height that is only round-off
_PAIRS_AT_ONCE = 2_000_000  # of a point and a line, which bounds the memory of one batch (speed)
_NANOSECONDS_A_PAIR = 2000


class _Sources(NamedTuple):
    """Straight lines in one medium. Where a current stops, its step is one more line, of no length."""

    axes: PanelAxes
    current: Complexes  # (lines, terms): the Legendre series of I in amperes
    slope: Complexes  # and of dI/dx


class _FieldKernels(NamedTuple):
    spectrum: Spectrum
    soil_k: complex
    e_folds: float
    plain: TableReader
    by_rho: TableReader
    by_z: TableReader


class _FieldSums(NamedTuple):
    e: Complexes  # (points, 3), V/m
    h: Complexes  # A/m
    touching: Flags  # (points,): whether inside a wire


def buried_field(
    currents: LineCurrents | PointCurrents, k: float, points: Reals, permittivity: complex
) -> tuple[Complexes, Complexes, Flags]:
    """The `currents` lie all on one side of the surface, as do the `points`, and not both in the air."""
    sources = _line_sources(currents) if isinstance(currents, LineCurrents) else _point_sources(currents, k)
    e, h = np.zeros((2, len(points), 3), complex)
    field = _FieldSums(e, h, np.zeros(len(points), bool))
    step = max(1, _PAIRS_AT_ONCE // len(sources.current))
    for first in range(0, len(points), step):
        batch = slice(first, first + step)
        _fill(sources, k, points[batch], permittivity, _FieldSums._make(part[batch] for part in field))
    return field._replace(e=field.e * (-1j * k * ETA_0 / (4 * math.pi)), h=field.h / (4 * math.pi))


def _line_sources(lines: LineCurrents) -> _Sources:
    """Solved currents are continuous, except where they leave these lines through the surface."""
    ends = np.stack([lines.start, lines.end])
    return _with_steps(lines, abs(ends[..., 2]) <= _ON_SURFACE * np.linalg.norm(lines.end - lines.start, axis=1))


def _point_sources(currents: PointCurrents, k: float) -> _Sources:
    """A moment's real part and its imaginary part are each a very short line of uniform current."""
    moments = np.concatenate([currents.electric.real, currents.electric.imag])
    part, point = np.divmod(np.flatnonzero(moments.any(axis=1)), len(currents.positions))
    moments, places = moments[moments.any(axis=1)], currents.positions[point]
    size = np.linalg.norm(moments, axis=1)
    half_length = _SHORT_DIPOLE * np.minimum(abs(places[:, 2]), 1 / k).clip(_ON_SURFACE / k)
    arm = moments * (half_length / size)[:, None]
    amperes = 1j**part * size / (2 * half_length)
    lines = LineCurrents(places - arm, places + arm, half_length, amperes[:, None])
    return _with_steps(lines, np.ones((2, len(places)), bool))


def _with_steps(lines: LineCurrents, stops: Flags) -> _Sources:
    """`stops` (2, lines) marks the starts and the ends at which the current stops."""
    series = np.asarray(lines.coefficients, complex)
    degree = np.where(series != 0, np.arange(series.shape[1]), 0).max(axis=1)
    axes = PanelAxes((lines.start + lines.end) / 2, (lines.end - lines.start) / 2, lines.radius, degree, degree)
    side, line = np.nonzero(stops)
    # A step stays on its line's side of the surface, by a hair.
    places = np.stack([lines.start, lines.end])[side, line]
    places[:, 2] = np.copysign(abs(places[:, 2]) + 1e-100, axes.centre[line, 2])
    current, slope = np.zeros((2, len(series) + len(line), series.shape[1]), complex)
    current[: len(series)] = series
    slope[: len(series), : max(series.shape[1] - 1, 1)] = legendre.legder(series, axis=1)
    slope[len(series) :, 0] = (0.5 - side) * legendre.legval([-1, 1], series.T)[line, side]
    return _Sources(axes.followed_by(PanelAxes.of_points(places, 0 * lines.radius[line])), current, slope)


def _fill(sources: _Sources, k: float, points: Reals, permittivity: complex, field: _FieldSums) -> None:
    axes, seen_in_soil = sources.axes, bool(points[0, 2] < 0)
    source_in_soil = bool(axes.centre[0, 2] < 0)
    reach = np.ptp(np.concatenate([points, axes.centre]), axis=0).sum()
    accuracy = ground_wave_accuracy(_ACCURACY, k * reach)
    waves = Waves.of(permittivity, k, accuracy)

    # One box for each point holds all its pairs. Currents flow on the axes here, so the radii stay out of ρ.
    observers = PanelAxes.of_points(points, np.zeros(len(points)))
    filaments = axes._replace(radius=0 * axes.radius)
    low, high = pair_boxes(filaments, observers) if source_in_soil else pair_boxes(observers, filaments)
    shape, by_source = ((-1, len(points), 3), 0) if source_in_soil else ((len(points), -1, 3), 1)
    finest = _FINEST * axes.radius[axes.radius > 0].min()
    tree = cover(low.reshape(shape).min(axis=by_source), high.reshape(shape).max(axis=by_source), waves, finest)

    spectrum = Spectrum(k, permittivity, source_in_soil != seen_in_soil)
    derivatives = PLAIN, BY_RHO, BY_Z_IN_SOIL if seen_in_soil else BY_Z_IN_AIR
    tables = [tabulate(spectrum._replace(derivative=each), tree, accuracy) for each in derivatives]
    z, rise = axes.centre[:, 2], abs(axes.arm[:, 2])
    wavenumbers = np.where(z < 0, waves.soil_k, waves.sideways(0 * z, z - rise))

    def work(task: tuple[int, int]) -> None:
        medium = _FieldKernels(spectrum, k * permittivity**0.5, waves.e_folds, *map(TableReader.of, tables))
        _add_sources(sources, wavenumbers, medium, points, *task, panel_work(), gauss_table(), field)

    in_parallel(work, task_ranges(len(points), _NANOSECONDS_A_PAIR * len(points) * len(z)))


@bare_kernel
def _add_sources(
    sources: _Sources,
    wavenumbers: Reals,
    medium: _FieldKernels,
    points: Reals,
    first: int,
    last: int,
    work: PanelWork,
    gauss: GaussTable,
    field: _FieldSums,
) -> None:
    """Add A − ∇Ψ to `field.e` and ∇×A to `field.h`, for the points from `first` up to `last`."""
    axes, rule = sources.axes, work.rule
    for point in range(first, last):
        for line in range(len(axes.radius)):
            arm, from_centre = row(axes.arm, line), plus(row(points, point), -1.0, row(axes.centre, line))
            work.singularities[0] = singularity(from_centre, arm, 0.0) + 1e-12j
            nearest = plus(from_centre, -min(max(work.singularities[0].real, -1.0), 1.0), arm)
            if length(nearest) <= axes.radius[line]:
                field.touching[point] = True
                break
            radians = wavenumbers[line] * length(arm)
            terms = terms_needed(work.singularities, 1, radians, medium.e_folds)
            integrand = Integrand(axes.degree[line], terms, radians, 1, medium.e_folds)
            for node in range(fill_rule(integrand, work.singularities, gauss, rule)):
                y = rule.nodes[node]
                current = slope = 0j
                term, before = rule.weights[node], 0.0
                for n in range(axes.degree[line] + 1):
                    current += term * sources.current[line, n]
                    slope += term * sources.slope[line, n]
                    term, before = next_legendre(n, y, term, before), term
                offset, moment = plus(from_centre, -y, arm), (current * arm[0], current * arm[1], current * arm[2])
                kernels = _kernels(medium, offset, points[point, 2])
                _add_sample(kernels, offset, moment, slope, medium.spectrum.k, field.e[point], field.h[point])


@kernel_step
def _kernels(medium: _FieldKernels, offset: Vector, z: float) -> tuple[Kernels, Kernels, Kernels]:
    """The kernels, (1/ρ) ∂/∂ρ of them and ∂/∂z, for an observer at the height `z`, `offset` from the source."""
    rho, source_z = math.sqrt(offset[0] ** 2 + offset[1] ** 2), z - offset[2]
    across = medium.spectrum.across
    height, depth = (max(z, source_z), -min(z, source_z)) if across else (0.0, -(z + source_z))
    plain = look_up(medium.plain, rho, height, depth)[0]
    by_rho, by_z = look_up(medium.by_rho, rho, height, depth)[0], look_up(medium.by_z, rho, height, depth)[0]
    if across:
        return plain, by_rho, by_z
    distance, over_permittivity = length(offset), inverse(medium.spectrum.permittivity)
    wave = exp(-1j * medium.soil_k * distance) * (1 / distance)
    gradient = -(1 + 1j * medium.soil_k * distance) * wave * (1 / dot(offset, offset))  # over the offset
    return (
        _with_direct(plain, wave, over_permittivity),
        _with_direct(by_rho, gradient, over_permittivity),
        _with_direct(by_z, gradient * offset[2], over_permittivity),
    )


@kernel_step
def _with_direct(kernels: Kernels, wave: complex, over_permittivity: complex) -> Kernels:
    horizontal, vertical, mixed, charge = kernels
    return horizontal + wave, vertical + wave, mixed, charge + wave * over_permittivity


@kernel_step
def _add_sample(
    kernels: tuple[Kernels, Kernels, Kernels],
    offset: Vector,
    moment: tuple[complex, complex, complex],
    q: complex,
    k: float,
    e: Complexes,
    h: Complexes,
) -> None:
    (plain, by_rho, by_z), (dx, dy, _), (px, py, pz) = kernels, offset, moment
    charge = q * (1 / (k * k))
    psi_by_rho = by_rho[MIXED] * pz - by_rho[CHARGE] * charge
    upright_by_rho = by_rho[VERTICAL] * pz + by_rho[MIXED] * q
    e[0] += plain[HORIZONTAL] * px - dx * psi_by_rho
    e[1] += plain[HORIZONTAL] * py - dy * psi_by_rho
    e[2] += plain[VERTICAL] * pz + plain[MIXED] * q - (by_z[MIXED] * pz - by_z[CHARGE] * charge)
    h[0] += dy * upright_by_rho - by_z[HORIZONTAL] * py
    h[1] += by_z[HORIZONTAL] * px - dx * upright_by_rho
    h[2] += by_rho[HORIZONTAL] * (dx * py - dy * px)
