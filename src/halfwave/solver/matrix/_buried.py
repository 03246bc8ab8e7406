"""The term for all pairs of elements of which at least one is buried. `ground/buried/` has its equations."""

import math
import threading
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Complexes, Flags, Indices
from halfwave.numerics._compile import bare_kernel
from halfwave.numerics._threads import in_parallel
from halfwave.solver import _tuning as tuning
from halfwave.solver.geometry._layout import Layout
from halfwave.solver.ground._panels import PanelAxes
from halfwave.solver.ground.buried._kernels import SoilKernels
from halfwave.solver.ground.buried._pairs import IN_AIR, PairShapes, pair_shapes
from halfwave.solver.ground.buried._reaction import FAR, BuriedReaction, StaticMoments
from halfwave.solver.matrix._elements import DIRECT, IMAGE, Elements
from halfwave.solver.matrix._frequencies import FrequencyTable, Scheduler
from halfwave.solver.matrix._near import cross_unjoined, integrate_near_pairs, ring_reach
from halfwave.solver.matrix._singular import pair_rules
from halfwave.solver.matrix._soil import SoilRows, add_rows
from halfwave.solver.matrix._term import Term, TestedField, TrialCurrents
from halfwave.solver.mesh._basis import EXTRA_ORDERS
from halfwave.solver.mesh._mesh import Mesh

_ENTRIES_AT_ONCE = 60_000  # of the dense rows, which then stay in a core's cache
_ENTRIES_KEPT = 8_000_000  # of the shapes' blocks: 128 MB, or one frequency's if that is more
_TIGHTEST_ACCURACY, _LOOSEST_ACCURACY = 1e-8, 1e-4

_kernels_of: WeakKeyDictionary[Layout, SoilKernels] = WeakKeyDictionary()


class _BlockPlaces(NamedTuple):
    """Where the ohms between two elements are found, and where they go."""

    shape_of_pair: NDArray[np.int32]  # as `PairShapes.of_pair`
    block_starts: Indices
    row_starts: Indices
    column_starts: Indices


