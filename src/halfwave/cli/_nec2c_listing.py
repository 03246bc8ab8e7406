"""Solve one structure of a deck in NEC's order of work, and put its listing together."""

import re
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from halfwave.analysis._phasors import without_round_off
from halfwave.analysis._run import run as solve_case
from halfwave.analysis._tables import check_size
from halfwave.formats._case import ChargeRequest, CouplingRequest, NearFieldRequest, PatternRequest
from halfwave.formats.nec.listing import _geometry, _results, _setup
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._geometry import GEOMETRY_CARDS
from halfwave.formats.nec.read._runs import Run, read_runs
from halfwave.formats.nec.read._structure import SegmentIndex
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import UnsupportedError
from halfwave.model._ports import Gap
from halfwave.model._sources import PlaneWave
from halfwave.numerics._arrays import Complexes, Indices, Reals
from halfwave.radiation.pattern._polarisation import Polarisation
from halfwave.solver._receive import receive_each
from halfwave.solver.results._reception import Reception
from halfwave.solver.results._solution import Solution

_NUMBERS = re.compile(r"(?<![^\s,])[-+]?\d{1,9}(?:\.\d*)?(?![^\s,])").findall
# How much of the listing a run repeats: each stage includes those after it.
_FROM_FREQUENCY, _FROM_LOADING, _FROM_SOURCES, _FROM_FIELDS = range(4)


class Solved(NamedTuple):
    """The currents at one frequency: those of the feeds, or those that the `incident` wave induces."""

    result: Solution | Reception
    incident: PlaneWave | None = None


