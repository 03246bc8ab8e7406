"""The receiving or scattering antenna: `receive`.

The incident field is one more excitation beside the ports' gaps. The feeds become loads, and the goals are each
induced current's reaction with its source, and the admittance at each feed.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import Announcer, UnsupportedError
from halfwave.model._ground import PERFECT_GROUND, Ground
from halfwave.model._impedance import Impedance, checked_impedance, impedance_at
from halfwave.model._sources import CurrentElement, PlaneWave
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._blas import blas_threads
from halfwave.numerics._gauss import MOST_POINTS, gauss_table
from halfwave.radiation.sources._currents import PointCurrents
from halfwave.radiation.sources._incident import plane_wave_field
from halfwave.solver._check import CheckedAntenna, check_antenna, checked_tolerance, rehearse_wires
from halfwave.solver._network import Network
from halfwave.solver._resolve import answer_on_mesh
from halfwave.solver.adaptive._solver import AdaptiveSolver, FrozenMesh
from halfwave.solver.linear._goals import SMALLEST_GOAL, Goals
from halfwave.solver.linear._response import Response
from halfwave.solver.mesh._basis import EXTRA_ORDERS, MOST_MOMENTS, moment_weights
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.results._accuracy import tolerance_warnings
from halfwave.solver.results._currents import SolvedCurrents
from halfwave.solver.results._reception import ReceivingBand, Reception

Source = PlaneWave | CurrentElement

_WAVES_AT_ONCE = 32
_FIELD_POINTS = 14  # on each element, for the incident field


def receive(
    antenna: Antenna,
    frequency: ArrayLike,
    source: PlaneWave | CurrentElement,
    *,
    load: Impedance | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Callable[[float], object] | None = None,
) -> Reception:
    """Solve for the currents that a source outside the antenna induces.

    Args:
        antenna: It need have no feed.
        frequency: Hertz: one value, or an array of any shape.
        source: What excites it.
        load: Replaces each feed: ohms, or a function of hertz. By default the antenna's `z0`.
        tolerance: As for `solve`, on the induced currents.
        progress: As for `solve`.

    Returns:
        The reception. Its warnings are also issued as `HalfwaveWarning`.
    """
    announce = Announcer()
    (reception,) = receive_each(
        antenna, frequency, [source], load=load, tolerance=tolerance, progress=progress, forewarn=announce
    )
    announce(reception.diagnostics)
    return reception


def receive_each(
    antenna: Antenna,
    frequency: ArrayLike,
    sources: Sequence[Source],
    *,
    load: Impedance | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Callable[[float], object] | None = None,
    forewarn: Callable[[Iterable[Diagnostic]], object] | None = None,
) -> Iterator[Reception]:
    """`receive` for each source, with the warnings only kept. Plane waves share meshes and factorisations."""
    for source in sources:
        check.instance("source", source, PlaneWave, CurrentElement)
    tolerance = checked_tolerance(tolerance)
    together = _WAVES_AT_ONCE if all(isinstance(source, PlaneWave) for source in sources) else 1
    for done in range(0, len(sources), together):
        batch = sources[done : done + together]
        checked = _check_with_source(antenna, frequency, batch[0])
        if forewarn:
            forewarn(checked.warnings)

        def report(fraction: float, done: int = done, count: int = len(batch)) -> None:
            if progress:
                progress((done + fraction * count) / len(sources))

        network, at_feeds = Network(checked.layout), antenna.z0 if load is None else checked_impedance(load)
        excitation = _Receiving(network, batch, at_feeds)
        with blas_threads(many=False):
            solver = AdaptiveSolver(
                checked.layout, checked.hertz, excitation, tolerance, fast_sweep=False, progress=report
            )
            answers = solver.run()
        for source, *bands in zip(batch, *answers, strict=True):
            resolver = partial(_currents_on_mesh, _Receiving(network, [source], at_feeds), tolerance)
            reception = Reception(antenna, source, bands, checked.rows, tolerance, resolver)
            relative_error = np.concatenate([band.relative_error for band in bands])
            missed = tolerance_warnings(checked.hertz, relative_error, tolerance, "the induced currents")
            reception.diagnostics = (*checked.warnings, *missed)
            yield reception


def _currents_on_mesh(
    excitation: "_Receiving", tolerance: float, frozen: FrozenMesh, hertz: float
) -> SolvedCurrents:
    return answer_on_mesh(excitation, tolerance, frozen, hertz)[0].currents


def rehearse_receive(
    antenna: Antenna, frequency: ArrayLike, sources: Sequence[Source], tolerance: float
) -> CheckedAntenna:
    """Raise all that `receive_each` would and that needs no solve. The sources change no warning."""
    # All plane waves give one layout.
    for source in [sources[0], *(source for source in sources[1:] if isinstance(source, CurrentElement))]:
        checked = _check_with_source(antenna, frequency, source)
    network = Network(checked.layout)
    hertz, admittance = rehearse_wires(checked, tolerance)
    for on_voltage, on_current in (1, antenna.z0), (0, 1):  # with the feeds loaded, and open
        network.inverse(hertz, admittance, on_voltage, on_current)
    return checked


def _check_with_source(antenna: Antenna, frequency: ArrayLike, source: Source) -> CheckedAntenna:
    point = source.position if isinstance(source, CurrentElement) else None
    checked = check_antenna(antenna, frequency, source=point)
    if antenna.ground is not None and point and point[2] <= 0:
        raise UnsupportedError(
            f"a current element must be above the ground, got z = {point[2]:g}", code="buried-source"
        )
    return checked


def _incident_field(source: Source, frequency: float, points: Reals, ground: Ground | None) -> Complexes:
    """V/m at `points` (n, 3), with the ground's reflection."""
    if isinstance(source, PlaneWave):
        return plane_wave_field(source, frequency, points, ground)
    element = PointCurrents(np.array([source.position]), source.moment * np.array([source.direction]))
    if ground is None:
        from halfwave.radiation.near._near_field import near_field

        return near_field(element, frequency, points).e
    from halfwave.solver.ground._fields import field_over_ground

    return field_over_ground(element, frequency, points, PERFECT_GROUND if ground._mirrors_currents else ground).e


