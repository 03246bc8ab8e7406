"""What an antenna's radials or rod cost, against an ideal ground system.

The ideal takes no power from the antenna's near field, and leaves the soil to reflect its wave. With the two
efficiencies η and η_ideal, and the feed's resistance R:

    decibels = 10 log(η_ideal / η),        ohms = R (1 − η / η_ideal)

The usual R − R_ideal would not do: it fails behind a matching network, and long radials raise the radiation
resistance, so it would rank them below short ones that give less signal.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from halfwave.formats._results import sample_places
from halfwave.model import _checks as check
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import Feed
from halfwave.model._wire import Wire
from halfwave.numerics._arrays import Reals

if TYPE_CHECKING:
    from halfwave.model._antenna import Antenna
    from halfwave.solver.geometry._wiring import Wiring
    from halfwave.solver.results._solution import Solution

_HIGHEST_RADIALS = 0.1  # wavelengths: higher ones are no longer a ground system, but half of an antenna
_UPRIGHT = 0.6  # the sine of the least slope at which a wire counts as upright
_LEAST_UPRIGHT = 0.1  # of ∫|I|² dl; a perfect conductor would cancel the radiation of an antenna with less
_TERMINATED = 0.5  # the share of the power that the loads of a terminated antenna take, at least


@dataclass(frozen=True, eq=False)
class GroundSystemLoss:
    """What `ground_system_loss` finds. Each value has the shape of the frequencies."""

    db: Reals
    """How much less it radiates than on an ideal ground system; zero if it radiates as much or more."""
    resistance: Reals
    """Ohms: the part of the feed's resistance that this loss stands for; of several feeds, the mean."""
    ideal_efficiency: Reals
    """The efficiency on an ideal ground system, which still loses power to the soil further out."""


def ground_system_loss(solution: "Solution") -> GroundSystemLoss:
    """What the radials or the rod cost, against the same antenna with a perfect conductor under it.

    Args:
        solution: Of an antenna over Sommerfeld ground that has buried wires, or radials up to 0.1 wavelength high.

    Returns:
        The loss in decibels and in ohms. It tends to zero as the radials grow many and long.

    Raises:
        HalfwaveError: If the antenna has no ground system, or is fed in the soil; or if it would not work over a
            perfect conductor, being horizontal, or terminated between two earths as a Beverage is.
    """
    from halfwave.analysis import _ideal_ground as ideal_ground
    from halfwave.solver.results._solution import Solution

    antenna, hertz = check.instance("solution", solution, Solution).antenna, np.ravel(solution.frequency)
    if not _may_have_ground_system(solution):
        raise ideal_ground.no_ground_system("a rod or low radials, and a Sommerfeld ground, got an antenna without")
    radials = ideal_ground.find_radials(_wiring(solution), SPEED_OF_LIGHT / hertz.min(), _HIGHEST_RADIALS)
    if not (antenna._buried_wires or radials.lying or radials.raised):
        raise ideal_ground.no_ground_system("a rod or radials, got an antenna with neither")
    kept = ideal_ground.wires_above_plane(antenna, radials)
    ideals = _solve_alike(ideal_ground.on_ideal_ground(antenna, kept), solution)
    if _is_terminated(ideals[0]):
        raise ideal_ground.no_ground_system("an antenna that works over a perfect conductor, got a terminated one")

    radiator = [part.wire for part in kept if part.index_in_antenna not in radials.raised]
    if _upright_share(ideals[0], radiator) < _LEAST_UPRIGHT:
        raise ideal_ground.no_ground_system("an antenna that works against the ground, got a horizontal one")

    ideal_efficiency = np.concatenate([np.ravel(each.efficiency) for each in ideals])
    ideal_efficiency = ideal_efficiency.reshape(np.shape(solution.frequency))[()]
    # Long radials also improve the reflection of the wave. That is a gain, and no part of this loss.
    share_kept = np.minimum(solution.efficiency / ideal_efficiency, 1)
    resistance = 2 * solution.power.input / sum(abs(port.current) ** 2 for port in solution.ports)
    with np.errstate(divide="ignore", invalid="ignore"):
        return GroundSystemLoss(10 * np.log10(1 / share_kept), resistance * (1 - share_kept), ideal_efficiency)


def ground_system_record(solution: "Solution") -> dict[str, dict[str, Reals]]:
    """The key `ground_system` of a JSON record, or nothing for an antenna to which the figure does not apply."""
    if not _may_have_ground_system(solution):
        return {}
    try:
        loss = ground_system_loss(solution)
    except HalfwaveError:
        return {}
    figures = {"loss_db": loss.db, "loss_ohm": loss.resistance, "ideal_efficiency": loss.ideal_efficiency}
    return {"ground_system": {name: np.ravel(values) for name, values in figures.items()}}


def _may_have_ground_system(solution: "Solution") -> bool:
    """A quick no for most antennas."""
    ground = solution.antenna.ground
    if ground is None or ground.soil is None or ground.method != "sommerfeld":
        return False
    lowest = min(point[2] for wire in solution.antenna.wires for point in wire.points)
    return bool(lowest < _HIGHEST_RADIALS * SPEED_OF_LIGHT / np.min(solution.frequency))


def _wiring(solution: "Solution") -> "Wiring":
    currents, _ = solution._locate(0)
    return currents.mesh.layout.wiring


def _solve_alike(ideal: "Antenna", solution: "Solution") -> list["Solution"]:
    """Solutions at the same frequencies in turn. An array keeps its feeds' currents, and so its pattern."""
    from halfwave.solver._solve import solve_quietly

    hertz = np.ravel(solution.frequency)
    if len(ideal.feeds) == 1:
        return [solve_quietly(ideal, hertz)]
    currents = np.transpose([np.ravel(port.current) for port in solution.ports])
    solutions = []
    for frequency, amperes in zip(hertz, currents, strict=True):
        feeds = [Feed(feed.place, current=current) for feed, current in zip(ideal.feeds, amperes, strict=True)]
        solutions.append(solve_quietly(ideal.replace(feeds=feeds), frequency))
    return solutions


def _is_terminated(ideal: "Solution") -> bool:
    """Whether one conductor is earthed at two places, and loads take most of the power."""
    wiring = _wiring(ideal)
    if wiring.grounded.sum() < 2 or np.max(ideal.power.loads / ideal.power.input) < _TERMINATED:
        return False
    from halfwave.solver.geometry._conductors import conductor_of_wires

    return len(set(conductor_of_wires(wiring)[wiring.grounded_wires])) < wiring.grounded.sum()


def _upright_share(solution: "Solution", wires: list[Wire]) -> float:
    """How much of ∫|I|² dl along these wires is on their upright parts, at the frequency where that is most."""
    whole, upright = np.zeros((2, np.size(solution.frequency)))
    for wire in wires:
        at = sample_places(wire, float(np.max(solution.frequency)))
        step = wire.length * at[1]
        squares = abs(solution.current(wire, (at[:-1] + at[1:]) / 2)).reshape(len(whole), -1) ** 2
        whole += step * squares.sum(axis=1)
        upright += step * squares @ (abs(np.diff(wire.point_at(at)[:, 2])) > _UPRIGHT * step)
    return float(np.max(upright / whole))
