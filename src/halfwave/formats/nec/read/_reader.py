"""Read a NEC deck: from its cards to its cases."""

import re
from collections.abc import Iterator, Mapping

from halfwave.formats import _limits as limits
from halfwave.formats._case import Case
from halfwave.formats._reading import FileContents
from halfwave.formats._source_map import SourceMap, wire_lines_on_errors
from halfwave.formats.nec.read._buried import sign_of_nec4
from halfwave.formats.nec.read._cards import Card, Deck
from halfwave.formats.nec.read._coupling_runs import without_coupling_runs
from halfwave.formats.nec.read._deck_wire import DeckWire
from halfwave.formats.nec.read._executions import Execution, find_executions
from halfwave.formats.nec.read._geometry import GEOMETRY_CARDS, build_deck_wires
from halfwave.formats.nec.read._ground import has_ground, read_ground, settle_ground
from halfwave.formats.nec.read._joins import join_ends
from halfwave.formats.nec.read._loads import LoadedWires, apply_loads
from halfwave.formats.nec.read._notes import Notes
from halfwave.formats.nec.read._parameters import redefinition_warnings, rewrite_parameters
from halfwave.formats.nec.read._ports import FeedCard, feeds_for_coupling, read_circuits, read_excitation
from halfwave.formats.nec.read._requests import read_frequencies, read_requests
from halfwave.formats.nec.read._structure import ModelWires, NecStructure
from halfwave.formats.nec.read._symmetry import Symmetry
from halfwave.model import _checks as check
from halfwave.model._antenna import Antenna
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._errors import HalfwaveError
from halfwave.model._ground import Ground
from halfwave.model._ports import DistributedLoad, Gap
from halfwave.model._sources import CurrentElement, PlaneWave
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
            f"a model must be a NEC deck with wires (GW cards), or a TOML, EZNEC or MMANA file, got {found}",
            code="no-wires",
        )
    effort = limits.Effort()
    cases: list[Case] = []
    for cards in _structures(deck.cards):
        if not any(card.name == "FR" for card in cards):
            deck.notes.add(
                "no-frequency-card", "there is no FR card, so the frequency is NEC's default of 299.8 MHz"
            )
        for case in _CaseBuilder(cards, effort).cases():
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


