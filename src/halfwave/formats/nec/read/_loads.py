"""LD and IS cards: lumped and distributed loads, conductivity and insulation."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._deck_wire import DeckWire
from halfwave.formats.nec.read._structure import ModelWires, NecStructure, SegmentIndex, SegmentRange, WireMaterials
from halfwave.formats.nec.read._symmetry import Cover, repeated_loads
from halfwave.model import _checks as check
from halfwave.model._constants import EPSILON_0
from halfwave.model._errors import HalfwaveError
from halfwave.model._impedance import Impedance, ParallelRLC, RationalImpedance, SeriesRLC
from halfwave.model._material import PERFECT_CONDUCTOR, Insulation, Material
from halfwave.model._ports import DistributedLoad, Load

# A lumped load on each of more segments than this is spread along them: the same ohms, without a gap for each.
_MOST_LUMPS = 32
# Segments whose lengths differ by less than this share take one load per metre. Joining moves an end by 0.001.
_EQUAL_LENGTHS = 0.005
_SERIES, _PARALLEL, _SERIES_PER_METRE, _PARALLEL_PER_METRE, _FIXED, _CONDUCTIVITY, _TRAP, _INSULATION = range(8)
_LUMPED = (_SERIES, _PARALLEL, _FIXED, _TRAP)
_PER_METRE = (_SERIES_PER_METRE, _PARALLEL_PER_METRE)


class LoadedWires(NamedTuple):
    """A structure's wires, the loads on them, and the line of each load's card."""

    model_wires: ModelWires
    loads: list[Load | DistributedLoad]
    lines: tuple[int, ...]


class _Placement(NamedTuple):
    """The segments that an LD card loads. If `lumped`, each of them gets a gap."""

    card: Card
    ranges: list[SegmentRange]
    lumped: bool


def apply_loads(structure: NecStructure, cards: list[Card], hertz: float) -> LoadedWires:
    """The wires, cut where a card covers only a part of one, and their loads. `hertz` fixes Q and loss tangents."""
    placements, covers = _place_cards(structure, cards)
    materials = {}
    for index, cover in covers.items():
        _, last_card = cover[-1]
        with last_card:
            materials[index] = _materials_along(structure, index, cover, hertz)
    model_wires = ModelWires(structure, materials)

    loads: list[Load | DistributedLoad] = []
    lines: list[int] = []
    for card, ranges, lumped in placements:
        with card:
            made = _lumps(card, ranges, model_wires, hertz) if lumped else _spread(card, ranges, model_wires, hertz)
        loads += made
        lines += [card.line] * len(made)
    return LoadedWires(model_wires, loads, tuple(lines))


def _place_cards(structure: NecStructure, cards: list[Card]) -> tuple[list[_Placement], dict[int, Cover]]:
    """The cards that make loads; and for each deck wire, the cards that act along it and so may cut it."""
    stated = {}
    for card in cards:
        with card:
            _kind(card)
            stated[card] = structure.ranges(*structure.numbers(card))
    repeated = repeated_loads(structure, stated, _family)

    placements = []
    covers: dict[int, Cover] = defaultdict(list)
    for card in cards:
        with card:
            kind, ranges = _kind(card), stated[card] + repeated.get(card, [])
            lumped = kind in _LUMPED and _segment_count(stated[card]) <= _MOST_LUMPS
            if kind not in (_CONDUCTIVITY, _INSULATION):
                structure.effort.spend(20 * (_segment_count(ranges) if lumped else len(ranges)))
                placements.append(_Placement(card, ranges, lumped))
            if not lumped:
                for covered in ranges:
                    covers[covered.deck_wire].append((covered, card))
    return placements, covers


def _kind(card: Card) -> int:
    return _INSULATION if card.name == "IS" else card.choice(0, "the type of load", range(-1, 8))


def _family(card: Card) -> tuple[int, ...]:
    """The types of load that could stand for this card's."""
    kind = _kind(card)
    return next((family for family in (_LUMPED, _PER_METRE) if kind in family), (kind,))


