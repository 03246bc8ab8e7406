"""Write antennas as plain NEC-2 decks: each case becomes a structure and its control cards.

NEC-2 has no buried wires, so a case with some is written for NEC-4.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from halfwave import __version__
from halfwave.formats._case import Case, ChargeRequest, CouplingRequest, CurrentRequest
from halfwave.formats.nec.write import _cards as cards
from halfwave.formats.nec.write._cards import card
from halfwave.formats.nec.write._geometry import geometry_lines
from halfwave.formats.nec.write._graph import WireGraph
from halfwave.formats.nec.write._parts import PartCards
from halfwave.formats.nec.write._segments import DeckSegments
from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._ports import Load
from halfwave.model._wire import SOLID_END_RADII
from halfwave.numerics._arrays import Complexes

FeedVoltages = Callable[[Case], Complexes]

# Below these lengths of a segment, in radii, NEC-2 needs its extended kernel, and then fails even with it.
_EXTENDED_KERNEL_RADII = 8
_FAILING_RADII = 1
_FAILING_WAVELENGTHS = 0.15
_RADIUS_STEP = 1.1


def deck_text(
    antenna: Antenna, frequencies: ArrayLike, *, comments: str = "", feed_voltages: FeedVoltages | None = None
) -> tuple[str, list[str]]:
    """`cases_text` for one antenna at `frequencies` in hertz."""
    return cases_text([Case(antenna, np.asarray(frequencies))], comments=comments, feed_voltages=feed_voltages)


def cases_text(
    cases: Sequence[Case], *, comments: str = "", feed_voltages: FeedVoltages | None = None
) -> tuple[str, list[str]]:
    """The deck, and a warning for each thing that NEC-2 cannot express.

    Args:
        cases: Each has segments of its own, so each becomes a structure of its own.
        comments: Text for the CM cards.
        feed_voltages: Gives the volts across a case's feeds, shape (frequencies, feeds). NEC-2 has no current
            source, so this is called for a case that has one among several feeds, and for no other.
    """
    lines, warnings = list(cards.comment_cards(comments)), list[str]()
    for index, case in enumerate(cases):
        lines += (
            [f"CM Written by halfwave {__version__}", "CE"] if index == 0 else ["NX", f"CM Case {index + 1}", "CE"]
        )
        lines += _CaseWriter(case, warnings, feed_voltages).lines()
    return "\n".join([*lines, "EN", ""]), list(dict.fromkeys(warnings))


class _CaseWriter:
    """The cards of one case. What NEC-2 cannot express is added to `warnings`."""

    def __init__(self, case: Case, warnings: list[str], feed_voltages: FeedVoltages | None) -> None:
        self._feed_voltages = feed_voltages
        self._case, self._warnings = case, warnings
        self._coupled = [[gap for _, gap in r.places] for r in case.requests if isinstance(r, CouplingRequest)]
        extra = [gap for gaps in self._coupled for gap in gaps]
        antenna = case.antenna.replace(loads=[*case.antenna.loads, *(Load(gap, impedance=0) for gap in extra)])
        wavelength = SPEED_OF_LIGHT / case.frequencies.max()
        self._graph = WireGraph(antenna, extra, warnings)
        self._segments = DeckSegments(self._graph, wavelength, warnings)
        self._parts = PartCards(self._graph, self._segments, wavelength, warnings)

    def lines(self) -> Iterator[str]:
        """The geometry, then the control cards."""
        antenna = self._case.antenna
        ground, mode = cards.ground_cards(antenna.ground, self._warnings)
        executions = list(self._executions(mode))  # first, because circuits add wires
        wire_cards = self._segments.wire_cards + self._parts.anchor_cards
        yield from geometry_lines(wire_cards, self._warnings)
        yield card("GE", 0 if antenna.ground is None else 1 if any(self._graph.grounded) else -1)
        slenderness = min(wire_card.segment / wire_card.radius for wire_card in wire_cards)
        if self._graph.layout.has_buried:
            self._warnings.append("NEC-2 cannot run this deck, as it has buried wires; it is written for NEC-4")
            yield from self._parts.sleeve_cards(self._case.frequencies[0])
        elif slenderness < _EXTENDED_KERNEL_RADII:
            yield "EK"
        yield from ground
        if any(isinstance(request, CurrentRequest) for request in self._case.requests):
            yield card("PT", 0, 0, 0, 0)
        if any(isinstance(request, ChargeRequest) for request in self._case.requests):
            yield card("PQ", 0, 0, 0, 0)
        yield from executions
        yield from self._coupling_runs()
        self._warn(slenderness)

    def _executions(self, mode: int) -> Iterator[str]:
        """The cards from the loads on: one sweep if possible, and otherwise an execution for each frequency."""
        case, hertz = self._case, self._case.frequencies
        part_cards = self._parts.cards(hertz[0])  # this also finds which parts are `sampled`
        requests = cards.request_cards(case.requests, case.antenna.ground, mode, len(hertz) > 1)
        volts = self._voltages()
        sampled = [*self._parts.sampled, *["a current source"] * (len(volts) > 1)]
        if sampled:
            how = "its value at the deck's frequency" if len(hertz) == 1 else "a run of its own for each frequency"
            self._warnings.append(f"NEC-2 has no card for {' or '.join(sampled)}, so the deck has {how}")

        yield from part_cards
        sweep = cards.frequency_card(hertz)
        if sweep and not sampled:
            yield sweep
            yield from self._excitations(volts[0], requests, sweep if len(hertz) > 1 else None)
            if len(hertz) > 1 and _more_than_a_sweep_serves(requests):
                self._warnings.append(
                    "NEC-2 sweeps only one pattern and one near field; for the others, give it one frequency"
                )
            return
        for index, frequency in enumerate(hertz):
            if index and self._parts.sampled:
                yield from self._parts.cards(frequency)
            yield str(cards.frequency_card(hertz[index : index + 1]))
            yield from self._excitations(volts[index % len(volts)], requests)

    def _excitations(self, volts: list[complex], requests: list[str], sweep: str | None = None) -> Iterator[str]:
        """The EX cards of the feeds, and the `requests`: once, or after each incident field.

        NEC-2 runs through a `sweep` only once, so each further field needs its FR card again.
        """
        for feed, drive in zip(self._case.antenna.feeds, volts, strict=True):
            yield card("EX", 0, *self._parts.segment(feed.place), 0, drive.real, drive.imag)
        for index, source in enumerate(cards.source_cards(self._case.sources, self._warnings)):
            if index and sweep:
                yield sweep
            yield source
            yield from requests
        if not self._case.sources:
            yield from requests

    def _coupling_runs(self) -> Iterator[str]:
        """NEC-2 gives a coupling once each of its segments has been driven alone, at a single frequency.

        The reader knows these runs by their form; see `read/_coupling_runs`.
        """
        segments = [[self._parts.segment(gap) for gap in gaps] for gaps in self._coupled]
        pairs = [pair for group in segments for pair in combinations(group, 2)]
        if not pairs:
            return
        yield from (card("PT", -1, 0, 0, 0), card("PQ", -1, 0, 0, 0))
        for frequency in self._case.frequencies:
            if self._parts.sampled:
                yield from self._parts.cards(frequency)
            yield str(cards.frequency_card(np.array([frequency])))
            for first, second in pairs:
                yield card("CP", *first, *second)
                for segment in (first, second):
                    yield from (card("EX", 0, *segment, 0, 1, 0), "XQ")

    def _voltages(self) -> list[list[complex]]:
        """The voltage of each feed: one row, or a row for each frequency."""
        antenna = self._case.antenna
        if all(feed.current is None for feed in antenna.feeds):
            return [[feed.voltage or 0j for feed in antenna.feeds]]
        if len(antenna.feeds) == 1:
            self._warnings.append(
                "NEC-2 has no current source, so the feed is 1 V; impedance and gain are the same"
            )
            return [[1 + 0j]]
        if self._feed_voltages is None:
            raise TypeError("a case with a current source among several feeds needs feed_voltages, got None")
        self._warnings.append(
            "NEC-2 has no current source, so each feed has the voltage that halfwave finds across it"
        )
        return self._feed_voltages(self._case).tolist()

    def _warn(self, slenderness: float) -> None:
        """Warn where NEC-2 will be wrong. `slenderness` is the least length of a segment in radii."""
        antenna = self._case.antenna
        if antenna.z0 != 50:
            self._warnings.append(
                f"NEC-2 has no card for the reference resistance of {antenna.z0:g} Ω; it was left out"
            )
        if any(wire.ends == "solid" for wire in antenna.wires):
            self._warnings.append(
                f"NEC-2 has no card for solid ends, so each free one is written {SOLID_END_RADII:g} radius longer"
            )
        if slenderness < _FAILING_RADII:
            self._warnings.append(
                f"a gap or wire is only {slenderness:.2g} radii long, too short for NEC-2; distrust its result"
            )
        widest = (
            max(wire_card.segment for wire_card in self._segments.wire_cards)
            * self._case.frequencies.max()
            / SPEED_OF_LIGHT
        )
        if widest > _FAILING_WAVELENGTHS:
            self._warnings.append(
                f"a gap is {widest:.2g} wavelengths wide, too long a segment for NEC-2; distrust its result"
            )
        radii = (
            [edge.section.equivalent_radius for edge in edges] for edges in self._graph.meeting.values() if edges
        )
        if not self._graph.layout.has_buried and any(max(sizes) > _RADIUS_STEP * min(sizes) for sizes in radii):
            self._warnings.append("wires of unequal radius meet, which NEC-2 computes wrongly; distrust its result")


def _more_than_a_sweep_serves(requests: list[str]) -> bool:
    """Whether these output cards go beyond one NE or NH card and then one RP or XQ."""
    return len(requests) > 1 + requests[0].startswith("N")
