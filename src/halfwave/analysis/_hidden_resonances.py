"""Telling that a resonance lies between two solutions, however narrow it is.

A feed's impedance may show nothing a few bandwidths to either side. But the current in the part that resonates
goes as 1/(x − x0), so its phase turns by 180° on the way through, and so does the impedance of a trap. A step
over which none of these turns far hides no resonance.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from halfwave.model._ports import Load
from halfwave.numerics._arrays import Complexes, Reals

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

_PLACES = np.array([0.07, 0.29, 0.5, 0.68, 0.89])  # along a wire; uneven, so that not all are nodes at once
_LONGEST_WIRES = 24  # watched beside the loaded ones; more would cost time on a grid
_NEGLIGIBLE = 1e-4  # of the largest current: a weaker one may be round-off in a null of symmetry


def watched_phasors(solution: "Solution") -> Complexes:
    """(frequencies, parts, places): the currents along the main wires, then the impedance of each lumped load."""
    antenna, hertz = solution.antenna, np.ravel(solution.frequency)
    loads = [load for load in antenna.loads if isinstance(load, Load)]
    lengths = [-wire.length for wire in antenna.wires]
    watched = {*np.argsort(lengths)[:_LONGEST_WIRES].tolist(), *(antenna._index(load.place.wire) for load in loads)}

    currents = np.stack(
        [solution.current(antenna.wires[index], _PLACES).reshape(len(hertz), -1) for index in sorted(watched)], 1
    )
    sizes = abs(currents).max(axis=2)
    currents[sizes < _NEGLIGIBLE * sizes.max(axis=1, keepdims=True)] = 0

    ohms = np.zeros((len(hertz), len(loads), len(_PLACES)), complex)
    for index, load in enumerate(loads):
        ohms[:, index, 0] = load.impedance(hertz) if callable(load.impedance) else load.impedance
    return np.concatenate([currents, np.where(np.isfinite(ohms), ohms, 0)], axis=1)


def largest_turn(before: Complexes, after: Complexes) -> Reals:
    """The most degrees by which the phase of any part differs between two sets of `watched_phasors`."""
    overlap = (before.conj() * after).sum(axis=-1)
    return np.where(overlap == 0, 0, abs(np.angle(overlap, deg=True))).max(axis=-1)


def reversing_steps(sweep: "Solution") -> NDArray[np.bool_]:
    """Which of the n − 1 steps of an ascending sweep reverse a current or a load, and so may hide a resonance."""
    phasors = watched_phasors(sweep)
    return largest_turn(phasors[:-1], phasors[1:]) > 90
