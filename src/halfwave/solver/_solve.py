"""The transmitting antenna: `solve`.

    check and lay out the wires  ->  refine a mesh until each feed's impedance is good enough  ->  `Solution`

The wires are solved for one volt in each port's gap, which gives their admittance matrix. Feeds, lines and other
circuits are then joined to that matrix by `_network.py`.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._antenna import Antenna
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import Announcer, HalfwaveError
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._blas import blas_threads
from halfwave.solver._check import CheckedAntenna, check_antenna, checked_tolerance, rehearse_wires
from halfwave.solver._network import Network
from halfwave.solver._resolve import answer_on_mesh
from halfwave.solver.adaptive._solver import AdaptiveSolver, FrozenMesh
from halfwave.solver.linear._goals import Goals
from halfwave.solver.linear._response import Response
from halfwave.solver.results._accuracy import solution_warnings
from halfwave.solver.results._currents import SolvedCurrents
from halfwave.solver.results._gap_shift import gap_shifts
from halfwave.solver.results._solution import Solution, TransmittingBand


def solve(
    antenna: Antenna,
    frequency: ArrayLike,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    fast_sweep: bool = True,
    progress: Callable[[float], object] | None = None,
) -> Solution:
    """Solve for the currents that an antenna's feeds drive.

    Args:
        antenna: It needs at least one feed.
        frequency: Hertz: one value, or an array of any shape, which the results then have too.
        tolerance: The mesh is refined until the estimated error of every feed's impedance is below this share
            of its size.
        fast_sweep: If false, every frequency gets a full solve.
        progress: Called often with the fraction done. An exception from it abandons the solve.

    Returns:
        The solution. Its warnings are also issued as `HalfwaveWarning`, those about the model before it is solved.

    Raises:
        HalfwaveError: If the antenna cannot be solved, or would not fit in memory.
    """
    announce = Announcer()
    solution = solve_quietly(
        antenna, frequency, tolerance=tolerance, fast_sweep=fast_sweep, progress=progress, forewarn=announce
    )
    announce(solution.diagnostics)
    return solution


def solve_on_mesh(antenna: Antenna, frequency: ArrayLike, template: Solution) -> Solution:
    """Solve a slightly changed antenna on the template's mesh, so that the result changes smoothly."""
    return solve_quietly(antenna, frequency, tolerance=template._tolerance, template=template)


def solve_quietly(
    antenna: Antenna,
    frequency: ArrayLike,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    fast_sweep: bool = True,
    progress: Callable[[float], object] | None = None,
    template: Solution | None = None,
    forewarn: Callable[[Iterable[Diagnostic]], object] | None = None,
) -> Solution:
    """`solve`, with the warnings only kept in the solution. `forewarn` is given those about the model at once."""
    if isinstance(antenna, Antenna) and not antenna.feeds:
        raise HalfwaveError("an antenna needs a feed to be solved, got none", code="no-feed")
    tolerance, checked = checked_tolerance(tolerance), check_antenna(antenna, frequency)
    network = Network(checked.layout)
    excitation = _Transmitting(network)
    if forewarn:
        forewarn(checked.warnings)

    def mesh_of_template(hertz: float) -> FrozenMesh:
        assert template is not None
        currents, _ = template._locate(int(abs(template._hertz - hertz).argmin()))
        return FrozenMesh(currents.mesh.moved_to(checked.layout), currents.accuracy)

    with blas_threads(many=False):
        solver = AdaptiveSolver(
            checked.layout,
            checked.hertz,
            excitation,
            tolerance,
            fast_sweep=fast_sweep,
            progress=progress,
        )
        bands = solver.run(mesh_of_template if template else None)
        resolver = partial(_currents_on_mesh, excitation, tolerance)
        solution = Solution(antenna, bands, network.names, network.amplitudes, checked.rows, tolerance, resolver)
        solution.diagnostics = (*checked.warnings, *solution_warnings(solution))
    return solution


