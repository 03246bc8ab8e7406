"""Loads, wire losses and circuits as LD, TL and NT cards.

What NEC-2 has no card for is written as its value at one frequency; each frequency then gets its own cards.
"""

import math
from collections.abc import Hashable, Iterator
from itertools import groupby

import numpy as np

from halfwave.formats.nec.write._cards import card
from halfwave.formats.nec.write._graph import WireGraph
from halfwave.formats.nec.write._segments import DeckSegments, WireCard
from halfwave.model._circuit import CircuitPart, Line, Place, Series, Shunt, Stub, TwoPort
from halfwave.model._constants import EPSILON_0, MU_0
from halfwave.model._impedance import Impedance, ParallelRLC, SeriesRLC, impedance_at
from halfwave.model._material import PERFECT_CONDUCTOR
from halfwave.model._ports import Gap
from halfwave.numerics._arrays import Complexes
from halfwave.solver.geometry._cross_section import CrossSection

TagAndNumber = tuple[int, int]  # how a card names a segment

_OPEN = 1e10  # ohms for an open circuit, and siemens for a short
# Ohms in series with a part that has no admittance matrix, such as an ideal transformer.
_LEAD = 1e-5
_NETWORK_PRECISION = 1e-5  # of the least admittance that a network presents
_LEAST_ADMITTANCE = 1e-4  # siemens; a wire's own is seldom less