def _segment_count(ranges: list[SegmentRange]) -> int:
    return sum(covered.last - covered.first for covered in ranges)


def _lumps(card: Card, ranges: list[SegmentRange], model_wires: ModelWires, hertz: float) -> list[Load]:
    """A load in the gap of each segment."""
    impedance = _impedance(card, hertz, 1.0)
    segments = [
        SegmentIndex(covered.deck_wire, number)
        for covered in ranges
        for number in range(covered.first, covered.last)
    ]
    return [Load(model_wires.gap(segment), impedance=impedance) for segment in segments if impedance != 0]


def _spread(card: Card, ranges: list[SegmentRange], model_wires: ModelWires, hertz: float) -> list[DistributedLoad]:
    """A load per metre on each wire, with the card's ohms on each segment's length."""
    wires = [entry for covered in ranges for entry in model_wires.wires_of(covered)]
    loads = [DistributedLoad(wire, impedance=_impedance(card, hertz, length)) for wire, length in wires]
    return [load for load in loads if load.impedance != 0]


def _impedance(card: Card, hertz: float, length: float) -> Impedance:
    """The impedance of one segment divided by `length`. A value of zero leaves a part out."""
    kind, (r, inductance, c, trap_mhz) = _kind(card), card.values[4:8]
    if kind == _FIXED:
        return complex(r, inductance) / length
    if kind == _TRAP:
        q = check.at_least("Q", r, 0) or 100.0
        omega = 2 * math.pi * (check.at_least("the trap's frequency", trap_mhz, 0) * 1e6 or hertz)
        # The parallel R and L that equal a coil of this Q at omega.
        r, inductance = omega * inductance * (q + 1 / q), inductance * (1 + 1 / q**2)
    if kind in _PER_METRE:
        # NEC multiplies all three by the segment's length, the capacitance too.
        r, inductance, c = r * length, inductance * length, c * length
        if c:
            card.note(
                "capacitance-per-metre",
                "as in NEC, the effect of a capacitance per metre depends on the length of the segments",
            )
    r, inductance, c = r / length, inductance / length, c * length
    return _series(r, inductance, c) if kind in (_SERIES, _SERIES_PER_METRE) else _parallel(r, inductance, c)


def _series(r: float, inductance: float, c: float) -> Impedance:
    """Z = R + sL + 1/(sC). Negative values, which `SeriesRLC` refuses, need the general form."""
    if not (inductance or c):
        return complex(r)
    if min(r, inductance, c) >= 0:
        return SeriesRLC(r, inductance, c or None)
    return RationalImpedance((1 / c if c else 0, r, inductance), (0, 1))


def _parallel(r: float, inductance: float, c: float) -> Impedance:
    """1/Z = 1/R + 1/(sL) + sC. Negative values, which `ParallelRLC` refuses, need the general form."""
    if min(r, inductance, c) >= 0:
        return ParallelRLC(r or None, inductance or None, c or None)
    return RationalImpedance((0, 1), (1 / inductance if inductance else 0, 1 / r if r else 0, c))


def _materials_along(
    structure: NecStructure, index: int, cover: Cover, hertz: float
) -> list[tuple[int, WireMaterials]]:
    """Cut a wire where a card's range ends or what it gives changes: each part's first segment and materials."""
    deck_wire = structure.deck_wires[index]
    tapered = len(deck_wire.radii) > 1
    cuts = {0, deck_wire.segments, *(cut for covered, _ in cover for cut in (covered.first, covered.last))}
    if tapered:
        cuts.update(range(deck_wire.segments))
    by_segment = [covered for covered, card in cover if _depends_on_segments(card)]
    for step in _length_steps(deck_wire) if by_segment else ():
        if any(covered.first < step < covered.last for covered in by_segment):
            cuts.add(step)
    structure.effort.spend((8 + len(cuts)) * len(cover))
    parts = []
    for first, last in pairwise(sorted(cuts)):
        cards = [card for covered, card in cover if covered.first <= first and last <= covered.last]
        parts.append((first, _combine(cards, deck_wire.radii[first if tapered else 0], hertz)))
    return parts