class Listing:
    """The listing of the `lines` of one structure. `echoed` counts the control cards printed so far."""

    def __init__(self, lines: list[str], warn: Callable[[str], object]) -> None:
        self._lines, self._warn = lines, warn
        self.echoed = 0

    def sections(self) -> Iterator[str]:
        """The text, a part at a time, up to the closing NX or EN card."""
        deck, self._structure, runs, diagnostics = read_runs("\n".join(self._lines))
        for diagnostic in diagnostics:
            self._warn(diagnostic.text)
        for run in runs:
            self._check_requests(run)
        self._segments = _geometry.Segments.of(self._structure.deck_wires)
        self._controls = [card for card in deck.cards if card.name not in (*GEOMETRY_CARDS, "GE")]
        for card in self._controls:
            if card.name == "PL":
                self._warn(f"line {card.line}, PL: no plot file is written")
        yield _geometry.title(self._lines)
        yield _geometry.geometry(deck.cards, self._structure, self._segments)
        for previous, run in zip([None, *runs], runs, strict=False):
            yield from self._run(run, _first_stage(run, previous))
        yield self._echo_up_to(len(self._lines))

    def _check_requests(self, run: Run) -> None:
        """Refuse a request whose table has no layout here; name an extra table that is left out."""
        for card in run.triggers:
            if card.name in ("LE", "LH") or (card.name == "RP" and card.values[0] == 1):
                what = "the ground wave (RP 1)" if card.name == "RP" else "the field along a line"
                with card:
                    raise UnsupportedError(
                        f"the listing has no table for {what}; `halfwave run` gives it", code="not-in-listing"
                    )
        check_size(run.case)
        for request in run.case.requests:
            if isinstance(request, ChargeRequest | CouplingRequest):
                what = "charges" if isinstance(request, ChargeRequest) else "couplings"
                self._warn(f"line {request.line}: the listing has no table of {what}; `halfwave run` gives them")
        for card in run.execution.all("EX")[-1:]:
            if card.values[3]:
                self._warn(f"line {card.line}, EX: the further tables that the fourth field asks for are left out")
        for card in run.execution.outputs:
            if card.name == "PT" and card.values[0] > 0:
                self._warn(
                    f"line {card.line}: the listing has no receiving pattern; the usual currents are printed"
                )

    def _echo_up_to(self, line: int) -> str:
        text = ""
        while self.echoed < len(self._controls) and (card := self._controls[self.echoed]).line <= line:
            self.echoed += 1
            text += _setup.card_echo(self.echoed, card.name, self._fields(card))
        return text

    def _fields(self, card: Card) -> list[float]:
        """The reader keeps no values for a card that only steers NEC's numerics, such as EK."""
        return card.values or [float(word) for word in _NUMBERS(self._lines[card.line - 1].lstrip()[2:])]

    def _last_echoed(self, name: str) -> Card | None:
        return next((card for card in reversed(self._controls[: self.echoed]) if card.name == name), None)

    def _run(self, run: Run, stage: int) -> Iterator[str]:
        """Only a new FR card starts a sweep, and only the first request is answered all through it.

        Later requests and runs are for the sweep's last frequency. In a sweep, NE and NH wait for an RP or XQ.
        """
        hertz = run.case.frequencies if stage == _FROM_FREQUENCY else run.case.frequencies[-1:]
        swept = 1
        while len(hertz) > 1 and swept < len(run.triggers) and run.triggers[swept - 1].name in ("NE", "NH"):
            swept += 1
        in_force = [card for cards in run.execution.settings.values() for card in cards]
        yield self._echo_up_to(max(card.line for card in (*in_force, *run.triggers[:swept])))

        solve = self._received if run.case.sources else self._transmitted
        last = yield from solve(run, hertz, stage, run.triggers[:swept])
        if len(hertz) == 1:
            yield "\n\n\n"
        for card in run.triggers[swept:]:
            yield self._echo_up_to(card.line)
            if tables := "".join(self._fields_asked(run, last, [card])):
                yield tables + "\n\n\n"

    def _transmitted(self, run: Run, hertz: Reals, stage: int, cards: list[Card]) -> Generator[str, None, Solved]:
        """The tables at each frequency, with the fields that `cards` ask for. Returns the last solution."""
        started = time.perf_counter()
        solution = solve_case(replace(run.case, frequencies=hertz), requests=False).solution
        assert solution is not None
        seconds = (time.perf_counter() - started) / len(hertz)
        amperes = self._segment_currents(run, solution)
        for index, frequency in enumerate(hertz.tolist()):
            one = solution.at(frequency)
            if stage <= _FROM_SOURCES:
                yield self._conditions(run, frequency, stage, seconds)
                yield self._driven(run, one, amperes[index])
            yield from self._fields_asked(run, Solved(one), cards)
        return Solved(one)

    def _received(self, run: Run, hertz: Reals, stage: int, cards: list[Card]) -> Generator[str, None, Solved]:
        """The same for each plane wave in turn."""
        card = run.execution.all("EX")[-1]
        waves = [
            source for source in run.case.sources if isinstance(source, PlaneWave)
        ]  # the reader refuses others
        for frequency in hertz.tolist():
            started = time.perf_counter()
            receptions = list(receive_each(run.case.antenna, frequency, waves))
            if stage <= _FROM_SOURCES:
                yield self._conditions(run, frequency, stage, time.perf_counter() - started)
            for wave, reception in zip(waves, receptions, strict=True):
                for text in reception.warnings:
                    self._warn(text)
                if stage <= _FROM_SOURCES:
                    yield _setup.plane_wave(card, wave)
                    yield self._currents(self._segment_currents(run, reception), frequency)
                yield from self._fields_asked(run, Solved(reception, wave), cards)
        return Solved(reception, wave)

    def _conditions(self, run: Run, hertz: float, stage: int, seconds: float) -> str:
        text = ""
        if stage == _FROM_FREQUENCY:
            kernel = self._last_echoed("EK")
            text += _setup.frequency(hertz, extended_kernel=kernel is not None and self._fields(kernel)[:1] != [-1])
        if stage <= _FROM_LOADING:
            text += _setup.loading(run.execution.all("LD"), self._structure)
            text += _setup.environment(run.case.antenna.ground, run.execution.last("GN"), hertz) + _setup.timing(
                seconds
            )
        if networks := run.execution.all("TL"):
            text += _setup.networks(networks, self._structure, self._segments)
        return text

    def _segment_currents(self, run: Run, solution: Solution | Reception) -> Complexes:
        """Amperes at each segment's centre, from end 1 to end 2: (frequencies, segments)."""
        by_wire: dict[int, list[Gap]] = {}
        for index, deck_wire in enumerate(self._structure.deck_wires):
            for number in range(deck_wire.segments):
                gap = run.model_wires.gap(SegmentIndex(index, number))
                by_wire.setdefault(id(gap.wire), []).append(gap)
        return np.hstack([solution.current(gaps[0].wire, [gap.at for gap in gaps]) for gaps in by_wire.values()])

    def _driven(self, run: Run, solution: Solution, amperes: Complexes) -> str:
        """The tables of networks, sources, currents and power at one frequency."""
        structure, segments = self._structure, self._segments
        fed = self._fed_segments(run)
        joined = dict.fromkeys(
            structure.segment(card, end)[1] for card in run.execution.all("TL") for end in (0, 2)
        )
        text = ""
        if joined:
            places = sorted(joined, key=lambda segment: segment in fed)  # those with a source come last
            figures = np.array([solution._at_gap(run.model_wires.gap(place)) for place in places])
            text += _results.connections(_results.Terminals(list(map(segments.row, places)), *figures.T), segments)
        figures = np.array([(port.voltage, port.current) for port in solution.ports])
        text += _results.sources(_results.Terminals(list(map(segments.row, fed)), *figures.T), segments)
        text += self._currents(amperes, float(solution.frequency))
        power = solution.power
        return text + _results.power_budget(
            float(power.input), float(power.conductor + power.loads), float(power.lines)
        )

    def _currents(self, amperes: Complexes, hertz: float) -> str:
        rows = self._printed_rows()
        return "" if rows is None else _results.currents(amperes, rows, self._segments, SPEED_OF_LIGHT / hertz)

    def _fed_segments(self, run: Run) -> list[SegmentIndex]:
        """The segment of each feed, whose name is its tag and number."""
        named = {}
        for card in run.execution.all("EX"):
            name, segment = self._structure.segment(card, 1)
            named[name] = segment
        if not named:
            raise UnsupportedError("a listing needs an EX card, got none", code="not-in-listing")
        return [named[str(feed.name)] for feed in run.case.antenna.feeds]

    def _printed_rows(self) -> Indices | None:
        """The segments whose currents the PT card in force asks for, or None for no table."""
        card = self._last_echoed("PT")
        if card is not None and card.values[0] == -1:
            return None
        if card is None or card.values[0] < -1 or not card.values[2]:
            return np.arange(self._structure.segment_count)
        with card:
            ranges = self._structure.ranges(*self._structure.numbers(card))
        before = self._segments.before_wire
        return np.concatenate([before[each.deck_wire] + np.arange(each.first, each.last) for each in ranges])

    def _fields_asked(self, run: Run, solved: Solved, cards: list[Card]) -> Iterator[str]:
        lines = {card.line: card for card in cards}
        for request in run.case.requests:
            if request.line in lines and isinstance(request, NearFieldRequest):
                fields = solved.result.near_field(request.points)
                field = fields.e if request.quantity == "E" else fields.h
                yield _results.near_field(request.quantity, request.points, without_round_off(field, -1))
            elif request.line in lines and isinstance(request, PatternRequest):
                if (card := lines[request.line]).name == "XQ":
                    request = replace(request, ellipse_axes=True)  # as nec2c prints an XQ card's cuts
                else:
                    yield _setup.far_ground(int(card.values[0]), run.execution.last("GN"), run.execution.last("GD"))
                over_ground = run.case.antenna.ground is not None
                yield _results.pattern(request, _far_field(request, solved), over_ground=over_ground)


