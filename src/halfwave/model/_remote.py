"""Tells an antenna from the scraps of wire that decks put far away, to carry a source or the end of a stub."""

import numpy as np

from halfwave.numerics._arrays import Reals

_REMOTE = 20  # times the radius that holds the bulk of the wire
_BULK = 0.9  # of the wire's length


def antenna_reach(distances: Reals, lengths: Reals) -> float:
    """The distance beyond which a wire is such a scrap.

    `distances` says how far each wire reaches from the middle of the longest one; all are in metres.
    """
    nearest_first = np.argsort(distances)
    gathered = np.cumsum(lengths[nearest_first])
    edge_of_bulk = nearest_first[np.searchsorted(gathered, _BULK * gathered[-1])]
    return float(_REMOTE * distances[edge_of_bulk])
