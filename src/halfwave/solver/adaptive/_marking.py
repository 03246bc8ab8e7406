"""Marking: from error indicators to the zones that must be refined, and by how much.

This is why the mesh is fine where it is. An indicator is the change that one more function would make to the
goal itself, so a place is refined only if the impedance depends on it. How an element's three indicators fall
off tells what it lacks. If they fall fast the current is smooth, and the element needs a higher order. If they
fall slowly the charge is singular at an end, which needs grading (Mavriplis, Comput. Methods Appl. Mech. Engrg.
116, 1994). Then the largest errors are marked until what remains meets the tolerance (Dörfler, SIAM J. Numer.
Anal. 33, 1996).

A *row* here is one goal at one frequency.
"""

import numpy as np

from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._plan import WAVE, ZONES

_MOST_ROWS = 12
_THRESHOLDS_TRIED = 10
_TINY = 1e-300


def worst_few(excess: Reals) -> Indices:
    """The flat indices of the rows that miss the aim; if there are many, the worst of each group."""
    failing = np.flatnonzero(excess.ravel() > tuning.AIM)
    if len(failing) <= _MOST_ROWS:
        return failing
    return np.array([group[excess.flat[group].argmax()] for group in np.array_split(failing, _MOST_ROWS)])


def share_at_end(residuals: Complexes) -> Reals:
    """(rows, elements): the share of a singularity that lies at each element's end rather than its start.

    `residuals` (rows, elements, 3) are scaled by √|Z_dd|. Since P_j(±1) = (±1)^j, a singularity at the end leaves
    them all of one sign, and one at the start leaves them alternating.
    """
    second, third = residuals[..., 1], tuning.SINGULAR_RESIDUAL_RATIO * residuals[..., 2]
    at_end, at_start = abs(second + third) ** 2, abs(second - third) ** 2
    return at_end / np.maximum(at_end + at_start, _TINY)


def errors_by_zone(mesh: Mesh, indicators: Reals, at_end: Reals) -> Reals:
    """From the indicators' sizes (rows, elements, 3) to the error of each zone, (rows, spans × ZONES).

    An element's error belongs to its own zone, except for the singular part of a main element's.
    """
    first, second, third = indicators.transpose(2, 0, 1)
    total = indicators.sum(axis=2)
    smooth = (third < tuning.SMOOTH_DECAY * (first + second)) & (second < first)
    singular = np.where(smooth, 0, np.minimum(total, 2 * (second + third)))

    # A singularity can lie only at an end that faces the span's end, rather than another main element.
    main = mesh.zone == WAVE
    faces_span_end = mesh.at_span_end.copy()
    faces_span_end[1:, 0] |= ~main[:-1]
    faces_span_end[:-1, 1] |= ~main[1:]
    faces_span_end &= main[:, None]
    towards_ends = np.stack([singular * (1 - at_end), singular * at_end], axis=2) * faces_span_end
    in_own_zone = total[..., None] * (mesh.zone[:, None] == range(ZONES))
    span_starts = np.flatnonzero(mesh.at_span_end[:, 0])
    errors, moved = (np.add.reduceat(part, span_starts, axis=1) for part in (in_own_zone, towards_ends))

    # If an end is well graded and its own elements show little error, it is not what the main element lacks.
    moved = np.where(mesh.plan.levels > 1, np.minimum(moved, tuning.MOST_MOVED_TO_END * errors[..., :WAVE]), moved)
    errors[..., :WAVE] += moved
    errors[..., WAVE] = np.maximum(errors[..., WAVE] - moved.sum(axis=2), 0)
    return errors.reshape(len(indicators), -1)


def marking_threshold(errors: Reals, share: Reals) -> Reals:
    """(rows, 1): the highest threshold such that refining every zone to below it leaves `share` of the row's error.

    Refinement goes by whole levels, so a zone usually ends well below the threshold.
    """
    gain, zones = tuning.GAIN_PER_LEVEL, errors.shape[1]
    wanted = errors.sum(axis=1, keepdims=True) * share[:, None]
    # From all that is allowed down to an equal share for each zone, which is always enough.
    thresholds = np.maximum(wanted, _TINY) / zones ** (np.arange(_THRESHOLDS_TRIED) / (_THRESHOLDS_TRIED - 1))
    levels = np.ceil(np.log(np.maximum(errors[:, None] / thresholds[..., None], 1)) / np.log(gain))
    enough = (errors[:, None] / gain**levels).sum(axis=2) <= wanted
    enough[:, -1] = True
    return thresholds[np.arange(len(errors)), enough.argmax(axis=1), None]
