"""The transmitting antenna: `solve`."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._antenna import Antenna
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import HalfwaveError
from halfwave.model._units import format_frequency
from halfwave.numerics._arrays import Reals
from halfwave.numerics._blas import blas_threads
from halfwave.solver._network import Network
from halfwave.solver._start import announced, pose_problem, shortfall
from halfwave.solver.adaptive._estimate import Goals
from halfwave.solver.adaptive._loop import Adapter
from halfwave.solver.linear._response import Response
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.results._currents import Flow
from halfwave.solver.results._solution import Band, Solution

Progress = Callable[[float], object] | None

_BALANCE_SLACK = 0.01
_SOIL_BALANCE_SLACK = 0.05


def solve(
    antenna: Antenna,
    frequency: ArrayLike,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    fast_sweep: bool = True,
    progress: Progress = None,
) -> Solution:
    """Solve at one frequency in hertz, or at an array of them.

    The mesh is refined until the estimated error of every feed's impedance is below `tolerance` times its
    size. With `fast_sweep` off, every frequency gets a full solve. `progress` is called often with the
    fraction done; an exception from it abandons the solve. Doubts are issued as `HalfwaveWarning` and kept
    in the solution's `warnings`.
    """
    return announced(
        solve_quietly(antenna, frequency, tolerance=tolerance, fast_sweep=fast_sweep, progress=progress)
    )


def solve_on_mesh(antenna: Antenna, frequency: ArrayLike, template: Solution) -> Solution:
    """Solve a slightly changed antenna on the template's mesh, so that the result changes smoothly."""
    return solve_quietly(antenna, frequency, tolerance=template._tolerance, template=template)


def solve_quietly(
    antenna: Antenna,
    frequency: ArrayLike,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    fast_sweep: bool = True,
    progress: Progress = None,
    template: Solution | None = None,
) -> Solution:
    """`solve`, with doubts only kept."""
    if isinstance(antenna, Antenna) and not antenna.feeds:
        raise HalfwaveError("an antenna needs a feed to be solved, got none")
    problem = pose_problem(antenna, frequency, tolerance)
    question = _Transmit(Network(problem.layout))

    def inherited(hertz: float) -> tuple[Mesh | None, float]:
        assert template is not None
        flow, _ = template._flow(int(abs(template._hertz - hertz).argmin()))
        return flow.mesh.refitted(problem.layout), flow.accuracy

    with blas_threads(many=False):
        adapter = Adapter(problem.layout, question, problem.tolerance, fast_sweep, progress)
        bands = adapter.run(problem.hertz, inherited if template else None)
        network = question.network
        solution = Solution(antenna, bands, network.names, network.amplitudes, problem.rows, problem.tolerance)
        relative = (solution._errors / np.maximum(abs(solution._voltages / solution._currents), 1e-290)).max(axis=1)
        doubts = shortfall(problem, relative, "|Z|") + _imbalance(solution, int(relative.argmax()))
    solution.diagnostics = (*problem.doubts, *(Diagnostic("accuracy", text) for text in doubts))
    return solution


class _Transmit:
    incident = None

    def __init__(self, network: Network) -> None:
        if not network.gaps:
            raise HalfwaveError("a feed must lead to a gap in a wire, got only terminals")
        self.network = network

    def pose(self, response: Response) -> tuple[Goals, Callable[[Reals], Band]]:
        network, gaps = self.network, self.network.gaps
        inverse = network.inverse(response.hertz, response.admittance, network.by_voltage, ~network.by_voltage)
        by_feed = inverse[:, :, network.feed_rows]
        voltages, currents = by_feed[:, network.feed_nodes], by_feed[:, network.feed_rows]
        voltage, current = voltages @ network.amplitudes, currents @ network.amplitudes
        if not current.all():
            name = network.names[int(abs(current).min(axis=0).argmin())]
            raise HalfwaveError(
                f"feed {name} must be connected to something that draws current, got an open circuit"
            )
        impedance, drive = voltage / current, (by_feed[:, :gaps] @ network.amplitudes)[..., None]
        # δY changes the unknowns by −inverse δY v; then δZ = −Z δi/i at a voltage feed, and δv/i at a current feed.
        free = np.where(network.by_voltage, network.feed_rows, network.feed_nodes)
        adjoint = inverse[:, free, :gaps] * (np.where(network.by_voltage, impedance, -1) / current)[..., None]

        def finish(error: Reals) -> Band:
            circuit_loss = np.zeros(len(drive))
            if len(network.feed_rows) + gaps < network.size:
                into_wires = (drive.conj() * (response.admittance @ drive)).real.sum(axis=(1, 2))
                circuit_loss = ((voltage * current.conj()).real.sum(axis=1) - into_wires) / 2
                circuit_loss[abs(circuit_loss) < 1e-12 * abs(voltage * current).sum(axis=1)] = 0
            return Band(Flow.driven(response, drive), voltages, currents, error, circuit_loss)

        return Goals(impedance, drive, adjoint.transpose(0, 2, 1)), finish


def _imbalance(solution: Solution, least_sure: int) -> list[str]:
    """Check the power balance at the ends of the sweep and where its error is largest."""
    ground = solution.antenna.ground
    rows = np.unique([0, least_sure, len(solution._hertz) - 1])
    if (solution._input <= 0).any():
        row = int(solution._input.argmin())
        return [
            f"the input power is {solution._input[row]:.3g} W at {format_frequency(solution._hertz[row])}, not "
            "positive: a load or circuit is active, or the resistance is too small to be resolved"
        ]
    if solution._over_soil and ground is not None and (ground._mirrors_currents or ground.second_medium):
        return []  # the currents and the far field see different grounds, so no balance holds
    balance = solution._balance(rows)
    # Soil takes a share that is not integrated, so there only a surplus shows a fault.
    off = balance - 1 - _SOIL_BALANCE_SLACK if solution._over_soil else abs(balance - 1) - _BALANCE_SLACK
    worst = int(off.argmax())
    if off[worst] <= 0:
        return []
    return [
        f"power does not balance at {format_frequency(solution._hertz[rows[worst]])}: radiated and dissipated "
        f"power are {balance[worst]:.1%} of the input, so resistance and gain are in doubt"
    ]
