"""Panels: the straight stretches of wire along which the ground's kernels are expanded in Legendre polynomials.

The kernels vary over the distance to the image, so well above the ground one panel spans many small elements.
A wire's contact with the ground is a panel of no length, which holds the charge that the current leaves there.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from halfwave.model._antenna import JOIN_RADII
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._compile import kernel

MOST_MODES = 24
_LONGEST = 1.5  # of a panel of several elements, in heights above the ground
_MOST_RADIANS = 7.0


class Panels(NamedTuple):
    shape: Reals  # (P, 7): centre, the vector from there to the end, radius
    degree: Indices  # (P, 2): of the currents on it, and of the test functions
    first: Indices  # its elements are first..last-1
    last: Indices
    lines: int  # the contacts follow this many ordinary panels
    contact_ends: Reals  # -1 or 1: the end of its element that each contact is


class Moments(NamedTuple):
    """A sparse matrix from panel modes (current and charge interleaved) to the elements' polynomials."""

    rows: Indices
    modes: Indices
    weights: Reals

    def of_modes(self, chosen: NDArray[np.bool_]) -> "Moments":
        """The columns of the `chosen` modes."""
        kept = chosen[self.modes]
        return Moments(self.rows[kept], (np.cumsum(chosen) - 1)[self.modes[kept]], self.weights[kept])

    def add_product(self, matrix: Complexes, out: Complexes, first_row: int = 0) -> None:
        """Add the rows from `first_row` on of this matrix times `matrix` to `out`."""
        _add_product(*self, first_row, matrix.view(float), out.view(float))


def panels_of(
    start: Reals, end: Reals, radius: Reals, order: Indices, test_order: Indices, wavenumber: Reals
) -> Panels:
    """Group the elements; `wavenumber` is the fastest that the kernels oscillate along each."""
    first = np.array(_run_starts(start, end, radius, wavenumber))
    last = np.append(first[1:], len(start))
    degree = np.where((last - first > 1)[:, None], MOST_MODES - 1, np.stack([order, test_order], 1)[first])
    shape = np.column_stack([(start[first] + end[last - 1]) / 2, (end[last - 1] - start[first]) / 2, radius[first]])
    ends = np.stack([start, end])
    side, touching = np.nonzero(ends[:, :, 2] <= JOIN_RADII * radius)
    contacts = np.column_stack([ends[side, touching], np.zeros((len(side), 3)), radius[touching]])
    return Panels(
        np.concatenate([shape, contacts]),
        np.concatenate([degree, np.zeros((len(side), 2), np.int64)]),
        np.concatenate([first, touching]),
        np.concatenate([last, touching + 1]),
        len(first),
        2.0 * side - 1,
    )


def _run_starts(start: Reals, end: Reals, radius: Reals, wavenumber: Reals) -> list[int]:
    length = np.linalg.norm(end - start, axis=1)
    tangent = (end - start) / length[:, None]
    # Rounding turns a tiny element, so the limit on its bend is a distance.
    rounding = 1e-14 * np.abs(end[1:]).max(axis=1)
    bend = np.linalg.norm(tangent[1:] - tangent[:-1], axis=1)
    continues = (
        (np.abs(start[1:] - end[:-1]).max(axis=1) <= rounding)
        & (bend < np.minimum(1e-10 + rounding / np.minimum(length[1:], length[:-1]), 1e-6))
        & (radius[1:] == radius[:-1])
    )
    room = np.minimum(_LONGEST * np.minimum(start[:, 2], end[:, 2]), _MOST_RADIANS / wavenumber)
    starts: list[int] = []
    so_far = limit = 0.0
    for element, (joined, own_length, own_limit) in enumerate(
        zip([False, *continues.tolist()], length.tolist(), room.tolist(), strict=True)
    ):
        so_far, limit = so_far + own_length, min(limit, own_limit)
        if not joined or so_far > limit:
            starts.append(element)
            so_far, limit = own_length, own_limit
    return starts


def moments_of(
    panels: Panels, modes: Indices, start: Reals, end: Reals, order: Indices, test_order: Indices
) -> tuple[Moments, Moments]:
    """For the test functions and the currents: ∫ P_m ds and ∫ dP_m/ds ds against each panel's dual polynomials."""
    lines = panels.lines
    owner = np.repeat(np.arange(lines), (panels.last - panels.first)[:lines])
    centre, arm = panels.shape[owner, :3], panels.shape[owner, 3:6]
    half_length, panel_half = np.linalg.norm(end - start, axis=1) / 2, np.linalg.norm(arm, axis=1)
    middle = (((start + end) / 2 - centre) * arm).sum(axis=1) / panel_half**2
    top, most = int(test_order.max()), int(modes.max())
    x, tests = _weighted_polynomials(top, (top + most) // 2 + 1)
    j, m = np.arange(most), np.arange(top + 1)
    duals = legendre.legvander(middle[:, None] + (half_length / panel_half)[:, None] * x, most - 1) * (j + 0.5)
    weights = (tests @ duals).reshape(len(start), top + 1, 2, most)
    wanted = (m <= test_order[:, None])[:, :, None, None] & (j < modes[owner, None])[:, None, None]
    element, degree, charge, mode = np.nonzero(wanted & (np.abs(weights) > 1e-12))
    weight = weights[element, degree, charge, mode] * np.where(charge, 1, half_length[element])
    offsets = 2 * (np.cumsum(modes) - modes)
    mode = offsets[owner[element]] + 2 * mode + charge
    if len(panels.contact_ends):
        # The current's step to zero at a contact is one more term of its derivative.
        contact, contact_degree = np.nonzero(m <= test_order[panels.first[lines:], None])
        element, degree = np.append(element, panels.first[lines + contact]), np.append(degree, contact_degree)
        mode = np.append(mode, offsets[lines + contact] + 1)
        weight = np.append(weight, -0.5 * panels.contact_ends[contact] ** (contact_degree + 1))
    rows = (np.cumsum(test_order + 1) - test_order - 1)[element] + degree
    columns = (np.cumsum(order + 1) - order - 1)[element] + degree
    source = degree <= order[element]
    return Moments(rows, mode, weight), Moments(columns[source], mode[source], weight[source])


@cache
def _weighted_polynomials(top: int, points: int) -> tuple[Reals, Reals]:
    """Gauss nodes, and rows of P_0, P_0', P_1, P_1', ... there times the weights."""
    x, weights = legendre.leggauss(points)
    both = [legendre.legval(x, legendre.legder(np.eye(top + 1), times)) for times in (0, 1)]
    return x, (np.stack(both, axis=1) * weights).reshape(-1, points)


@kernel
def _add_product(rows: Indices, modes: Indices, weights: Reals, first_row: int, matrix: Reals, out: Reals) -> None:
    for entry in range(len(rows)):
        row, mode, weight = rows[entry] - first_row, modes[entry], weights[entry]
        if 0 <= row < len(out):
            for column in range(out.shape[1]):
                out[row, column] += weight * matrix[mode, column]
