"""From the block of each shape of pair to the rows of the soil's matrix."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from halfwave.numerics._arrays import Complexes, Indices, offsets
from halfwave.numerics._compile import bare_kernel
from halfwave.solver.ground._panels import Panels, StraightElements


class PanelPlaces(NamedTuple):
    """Where each panel's polynomials lie in the matrix. A contact shares those of its element."""

    first_row: Indices  # (panels,)
    rows: Indices
    first_column: Indices
    columns: Indices
    row_of_column: Indices  # (columns,): the test polynomial that is the same as each polynomial of the currents

    @classmethod
    def of(cls, panels: Panels, elements: StraightElements) -> "PanelPlaces":
        rows, columns = offsets(elements.test_order + 1), offsets(elements.order + 1)
        return cls(
            rows[panels.first],
            rows[panels.last] - rows[panels.first],
            columns[panels.first],
            columns[panels.last] - columns[panels.first],
            np.arange(columns[-1]) + np.repeat((rows - columns)[:-1], elements.order + 1),
        )


class BlockPlaces(NamedTuple):
    """Which block stands between some test panels and every panel."""

    tests: Indices
    shape_of_pair: NDArray[np.int32]  # [test, source]: twice the shape, plus one if the test is its inner panel
    starts: Indices  # (shapes + 1,): of each shape's block, (outer polynomials, inner polynomials)


@bare_kernel
def spread_blocks(
    blocks: Complexes, places: BlockPlaces, panels: PanelPlaces, first_row: int, ohms: Complexes
) -> None:
    """Add each pair's block, or its transpose, to `ohms`, (columns, some rows from `first_row` on)."""
    for index in range(len(places.tests)):
        test = places.tests[index]
        top, rows = panels.first_row[test] - first_row, panels.rows[test]
        lowest, highest = max(-top, 0), min(rows, ohms.shape[1] - top)
        if lowest >= highest:
            continue
        for source in range(len(panels.rows)):
            shape, left = places.shape_of_pair[index, source], panels.first_column[source]
            test_stride, source_stride = (1, rows) if shape & 1 else (panels.rows[source], 1)
            for column in range(left, left + panels.columns[source]):
                polynomial = panels.row_of_column[np.uint64(column)] - panels.first_row[source]
                start = places.starts[shape >> 1] + polynomial * source_stride
                for m in range(lowest, highest):
                    ohms[np.uint64(column), np.uint64(top + m)] += blocks[np.uint64(start + m * test_stride)]
