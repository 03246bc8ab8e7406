"""Read a NEC deck: text → cards → strands → runs → cases."""

import re
from collections.abc import Iterator, Mapping

from halfwave.formats import _limits as limits
from halfwave.formats._case import Case
from halfwave.formats._reading import FileContents
from halfwave.formats._source_map import SourceMap
from halfwave.formats.nec.read._cards import Card, Deck
from halfwave.formats.nec.read._geometry import GEOMETRY_CARDS, build_strands
from halfwave.formats.nec.read._ground import has_ground, read_ground, settle_ground
from halfwave.formats.nec.read._joins import join_ends
from halfwave.formats.nec.read._loads import LoadedWires, apply_loads
from halfwave.formats.nec.read._notes import Notes
from halfwave.formats.nec.read._parameters import redefinition_warnings, rewrite_parameters
from halfwave.formats.nec.read._ports import feeds_for_coupling, read_circuits, read_excitation
from halfwave.formats.nec.read._requests import read_frequencies, read_requests
from halfwave.formats.nec.read._runs import Run, find_runs
from halfwave.formats.nec.read._structure import Structure, Wiring
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._ground import Ground
from halfwave.model._ports import DistributedLoad, Gap
from halfwave.numerics._arrays import Reals

_WIRE_CARD = re.compile(r"(?:^|[\r\n])[ \t]{0,80}(?:GW|GA|GH|CW)[ \t,;]{0,80}[0-9]+[ \t,;]", re.IGNORECASE)
_WIDEST_GAP = 0.2  # wavelengths; twice the longest segment that NEC allows
_MMANA_HEADER = re.compile(r"[\r\n]\*\*\*")


def looks_like_nec(text: str) -> bool:
    """A quick yes for most decks. An MMANA file may quote a deck in its comment, which follows its headers."""
    card = _WIRE_CARD.search(text)
    return card is not None and card.start() > 0 and not _MMANA_HEADER.search(text, 0, card.start())


def read_nec(text: str, parameters: Mapping[str, float | str]) -> FileContents:
    """Read the decoded text of a deck, with other values for some of its SY symbols."""
    if not parameters:
        return _read_deck(text)
    contents = _read_deck(rewrite_parameters(text, parameters))
    return contents._replace(diagnostics=(*redefinition_warnings(text, parameters), *contents.diagnostics))


def _read_deck(text: str) -> FileContents:
    deck = Deck(text)
    if not any(card.name in GEOMETRY_CARDS for card in deck.cards):
        found = "no wires" if deck.cards else "no cards" if text.strip() else "an empty file"
        raise HalfwaveError(
            f"a model file must be a NEC deck with wires (GW cards) or an MMANA file, got {found}", code="no-wires"
        )
    effort = limits.Effort()
    cases: list[Case] = []
    for cards in _structures(deck.cards):
        if not any(card.name == "FR" for card in cards):
            deck.notes.add(
                "assumed-frequency", "there is no FR card, so the frequency is NEC's default of 299.8 MHz"
            )
        for case in _Assembly(cards, effort).cases():
            _note_wide_gaps(case, deck.notes)
            limits.within("the number of cases", len(cases) + 1, limits.CASES)
            cases.append(case)
    comments = "\n".join(deck.comments).strip()
    return FileContents(tuple(cases), comments, deck.notes.diagnostics(cases[0]), deck.parameters, text)


def _structures(cards: list[Card]) -> Iterator[list[Card]]:
    """The cards of each structure; NX starts the next."""
    start = 0
    for end in [index for index, card in enumerate(cards) if card.name == "NX"] + [len(cards)]:
        if end > start:
            yield cards[start:end]
        start = end + 1


