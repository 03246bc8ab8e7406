"""Cuts the frequencies into bands, gives each a first mesh, and refines it to the tolerance."""

from collections.abc import Callable
from typing import Generic, NamedTuple

import numpy as np

from halfwave.model._units import wavenumbers
from halfwave.numerics._arrays import Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.adaptive._discretisation import Discretisation, WireDiscretisation
from halfwave.solver.adaptive._loop import Progress, RefinementLoop
from halfwave.solver.adaptive._trial import Answer, Excitation, Trials
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.linear._solvers import require_room
from halfwave.solver.linear._sweep import MOST_NODES, BandTooWide, FastSweep, nodes_needed
from halfwave.solver.mesh._first_mesh import first_mesh, is_generous
from halfwave.solver.mesh._mesh import Mesh

_FEW_FREQUENCIES = 4  # so many are not a sweep
_FEWEST_SWEPT = 8
_WIDE_SWEEP = 1.3  # ratio of frequencies
_PREVIEWED_FREQUENCIES = 48
_LOOSEST_PREVIEW_ACCURACY = 1e-3
# Bounds on memory: the frequencies in one pass, and the entries of each array that grows with them.
_DIRECT_AT_ONCE, _SWEPT_AT_ONCE = 32, 2048
_ENTRIES_AT_ONCE = 4_000_000


class FrozenMesh(NamedTuple):
    """A mesh to use as it is, or None to make a new one; and the accuracy of the quadrature."""

    mesh: Mesh | None
    accuracy: float


