"""Feeds and circuits joined to the wires' gaps, by modified nodal analysis.

The unknowns are the voltage at each place (the gaps first), the current into each side of each circuit part, and
each feed's current. The equations, in the same order, are (Ho, Ruehli and Brennan, IEEE Trans. CAS 22, 1975):

    at each place   Y v + currents into the parts − the feed's current = 0,   Y being the wires' admittance
    for each part   A v + B i = 0, its own law
    for each feed   on_voltage v + on_current i = its amplitude
"""

import numpy as np
from numpy.typing import ArrayLike

from halfwave.model._circuit import Place
from halfwave.model._errors import HalfwaveError
from halfwave.model._ports import Gap
from halfwave.numerics._arrays import Complexes, Reals
from halfwave.solver.geometry._layout import Layout


class Network:
    """`feed_nodes` are the unknowns that are the feeds' voltages, and `feed_rows` their currents."""

    def __init__(self, layout: Layout) -> None:
        antenna = layout.antenna
        self.gaps = layout.port_count
        terminals: dict[Place, int] = {}

        def node(place: Place) -> int:
            return (
                layout.gap(place)
                if isinstance(place, Gap)
                else terminals.setdefault(place, self.gaps + len(terminals))
            )

        self.feed_nodes = np.array([node(feed.place) for feed in antenna.feeds], int)
        self._parts = [(part, [node(place) for place in part._places]) for part in antenna.circuits]
        self.has_circuits = bool(self._parts)
        self._nodes = self.gaps + len(terminals)
        first_feed = self._nodes + sum(len(nodes) for _, nodes in self._parts)
        self.feed_rows = first_feed + np.arange(len(antenna.feeds))
        self.size = first_feed + len(antenna.feeds)
        self.names = [feed.name or str(number + 1) for number, feed in enumerate(antenna.feeds)]
        self.by_voltage = np.array([feed.voltage is not None for feed in antenna.feeds], bool)
        self.amplitudes = np.array([feed.voltage or feed.current for feed in antenna.feeds], complex)
        taken: dict[int, str] = {}
        for number, name in zip(self.feed_nodes.tolist(), self.names, strict=True):
            if number in taken:
                raise HalfwaveError(
                    f"a gap takes one feed, got feeds {taken[number]} and {name} in one place",
                    code="feeds-share-gap",
                )
            taken[number] = name

    def inverse(
        self, hertz: Reals, admittance: Complexes, on_voltage: ArrayLike, on_current: ArrayLike
    ) -> Complexes:
        """The inverse of the circuit's matrix when each feed obeys on_voltage v + on_current i = its amplitude.

        Column `feed_rows[n]` answers one unit at feed n, and column g a current pushed into gap g's place.
        """
        matrix = np.zeros((len(hertz), self.size, self.size), complex)
        matrix[:, : self.gaps, : self.gaps] = admittance[:, : self.gaps, : self.gaps]
        row = self._nodes
        for part, nodes in self._parts:
            voltages, currents = part._law(hertz)
            rows = slice(row, row + len(nodes))
            # A short given as 1e99 siemens must not swamp the pivots.
            scale = np.maximum(abs(voltages), abs(currents)).max(axis=2, keepdims=True)
            matrix[:, rows, rows] = currents / scale
            for side, number in enumerate(nodes):
                matrix[:, rows, number] += voltages[:, :, side] / scale[..., 0]
                matrix[:, number, row + side] = 1
            row += len(nodes)
        matrix[:, self.feed_nodes, self.feed_rows] = -1
        matrix[:, self.feed_rows, self.feed_nodes] = on_voltage
        matrix[:, self.feed_rows, self.feed_rows] = on_current
        try:
            inverse = np.asarray(np.linalg.inv(matrix), complex)
            if np.isfinite(inverse).all():
                return inverse
        except np.linalg.LinAlgError:
            pass
        raise HalfwaveError(
            "the circuit has no single solution: look for a voltage feed across a short, a current feed into "
            "an open circuit, or terminals that lead nowhere",
            code="singular-circuit",
        )
