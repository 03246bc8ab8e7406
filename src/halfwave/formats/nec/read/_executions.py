"""Sort a structure's control cards into executions: the cards that are in force each time NEC solves.

NEC reads its cards in order and solves at each RP, XQ, NE or NH. 4nec2 and xnec2c read the whole deck first, so
their users order cards freely and often ask for no execution at all. Where NEC would solve with a card left unused,
the card is used here, with a note.
"""

from dataclasses import dataclass, field

from halfwave.formats import _limits as limits
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._ground import require_vacuum

_EXECUTE = ("RP", "XQ", "NE", "NH", "LE", "LH")
_LISTINGS = ("PT", "PQ")  # these hold until the next of their name
# The cards that add up, and the group that each belongs to. One that starts after an execution replaces the last.
_GROUPS = {"EX": "EX", "LD": "LD", "IS": "IS", "TL": "TL", "NT": "TL"}
_SINGLE = {"FR": "FR", "GN": "GN", "GD": "GD", "Z0": "Z0", "ZO": "Z0"}


@dataclass
class Execution:
    """The cards in force, by group, and the cards that ask for output."""

    settings: dict[str, list[Card]]
    outputs: list[Card] = field(default_factory=list)

    def all(self, group: str) -> list[Card]:
        return self.settings.get(group, [])

    def last(self, group: str) -> Card | None:
        return self.settings[group][-1] if self.settings.get(group) else None


def find_executions(cards: list[Card]) -> list[Execution]:
    """The executions that a structure's control cards ask for; always at least one."""
    names = [card.name for card in cards]
    awaited = {"EX", "FR"}.intersection(names)
    if "FR" in awaited:
        # An XQ before the first FR and another execution after it: the default frequency is meant.
        first = names.index("FR")
        if "XQ" in names[:first] and any(name in _EXECUTE for name in names[first:]):
            awaited.remove("FR")
    sorter = _Sorter(awaited)
    for card in cards:
        with card:
            sorter.take(card)
    return sorter.finish()


