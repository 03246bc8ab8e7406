"""Wires at and below z = 0, which only NEC-4 has: what they say of a deck's dialect, and when they are refused."""

from itertools import pairwise

from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._deck_wire import DeckWire
from halfwave.model._antenna import JOIN_RADII
from halfwave.model._errors import UnsupportedError
from halfwave.model._ground import Ground

_NEC4_CARDS = frozenset(("IS", "CW", "UM", "VC", "PS", "LE", "LH", "JN"))
_4NEC2_TYPES = (("LD", 6), ("LD", 7), ("EX", 6))
_GROUND_NAMES = {"reflection": "reflection-coefficient", "mininec": "MININEC-type"}


def _slack(deck_wire: DeckWire) -> float:
    """Metres from z = 0 within which a point is on the surface."""
    return JOIN_RADII * deck_wire.radii[0]


def lowest_z(deck_wire: DeckWire) -> float:
    return min(point[2] for point in deck_wire.points)


def is_buried(deck_wire: DeckWire) -> bool:
    return lowest_z(deck_wire) < -_slack(deck_wire)


def ends_on_surface(deck_wire: DeckWire) -> bool:
    return abs(lowest_z(deck_wire)) <= _slack(deck_wire)


def lies_in_surface(deck_wire: DeckWire) -> bool:
    slack = _slack(deck_wire)
    return any(abs(here[2]) <= slack >= abs(there[2]) for here, there in pairwise(deck_wire.points))


def sign_of_nec4(cards: list[Card], geometry_end: Card | None, deck_wires: list[DeckWire]) -> str:
    """What shows that a structure's GN 3 is NEC-4.2's Sommerfeld ground and not 4nec2's MININEC one, or ""."""
    if not any(card.name == "GN" and card.values[0] == 3 for card in cards):
        return ""
    if geometry_end and geometry_end.values[0] < 0 and any(map(is_buried, deck_wires)):
        return "buried wires under GE -1"
    # 4nec2 can run NEC-4 too, and then keeps its own meaning.
    if any(card.computed or (card.name, card.values[0]) in _4NEC2_TYPES for card in cards if card.values):
        return ""
    return next((f"NEC-4's card {card.name}" for card in cards if card.name in _NEC4_CARDS), "")


def check_low_wires(ground: Ground, card: Card, geometry_end: Card | None, deck_wires: list[DeckWire]) -> None:
    """Refuse wires in the surface, and those below the ground of this GN `card` unless it has an inside."""
    for deck_wire in deck_wires:
        if lowest_z(deck_wire) <= _slack(deck_wire) and lies_in_surface(deck_wire):
            with deck_wire.card:
                raise UnsupportedError(
                    f"wire {deck_wire.tag} must not lie in the ground's surface, got z = 0 along it; on this card, "
                    "give it the height of its axis above the soil, or under GN 2 its depth as a negative z",
                    code="wire-in-surface",
                )
    buried = next(filter(is_buried, deck_wires), None)
    if buried is None:
        return
    if ground.soil is None or ground.method != "sommerfeld":
        kind = _GROUND_NAMES[ground.method] if ground.soil else "perfect"
        soil = f"{ground.soil.permittivity:g} {ground.soil.conductivity:g}" if ground.soil else "13 0.005"
        with buried.card:
            raise UnsupportedError(
                f"buried wires need a Sommerfeld ground, got wire {buried.tag} at z = {lowest_z(buried):g} under "
                f"a {kind} ground, which has no inside; change line {card.line} to GN 2 0 0 0 {soil}, "
                "or raise the wire",
                code="buried-wire",
            )
    if geometry_end is None or geometry_end.values[0] >= 0:
        # In a deck for NEC-2 this is a slip, such as a tip that droops too far.
        (geometry_end or card).note(
            "buried-wire-undeclared",
            f"{buried.name} reaches z = {lowest_z(buried):g} and is solved as buried; if that is meant, "
            "say so with GE -1, as NEC-4 needs",
            wire_name=buried.name,
        )
