"""Solve, estimate, refine: drives a mesh to the tolerance over a set of frequencies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from halfwave.model._units import wavenumbers
from halfwave.numerics._arrays import Reals
from halfwave.solver.adaptive._estimate import Estimate, Goals, estimate
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.linear._memory import check_memory, fits
from halfwave.solver.linear._response import Incident, Response, respond
from halfwave.solver.linear._sweep import MOST_NODES, NoFit, Sweep, nodes_needed
from halfwave.solver.matrix._operator import Operator
from halfwave.solver.mesh._mesh import Mesh
from halfwave.solver.mesh._meshing import core_unknowns, fewest_unknowns, first_mesh, refined

Answer = TypeVar("Answer")

_MOST_ROUNDS = 12
_ROUNDS_FOR_RESISTANCE = 2
_AFFORDABLE = 6000  # unknowns; a first mesh of more than half of this may still double
_CHEAP_SWEEP = 300  # unknowns, below which a sweep is the best scout
_MANY_TIPS = 10
_ROUGH = 30  # times the tolerance, for a scouting sweep
_SCOUTED = 48  # frequencies
_WIDEST_BAND = 6.0  # ratio of frequencies that share a mesh
_DIRECT_AT_ONCE = 32
_SWEPT_AT_ONCE = 2048
_ENTRIES_AT_ONCE = 4_000_000  # of each array that grows with the frequencies or nodes
_SWEEP_SHARE = 0.1  # of the tolerance, for each of the two kinds of error in a sweep
_BEST_ACCURACY = 1e-10


class Question(Protocol[Answer]):  # type: ignore[misc]
    """What is asked of the currents: impedances when transmitting, or induced currents when receiving."""

    @property
    def incident(self) -> Incident | None: ...

    def pose(self, response: Response) -> tuple[Goals, Callable[[Reals], Answer]]:
        """The goals, and a function from their errors to the answer."""


@dataclass
class _Trial(Generic[Answer]):
    goals: Goals
    finish: Callable[[Reals], Answer]
    found: Estimate
    interpolation: Reals

    @property
    def error(self) -> Reals:
        return self.found.total + self.interpolation


class Adapter(Generic[Answer]):
    """Gathers `answers`, band by band, in rising frequency."""

    def __init__(
        self,
        layout: Layout,
        question: Question[Answer],
        tolerance: float,
        fast_sweep: bool,
        progress: Callable[[float], object] | None,
    ) -> None:
        self._layout, self._question, self._tolerance = layout, question, tolerance
        self._fast = fast_sweep and question.incident is None and layout.port_count > 0
        self._progress = progress
        self._total = self._done = self._stage = 0.0
        self._accuracy = min(tolerance / 500, 1e-4)
        self._frozen = False
        self.answers: list[Answer] = []

    def run(self, hertz: Reals, fixed: Callable[[float], tuple[Mesh | None, float]] | None = None) -> list[Answer]:
        """`hertz` is sorted and distinct. `fixed` may give a frequency's mesh and accuracy, which then stay."""
        layout = self._layout
        self._total, highest = len(hertz), wavenumbers(hertz)[-1]
        check_memory(layout.antenna, fewest_unknowns(layout, highest), highest)
        for band in self._bands(hertz):
            mesh, self._accuracy = fixed(band[-1]) if fixed else (None, self._accuracy)
            self._frozen, k = mesh is not None, wavenumbers(band)[-1]
            if mesh is None:
                mesh = first_mesh(layout, k, self._tolerance, sweeping=band[-1] > 1.3 * band[0] and len(band) > 4)
            factorised = core_unknowns(mesh, k)
            check_memory(layout.antenna, factorised, k)
            self._most_unknowns = max(_AFFORDABLE, 2 * factorised)
            self._cover(mesh if self._frozen else self._scouted(mesh, band), band)
        return self.answers

    def _scouted(self, mesh: Mesh, hertz: Reals) -> Mesh:
        """Most of what a band needs of its mesh shows in a rough look, which is cheaper than a first round."""
        if len(hertz) <= 4:
            return mesh
        if mesh.unknowns > _CHEAP_SWEEP or not self._nodes(mesh, hertz):
            return self._converge(mesh, hertz[[len(hertz) // 4, -1]], 0, scouting=True)[0]
        if self._layout.span_tips.sum() < _MANY_TIPS:
            return mesh
        # Somewhere in the band an array's parasitic elements ring, and then their tips must be far finer.
        k, some = wavenumbers(hertz)[-1], hertz[np.unique(np.linspace(0, len(hertz) - 1, _SCOUTED).astype(int))]
        operator = Operator(mesh, k, min(_ROUGH * self._accuracy, 1e-3), self._pulse)
        try:
            response = Sweep(operator, some, nodes_needed(self._layout, some, _ROUGH * self._tolerance)).response
        except NoFit:
            return mesh
        found = estimate(response, self._question.pose(response)[0], self._tolerance)
        return self._refined(mesh, found.excess, k)[0] or mesh

    def _bands(self, hertz: Reals) -> list[Reals]:
        too_wide = hertz[-1] > _WIDEST_BAND * hertz[0]
        if self._fast and len(hertz) > 2 * MOST_NODES:
            too_wide |= nodes_needed(self._layout, hertz, self._tolerance) > MOST_NODES
        if not too_wide:
            return [hertz]
        middle = np.searchsorted(hertz, min(np.sqrt(hertz[0] * hertz[-1]) * 1.2, (hertz[0] + hertz[-1]) / 2))
        return self._bands(hertz[:middle]) + self._bands(hertz[middle:])

    def _nodes(self, mesh: Mesh, hertz: Reals) -> int:
        """The nodes of a fast sweep over this band, or none if it would not pay."""
        nodes = nodes_needed(self._layout, hertz, self._tolerance) if self._fast and len(hertz) > 7 else len(hertz)
        vectors = min(2 * nodes * self._layout.port_count, mesh.unknowns)
        fits_memory = nodes * vectors * mesh.unknowns < _ENTRIES_AT_ONCE
        return nodes if nodes <= MOST_NODES and len(hertz) > 1.3 * nodes + 2 and fits_memory else 0

    def _cover(self, mesh: Mesh, hertz: Reals) -> Mesh:
        nodes, ports = self._nodes(mesh, hertz), max(self._layout.port_count, 1)
        entries = min(2 * nodes * ports, mesh.unknowns) ** 2 if nodes else mesh.unknowns * ports
        if len(hertz) <= min(_SWEPT_AT_ONCE if nodes else _DIRECT_AT_ONCE, max(_ENTRIES_AT_ONCE // entries, 1)):
            try:
                mesh, trial = self._converge(mesh, hertz, nodes)
                self.answers.append(trial.finish(trial.error))
                self._done, self._stage = self._done + len(hertz), 0.0
                self._pulse()
                return mesh
            except NoFit:
                pass
        lower, upper = np.array_split(hertz, 2)
        return self._cover(self._cover(mesh, lower), upper)

    def _pulse(self) -> None:
        if self._progress:
            self._progress(min((self._done + self._stage) / self._total, 1.0))

    def _converge(
        self, mesh: Mesh, hertz: Reals, nodes: int, *, scouting: bool = False
    ) -> tuple[Mesh, _Trial[Answer]]:
        """Refine until the tolerance is met or the effort is spent. A scout leaves its last refinement unsolved."""
        k, history = wavenumbers(hertz)[-1], list[float]()
        spare_rounds, last_round = _ROUNDS_FOR_RESISTANCE, self._frozen
        while True:
            operator = Operator(mesh, k, self._accuracy, self._pulse)
            sweep = Sweep(operator, hertz, nodes) if nodes else None
            trial = self._settled(sweep) if sweep else self._direct(operator, hertz)
            found, allowed = trial.found, trial.goals.allowed(self._tolerance)
            self._stage = max(self._stage, len(hertz) * (1 - 0.6 ** (len(history) + 1)))
            # What refinement cannot mend is not asked of it, and a sweep's check may yet add its share.
            history.append(float(((trial.error - found.round_off) / allowed).max()))
            met = history[-1] <= 1 - (_SWEEP_SHARE / 2 if sweep else 0)
            spare_rounds -= met
            stalled = len(history) > 5 and history[-1] > 0.7 * history[-6]
            done = met and (found.resistance_excess <= 1 or spare_rounds < 0)
            if not (done or stalled or last_round or len(history) == _MOST_ROUNDS):
                sharpened = self._sharpen(float((found.quadrature / allowed).max()))
                finer, last_round = self._refined(mesh, found.excess, k)
                if finer is not None or sharpened:
                    mesh = finer or mesh
                    if scouting and history[-1] < 50:
                        return mesh, trial
                    continue
            return mesh, self._checked(sweep, trial) if sweep else trial

    def _sharpen(self, share: float) -> bool:
        """Tighten the quadrature if it takes too large a share of the tolerance."""
        if share <= 0.2 or self._accuracy <= _BEST_ACCURACY:
            return False
        self._accuracy = max(self._accuracy * 0.05 / share, _BEST_ACCURACY)
        return True

    def _refined(self, mesh: Mesh, excess: Reals, k: float) -> tuple[Mesh | None, bool]:
        """As much of the refinement as can be afforded, and whether that was less than all."""
        for restraint in 3.0 ** np.arange(8):
            finer = refined(mesh, excess / restraint)
            unknowns = 0 if finer is None else core_unknowns(finer, k)
            if unknowns <= self._most_unknowns and fits(unknowns, double=True):
                return finer, bool(restraint > 1)
        return None, True

    def _direct(self, operator: Operator, hertz: Reals) -> _Trial[Answer]:
        response = respond(operator, hertz, self._question.incident)
        goals, finish = self._question.pose(response)
        return _Trial(goals, finish, estimate(response, goals, self._tolerance), np.zeros(goals.value.shape))

    def _settled(self, sweep: Sweep) -> _Trial[Answer]:
        """Enlarge the sweep's basis until it serves every frequency."""
        for _ in range(6):
            goals, finish = self._question.pose(sweep.response)
            fit, basis = sweep.doubts(goals)
            share = _SWEEP_SHARE * goals.allowed(self._tolerance)
            lacking = (basis / share).max(axis=1)
            if lacking.max() <= 1:
                if (fit > share).any():
                    break
                return _Trial(goals, finish, estimate(sweep.response, goals, self._tolerance), fit + basis)
            peaks = np.flatnonzero(lacking >= np.maximum(np.maximum(np.roll(lacking, 1), np.roll(lacking, -1)), 1))
            for index in peaks[np.argsort(-lacking[peaks])[:3]].tolist():
                sweep.check(index, goals)
            sweep.enlarge()
        raise NoFit

    def _checked(self, sweep: Sweep, trial: _Trial[Answer]) -> _Trial[Answer]:
        """Compare the sweep with a full solve at the frequency where it is least sure."""
        for _ in range(3):
            allowed = trial.goals.allowed(self._tolerance)
            index = 1 + int((trial.interpolation / allowed)[1:-1].max(axis=1).argmax())
            missed = sweep.check(index, trial.goals) / allowed[index]
            if missed.max() <= _SWEEP_SHARE / 2:
                trial.interpolation += missed * allowed
                return trial
            sweep.enlarge()
            trial = self._settled(sweep)
        raise NoFit