class BuriedTerm(Term):
    def __init__(
        self, mesh: Mesh, elements: Elements, highest_k: float, accuracy: float, scheduler: Scheduler
    ) -> None:
        self.mesh, self._scheduler = mesh, scheduler
        arm = elements.tangent * elements.half_length[:, None]
        # The rules are made for one degree more than the currents have, which is enough for their residuals.
        axes = PanelAxes(elements.centre, arm, elements.radius, mesh.order + 1, mesh.order + EXTRA_ORDERS)
        shapes = pair_shapes(axes, grain=accuracy)
        self._reaction = BuriedReaction(
            axes,
            shapes,
            _static_moments(mesh, elements, shapes, accuracy),
            _soil_kernels(mesh.layout, highest_k, accuracy),
        )
        block_starts = self._reaction.block_starts
        self._places = _BlockPlaces(shapes.of_pair, block_starts, mesh.row_starts, mesh.column_starts)
        entries = int(mesh.column_starts[-1] * mesh.row_starts[-1])
        edges = np.linspace(0, len(mesh), math.ceil(entries / _ENTRIES_AT_ONCE) + 1)
        self._ranges = list(pairwise(np.unique(edges.astype(int)).tolist()))
        self._frequencies_kept = max(_ENTRIES_KEPT // int(block_starts[-1]), 1)
        self._kept: dict[float, Complexes] = {}
        self._lock = threading.Lock()

    def add_to_matrix(self, matrix: NDArray, mesh: Mesh, table: FrequencyTable) -> None:
        blocks = self._blocks_at(float(table.k[0]))
        for elements in self._ranges:  # in turn, since a rooftop's row has a share from two elements
            add_rows(
                matrix, self._rows(blocks, *elements), self.mesh.row_starts, self.mesh.column_starts, mesh.basis
            )

    def add_product(self, currents: TrialCurrents, table: FrequencyTable, field: TestedField) -> None:
        row_starts, current = self.mesh.row_starts, currents.current.astype(complex)

        def add_at(index: int) -> None:
            blocks = self._blocks_at(float(table.k[index]))

            def add_range(elements: tuple[int, int]) -> None:
                first, last, ohms = self._rows(blocks, *elements)
                field.moments[index, row_starts[first] : row_starts[last]] += ohms @ current

            in_parallel(add_range, self._ranges)

        self._scheduler.for_each(add_at, range(len(table.k)))

    def _blocks_at(self, k: float) -> Complexes:
        if (blocks := self._kept.get(k)) is None:
            with self._lock:
                for oldest in list(self._kept)[: max(len(self._kept) + 1 - self._frequencies_kept, 0)]:
                    del self._kept[oldest]
            blocks = self._reaction.blocks(k)
            with self._lock:
                self._kept[k] = blocks
        return blocks

    def _rows(self, blocks: Complexes, first: int, last: int) -> SoilRows:
        row_starts = self.mesh.row_starts
        ohms = np.zeros((row_starts[last] - row_starts[first], self.mesh.column_starts[-1]), complex)
        _spread_blocks(blocks, self._places, first, last, ohms)
        return SoilRows(first, last, ohms)


def _soil_kernels(layout: Layout, highest_k: float, accuracy: float) -> SoilKernels:
    """Those of the layout's last mesh, if they still serve."""
    accuracy = min(max(tuning.SOIL_ACCURACY_FACTOR * accuracy, _TIGHTEST_ACCURACY), _LOOSEST_ACCURACY)
    kernels = _kernels_of.get(layout)
    if kernels is None or (kernels.highest_k, kernels.accuracy) != (highest_k, accuracy):
        wiring, ground = layout.wiring, layout.antenna.ground
        assert ground is not None and ground.soil is not None
        start, end = wiring.nodes[wiring.run_nodes].transpose(1, 0, 2)
        radius = np.array([section.equivalent_radius for section in wiring.sections])[wiring.run_section]
        runs = PanelAxes.of_points((start + end) / 2, radius)._replace(arm=(end - start) / 2)
        kernels = _kernels_of[layout] = SoilKernels(runs, ground.soil, highest_k, accuracy)
    return kernels


def _static_moments(
    mesh: Mesh, elements: Elements, shapes: PairShapes, accuracy: float
) -> tuple[StaticMoments, StaticMoments]:
    """The exact moments of 1/R for the near shapes, and of 1/R′ for those of them that are wholly buried."""
    outer, inner = shapes.outer, shapes.inner
    for_ring = ring_reach(elements.radius[inner], accuracy) * np.sqrt(elements.radius[outer])
    near = shapes.gap < np.maximum(elements.half_length[inner], for_ring)
    rules = pair_rules(accuracy, fine_ring=bool((mesh.layout.span_length < mesh.layout.span_radius).any()))

    def integrate(chosen: Flags, image_sign: float) -> StaticMoments:
        pairs = np.column_stack([outer[chosen], inner[chosen]])
        integrals = integrate_near_pairs(
            elements,
            pairs,
            image_sign,
            moment_counts=mesh.order + 1 + EXTRA_ORDERS,
            point_counts=np.zeros(len(mesh), np.int64),  # no points' sum is taken from the exact moments
            without_ring=cross_unjoined(mesh, pairs) & (image_sign == DIRECT),
            rules=rules,
        )
        start = np.full(len(outer), FAR)
        start[chosen] = integrals.pair_blocks
        return StaticMoments(start, integrals.corrections.moments[0])

    return integrate(near, DIRECT), integrate(near & mesh.buried[outer] & mesh.buried[inner], IMAGE)


@bare_kernel
def _spread_blocks(blocks: Complexes, places: _BlockPlaces, first: int, last: int, ohms: Complexes) -> None:
    """Copy each pair's block, or its transpose, into the rows of the test elements from `first` up to `last`."""
    shape_of_pair, block_starts, row_starts, column_starts = places
    for test in range(first, last):
        rows, first_row = row_starts[test + 1] - row_starts[test], row_starts[test] - row_starts[first]
        for source in range(len(column_starts) - 1):
            shape = shape_of_pair[test, source]
            if shape == IN_AIR:
                continue
            test_stride, source_stride = (
                (1, rows) if shape % 2 else (row_starts[source + 1] - row_starts[source], 1)
            )
            for m in range(rows):
                start = block_starts[shape // 2] + m * test_stride
                for n in range(column_starts[source + 1] - column_starts[source]):
                    column = np.uint64(column_starts[source] + n)
                    ohms[np.uint64(first_row + m), column] = blocks[np.uint64(start + n * source_stride)]
