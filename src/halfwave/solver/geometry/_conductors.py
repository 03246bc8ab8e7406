"""Which wires are joined to each other, directly or through others."""

import numpy as np

from halfwave.numerics._arrays import Indices
from halfwave.solver.geometry._wiring import Wiring


def conductor_of_wires(wiring: Wiring) -> Indices:
    """(wires,): a number that wires share if metal joins them. The ground joins none."""
    # Imported here because few antennas need it, and it takes longer than a small solve.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(wiring.run_nodes)), tuple(wiring.run_nodes.T)), shape=(len(wiring.nodes),) * 2)
    _, of_node = connected_components(links, directed=False)
    first_runs = [wiring.tracks(wire)[0].run for wire in range(len(wiring.antenna.wires))]
    return of_node[wiring.run_nodes[first_runs, 0]]