def _first_stage(run: Run, previous: Run | None) -> int:
    """NEC starts again from the first stage that a changed card bears on."""
    if previous is None or run.execution.all("FR") != previous.execution.all("FR"):
        return _FROM_FREQUENCY
    if all(run.execution.all(group) == previous.execution.all(group) for group in ("LD", "IS", "GN", "EX", "TL")):
        return _FROM_FIELDS
    changed = any(run.execution.all(group) != previous.execution.all(group) for group in ("LD", "IS", "GN"))
    return _FROM_LOADING if changed else _FROM_SOURCES


def _far_field(request: PatternRequest, solved: Solved) -> _results.FarField:
    result, incident = solved
    pattern = result.pattern()
    wave = Polarisation(*without_round_off(np.array(pattern.field(*_results.directions(request)))))
    if isinstance(result, Reception):
        assert incident is not None
        # In the place of gain stands the cross-section over λ²:  4π |rE|² / (λ |E_incident|)².
        scale = 4 * np.pi / (pattern.wavelength**2 * (abs(incident.e_theta) ** 2 + abs(incident.e_phi) ** 2))
        return _results.FarField(wave, scale, scale, pattern.wavelength)
    # G = 4πU / P, where U = |rE|² / 2η. As in NEC, what the soil absorbs has been radiated.
    scale, power = 2 * np.pi / pattern.eta, result.power
    return _results.FarField(
        wave, scale / float(power.input), scale / float(power.radiated + power.soil), pattern.wavelength
    )