def _read_geometry(
    cards: list[Card], geometry_end: Card | None, effort: limits.Effort
) -> tuple[list[DeckWire], Symmetry]:
    """The wires of a structure's geometry cards, none of which may follow its GE card."""
    geometry = [card for card in cards if card.name in GEOMETRY_CARDS]
    if geometry_end and geometry and geometry[-1].line > geometry_end.line:
        with next(card for card in geometry if card.line > geometry_end.line):
            raise HalfwaveError(
                f"geometry must come before the GE card of line {geometry_end.line}", code="card-order"
            )
    deck_wires, symmetry = build_deck_wires(geometry, effort)
    if not deck_wires:
        with cards[0]:
            raise HalfwaveError("a structure needs at least one wire with segments, got none", code="no-wires")
    with deck_wires[-1].card:
        effort.spend(sum(deck_wire.segments for deck_wire in deck_wires) // 5)
    return deck_wires, symmetry


class _CaseBuilder:
    """Makes the cases of one structure from its cards."""

    def __init__(self, cards: list[Card], effort: limits.Effort) -> None:
        self._geometry_end = next((card for card in cards if card.name == "GE"), None)
        deck_wires, symmetry = _read_geometry(cards, self._geometry_end, effort)
        control_cards = [card for card in cards if card.name not in GEOMETRY_CARDS]
        self._executions = find_executions(without_coupling_runs(control_cards))

        # A positive flag on the GE card declares a ground, and connects the wires that end on it.
        declared = self._geometry_end is not None and self._geometry_end.values[0] > 0
        over_ground = declared or any(has_ground(execution.last("GN")) for execution in self._executions)
        deck_wires = join_ends(
            deck_wires, over_ground=over_ground, to_ground=declared or self._geometry_end is None
        )
        self._structure = NecStructure(deck_wires, effort, symmetry.sections_left(self._geometry_end))
        self._sign_of_nec4 = sign_of_nec4(cards, self._geometry_end, deck_wires)

        self._first_sweep = next((card for card in cards if card.name == "FR"), None)
        self._loaded: dict[tuple[Card, ...], LoadedWires] = {}

    def cases(self) -> Iterator[Case]:
        for index, execution in enumerate(self._executions):
            cards = [card for group in (*execution.settings.values(), execution.outputs) for card in group]
            # What no single card is to blame for, such as the effort of a further execution, goes to the latest.
            with max(cards, key=lambda card: card.line, default=self._structure.deck_wires[-1].card):
                if index:
                    self._structure.effort.spend(2 * len(self._structure.deck_wires) + 20 * len(cards))
                cases = list(self._cases_of(execution))
            yield from cases

    def _cases_of(self, execution: Execution) -> Iterator[Case]:
        """A case for each ground that the output cards see, and for each kind of excitation."""
        structure = self._structure
        hertz = read_frequencies(execution.last("FR"))
        structure.effort.spend(len(hertz) // 10)
        model_wires, loads, load_lines = self._load(execution, hertz)
        _refuse_hertz_for_megahertz(execution.last("FR"), model_wires)
        feed_cards, sources = self._excitation(execution, model_wires)
        feeds, feed_lines = [feed for feed, _ in feed_cards], tuple(line for _, line in feed_cards)
        circuits = read_circuits(execution.all("TL"), structure, model_wires)

        for ground, outputs in self._grounds(execution, float(hertz[0])).items():
            ground = settle_ground(ground, execution.last("GN"), self._geometry_end, structure.deck_wires)
            requests = tuple(read_requests(outputs, structure, model_wires))
            with wire_lines_on_errors(model_wires.origins):
                antenna = Antenna(
                    model_wires.wires,
                    feeds,
                    loads=loads,
                    circuits=circuits,
                    ground=ground,
                    z0=_z0(execution),
                    join="points",
                )
            source_map = SourceMap(antenna, model_wires.origins, feed_lines, load_lines)
            if feeds and sources:
                execution.all("EX")[-1].note(
                    "feeds-and-incident-fields",
                    "NEC cannot mix feeds and incident fields; each makes a case of its own",
                )
                yield Case(antenna, hertz, (), requests, _source_map=source_map)
                antenna = antenna.replace(feeds=())
            yield Case(antenna, hertz, tuple(sources), requests, _source_map=source_map)

    def _excitation(
        self, execution: Execution, model_wires: ModelWires
    ) -> tuple[list[FeedCard], list[PlaneWave | CurrentElement]]:
        """The feeds and incident fields of the EX cards. Without any, the segments of the CP cards are fed."""
        feeds, sources = read_excitation(execution.all("EX"), self._structure, model_wires)
        if not (feeds or sources):
            feeds = feeds_for_coupling(
                [card for card in execution.outputs if card.name == "CP"], self._structure, model_wires
            )
        return feeds, sources

    def _load(self, execution: Execution, hertz: Reals) -> LoadedWires:
        """The wires with their loads. Cases with the same LD and IS cards share them."""
        cards = (*execution.all("LD"), *execution.all("IS"))
        if cards not in self._loaded:
            if self._loaded:
                self._structure.effort.spend(
                    sum(10 + 2 * len(deck_wire.points) for deck_wire in self._structure.deck_wires)
                )
            # 4nec2 fixes a trap's loss at the deck's first frequency, in every execution.
            first = hertz if execution.last("FR") is self._first_sweep else read_frequencies(self._first_sweep)
            self._loaded[cards] = apply_loads(self._structure, list(cards), float(first[0]))
        return self._loaded[cards]

    def _grounds(self, execution: Execution, hertz: float) -> dict[Ground | None, list[Card]]:
        """The output cards by the ground that they see: an RP card's mode says if there is a cliff, and which."""
        ground, extra = execution.last("GN"), execution.last("GD")
        modes = {
            card: int(card.values[0]) for card in execution.outputs if card.name == "RP" and card.values[0] != 1
        }
        grounds = {
            mode: read_ground(ground, extra, mode, hertz, self._sign_of_nec4)
            for mode in dict.fromkeys(modes.values()) or [None]
        }
        first = next(iter(grounds))
        outputs: dict[Ground | None, list[Card]] = {grounds[first]: []}
        for card in execution.outputs:
            outputs.setdefault(grounds[modes.get(card, first)], []).append(card)
        return outputs


def _note_wide_gaps(case: Case, notes: Notes) -> None:
    """A deck that relies on 4nec2's automatic segments may feed a whole dipole as one segment."""
    antenna, hertz = case.antenna, case.frequencies.max()
    places = [part.place for part in (*antenna.feeds, *antenna.loads) if not isinstance(part, DistributedLoad)]
    places += [place for part in antenna.circuits for place in part._places]
    gaps = [place for place in places if isinstance(place, Gap)]
    if not gaps:
        return
    widest = max(gaps, key=lambda gap: (gap.width or 0, gap.wire.name))
    wavelengths = (widest.width or 0) * hertz / SPEED_OF_LIGHT
    if wavelengths > _WIDEST_GAP:
        name = widest.wire.name
        notes.add(
            "wide-gap",
            f"{name}: a source, load or line is spread over its whole segment, here {wavelengths:.2g} wavelengths "
            f"at {hertz / 1e6:g} MHz; for a short gap, give the wire more segments",
            wire_name=name,
            wire_line=case._line_of(antenna._index(widest.wire)),
        )


def _z0(execution: Execution) -> float:
    """The reference impedance in ohms, from a Z0 card."""
    if (card := execution.last("Z0")) is None:
        return 50.0
    with card:
        return check.positive("the reference impedance", card.values[0])


def _refuse_hertz_for_megahertz(card: Card | None, model_wires: ModelWires) -> None:
    """Refuse an FR card whose number makes the wires absurdly long, as a frequency in hertz does."""
    if card is None or card.values[4] < 1e5:
        return
    wavelengths = sum(wire.length for wire in model_wires.wires) * card.values[4] * 1e6 / SPEED_OF_LIGHT
    if wavelengths > 1000:
        with card:
            raise HalfwaveError(
                f"the frequency must be in MHz, got {card.values[4]:g}, at which the wires are {wavelengths:.3g} "
                f"wavelengths long; if that is in Hz, write {card.values[4] / 1e6:g}",
                code="frequency-in-hertz",
            )