class PartCards:
    """The cards of an antenna's parts. `sampled` names the kinds that needed a value for each frequency."""

    def __init__(self, graph: WireGraph, segments: DeckSegments, wavelength: float, warnings: list[str]) -> None:
        self._graph, self._segments, self._wavelength, self._warnings = graph, segments, wavelength, warnings
        self._anchors: dict[Hashable, int] = {}
        self.anchor_cards: list[WireCard] = []
        self.sampled: dict[str, None] = {}

    def segment(self, place: Place) -> TagAndNumber:
        """The tag and number of the segment that stands for a port or a terminal."""
        return self._segments.places[self._graph.port(place)] if isinstance(place, Gap) else self._anchor(place)

    def _anchor(self, key: Hashable) -> TagAndNumber:
        """A tiny open-circuited wire high above the antenna: NEC connects circuits only to segments."""
        if key not in self._anchors:
            nodes, size = self._graph.nodes, self._wavelength / 200
            top = [*nodes.mean(0)[:2], nodes[:, 2].max() + self._wavelength + 10 * size * len(self._anchors)]
            start = np.round(top, 2 - math.floor(math.log10(size)))
            section = CrossSection(float(f"{size / 100:.1g}"), PERFECT_CONDUCTOR, None, ())
            self.anchor_cards.append(WireCard(start, start + np.array([0, 0, float(f"{size:.2g}")]), 1, section))
            self._anchors[key] = len(self._segments.wire_cards) + len(self._anchors) + 1
        return self._anchors[key], 1

    def cards(self, hertz: float) -> list[str]:
        """All LD cards together, then all TL and NT: NEC drops a group that another card interrupts."""
        circuits = self._graph.layout.antenna.circuits
        networks = [line for index, part in enumerate(circuits) for line in self._circuit(index, part, hertz)]
        opens = [card("LD", 4, tag, 1, 1, _OPEN, 0) for tag in self._anchors.values()]
        return [*self._wire_loads(hertz), *self._lumped_loads(hertz), *opens, *networks]

    def sleeve_cards(self, hertz: float) -> Iterator[str]:
        """NEC-4's IS cards. They take a conductivity, which gives the loss tangent at this frequency."""
        for tag, wire_card in enumerate(self._segments.wire_cards, 1):
            if sleeve := wire_card.section.insulation:
                conductivity = sleeve.loss_tangent * 2 * math.pi * hertz * EPSILON_0 * sleeve.permittivity
                yield card("IS", 0, tag, 0, 0, sleeve.permittivity, conductivity, wire_card.section.outer_radius)

    def _value(self, impedance: Impedance, hertz: float) -> complex:
        """Ohms at one frequency. An impedance that varies is noted in `sampled`."""
        if callable(impedance):
            kind = type(impedance)
            name = "a coil or capacitor with a Q" if kind is SeriesRLC else f"such a {kind.__name__}"
            self.sampled[name if kind.__module__.startswith("halfwave.") else "a function of frequency"] = None
        return complex(impedance_at(impedance, np.array([hertz]))[0])

    def _lumped_loads(self, hertz: float) -> Iterator[str]:
        """An LD card for each segment under each load."""
        carriers: dict[int, list[tuple[TagAndNumber, float]]] = {}
        for edge, segment in self._segments.places.items():
            for gap, share in edge.shares.items():
                carriers.setdefault(gap, []).append((segment, share))
        for gap, z in self._graph.layout.loads:
            # A load across a bend is shared out among the segments of its gap.
            for (tag, number), share in carriers[gap] if z != 0 else ():
                if isinstance(z, ParallelRLC) or (isinstance(z, SeriesRLC) and not z.q):
                    values = (z.resistance or 0) * share, (z.inductance or 0) * share, (z.capacitance or 0) / share
                    yield card("LD", isinstance(z, ParallelRLC), tag, number, number, *values)
                else:
                    ohms = self._value(z, hertz) * share
                    yield card("LD", 4, tag, number, number, ohms.real, ohms.imag)

    def _wire_loads(self, hertz: float) -> Iterator[str]:
        """Cards for lengths of like wire, by absolute segment numbers."""
        first = 1
        for _, group in groupby(self._segments.wire_cards, key=lambda wire_card: id(wire_card.section)):
            wire_cards = list(group)
            section, last = wire_cards[0].section, first + sum(wire_card.count for wire_card in wire_cards) - 1
            radius, material = wire_cards[0].radius, section.material
            if material.conductivity != math.inf and material.permeability == 1:
                # Loss goes with radius times √σ, so a sleeve's fatter wire must conduct worse.
                yield card("LD", 5, 0, first, last, material.conductivity * (section.radius / radius) ** 2)
            if section.insulation and not wire_cards[0].for_nec4:
                yield card("LD", 2, 0, first, last, 0, MU_0 / (2 * math.pi) * math.log(radius / section.radius), 0)
                self._warnings.append(
                    "NEC-2 has no insulation; it was written as a fatter wire with an inductance per metre"
                    + (", and its dielectric loss was left out" if section.insulation.loss_tangent else "")
                )
            for ohms_a_metre in self._loading(section, hertz):
                if isinstance(ohms_a_metre, SeriesRLC):
                    yield card("LD", 2, 0, first, last, ohms_a_metre.resistance, ohms_a_metre.inductance, 0)
                    continue
                number = first
                for wire_card in wire_cards:
                    ohms = ohms_a_metre * wire_card.segment
                    yield card("LD", 4, 0, number, number + wire_card.count - 1, ohms.real, ohms.imag)
                    number += wire_card.count
            first = last + 1

    def _loading(self, section: CrossSection, hertz: float) -> Iterator[SeriesRLC | complex]:
        """The impedances per metre that an LD 5 card cannot give: as R and L if possible, otherwise in ohms."""
        omega, material = 2 * math.pi * hertz, section.material
        if material.conductivity != math.inf and material.permeability != 1:
            self.sampled["magnetic wire"] = None
            ohms = complex(material.internal_impedance(section.radius, hertz))
            yield SeriesRLC(ohms.real, max(ohms.imag, 0) / omega)
        for z in section.loading:
            if isinstance(z, SeriesRLC) and not (z.q or z.capacitance):
                yield z
                continue
            ohms = self._value(z, hertz)
            # An inductance has the right reactance only at this frequency.
            spreads = ohms.real >= 0 and (ohms.imag == 0 or (callable(z) and ohms.imag > 0))
            yield SeriesRLC(ohms.real, ohms.imag / omega) if spreads else ohms

    def _circuit(self, index: int, part: CircuitPart, hertz: float) -> list[str]:
        """A TL card for a lossless line or stub, and NT cards for any other part."""
        ends = [self.segment(place) for place in part._places]
        if isinstance(part, Line | Stub) and not part.loss_db_per_m:
            # NEC reads a length of 0 as the distance between the ends.
            length = max(part.length / part.velocity_factor, 1e-7 * self._wavelength)
            if isinstance(part, Line):
                return [card("TL", *ends[0], *ends[1], -part.z0 if part.crossed else part.z0, length, 0, 0, 0, 0)]
            return [card("TL", *ends[0], *self._anchor(index), part.z0, length, 0, 0, _OPEN * part.shorted, 0)]
        self._note_if_sampled(part, hertz)
        return self._network_cards(ends, self._admittances(part, hertz))

    def _note_if_sampled(self, part: CircuitPart, hertz: float) -> None:
        if isinstance(part, Line | Stub):
            self.sampled["a lossy line"] = None
        elif isinstance(part, Shunt | Series):
            self._value(part.impedance, hertz)
        elif isinstance(part, TwoPort) and callable(part.matrix):
            self.sampled["a function of frequency"] = None

    def _network_cards(self, ends: list[TagAndNumber], y: Complexes) -> list[str]:
        """The NT cards for an admittance matrix. A part with one port gets an unconnected second one."""
        if len(ends) == 1:
            return [card("NT", *ends[0], *self._anchor("shunts"), y[0, 0].real, y[0, 0].imag, 0, 0, 1, 0)]
        if abs(y[0, 1] - y[1, 0]) > 1e-6 * abs(y).max():
            self._warnings.append("NEC-2 has only reciprocal networks, so a two-port's Y12 and Y21 got their mean")
        entries = np.array([y[0, 0], (y[0, 1] + y[1, 0]) / 2, y[1, 1]], dtype=complex).view(float)
        first = card("NT", *ends[0], *ends[1], *entries, digits=14)
        # A nearly singular matrix needs more digits than a card holds. Networks in parallel add, so a second
        # card can carry the rest.
        rest = entries - np.array(first.split()[5:], dtype=float)
        if abs(rest).max() <= _NETWORK_PRECISION * max(np.linalg.svd(y, compute_uv=False).min(), _LEAST_ADMITTANCE):
            return [first]
        return [first, card("NT", *ends[0], *ends[1], *rest)]

    def _admittances(self, part: CircuitPart, hertz: float) -> Complexes:
        """Y, from the part's law A v + B i = 0."""
        a, b = (matrix[0] for matrix in part._law(np.array([hertz])))
        if np.linalg.matrix_rank(b) == len(b):
            y = -np.linalg.solve(b, a)
            if abs(y).max() < 1 / _LEAD:
                return y
        return -np.linalg.lstsq(b - _LEAD * a, a, rcond=1e-15)[0]
