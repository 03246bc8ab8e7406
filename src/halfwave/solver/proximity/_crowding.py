"""The change that crowding makes to a bundle's inductance and to its coefficients of potential.

Split the coupling of _integrals.py into the means (K), the harmonics (T), and the drive of the harmonics by the
means (F). A harmonic answers the field on it with −ρ times that field, where ρ is 1 for a perfect conductor.
Solving for the harmonics leaves, between the means alone,

    Δ = K − Fᵀ (1 + ρT)⁻¹ ρ F

For charge, ρ differs from 1 only by a sleeve of insulation. For current it falls to 0 at DC, and its imaginary
part is the proximity loss. Δ is symmetric, and adds to ∫∫ f g /R between the patches' polynomials.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular

from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._ground import Ground
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.solver.geometry._cross_section import CrossSection
from halfwave.solver.proximity._integrals import CHARGE, CURRENT, coupling, index_starts
from halfwave.solver.proximity._patches import Patches

_FAR_FROM_GROUND = 1000  # radii, beyond which an image changes the correction by under a millionth
_FREQUENCIES_KEPT = 64
_WEAKENING = 0.7


class Correction(NamedTuple):
    """Δ, (patches × terms) square."""

    of_charge: NDArray
    of_current: NDArray


class Crowding:
    """One bundle's coupling, from which its `Correction` follows at any frequency."""

    def __init__(self, patches: Patches, sections: list[CrossSection], ground: Ground | None) -> None:
        self.patches, self._ground = patches, ground
        used, section_of_patch = np.unique(patches.section, return_inverse=True)
        self._sections = [sections[number] for number in used]
        outer, equivalent = np.array([(one.outer_radius, one.equivalent_radius) for one in self._sections])[
            section_of_patch
        ].T.copy()
        self._height = float(patches.pieces.start[:, 2].min() + outer.min())

        starts = index_starts(patches)
        patch = np.repeat(np.arange(len(outer)), np.diff(starts))
        harmonic = ((np.arange(starts[-1]) - starts[patch]) // patches.terms + 1) // 2
        means, harmonics = np.flatnonzero(harmonic == 0), np.flatnonzero(harmonic)
        order, self._mean_count = np.concatenate([means, harmonics]), len(means)

        def means_first(image_sign: float) -> Reals:
            return coupling(patches, outer, equivalent, image_sign).take(order, axis=1).take(order, axis=2)

        near_ground = ground is not None and self._height < _FAR_FROM_GROUND * outer.max()
        self._direct, self._image = means_first(1.0), means_first(-1.0) if near_ground else None
        # Where each harmonic's ρ is found in a table (cross-sections, harmonics).
        self._response_index = section_of_patch[patch[harmonics]], harmonic[harmonics] - 1
        # Wires that have merged into one, as at the apex of a fan, share one answer to a field.
        self._share = 1 / (1 + patches.merged[patch[harmonics]])
        self._continuous = _continuous_part(patches)
        self._keep_energy_positive()
        self._kept: dict[tuple[int, float], NDArray] = {}

    def _keep_energy_positive(self) -> None:
        """1 + T is positive for any wires that do not overlap. Where many do, weaken T until it is."""
        block = np.s_[self._mean_count :, self._mean_count :]
        matrices = [self._direct] if self._image is None else [self._direct, self._image]
        for kind in (CHARGE, CURRENT):
            while not _is_positive_with_one(self._coupling(kind, 1.0)[block]):
                for matrix in matrices:
                    matrix[kind][block] *= _WEAKENING

    def _coupling(self, kind: int, image_weight: complex) -> NDArray:
        return self._direct[kind] if self._image is None else self._direct[kind] - image_weight * self._image[kind]

    def correction(self, hertz: float) -> Correction:
        return Correction(self._solved(CHARGE, hertz), self._solved(CURRENT, hertz))

    def _solved(self, kind: int, hertz: float) -> NDArray:
        over_soil = self._image is not None and self._ground is not None and not self._ground._mirrors_currents
        lossy = kind == CURRENT and any(np.isfinite(one.material.conductivity) for one in self._sections)
        key = kind, hertz if over_soil or lossy else 0.0
        if (kept := self._kept.get(key)) is None:
            most = int(self.patches.harmonics.max())
            table = [
                _current_response(one, hertz, most) if kind == CURRENT else _charge_response(one, most)
                for one in self._sections
            ]
            response = np.array(table)[self._response_index] * self._share
            matrix = self._coupling(kind, self._soil_weights(hertz)[kind] if over_soil else 1.0)
            kept = _eliminate(matrix, self._mean_count, response if lossy else response.real)
            if kind == CHARGE:
                kept = self._continuous @ kept @ self._continuous
            if len(self._kept) >= _FREQUENCIES_KEPT:
                self._kept = {}
            self._kept[key] = kept
        return kept

    def _soil_weights(self, hertz: float) -> tuple[complex, float]:
        """Of the images of charge and of current. Current has one only from beyond the soil's skin depth."""
        assert self._ground is not None and self._ground.soil is not None
        permittivity = complex(self._ground.soil.complex_permittivity(hertz))
        depths2 = abs(permittivity - 1) * (4 * np.pi * hertz / SPEED_OF_LIGHT * self._height) ** 2
        return (permittivity - 1) / (permittivity + 1), depths2 / (1 + depths2)


def _eliminate(matrix: NDArray, means: int, response: NDArray) -> NDArray:
    """Δ, from a coupling whose first so many rows are the `means`. The system is made symmetric: 1 + √ρ T √ρ."""
    root = np.sqrt(response)
    drive, system = root[:, None] * matrix[means:, :means], root[:, None] * matrix[means:, means:]
    system *= root
    system[np.diag_indices(len(root))] += 1
    if np.isrealobj(system):
        with suppress(np.linalg.LinAlgError):  # it is positive, unless the soil's weight on an image spoils that
            factor = cholesky(system, lower=True, check_finite=False)
            half = solve_triangular(factor, drive, lower=True, check_finite=False)
            return matrix[:means, :means] - half.T @ half
    return matrix[:means, :means] - drive.T @ np.linalg.solve(system, drive)


def _continuous_part(patches: Patches) -> Reals:
    """The orthogonal projection of the patches' polynomials onto those that do not jump from patch to patch.

    Nor may their slopes jump in mid-span: a kink within an element would make the mesh converge slowly.
    """
    degree, length = np.arange(patches.terms), patches.length[:, None]
    value = np.sqrt((2 * degree + 1) / length)  # at each patch's end
    slope = value * degree * (degree + 1) / length
    jumps = []
    for joined, at_end, parity in (
        (patches.continues, value, degree),
        (patches.smooth & (patches.terms > 2), slope, degree + 1),
    ):
        after = np.flatnonzero(joined)
        rows = np.zeros((len(after), *at_end.shape))
        rows[np.arange(len(after)), after] = at_end[after] * (-1) ** parity
        rows[np.arange(len(after)), after - 1] = -at_end[after - 1]
        jumps.append(rows.reshape(len(after), value.size))
    directions, _ = np.linalg.qr(np.concatenate(jumps).T)
    return np.eye(value.size) - directions @ directions.T


def _is_positive_with_one(matrix: Reals) -> bool:
    """Whether 1 + `matrix` is positive. Mostly Gershgorin's bound on the eigenvalues settles that."""
    if abs(matrix).sum(axis=1).max() < 1:
        return True
    try:
        np.linalg.cholesky(np.eye(len(matrix)) + matrix)
    except np.linalg.LinAlgError:
        return False
    return True


def _inner_share(section: CrossSection, harmonics: int) -> Reals:
    """(a/b)²ⁿ: a harmonic's way in from the outer radius b to the conductor's a, and out again."""
    return (section.radius / section.outer_radius) ** (2.0 * np.arange(1, harmonics + 1))


def _charge_response(section: CrossSection, harmonics: int) -> Reals:
    """A conductor in a dielectric sleeve, which reflects β = (ε − 1)/(ε + 1) at its surface."""
    permittivity = section.insulation.permittivity if section.insulation else 1.0
    beta, inner = (permittivity - 1) / (permittivity + 1), _inner_share(section, harmonics)
    return (beta + inner) / (1 + beta * inner)


def _current_response(section: CrossSection, hertz: float, harmonics: int) -> Complexes:
    return section.material._harmonic_response(section.radius, hertz, harmonics) * _inner_share(section, harmonics)
