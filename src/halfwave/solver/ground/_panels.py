"""Panels: straight groups of elements, along which the ground's kernels are expanded in Legendre polynomials.

The kernels vary over the distance to the image, so well above the ground one panel holds many small elements.
With X in [−1, 1] along a panel, a kernel is Σ (j + ½) P_j(X) ∫ K P_j dX. So an element's polynomial P_m acts on
the panel's mode j with the weights

    current   (j + ½) ∫ P_m P_j ds            charge   (j + ½) ∫ dP_m/ds P_j ds.

A wire's contact with the ground is a panel of no length, which holds the charge that the current leaves there.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from halfwave.model._antenna import JOIN_RADII
from halfwave.numerics._arrays import Flags, Indices, Reals, offsets
from halfwave.numerics._gauss import gauss

MOST_MODES = 24  # on a panel of several elements; the next two limits keep its kernels within them (honesty)
_LONGEST = 1.5  # of such a panel, in heights above the ground (honesty)
_MOST_RADIANS = 7.0  # along it (honesty)
_NEGLIGIBLE_WEIGHT = 1e-12  # zero by orthogonality, but for round-off (speed)
OFF_ROUND_NUMBERS = 0.123  # keeps the steps of a grain away from sizes that models often have
# Elements are in line if they bend by no more than round-off explains.
_ROUND_OFF = 1e-14  # of a coordinate
_LEAST_BEND, _MOST_BEND = 1e-10, 1e-6  # radians


class StraightElements(NamedTuple):
    """The wires whose currents the soil reflects, in metres."""

    start: Reals  # (elements, 3)
    end: Reals
    radius: Reals  # (elements,)
    order: Indices  # the highest degree of the current's polynomials
    test_order: Indices  # and of the test polynomials, which is no lower


class PanelAxes(NamedTuple):
    """All that the quadrature needs of panels, in metres."""

    centre: Reals  # (panels, 3)
    arm: Reals  # (panels, 3), from the centre to the end
    radius: Reals  # (panels,)
    degree: Indices  # of the currents on it
    test_degree: Indices

    @classmethod
    def of_points(cls, points: Reals, radius: Reals) -> "PanelAxes":
        """Panels of no length."""
        degree = np.zeros(len(points), np.int64)
        return cls(np.ascontiguousarray(points), np.zeros((len(points), 3)), radius, degree, degree)

    def followed_by(self, others: "PanelAxes") -> "PanelAxes":
        return PanelAxes._make(np.concatenate(both) for both in zip(self, others, strict=True))

    def tangents(self) -> Reals:
        """(panels, 3): unit vectors, or zero for a panel of no length."""
        return self.arm / np.maximum(np.linalg.norm(self.arm, axis=1), 1e-100)[:, None]


class Panels(NamedTuple):
    axes: PanelAxes
    first: Indices  # a panel's elements are first..last-1
    last: Indices
    first_contact: int  # the contacts follow the ordinary panels
    contact_ends: Reals  # -1 or 1: the end of its element that each contact is


class ModeProjection(NamedTuple):
    """A sparse matrix from the panels' modes (current and charge alternating) to the elements' polynomials."""

    rows: Indices
    modes: Indices
    weights: Reals  # metres for a current, and a pure number for a charge


class _ModeWeights(NamedTuple):
    """The entries of a projection, before the polynomials are numbered."""

    element: Indices
    degree: Indices
    mode: Indices
    weight: Reals


def panels_of(elements: StraightElements, wavenumber: Reals, *, contacts: bool = True) -> Panels:
    """Group the elements; `wavenumber` (rad/m) is the fastest that the kernels oscillate along each."""
    start, end, radius, order, test_order = elements
    first = np.array(_first_elements(elements, wavenumber))
    last = np.append(first[1:], len(start))
    several = last - first > 1
    panel_start, panel_end = start[first], end[last - 1]
    axes = PanelAxes(
        centre=(panel_start + panel_end) / 2,
        arm=(panel_end - panel_start) / 2,
        radius=radius[first],
        degree=np.where(several, MOST_MODES - 1, order[first]),
        test_degree=np.where(several, MOST_MODES - 1, test_order[first]),
    )
    ends = np.stack([start, end])
    side, touching = np.nonzero(ends[:, :, 2] <= JOIN_RADII * radius)
    if not (contacts and len(touching)):
        return Panels(axes, first, last, len(first), np.zeros(0))
    axes = axes.followed_by(PanelAxes.of_points(ends[side, touching], radius[touching]))
    return Panels(axes, np.append(first, touching), np.append(last, touching + 1), len(first), 2.0 * side - 1)


def _first_elements(elements: StraightElements, wavenumber: Reals) -> list[int]:
    """Where each panel starts: at a bend or a step, or when the one before has grown too long."""
    start, end = elements.start, elements.end
    length = np.linalg.norm(end - start, axis=1)
    room = np.minimum(_LONGEST * np.minimum(start[:, 2], end[:, 2]), _MOST_RADIANS / wavenumber)
    continues = [False, *_in_line(elements, length).tolist()]
    firsts: list[int] = []
    so_far = limit = 0.0
    for element, (own_length, own_limit) in enumerate(zip(length.tolist(), room.tolist(), strict=True)):
        so_far, limit = so_far + own_length, min(limit, own_limit)
        if not continues[element] or so_far > limit:
            firsts.append(element)
            so_far, limit = own_length, own_limit
    return firsts


def _in_line(elements: StraightElements, length: Reals) -> Flags:
    """(elements − 1,): whether the next element goes straight on from each, with the same radius."""
    start, end, radius = elements.start, elements.end, elements.radius
    tangent = (end - start) / length[:, None]
    # Rounding turns a tiny element, so the limit on its bend is a distance.
    rounding = _ROUND_OFF * np.abs(end[1:]).max(axis=1)
    allowed_bend = np.minimum(_LEAST_BEND + rounding / np.minimum(length[1:], length[:-1]), _MOST_BEND)
    joined = np.abs(start[1:] - end[:-1]).max(axis=1) <= rounding
    straight = np.linalg.norm(tangent[1:] - tangent[:-1], axis=1) < allowed_bend
    return joined & straight & (radius[1:] == radius[:-1])


def makeups(panels: Panels, elements: StraightElements, grain: float) -> Indices:
    """A number for each panel, shared by those whose elements have the same orders and, to `grain`, lengths."""
    log_length = np.log(np.linalg.norm(elements.end - elements.start, axis=1))
    rows = np.column_stack([in_grains(log_length, grain), elements.order, elements.test_order])
    ends = [0.0] * panels.first_contact + panels.contact_ends.tolist()
    numbers: dict[tuple[bytes, float], int] = {}
    return np.array(
        [
            numbers.setdefault((rows[first:last].tobytes(), end), len(numbers))
            for first, last, end in zip(panels.first.tolist(), panels.last.tolist(), ends, strict=True)
        ]
    )


def in_grains(sizes: Reals, grain: float) -> Indices:
    return np.rint(sizes / grain + OFF_ROUND_NUMBERS).astype(np.int64)


def projection(panels: Panels, modes: Indices, elements: StraightElements) -> ModeProjection:
    """To the test polynomials, when each panel has so many `modes`."""
    first_mode = 2 * offsets(modes)
    entries = _line_weights(panels, modes, first_mode, elements)
    if len(panels.contact_ends):
        at_contacts = _contact_weights(panels, first_mode, elements.test_order)
        entries = _ModeWeights._make(np.concatenate(both) for both in zip(entries, at_contacts, strict=True))
    element, degree, mode, weight = entries
    return ModeProjection(offsets(elements.test_order + 1)[element] + degree, mode, weight)


def _line_weights(panels: Panels, modes: Indices, first_mode: Indices, elements: StraightElements) -> _ModeWeights:
    """The integrals at the top of this module, by a Gauss rule that is exact for them."""
    start, end, test_order = elements.start, elements.end, elements.test_order
    panel = np.repeat(np.arange(panels.first_contact), (panels.last - panels.first)[: panels.first_contact])
    centre, arm = panels.axes.centre[panel], panels.axes.arm[panel]
    half_length, panel_half_length = np.linalg.norm(end - start, axis=1) / 2, np.linalg.norm(arm, axis=1)
    middle = (((start + end) / 2 - centre) * arm).sum(axis=1) / panel_half_length**2  # X of each element

    top_degree, most_modes = int(test_order.max()), int(modes.max())
    x, polynomials = _weighted_polynomials(top_degree, (top_degree + most_modes) // 2 + 1)
    j, m = np.arange(most_modes), np.arange(top_degree + 1)
    along_panel = middle[:, None] + (half_length / panel_half_length)[:, None] * x
    duals = legendre.legvander(along_panel, most_modes - 1) * (j + 0.5)
    weights = (polynomials @ duals).reshape(len(start), top_degree + 1, 2, most_modes)

    wanted = (m <= test_order[:, None])[:, :, None, None] & (j < modes[panel, None])[:, None, None]
    element, degree, is_charge, mode = np.nonzero(wanted & (np.abs(weights) > _NEGLIGIBLE_WEIGHT))
    weight = weights[element, degree, is_charge, mode] * np.where(is_charge, 1, half_length[element])
    return _ModeWeights(element, degree, first_mode[panel[element]] + 2 * mode + is_charge, weight)


def _contact_weights(panels: Panels, first_mode: Indices, test_order: Indices) -> _ModeWeights:
    """The current's step to zero at a contact is one more term of its derivative: ∓P_m(±1), times j + ½ = ½."""
    elements = panels.first[panels.first_contact :]
    contact, degree = np.nonzero(np.arange(test_order.max() + 1) <= test_order[elements, None])
    charge_mode = first_mode[panels.first_contact + contact] + 1
    return _ModeWeights(elements[contact], degree, charge_mode, -0.5 * panels.contact_ends[contact] ** (degree + 1))


@cache
def _weighted_polynomials(top: int, points: int) -> tuple[Reals, Reals]:
    """Gauss nodes, and rows of P_0, P_0', P_1, P_1', ... there times the weights."""
    x, weights = gauss(points)
    both = [legendre.legval(x, legendre.legder(np.eye(top + 1), times)) for times in (0, 1)]
    return x, (np.stack(both, axis=1) * weights).reshape(-1, points)