class AdaptiveSolver(Generic[Answer]):
    """For one use, at the sorted and distinct frequencies `hertz`."""

    def __init__(
        self,
        layout: Layout,
        hertz: Reals,
        excitation: Excitation[Answer],
        tolerance: float,
        *,
        fast_sweep: bool,
        progress: Callable[[float], object] | None,
    ) -> None:
        self._layout, self._hertz, self._excitation, self._tolerance = layout, hertz, excitation, tolerance
        self._fast_sweep = fast_sweep and excitation.incident is None and layout.port_count > 0
        self._progress = Progress(progress, len(hertz))
        self._loop = RefinementLoop(Trials(excitation, tolerance), self._progress)
        self._answers: list[Answer] = []

    def run(self, frozen_at: Callable[[float], FrozenMesh] | None = None) -> list[Answer]:
        """An answer for each band, in rising frequency. `frozen_at` may give the mesh for a frequency."""
        layout = self._layout
        for band in self._split_into_bands(self._hertz):
            k, frozen = wavenumbers(band)[-1], None
            if frozen_at:
                frozen, self._loop.accuracy = frozen_at(band[-1])
            wide_sweep = len(band) > _FEW_FREQUENCIES and band[-1] > _WIDE_SWEEP * band[0]
            mesh = frozen or first_mesh(layout, k, self._tolerance, wide_sweep=wide_sweep)
            functions = WireDiscretisation(mesh, frozen=frozen is not None).graded_for_array(k, self._loop.accuracy)
            unknowns = functions.factorised_unknowns(k, self._loop.accuracy)
            require_room(layout.antenna, k, unknowns)
            self._loop.set_budget(unknowns)
            self._solve_band(functions if frozen else self._previewed(functions, band), band)
        return self._answers

    def _split_into_bands(self, hertz: Reals) -> list[Reals]:
        """Bands that can each share a mesh, and a Chebyshev series if they are swept."""
        too_wide = hertz[-1] > tuning.WIDEST_BAND * hertz[0]
        if self._fast_sweep and len(hertz) > 2 * MOST_NODES:
            too_wide |= nodes_needed(self._layout, hertz, self._tolerance) > MOST_NODES
        if not too_wide:
            return [hertz]
        # A mesh is limited by the ratio of its frequencies, and a series by their difference.
        middle = np.searchsorted(hertz, min(1.2 * np.sqrt(hertz[0] * hertz[-1]), (hertz[0] + hertz[-1]) / 2))
        return self._split_into_bands(hertz[:middle]) + self._split_into_bands(hertz[middle:])

    def _sweep_nodes(self, functions: Discretisation, hertz: Reals) -> int:
        """The nodes of a fast sweep over this band, or zero if one would not pay or not fit."""
        if not self._fast_sweep or len(hertz) < _FEWEST_SWEPT:
            return 0
        nodes = nodes_needed(self._layout, hertz, self._tolerance)
        pays = len(hertz) > 1.3 * nodes + 2  # a node costs a solve and a product, and the check one more solve
        fits = nodes * _reduced_size(functions, nodes) * functions.unknowns < _ENTRIES_AT_ONCE
        return nodes if nodes <= MOST_NODES and pays and fits else 0

    def _solve_band(self, functions: Discretisation, hertz: Reals) -> Discretisation:
        """Add the band's answers, halving it if it is too much for one pass. Returns the mesh that it ended on."""
        nodes = self._sweep_nodes(functions, hertz)
        if len(hertz) <= _frequencies_at_once(functions, nodes):
            try:
                functions, trial = self._loop.converge(functions, hertz, nodes)
            except BandTooWide:
                pass
            else:
                self._answers.append(trial.make_answer(trial.error))
                self._progress.band_done(len(hertz))
                return functions
        for half in np.array_split(hertz, 2):
            functions = self._solve_band(functions, half)
        return functions

    def _previewed(self, functions: Discretisation, hertz: Reals) -> Discretisation:
        """Most of what a band needs of its mesh shows in a rough look, which is cheaper than a first round."""
        if len(hertz) <= _FEW_FREQUENCIES:
            return functions
        swept = self._sweep_nodes(functions, hertz) > 0
        if swept and self._layout.has_buried and functions.unknowns < tuning.SMALL_MESH:
            return functions  # here a preview costs much of a round, and a generous first mesh seldom falls short
        if functions.unknowns > tuning.PREVIEW_BY_POINTS_FROM or not swept:
            if swept and self._is_preview_wasted(hertz):
                return functions
            some = hertz[-1:] if len(hertz) < _FEWEST_SWEPT else hertz[[len(hertz) // 4, -1]]
            return self._loop.converge(functions, some, 0, preview=True)[0]
        if self._layout.span_tips.sum() >= tuning.PREVIEW_BY_SWEEP_TIPS:
            return self._previewed_by_sweep(functions, hertz)
        return functions

    def _is_preview_wasted(self, hertz: Reals) -> bool:
        """Over soil, two solves cost much of a sweep of few nodes, and a generous first mesh seldom falls short."""
        layout, ground = self._layout, self._layout.antenna.ground
        if ground is None or ground._mirrors_currents:
            return False
        few_nodes = nodes_needed(layout, hertz, self._tolerance) <= tuning.UNPREVIEWED_NODES
        return few_nodes and is_generous(layout, wavenumbers(hertz)[-1])

    def _previewed_by_sweep(self, functions: Discretisation, hertz: Reals) -> Discretisation:
        """Somewhere in the band an array's parasitic elements resonate, and then their tips must be far finer."""
        k, roughness = wavenumbers(hertz)[-1], tuning.PREVIEW_ROUGHNESS
        some = hertz[np.unique(np.linspace(0, len(hertz) - 1, _PREVIEWED_FREQUENCIES).astype(int))]
        accuracy = min(roughness * self._loop.accuracy, _LOOSEST_PREVIEW_ACCURACY)
        operator = functions.operator(k, accuracy, self._progress.report)
        try:
            response = FastSweep(
                operator, some, nodes_needed(self._layout, some, roughness * self._tolerance)
            ).response
        except BandTooWide:
            return functions
        goals, _ = self._excitation.goal_functionals(response)
        finer, _ = self._loop.refine(functions, functions.estimate(response, goals, self._tolerance).excess, k)
        return finer or functions


def _reduced_size(functions: Discretisation, nodes: int) -> int:
    """The most vectors in a sweep's basis: a real and an imaginary part for each port at each node."""
    return min(2 * nodes * functions.port_count, functions.unknowns)


def _frequencies_at_once(functions: Discretisation, nodes: int) -> int:
    if nodes:
        most, entries = _SWEPT_AT_ONCE, _reduced_size(functions, nodes) ** 2
    else:
        most, entries = _DIRECT_AT_ONCE, functions.unknowns * max(functions.port_count, 1)
    return min(most, max(_ENTRIES_AT_ONCE // entries, 1))
