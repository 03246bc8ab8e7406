"""What a limit on the first port leaves unsaid about the others."""

from typing import TYPE_CHECKING

import numpy as np

from halfwave.design._measures import ALL_PORTS, OF_PORT, Limit
from halfwave.model._diagnostics import Diagnostic
from halfwave.numerics._arrays import Reals

if TYPE_CHECKING:
    from halfwave.solver.results._solution import Solution

_MOST_NAMED = 8


def ports_breaking(limit: Limit, solution: "Solution", usual: Reals) -> list[tuple[str, float]]:
    """The name and worst value of each later port that breaks a limit which names no port.

    `usual` are the design's frequencies, and `solution` holds those and the limit's own.
    """
    measure = limit._measure
    if not measure.assumes_first_port:
        return []
    rows = np.isin(np.ravel(solution.frequency), measure.frequencies or usual)
    figure = OF_PORT[measure.name.lower()]
    worst = [(port.name, limit._worst(np.ravel(figure(port))[rows])) for port in solution.ports[1:]]
    return [(name, value) for name, value in worst if not limit._holds(value)]


def other_port_warnings(limits: tuple[Limit, ...], solution: "Solution", usual: Reals) -> list[Diagnostic]:
    """A warning for each limit that was judged at the first port, and that other ports break."""
    warnings = []
    for limit in limits:
        if broken := ports_breaking(limit, solution, usual):
            named = ", ".join(f"{name} ({value:.3g})" for name, value in broken[:_MOST_NAMED])
            more = f" and {len(broken) - _MOST_NAMED} more" * (len(broken) > _MOST_NAMED)
            ports = "ports" if len(broken) > 1 else "port"
            text = (
                f"the limit {limit} is judged at the first port alone, and is broken at {ports} "
                f"{named}{more}; write {limit._measure.name}:{ALL_PORTS} to hold every port to it"
            )
            warnings.append(Diagnostic("limit-broken-at-other-ports", text))
    return warnings
