"""The antenna as the mesh sees it: straight spans between nodes, cut at the edges of every gap."""

from functools import cached_property

import numpy as np

from halfwave.model._antenna import Antenna
from halfwave.model._checks import Point
from halfwave.model._diagnostics import Diagnostic
from halfwave.model._ports import Gap, Load
from halfwave.numerics._arrays import Flags, Indices, Reals
from halfwave.solver import _tuning as tuning
from halfwave.solver.geometry._approaches import cut_at_approaches, cut_near_source
from halfwave.solver.geometry._cuts import RunCuts
from halfwave.solver.geometry._gaps import LaidGaps
from halfwave.solver.geometry._inspection import Inspection, inspect
from halfwave.solver.geometry._kinds import AIR, CROSSING, GROUND_CONTACT, SOIL, TIP
from halfwave.solver.geometry._sharpness import end_sharpness, soil_sharpness
from halfwave.solver.geometry._side_by_side import CloseWires, find_close_wires
from halfwave.solver.geometry._spans import cut_into_spans
from halfwave.solver.geometry._wiring import Wiring

_NOTHING_NEAR = 1e30  # metres


def shape_warnings(antenna: Antenna) -> list[Diagnostic]:
    """Duplicates, overlaps, crossings, near misses and a missed ground, without solving."""
    return Layout(antenna).inspection.warnings


class Layout:
    """Spans and gaps. The first `port_count` gaps carry feeds or circuits; the rest carry only loads.

    Topology:
        span_nodes: (spans, 2); `span_tips` marks those that are tips.
        span_run, span_section: (spans,) places in the wiring's runs and `sections`.
        degree, node_kind: (nodes,); `grounded` marks the ground contacts, and `on_surface` the crossings too.
        loads: The number of each lumped load's gap, with its impedance.

    Coordinates, in metres:
        span_fractions: (spans, 2) where each starts and ends on its run, from 0 to 1.
        span_start, span_vector: (spans, 3); `span_length` is (spans,).
        node_scale: (nodes,) the element size that something close to a node calls for.
        gap_fields: (gaps, spans) the applied field of one volt across each gap, in V/m along each span.
        gap_widths, gap_slides: For each of `gap_places`, its width as laid, and `LaidGaps.slides`.
    """

    def __init__(self, antenna: Antenna, source: Point | None = None, *, gaps_only: bool = False) -> None:
        """`source` is a point nearby whose field the mesh must follow. With `gaps_only`, no other cut is made."""
        self.antenna = antenna
        self.wiring = Wiring(antenna)
        self._cuts = RunCuts(self.wiring.run_length)
        self._gaps = LaidGaps(self.wiring, self._cuts)
        self._lay_gaps()
        if not gaps_only:
            if source is not None:
                cut_near_source(self.wiring, self._cuts, source)
            cut_at_approaches(self.wiring, self._cuts, self._gaps.intervals)
        self._connect_spans()
        self._place_spans()
        self.node_scale = self._node_scales()
        self.gap_fields = self._gap_fields()

    def gap(self, gap: Gap) -> int:
        """The number of one of the antenna's gaps."""
        return self._gaps.number(gap)

    def same_topology(self, other: "Layout") -> bool:
        """Whether the same spans join the same nodes, wherever those lie."""
        return np.array_equal(self.span_nodes, other.span_nodes)

    @cached_property
    def inspection(self) -> Inspection:
        return inspect(self.wiring, self.close_wires)

    @cached_property
    def close_wires(self) -> CloseWires | None:
        return find_close_wires(self.wiring)

    @property
    def grid_bars(self) -> Flags:
        """(spans,): those that run from one junction to another."""
        return self.degree[self.span_nodes].min(axis=1) > 2

    @cached_property
    def span_radius(self) -> Reals:
        return np.array([section.radius for section in self.wiring.sections])[self.span_section]

    @cached_property
    def span_medium(self) -> Indices:
        """(spans,): AIR or SOIL."""
        return np.where(self.wiring.run_buried[self.span_run], SOIL, AIR)

    @cached_property
    def sharpness(self) -> Reals:
        """(spans, 2): how much a bend, step or branch disturbs the charge within a few radii of each end."""
        tangent = self.span_vector / self.span_length[:, None]
        sharpness = end_sharpness(self.span_nodes, tangent, self.span_radius, self.degree, self.grounded)
        if self.close_wires:
            # Abreast of a close wire's end or gap, the charge steps as abruptly as at a corner.
            beside_another = np.isin(self.span_run, self.close_wires.neighbours.run)[:, None]
            sharpness += tuning.ABREAST_SHARPNESS * (
                beside_another & (self.node_scale < _NOTHING_NEAR)[self.span_nodes]
            )
        if self.has_buried:
            insulated = np.array([section.sleeve_in_series for section in self.wiring.sections])[self.span_section]
            bare = (self.span_medium == SOIL) & ~insulated
            sharpness += soil_sharpness(self.span_nodes, tangent, bare, insulated, self.on_surface)
        return sharpness

    def _lay_gaps(self) -> None:
        antenna = self.antenna
        places = [feed.place for feed in antenna.feeds]
        places += [place for circuit in antenna.circuits for place in circuit._places]
        for place in places:
            if isinstance(place, Gap):
                self._gaps.add_port(place)
        self.port_count = len(self._gaps.intervals)
        self.loads = [(self.gap(load.place), load.impedance) for load in antenna.loads if isinstance(load, Load)]
        self.gap_count = len(self._gaps.intervals)
        self.gap_places, self.gap_slides = self._gaps.places, self._gaps.slides
        self.gap_widths = [float(self._gaps.length(intervals)) for intervals in self._gaps.intervals]

    def _connect_spans(self) -> None:
        spans = cut_into_spans(self.wiring, self._cuts)
        self._first_span = spans.first_of_run
        self.span_run, self.span_fractions, self.span_nodes = spans.run, spans.fractions, spans.nodes
        self.span_section = self.wiring.run_section[spans.run]
        self.degree, self.node_kind = spans.degree, spans.node_kind
        self.grounded = self.node_kind == GROUND_CONTACT
        self.on_surface = self.grounded | (self.node_kind == CROSSING)
        self.has_buried = bool(self.wiring.run_buried.any())
        self.span_tips = (self.node_kind == TIP)[spans.nodes]

    def _place_spans(self) -> None:
        run_start, run_end = self.wiring.nodes[self.wiring.run_nodes[self.span_run]].transpose(1, 0, 2)
        run_vector = run_end - run_start
        t0, t1 = self.span_fractions[:, :1], self.span_fractions[:, 1:]
        self.span_start = run_start + t0 * run_vector
        self.span_vector = (t1 - t0) * run_vector
        self.span_length = np.linalg.norm(self.span_vector, axis=1)

    def _node_scales(self) -> Reals:
        scales = np.full(len(self.degree), _NOTHING_NEAR)
        for (run, t), scale in self._cuts.scales.items():
            first, before = self._first_span[run], self._cuts.index(run, t)
            node = self.span_nodes[first + before - 1, 1] if before else self.span_nodes[first, 0]
            scales[node] = min(scale, scales[node])
        return scales

    def _gap_fields(self) -> Reals:
        fields = np.zeros((self.gap_count, len(self.span_run)))
        for field, intervals in zip(fields, self._gaps.intervals, strict=True):
            width = self._gaps.length(intervals)
            for run, t0, t1 in intervals:
                first, stop = (self._first_span[run] + self._cuts.index(run, t) for t in sorted((t0, t1)))
                field[first:stop] += (1 if t1 > t0 else -1) / width
        return fields
