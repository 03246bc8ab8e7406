"""From the block of each shape of pair to the rows of the soil's matrix."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Complexes, Flags, Indices, offsets
from halfwave.numerics._compile import kernel, kernel_step
from halfwave.solver.ground._panels import Panels, StraightElements


class PanelPlaces(NamedTuple):
    """Where each panel's polynomials lie in the matrix. A contact shares those of its element."""

    first_row: Indices  # (panels,)
    rows: Indices
    first_column: Indices
    columns: Indices
    row_of_column: Indices  # (columns,): the test polynomial that is the same as each polynomial of the currents
    first_contact: int

    @classmethod
    def of(cls, panels: Panels, elements: StraightElements) -> "PanelPlaces":
        rows, columns = offsets(elements.test_order + 1), offsets(elements.order + 1)
        return cls(
            rows[panels.first],
            rows[panels.last] - rows[panels.first],
            columns[panels.first],
            columns[panels.last] - columns[panels.first],
            np.arange(columns[-1]) + np.repeat((rows - columns)[:-1], elements.order + 1),
            panels.first_contact,
        )


class BlockPlaces(NamedTuple):
    """Which block stands between some test panels and every panel."""

    tests: Indices
    shape_of_pair: NDArray[np.int32]  # [test, source]: twice the shape, plus one if the test is its inner panel
    starts: Indices  # (shapes + 1,): of each shape's block, (outer polynomials, inner polynomials)


@kernel
def spread_blocks(
    blocks: Complexes, places: BlockPlaces, panels: PanelPlaces, first_row: int, wanted: Flags, ohms: Complexes
) -> None:
    """Add each pair's block, or its transpose, to the `wanted` rows of `ohms`. These begin at `first_row`."""
    # Where in the blocks each column meets a panel's first polynomial, and the step to its next.
    starts, strides = np.empty(ohms.shape[1], np.uint64), np.empty(ohms.shape[1], np.uint64)
    for index in range(len(places.tests)):
        test = places.tests[index]
        top, rows = panels.first_row[test] - first_row, panels.rows[test]
        if top + rows <= 0 or top >= len(ohms):
            continue
        # Contacts share their elements' columns, so each takes a pass of its own.
        source = 0
        while source < len(panels.rows):
            last = max(panels.first_contact, source + 1)
            for own in range(source, last):
                _place_columns(places, panels, index, own, starts, strides)
            left, right = panels.first_column[source], panels.first_column[last - 1] + panels.columns[last - 1]
            for m in range(max(-top, 0), min(rows, len(ohms) - top)):
                if wanted[top + m]:
                    for column in range(np.uint64(left), np.uint64(right)):
                        ohms[np.uint64(top + m), column] += blocks[starts[column] + np.uint64(m) * strides[column]]
            source = last


@kernel_step
def _place_columns(
    places: BlockPlaces, panels: PanelPlaces, index: int, source: int, starts: NDArray, strides: NDArray
) -> None:
    shape, left = places.shape_of_pair[index, source], panels.first_column[source]
    test_stride, source_stride = (1, panels.rows[places.tests[index]]) if shape & 1 else (panels.rows[source], 1)
    start = places.starts[shape >> 1] - panels.first_row[source] * source_stride
    for column in range(np.uint64(left), np.uint64(left + panels.columns[source])):
        starts[column], strides[column] = start + panels.row_of_column[column] * source_stride, test_stride