class _Sorter:
    """Takes the control cards in order, as NEC does, and keeps track of those in force."""

    def __init__(self, awaited: set[str]) -> None:
        self._awaited = awaited  # nothing is solved before the deck's first EX and first FR
        self._executions: list[Execution] = []
        self._settings: dict[str, list[Card]] = {}
        self._changed: dict[str, Card] = {}  # the groups touched since the last execution
        self._outputs: list[Card] = []
        self._listings: dict[str, Card] = {}  # the PT and PQ cards in force
        self._listed: set[Card] = set()  # those that the last execution has
        self._previous = ""
        self._resumed: set[Card] = set()  # cards that go on with their group after some other card

    def take(self, card: Card) -> None:
        group = _GROUPS.get(card.name) or _SINGLE.get(card.name)
        if group:
            self._set(group, card)
        elif card.name in _EXECUTE:
            self._outputs.append(card)
            if not self._awaited:
                self._execute()
            elif "FR" in self._awaited and len(self._outputs) == 1:
                card.note(
                    "request-before-frequency",
                    "this comes before the first FR card, whose frequency is used; NEC-2 would use 299.8 MHz",
                )
        elif card.name == "CP":
            self._outputs.append(card)
        elif card.name in _LISTINGS:
            self._listings[card.name] = card
        else:
            _check_unused_card(card)
        self._previous = group or card.name

    def _set(self, group: str, card: Card) -> None:
        """Add a card to its group, which starts afresh after each execution."""
        self._awaited.discard(group)
        if group not in self._changed:
            self._changed[group] = card
            self._settings[group] = []
            if group == "GN" and "GD" not in self._changed and not card.values[1]:
                self._settings.pop("GD", None)
        cards = self._settings[group]
        if _cancels_group(card, group):
            if group == "IS" and any(card.values[4:]):
                card.note(
                    "insulation-cancelled",
                    "a first field of -1 cancels all insulation, so the rest of this card has no effect",
                )
            cards.clear()
            return
        if group in _GROUPS:
            if cards and self._previous != group:
                self._resumed.add(card)
        elif cards and group in ("GN", "GD") and cards[-1].values != card.values:
            card.note("card-replaced", f"this replaces the card of line {cards[-1].line}, which is never used")
        cards.append(card)

    def _execute(self) -> None:
        """Where NEC would solve. With no setting changed, the outputs join the last execution."""
        if self._changed or not self._executions:
            limits.within("the number of cases", len(self._executions) + 1, limits.CASES)
            for group in self._changed.keys() & _GROUPS.keys() if self._resumed else ():
                self._settings[group] = self._merged(self._settings[group])
            self._executions.append(Execution(dict(self._settings)))
            self._listed = set()
        outputs = self._executions[-1].outputs
        outputs[:0] = [card for card in self._listings.values() if card not in self._listed]
        self._listed.update(self._listings.values())
        outputs += self._outputs
        self._changed, self._outputs = {}, []

    def _merged(self, cards: list[Card]) -> list[Card]:
        """NEC-2 keeps only a group's last unbroken block. Here earlier cards stay, unless they are restated."""
        kept: list[Card] = []
        restated: set[tuple[float, ...]] = set()
        block: list[Card] = []
        for card in reversed(cards):
            if tuple(card.values[:4]) not in restated:
                if restated:
                    card.note(
                        "card-group-interrupted",
                        "NEC-2 would drop this, as another card parts it from the next of its kind; it is used",
                    )
                kept.append(card)
            block.append(card)
            if card in self._resumed:
                restated.update(tuple(later.values[:4]) for later in block)
                block = []
        return kept[::-1]

    def finish(self) -> list[Execution]:
        """Decide what the cards after the last execution mean, and return all the executions."""
        if self._executions and self._changed:
            first = next(iter(self._changed.values()))
            last = self._executions[-1]
            if all(_same(last.all(group), self._settings[group]) for group in self._changed):
                self._changed = {}
            elif len(self._executions) == 1 and not any(last.all(group) for group in self._changed):
                for card in (card for group, card in self._changed.items() if group != "Z0"):
                    card.note(
                        "card-after-last-request",
                        "this comes after the last RP or XQ, where NEC-2 would not use it; it is used",
                    )
                self._outputs[:0] = [card for card in self._executions.pop().outputs if card.name not in _LISTINGS]
            else:
                first.note(
                    "case-without-request",
                    "no RP or XQ follows, so NEC-2 would not use this; it makes a case of its own",
                )
        self._execute()
        return [each for execution in self._executions for each in _for_each_sweep(execution)]


def _check_unused_card(card: Card) -> None:
    """A card that changes no case is refused or noted if it would change NEC's results."""
    if card.name == "MP" and any(card.values[:2]) and not any(card.values[2:]):
        return  # in this form it only shares the work among processors
    if card.name in ("UM", "MP"):
        require_vacuum(card)
    elif card.name == "VC":
        card.note("end-caps-ignored", "end caps are not modelled: wires are open tubes, and a gap has no faces")
    elif card.name == "WG":
        card.note(
            "greens-function-not-written", "no Green's function file is written; the structure is solved directly"
        )


def _cancels_group(card: Card, group: str) -> bool:
    """A -1 in the first field of an LD or IS card, or the second of a TL or NT card, cancels the earlier ones."""
    return group in ("LD", "IS", "TL") and card.values[1 if group == "TL" else 0] == -1


def _same(a: list[Card], b: list[Card]) -> bool:
    return [card.values for card in a] == [card.values for card in b]


def _for_each_sweep(execution: Execution) -> list[Execution]:
    """NEC-2 obeys only the last of several FR cards, and xnec2c all. The last comes first, then the others."""
    cards = execution.all("FR")
    if len(cards) < 2:
        return [execution]
    distinct = {tuple(card.values): card for card in cards[-1:] + cards[:-1]}
    for card in list(distinct.values())[1:]:
        card.note(
            "several-frequency-cards",
            f"NEC-2 would use only the FR card of line {cards[-1].line}; this one makes a further case",
        )
    with cards[-1]:
        limits.within("the number of cases", len(distinct), limits.CASES)
    return [Execution(execution.settings | {"FR": [card]}, execution.outputs) for card in distinct.values()]
