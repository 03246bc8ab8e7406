"""A solution's ports as a scikit-rf network, and as a Touchstone file."""

from typing import TYPE_CHECKING

import numpy as np

from halfwave import __version__
from halfwave.model import _checks as check

if TYPE_CHECKING:
    import skrf

    from halfwave.solver.results._solution import Solution


def to_network(solution: "Solution") -> "skrf.Network":
    """Hand a solution's ports to scikit-rf.

    Args:
        solution: From `solve`, at one frequency or many.

    Returns:
        The S-parameters of all feeds, referred to the antenna's `z0`, at each distinct frequency in rising order.
    """
    import skrf

    from halfwave.solver.results._solution import Solution

    check.instance("solution", solution, Solution)
    count = len(solution.ports)
    hertz, first = np.unique(np.ravel(solution.frequency), return_index=True)
    network = skrf.Network(
        frequency=skrf.Frequency.from_f(hertz, unit="Hz"),
        s=np.reshape(solution.s_matrix, (-1, count, count))[first],
        z0=solution.antenna.z0,
        name="antenna",
    )
    network.port_names = [port.name for port in solution.ports]
    return network


def touchstone_text(solution: "Solution") -> str:
    """Version 1, which every RF tool reads."""
    network = to_network(solution)
    # A name must not end its comment line, and older readers take only ASCII.
    network.port_names = [ascii(name)[1:-1] for name in network.port_names]
    network.comments = f" Written by halfwave {__version__}"
    return str(network.write_touchstone(return_string=True, skrf_comment=False, form="ri"))
