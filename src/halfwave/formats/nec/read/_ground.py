"""GE, GN and GD cards: the ground; and the cards that would change the medium above it."""

import math

from halfwave.formats.nec.read._buried import check_low_wires, ends_on_surface, is_buried, lies_in_surface
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._deck_wire import DeckWire
from halfwave.model._constants import EPSILON_0, MU_0
from halfwave.model._errors import HalfwaveError, UnsupportedError
from halfwave.model._ground import PERFECT_GROUND, Ground, RadialScreen, SecondMedium, Soil

_METHODS = {0: "reflection", 2: "sommerfeld", 3: "mininec"}
_FREE_SPACE, _PERFECT = -1, 1
# A little beyond sea water, whose εr is 81 and whose conductivity is 5 S/m.
_WETTEST_PERMITTIVITY, _SALTIEST_CONDUCTIVITY = 100, 7


def has_ground(card: Card | None) -> bool:
    return card is not None and card.values[0] != _FREE_SPACE


def read_ground(
    card: Card | None, extra: Card | None, mode: int | None, hertz: float, sign_of_nec4: str
) -> Ground | None:
    """The ground of a GN card and a GD card, as an RP card of this `mode` sees it; None is no RP card."""
    if card is None or not has_ground(card):
        if extra and any(extra.values[4:6]):
            extra.note("second-medium-unused", "a second medium has no effect without the ground of a GN card")
        return None
    with card:
        kind = card.choice(0, "the type of ground", range(-1, 4))
        if kind == 3 and sign_of_nec4:
            kind = 2
            card.note(
                "ground-of-nec4",
                f"the deck has {sign_of_nec4}, so type 3 is read as NEC-4.2's Sommerfeld ground, "
                "not as 4nec2's MININEC-type ground; GN 2 says so plainly",
            )
        radials = card.whole(1, "the number of radials", 0)
        soil = None if kind == _PERFECT else _soil(card, 4, hertz)
        screen = RadialScreen(radials, *card.values[6:8]) if radials and soil else None
        if screen and mode in (0, 2, 3):
            card.note(
                "screen-in-pattern",
                "the radial screen acts on the pattern too; NEC leaves it out unless the RP mode is 4, 5 or 6",
            )
    second = _second_medium(extra, 4, mode, hertz) if extra else None
    if not extra and not radials:
        second = _second_medium(card, 6, mode, hertz)
    if soil is None and second and second.circular and second.distance == 0 == second.drop:
        return Ground(second.soil, method="mininec")  # how EZNEC and 4nec2 spell it for NEC-2
    if soil is None and second is None:
        return PERFECT_GROUND
    return Ground(soil, method=_METHODS.get(kind, "sommerfeld"), screen=screen, second_medium=second)


def _soil(card: Card, field: int, hertz: float) -> Soil:
    """The soil whose permittivity is in `field` and whose conductivity follows it."""
    permittivity, conductivity = card.values[field : field + 2]
    if conductivity < 0:
        conductivity *= -2 * math.pi * hertz * EPSILON_0
        card.note(
            "negative-conductivity",
            f"a negative conductivity is the permittivity's imaginary part: {conductivity:.4g} S/m "
            f"at {hertz / 1e6:g} MHz",
        )
    swapped = "the two constants look swapped: the relative permittivity comes first, then the conductivity in S/m"
    if permittivity < 1 <= conductivity <= _WETTEST_PERMITTIVITY:
        raise HalfwaveError(
            f"the permittivity must be at least 1, got {permittivity:g}; {swapped}", code="soil-constants-swapped"
        )
    if max(permittivity, _SALTIEST_CONDUCTIVITY) < conductivity <= _WETTEST_PERMITTIVITY:
        card.note("soil-constants-swapped", f"{conductivity:g} S/m is more than any sea has; {swapped}")
    return Soil(permittivity, conductivity)


def _second_medium(card: Card, field: int, mode: int | None, hertz: float) -> SecondMedium | None:
    """The cliff whose four values start at `field`, if an RP card of this `mode` sees it."""
    if not any(card.values[field : field + 2]):
        return None
    if mode in (0, 4):
        card.note(
            "second-medium-unused", "as in NEC, the second medium has no effect unless the RP mode is 2, 3, 5 or 6"
        )
        return None
    distance, drop = card.values[field + 2 : field + 4]
    if mode is None and distance:
        card.note(
            "assumed-cliff-shape", "no RP card gives the shape of the second medium's edge; it is taken as a circle"
        )
    with card:
        return SecondMedium(_soil(card, field, hertz), distance, drop=drop, circular=mode not in (2, 5))


def settle_ground(
    ground: Ground | None, card: Card | None, end: Card | None, deck_wires: list[DeckWire]
) -> Ground | None:
    """Weigh the flag of the GE card, `end`, against the GN `card`, and check the wires that reach the ground."""
    flag = end.values[0] if end else 0
    if ground is None and not flag:
        return None
    # Among buried wires, an end on the surface is where a wire goes on into the soil.
    touching = None if any(map(is_buried, deck_wires)) else next(filter(ends_on_surface, deck_wires), None)
    if ground is None:
        assert end
        stands = touching and not any(map(lies_in_surface, deck_wires))
        if card is None and stands and flag > 0:
            end.note(
                "assumed-perfect-ground",
                "there is no GN card, but a wire ends on the ground that this card declares; "
                "it is taken as perfect",
            )
            return PERFECT_GROUND
        if card is None:
            end.note(
                "assumed-free-space",
                "a ground is declared but no GN card describes it, so this is free space, as in NEC-2",
            )
        return None
    assert card
    check_low_wires(ground, card, end, deck_wires)
    if touching and end and flag <= 0:
        end.note(
            "ground-contact",
            f"{touching.name} touches the ground and is connected to it; "
            f"with GE {flag:g}, NEC would force its current to zero there",
            wire_name=touching.name,
        )
    if ground.screen and (ground.method != "reflection" or _is_vertical_at_hub(deck_wires)):
        where = "of a vertical at the screen's hub" if ground.method == "reflection" else "with this type of ground"
        card.note(
            "screen-count-not-in-impedance",
            f"the number and length of the radials do not change the impedance {where}; "
            "to compare radial systems, draw them as wires",
        )
    return ground


def _is_vertical_at_hub(deck_wires: list[DeckWire]) -> bool:
    """Whether a wire ends on the ground at the origin, or the whole antenna stands straight above it."""
    points = [(point, deck_wire.radii[0]) for deck_wire in deck_wires for point in deck_wire.points]
    grounded = any(math.hypot(*point) <= radius for point, radius in points)
    return grounded or all(math.hypot(x, y) <= radius for (x, y, _), radius in points)


def require_vacuum(card: Card) -> None:
    """UM gives the medium's relative permittivity and conductivity; MP its permittivity and permeability."""
    a, b = card.values[4:6]
    if card.name == "UM" and not (a in (0, 1) and 0 <= b <= 1e-9):
        raise UnsupportedError(
            f"the medium above the ground must be a vacuum, got εr = {a:g} and {b:g} S/m; "
            "to bury wires, draw them below z = 0 under GN 2",
            code="unsupported-medium",
        )
    if card.name == "MP" and not (abs(a / EPSILON_0 - 1) < 1e-3 and abs(b / MU_0 - 1) < 1e-3):
        raise UnsupportedError(
            f"the medium above the ground must be a vacuum, got ε = {a:g} F/m and μ = {b:g} H/m",
            code="unsupported-medium",
        )
