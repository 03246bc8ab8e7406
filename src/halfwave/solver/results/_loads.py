"""The voltage, current and loss of each of an antenna's loads."""

from dataclasses import dataclass

import numpy as np

from halfwave.model._impedance import impedance_at
from halfwave.model._ports import DistributedLoad, Load
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.numerics._gauss import gauss
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.results._currents import SolvedCurrents


@dataclass(frozen=True, eq=False)
class LoadResult:
    """What one load has to stand. Each value has the shape of the frequencies."""

    name: str
    """Its place in a model file, such as "1:3" or "w1c-2"; or else its number among the loads, counted from 1."""
    voltage: Complexes
    """Volts, peak: the drop towards the wire's end. Of a distributed load, that along the whole wire."""
    current: Complexes
    """Amperes, peak, towards the wire's end: the mean over the gap, or over a distributed load's wire."""
    loss: Reals
    """Watts."""


def load_name(load: Load | DistributedLoad, number: int) -> str:
    return (load.place._file_name if isinstance(load, Load) else "") or str(number)


def load_figures(band: SolvedCurrents, rows: Indices) -> Complexes:
    """(frequencies, loads, 3): the voltage, the current and the loss."""
    loads = band.mesh.layout.antenna.loads
    lumped = np.array([isinstance(load, Load) for load in loads])
    figures = np.zeros((len(rows), len(loads), 3), complex)
    if lumped.any():
        figures[:, lumped] = _of_lumped_loads(band, rows)
    if not lumped.all():
        figures[:, ~lumped] = _of_distributed_loads(band, rows)
    return figures


def _of_lumped_loads(band: SolvedCurrents, rows: Indices) -> Complexes:
    layout, table = band.mesh.layout, band.table.rows(rows)
    gaps = [gap for gap, _ in layout.loads]
    ohms = np.column_stack([impedance_at(impedance, table.hertz) for _, impedance in layout.loads])
    # The matrix limits what is all but an open circuit, and the current is that through the limited impedance.
    in_series = np.zeros_like(table.lumped)
    np.add.at(in_series.T, gaps, ohms.T)
    ohms = (
        ohms * np.divide(table.lumped, in_series, out=np.ones_like(in_series), where=in_series != 0).real[:, gaps]
    )
    current = (band.mesh.gap_means.T @ band._functions(rows)).view(complex).T[:, gaps]
    return np.stack([ohms * current, current, ohms.real * abs(current) ** 2 / 2], axis=-1)


def _of_distributed_loads(band: SolvedCurrents, rows: Indices) -> Complexes:
    mesh, coefficients = band.mesh, band.coefficients(rows)
    antenna, tracks = mesh.layout.antenna, mesh.layout.wiring.tracks
    # Where two wires coincide, only the first is solved, with its own loads.
    owners: dict[tuple[float, ...], int] = {}
    for wire in range(len(antenna.wires)):
        for track in tracks(wire):
            owners.setdefault((track.run, *sorted((track.t0, track.t1))), wire)

    figures = []
    for load in antenna.loads:
        if isinstance(load, DistributedLoad):
            wire = antenna._index(load.wire)
            integrals = np.zeros((2, len(rows)), complex)
            for _, _, run, t0, t1 in tracks(wire):
                if owners[run, *sorted((t0, t1))] == wire:
                    integrals += _integrals_along(mesh, coefficients, run, t0, t1)
            ohms, (of_current, of_square) = impedance_at(load.impedance, band.hertz[rows]), integrals
            figures.append([ohms * of_current, of_current / load.wire.length, ohms.real * of_square / 2])
    return np.array(figures).transpose(2, 0, 1)


def _integrals_along(mesh: Mesh, coefficients: Complexes, run: int, t0: float, t1: float) -> Complexes:
    """(2, frequencies): ∫ I ds and ∫ |I|² ds from one fraction of a run to another, exactly."""
    layout = mesh.layout
    elements = np.flatnonzero(layout.span_run[mesh.span] == run)
    of_span = layout.span_fractions[mesh.span[elements]]
    edges = of_span[:, :1] + mesh.fractions[elements] * np.diff(of_span)
    covered = 2 * (edges.clip(min(t0, t1), max(t0, t1)) - edges[:, :1]) / np.diff(edges) - 1  # in x of each element
    covered = covered.clip(-1, 1)

    degree = coefficients.shape[2] - 1
    nodes, weights = gauss(degree + 1)
    half = np.diff(covered) / 2
    polynomials = np.polynomial.legendre.legvander(covered[:, :1] + half * (1 + nodes), degree)
    current = np.einsum("fem,epm->fep", coefficients[:, elements], polynomials)
    metres = half * weights * mesh.length[elements, None] / 2
    return (np.array([np.sign(t1 - t0) * current, abs(current) ** 2]) * metres).sum(axis=(2, 3))
