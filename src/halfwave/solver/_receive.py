"""The receiving or scattering antenna: `receive`."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._constants import DEFAULT_TOLERANCE
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._errors import UnsupportedError
from halfwave.model._ground import PERFECT_GROUND, Ground
from halfwave.model._impedance import Impedance, checked_impedance, impedance_at
from halfwave.model._sources import CurrentElement, PlaneWave
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.numerics._blas import blas_threads
from halfwave.radiation.sources._currents import PointCurrents
from halfwave.radiation.sources._incident import plane_wave_field
from halfwave.solver._network import Network
from halfwave.solver._start import announced, pose_problem, shortfall
from halfwave.solver.adaptive._estimate import Goals
from halfwave.solver.adaptive._loop import Adapter
from halfwave.solver.linear._response import Response
from halfwave.solver.matrix._operator import Operator
from halfwave.solver.mesh._mesh import DETAILS
from halfwave.solver.mesh._quadrature import MOMENTS, MOST_POINTS, gauss_tables
from halfwave.solver.results._currents import Flow
from halfwave.solver.results._reception import ReceivedBand, Reception

Source = PlaneWave | CurrentElement

_WAVES_AT_ONCE = 32
_FIELD_POINTS = 14  # an element, for the incident field


def receive(
    antenna: Antenna,
    frequency: ArrayLike,
    source: PlaneWave | CurrentElement,
    *,
    load: Impedance | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Callable[[float], object] | None = None,
) -> Reception:
    """Solve for the currents that `source` induces, with each feed replaced by `load` (by default, z0).

    The antenna need have no feed. The other arguments are those of `solve`.
    """
    (reception,) = receive_each(antenna, frequency, [source], load=load, tolerance=tolerance, progress=progress)
    return announced(reception)


def receive_each(
    antenna: Antenna,
    frequency: ArrayLike,
    sources: Sequence[Source],
    *,
    load: Impedance | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Callable[[float], object] | None = None,
) -> Iterator[Reception]:
    """`receive` for each source, with doubts only kept. Plane waves share meshes and factorisations."""
    for source in sources:
        check.instance("source", source, PlaneWave, CurrentElement)
    together = _WAVES_AT_ONCE if all(isinstance(source, PlaneWave) for source in sources) else 1
    for done in range(0, len(sources), together):
        batch = sources[done : done + together]
        point = batch[0].position if isinstance(batch[0], CurrentElement) else None
        problem = pose_problem(antenna, frequency, tolerance, point)
        if antenna.ground is not None and point and point[2] <= 0:
            raise UnsupportedError(f"a current element must be above the ground, got z = {point[2]:g}")

        def report(fraction: float, done: int = done, count: int = len(batch)) -> None:
            if progress:
                progress((done + fraction * count) / len(sources))

        question = _Receive(Network(problem.layout), batch, antenna.z0 if load is None else checked_impedance(load))
        with blas_threads(many=False):
            answers = Adapter(problem.layout, question, problem.tolerance, False, report).run(problem.hertz)
        for source, *bands in zip(batch, *answers, strict=True):
            reception = Reception(antenna, source, bands, problem.rows, problem.tolerance)
            relative = np.concatenate([band.relative_error for band in bands])
            missed = shortfall(problem, relative, "the induced currents")
            reception.diagnostics = (*problem.doubts, *(Diagnostic("accuracy", text) for text in missed))
            yield reception


def _incident_field(source: Source, frequency: float, points: Reals, ground: Ground | None) -> Complexes:
    if isinstance(source, PlaneWave):
        return plane_wave_field(source, frequency, points, ground)
    element = PointCurrents(np.array([source.position]), source.moment * np.array([source.direction]))
    if ground is None:
        from halfwave.radiation.near._near_field import near_field

        return near_field(element, frequency, points).e
    from halfwave.solver.ground._fields import field_over_ground

    return field_over_ground(element, frequency, points, PERFECT_GROUND if ground._mirrors_currents else ground).e


class _Receive:
    def __init__(self, network: Network, sources: Sequence[Source], load: Impedance) -> None:
        self._network, self._sources, self._load = network, sources, load

    def incident(self, operator: Operator, frequency: float) -> Complexes:
        mesh, antenna, (nodes, gauss) = operator.mesh, operator.mesh.layout.antenna, gauss_tables()
        half, count = (mesh.end - mesh.start) / 2, MOST_POINTS if antenna._reflection_jumps else _FIELD_POINTS
        points = mesh.start[:, None] + (1 + nodes[count, :count, None]) * half[:, None]
        tested, moments = np.arange(MOMENTS) <= mesh.order[:, None] + DETAILS, []
        for source in self._sources:
            field = _incident_field(source, frequency, points.reshape(-1, 3), antenna.ground).reshape(points.shape)
            moments.append((np.einsum("epi,ei->ep", field, half) @ gauss[count, :, :count].T)[tested])
        return np.column_stack(moments)

    def pose(self, response: Response) -> tuple[Goals, Callable[[Reals], list[ReceivedBand]]]:
        network, hertz, admittance = self._network, response.hertz, response.admittance
        gaps, feeds, count = network.gaps, len(network.feed_rows), len(self._sources)
        shorted = admittance[:, :gaps, gaps:]  # the currents in the gaps when all are shorted
        loaded = network.inverse(hertz, admittance, 1, impedance_at(self._load, hertz)[:, None])
        unknowns = -loaded[:, :, :gaps] @ shorted
        # The goals: each induced current's reaction with its source, and the current of a volt at each feed.
        drive = np.zeros((len(hertz), gaps + count, count + feeds), complex)
        drive[:, :gaps, :count], drive[:, gaps:, :count] = unknowns[:, :gaps], np.eye(count)
        drive[:, :gaps, count:] = loaded[:, :gaps][..., network.feed_rows]
        assert response.incident is not None
        delivered = (response.incident.conj() * (response.amplitudes @ drive[..., :count])).sum(axis=1)
        value = np.column_stack([delivered, loaded[:, network.feed_rows, network.feed_rows]])

        def finish(error: Reals) -> list[ReceivedBand]:
            opened = network.inverse(hertz, admittance, 0, 1)[:, network.feed_nodes, :gaps] @ shorted
            voltage, current = -unknowns[:, network.feed_nodes], unknowns[:, network.feed_rows]
            relative = error / np.maximum(abs(value), 1e-290)
            worst = np.maximum(relative[:, :count], relative[:, count:].max(axis=1, initial=0, keepdims=True))
            flows = [Flow.driven(response, drive[..., n : n + 1]) for n in range(count)]
            return [
                ReceivedBand(flows[n], opened[..., n], voltage[..., n], current[..., n], worst[:, n])
                for n in range(count)
            ]

        return Goals(value, drive, drive, are_impedances=False), finish