def _depends_on_segments(card: Card) -> bool:
    """Whether the ohms per metre that a card gives depend on the length of the segments."""
    return _kind(card) in _LUMPED or (_kind(card) in _PER_METRE and card.values[6] != 0)


def _length_steps(deck_wire: DeckWire) -> Iterator[int]:
    """The segments at which the length of a wire's segments changes."""
    length = deck_wire.segment_length(0)
    for node in deck_wire.nodes[1:-1]:
        if not math.isclose(deck_wire.segment_length(node), length, rel_tol=_EQUAL_LENGTHS):
            length = deck_wire.segment_length(node)
            yield node


def _combine(cards: list[Card], radius: float, hertz: float) -> WireMaterials:
    """The metal and insulation that these cards, in turn, give a wire of this radius."""
    material, insulation = WireMaterials()
    for card in cards:
        with card:
            if _kind(card) == _CONDUCTIVITY:
                material = _material(card, material)
            elif _kind(card) == _INSULATION:
                if insulation:
                    card.note("insulated-twice", "some segments are insulated twice; the later card holds")
                insulation = _insulation(card, radius, hertz)
    return WireMaterials(material, insulation)


def _material(card: Card, earlier: Material) -> Material:
    """LD 5: the card's metal, its loss added to that of any `earlier` card."""
    conductivity, permeability = card.values[4:6]
    if conductivity == 0:
        card.note("zero-conductivity", "a conductivity of 0 is taken as no loss")
        return earlier
    if permeability not in (0, 1):
        card.note(
            "permeability-used",
            f"the relative permeability of {permeability:g} is used, as in NEC-4; NEC-2 ignores it",
        )
    material = Material(conductivity, permeability or 1.0)
    if earlier is PERFECT_CONDUCTOR:
        return material
    card.note(
        "conductivity-twice", "some segments are given a conductivity twice; as in NEC, the two losses add up"
    )
    # Skin-effect impedances go as √(μ/σ).
    total = sum(math.sqrt(m.permeability / m.conductivity) for m in (earlier, material))
    return Material(material.permeability / total**2, material.permeability)


def _insulation(card: Card, radius: float, hertz: float) -> Insulation | None:
    """IS, or 4nec2's LD 7: a sleeve on a wire of this radius in metres. None leaves the wire bare."""
    if card.name == "LD":
        permittivity, conductivity, outer = card.values[4], 0.0, card.values[5]
    else:
        permittivity, conductivity, outer = card.values[4:7]
    check.at_least("the insulation's relative permittivity", permittivity, 1)
    check.at_least("the insulation's conductivity", conductivity, 0)
    if check.at_least("the insulation's outer radius", outer, 0) <= radius:
        if card.values[1]:  # a tag; a card for all wires may well meet some that are too thick
            raise HalfwaveError(
                f"the insulation's outer radius must exceed the wire's {radius:g} m, got {outer:g}",
                code="insulation-too-thin",
            )
        card.note(
            "insulation-too-thin", f"wires as thick as the insulation's outer radius of {outer:g} m are left bare"
        )
        return None
    if card.name == "LD" and permittivity > 1:
        card.note(
            "insulation-model",
            "insulation is modelled by an equivalent radius and inductance; 4nec2's formula tunes a little lower",
        )
    loss_tangent = conductivity / (2 * math.pi * hertz * EPSILON_0 * permittivity)
    if loss_tangent > 1e-4:
        card.note(
            "insulation-loss-tangent",
            f"the conductivity is taken as a loss tangent of {loss_tangent:.3g}, its value at {hertz / 1e6:g} MHz",
        )
    return Insulation(outer - radius, permittivity, loss_tangent)