def _currents_on_mesh(
    excitation: "_Transmitting", tolerance: float, frozen: FrozenMesh, hertz: float
) -> SolvedCurrents:
    return answer_on_mesh(excitation, tolerance, frozen, hertz).currents


def rehearse_solve(antenna: Antenna, frequency: ArrayLike, tolerance: float) -> CheckedAntenna:
    """Raise all that `solve` would and that needs no solve, for an antenna that has a feed."""
    checked = check_antenna(antenna, frequency)
    _Transmitting(Network(checked.layout)).join_circuit(*rehearse_wires(checked, tolerance))
    return checked


class _Transmitting:
    """The excitation by the antenna's own feeds. The goals are their impedances."""

    incident = None

    def __init__(self, network: Network) -> None:
        if not network.gaps:
            raise HalfwaveError("a feed must lead to a gap in a wire, got only terminals", code="feed-without-gap")
        self._network = network

    def join_circuit(self, hertz: Reals, admittance: Complexes) -> tuple[Complexes, Complexes]:
        """The inverse of the circuit's matrix, and the feeds' currents (frequencies, feeds)."""
        network = self._network
        inverse = network.inverse(hertz, admittance, network.by_voltage, ~network.by_voltage)
        current = inverse[:, :, network.feed_rows][:, network.feed_rows] @ network.amplitudes
        if not current.all():
            name = network.names[int(abs(current).min(axis=0).argmin())]
            raise HalfwaveError(
                f"feed {name} must be connected to something that draws current, got an open circuit",
                code="open-feed",
            )
        return inverse, current

    def goal_functionals(self, response: Response) -> tuple[Goals, Callable[[Reals], TransmittingBand]]:
        """Join the circuits to the wires, and find how each feed's impedance depends on the wires' admittance."""
        network, gaps = self._network, self._network.gaps
        inverse, current = self.join_circuit(response.table.hertz, response.admittance)
        by_feed = inverse[:, :, network.feed_rows]  # the circuit's unknowns for one unit at each feed
        unit_voltages, unit_currents = by_feed[:, network.feed_nodes], by_feed[:, network.feed_rows]
        voltage = unit_voltages @ network.amplitudes
        impedance, gap_voltages = voltage / current, (by_feed[:, :gaps] @ network.amplitudes)[..., None]

        # δY changes the unknowns by −inverse δY v; then δZ = −Z δi/i at a voltage feed, and δv/i at a current feed.
        free = np.where(network.by_voltage, network.feed_rows, network.feed_nodes)
        adjoint = inverse[:, free, :gaps] * (np.where(network.by_voltage, impedance, -1) / current)[..., None]

        goals = Goals(impedance, gap_voltages, adjoint.transpose(0, 2, 1))

        def make_answer(error: Reals) -> TransmittingBand:
            loss = np.zeros(len(voltage))
            if network.has_circuits:
                loss = _circuit_loss(voltage * current.conj(), gap_voltages, response.admittance)
            currents = SolvedCurrents.driven(response, gap_voltages)
            return TransmittingBand(
                currents,
                unit_voltages,
                unit_currents,
                error,
                loss,
                gap_shifts(response, goals),
                gap_voltages[..., 0],
                (response.admittance[:, :gaps, :gaps] @ gap_voltages)[..., 0],
            )

        return goals, make_answer


def _circuit_loss(volt_amperes: Complexes, gap_voltages: Complexes, admittance: Complexes) -> Reals:
    """Watts at each frequency: what the feeds give, (frequencies, feeds), less what reaches the wires."""
    into_wires = (gap_voltages.conj() * (admittance @ gap_voltages)).real.sum(axis=(1, 2))
    loss = (volt_amperes.real.sum(axis=1) - into_wires) / 2
    loss[abs(loss) < 1e-12 * abs(volt_amperes).sum(axis=1)] = 0  # round-off, in a lossless circuit
    return loss