class _Assembly:
    """One structure with its runs."""

    def __init__(self, cards: list[Card], effort: limits.Effort) -> None:
        geometry = [card for card in cards if card.name in GEOMETRY_CARDS]
        self._end = next((card for card in cards if card.name == "GE"), None)
        if self._end and geometry and geometry[-1].line > self._end.line:
            with next(card for card in geometry if card.line > self._end.line):
                raise HalfwaveError(
                    f"geometry must come before the GE card of line {self._end.line}", code="card-order"
                )
        strands = build_strands(geometry, effort)
        if not strands:
            with cards[0]:
                raise HalfwaveError("a structure needs at least one wire with segments, got none", code="no-wires")
        with strands[-1].card:
            effort.spend(sum(strand.segments for strand in strands) // 5)
        self._runs = find_runs([card for card in cards if card.name not in GEOMETRY_CARDS])
        to_ground = self._end is None or self._end.values[0] > 0
        over_ground = any(has_ground(run.last("GN")) for run in self._runs) or (to_ground and bool(self._end))
        self._structure = Structure(join_ends(strands, over_ground=over_ground, to_ground=to_ground), effort)
        self._first_sweep = next((card for card in cards if card.name == "FR"), None)
        self._loaded: dict[tuple[Card, ...], LoadedWires] = {}

    def cases(self) -> Iterator[Case]:
        for index, run in enumerate(self._runs):
            cards = [card for group in (*run.settings.values(), run.outputs) for card in group]
            # What no single card is to blame for, such as the effort of a further run, goes to the latest.
            with max(cards, key=lambda card: card.line, default=self._structure.strands[-1].card):
                if index:
                    self._structure.effort.spend(2 * len(self._structure.strands) + 20 * len(cards))
                cases = list(self._cases_of(run))
            yield from cases

    def _cases_of(self, run: Run) -> Iterator[Case]:
        structure = self._structure
        hertz = read_frequencies(run.last("FR"))
        structure.effort.spend(len(hertz) // 10)
        wiring, loads, load_lines = self._load(run, hertz)
        _refuse_hertz_for_megahertz(run.last("FR"), wiring)
        feeds, sources = read_excitation(run.all("EX"), structure, wiring)
        if not (feeds or sources):
            feeds = feeds_for_coupling([card for card in run.outputs if card.name == "CP"], structure, wiring)
        circuits = read_circuits(run.all("TL"), structure, wiring)
        for ground, outputs in self._grounds(run, float(hertz[0])).items():
            ground = settle_ground(ground, run.last("GN"), self._end, structure.strands)
            requests = tuple(read_requests(outputs, structure, wiring))
            antenna = Antenna(
                wiring.wires,
                [feed for feed, _ in feeds],
                loads=loads,
                circuits=circuits,
                ground=ground,
                z0=_z0(run),
                join="points",
            )
            source_map = SourceMap(antenna, wiring.origins, tuple(line for _, line in feeds), load_lines)
            if feeds or not sources:
                yield Case(antenna, hertz, (), requests, _source_map=source_map)
            if sources:
                if feeds:
                    run.all("EX")[-1].note(
                        "feeds-and-incident-fields",
                        "NEC cannot mix feeds and incident fields; each makes a case of its own",
                    )
                yield Case(
                    antenna.replace(feeds=()) if feeds else antenna,
                    hertz,
                    tuple(sources),
                    requests,
                    _source_map=source_map,
                )

    def _load(self, run: Run, hertz: Reals) -> LoadedWires:
        cards = (*run.all("LD"), *run.all("IS"))
        if cards not in self._loaded:
            if self._loaded:
                self._structure.effort.spend(sum(10 + 2 * len(strand.points) for strand in self._structure.strands))
            # 4nec2 fixes a trap's loss at the deck's first frequency, in every run.
            first = hertz if run.last("FR") is self._first_sweep else read_frequencies(self._first_sweep)
            self._loaded[cards] = apply_loads(self._structure, list(cards), float(first[0]))
        return self._loaded[cards]

    def _grounds(self, run: Run, hertz: float) -> dict[Ground | None, list[Card]]:
        """The output cards by the ground that they see: an RP card's mode says if there is a cliff, and which."""
        ground, extra = run.last("GN"), run.last("GD")
        modes = {card: int(card.values[0]) for card in run.outputs if card.name == "RP" and card.values[0] != 1}
        grounds = {
            mode: read_ground(ground, extra, mode, hertz) for mode in dict.fromkeys(modes.values()) or [None]
        }
        first = next(iter(grounds))
        outputs: dict[Ground | None, list[Card]] = {grounds[first]: []}
        for card in run.outputs:
            outputs.setdefault(grounds[modes.get(card, first)], []).append(card)
        return outputs


def _note_wide_gaps(case: Case, notes: Notes) -> None:
    """A deck that relies on 4nec2's automatic segments may feed a whole dipole as one segment."""
    antenna, hertz = case.antenna, case.frequencies.max()
    places = [part.place for part in (*antenna.feeds, *antenna.loads) if not isinstance(part, DistributedLoad)]
    places += [place for part in antenna.circuits for place in part._places]
    gaps = [(place.width or 0, place.wire.name) for place in places if isinstance(place, Gap)]
    width, wire = max(gaps, default=(0, ""))
    if (wavelengths := width * hertz / SPEED_OF_LIGHT) > _WIDEST_GAP:
        notes.add(
            "wide-gap",
            f"{wire}: a source, load or line is spread over its whole segment, here {wavelengths:.2g} wavelengths "
            f"at {hertz / 1e6:g} MHz; for a short gap, give the wire more segments",
            wire_name=wire,
        )


def _z0(run: Run) -> float:
    if (card := run.last("Z0")) is None:
        return 50.0
    with card:
        return check.positive("the reference impedance", card.values[0])


def _refuse_hertz_for_megahertz(card: Card | None, wiring: Wiring) -> None:
    if card is None or card.values[4] < 1e5:
        return
    wavelengths = sum(wire.length for wire in wiring.wires) * card.values[4] * 1e6 / SPEED_OF_LIGHT
    if wavelengths > 1000:
        with card:
            raise HalfwaveError(
                f"the frequency must be in MHz, got {card.values[4]:g}, at which the wires are {wavelengths:.3g} "
                f"wavelengths long; if that is in Hz, write {card.values[4] / 1e6:g}",
                code="frequency-in-hertz",
            )
