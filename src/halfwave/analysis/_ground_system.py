"""What an antenna's radials or rod cost, against an ideal ground system.

Both antennas are driven to the same ∫|I|² dl along the radiator, so that they radiate alike, and their input powers
are compared. For a vertical that is fed at its base, that is Brown's R / R_ideal. Unlike that ratio it also holds
behind a matching network, at a voltage feed and for several feeds.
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
    """How much more power the antenna needs than on an ideal ground system, for the same current."""
    resistance: Reals
    """Ohms: the part of the feed's resistance that takes this power; of several feeds, the mean."""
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

    real, ideal, upright = np.zeros((3, len(hertz)))  # ∫|I|² dl
    for index, start, end, wire in kept:
        if index not in radials.raised:
            at = sample_places(wire, hertz.max())
            step = wire.length * at[1]
            squares = _squares(solution, antenna.wires[index], np.minimum(start + (end - start) * at, 1))
            real += step * squares.sum(axis=1)
            upright += step * squares @ (abs(np.diff(wire.point_at(at)[:, 2])) > _UPRIGHT * step)
            ideal += step * np.concatenate([_squares(each, wire, at) for each in ideals]).sum(axis=1)
    if np.all(upright < _LEAST_UPRIGHT * real):
        raise ideal_ground.no_ground_system("an antenna that works against the ground, got a horizontal one")
    watts = _input_power(solution)
    ideal_watts = np.concatenate([_input_power(each) for each in ideals]) * real / ideal
    feed_squares = sum(abs(np.ravel(port.current)) ** 2 for port in solution.ports)
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = (
            10 * np.log10(watts / ideal_watts),
            2 * (watts - ideal_watts) / feed_squares,
            np.concatenate([np.ravel(each.efficiency) for each in ideals]),
        )
    return GroundSystemLoss(*(values.reshape(np.shape(solution.frequency))[()] for values in figures))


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


def _squares(solution: "Solution", wire: Wire, at: Reals) -> Reals:
    """(frequencies, steps): the mean of |I|² over each step between the fractions `at`."""
    squares = abs(solution.current(wire, at)).reshape(-1, len(at)) ** 2
    return (squares[:, :-1] + squares[:, 1:]) / 2


def _input_power(solution: "Solution") -> Reals:
    """(frequencies,) in watts, without the far field that `solution.power` would integrate."""
    return np.sum([np.ravel(port.voltage * np.conj(port.current)).real for port in solution.ports], axis=0) / 2