class _Receiving:
    """The excitation by sources outside the antenna, with `load` at each feed."""

    def __init__(self, network: Network, sources: Sequence[Source], load: Impedance) -> None:
        self._network, self._sources, self._load = network, sources, load

    def incident(self, mesh: Mesh, frequency: float) -> Complexes:
        """∫ P_m E·t ds in volts, (the mesh's rows, sources)."""
        antenna, half_vector = mesh.layout.antenna, (mesh.end - mesh.start) / 2
        count = MOST_POINTS if antenna._reflection_jumps or mesh.layout.has_buried else _FIELD_POINTS
        points = mesh.start[:, None] + (1 + gauss_table().nodes[count, :count, None]) * half_vector[:, None]
        tested, moments = np.arange(MOST_MOMENTS) <= mesh.order[:, None] + EXTRA_ORDERS, []
        for source in self._sources:
            field = _incident_field(source, frequency, points.reshape(-1, 3), antenna.ground).reshape(points.shape)
            along = np.einsum("epi,ei->ep", field, half_vector)
            moments.append((along @ moment_weights()[count, :, :count].T)[tested])
        return np.column_stack(moments)

    def goal_functionals(self, response: Response) -> tuple[Goals, Callable[[Reals], list[ReceivingBand]]]:
        network, hertz, admittance = self._network, response.table.hertz, response.admittance
        gaps, feeds, sources = network.gaps, len(network.feed_rows), len(self._sources)
        short_circuit = admittance[:, :gaps, gaps:]  # the currents in the gaps when all are shorted
        loaded = network.inverse(hertz, admittance, 1, impedance_at(self._load, hertz)[:, None])
        circuit = -loaded[:, :, :gaps] @ short_circuit  # its unknowns, for each source

        # The weights of the excitations: for each source with the gaps' answer to it, then for a volt at each feed.
        weights = np.zeros((len(hertz), gaps + sources, sources + feeds), complex)
        weights[:, :gaps, :sources], weights[:, gaps:, :sources] = circuit[:, :gaps], np.eye(sources)
        weights[:, :gaps, sources:] = loaded[:, :gaps][..., network.feed_rows]
        assert response.incident_voltages is not None
        reactions = (response.incident_voltages.conj() * (response.amplitudes @ weights[..., :sources])).sum(axis=1)
        value = np.column_stack([reactions, loaded[:, network.feed_rows, network.feed_rows]])

        def make_answer(error: Reals) -> list[ReceivingBand]:
            open_circuit = network.inverse(hertz, admittance, 0, 1)[:, network.feed_nodes, :gaps] @ short_circuit
            relative = error / np.maximum(abs(value), SMALLEST_GOAL)
            of_feeds = relative[:, sources:].max(axis=1, initial=0)
            return [
                ReceivingBand(
                    currents=SolvedCurrents.driven(response, weights[..., n : n + 1]),
                    open_circuit=open_circuit[..., n],
                    voltage=-circuit[:, network.feed_nodes, n],
                    current=circuit[:, network.feed_rows, n],
                    relative_error=np.maximum(relative[:, n], of_feeds),
                )
                for n in range(sources)
            ]

        return Goals(value, weights, weights, are_impedances=False), make_answer
