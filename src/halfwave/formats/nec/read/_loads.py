"""LD and IS cards: lumped and distributed loads, conductivity and insulation."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._structure import Finish, Segment, Span, Structure, Wiring
from halfwave.model import _checks as check
from halfwave.model._constants import EPSILON_0
from halfwave.model._errors import HalfwaveError
from halfwave.model._impedance import Impedance, ParallelRLC, RationalImpedance, SeriesRLC
from halfwave.model._material import PERFECT_CONDUCTOR, Insulation, Material
from halfwave.model._ports import DistributedLoad, Load

# A lumped load on each of more segments than this is spread along them: the same ohms, without a gap for each.
_MOST_LUMPS = 32
_SERIES, _PARALLEL, _SERIES_PER_METRE, _PARALLEL_PER_METRE, _FIXED, _CONDUCTIVITY, _TRAP, _INSULATION = range(8)


class LoadedWires(NamedTuple):
    """A structure's wires, the loads on them, and the line of each load's card."""

    wiring: Wiring
    loads: list[Load | DistributedLoad]
    lines: tuple[int, ...]


def apply_loads(structure: Structure, cards: list[Card], hertz: float) -> LoadedWires:
    """The wires, cut where a card covers only a part of one, and their loads. `hertz` fixes Q and loss tangents."""
    covers: dict[int, list[tuple[Span, Card]]] = defaultdict(list)
    placed = []
    for card in cards:
        with card:
            kind = _kind(card)
            tag, first, last = structure.numbers(card)
            spans = structure.spans(tag, first, last)
            lumped = kind in (_SERIES, _PARALLEL, _FIXED, _TRAP) and last - first < _MOST_LUMPS
            if kind not in (_CONDUCTIVITY, _INSULATION):
                structure.effort.spend(20 * (last - first + 1 if lumped else len(spans)))
                placed.append((card, spans, lumped))
            for span in () if lumped else spans:
                covers[span.strand].append((span, card))
    finishes = {}
    for index, cover in covers.items():
        with cover[-1][1]:
            finishes[index] = _finishes(structure, index, cover, hertz)
    wiring = Wiring(structure, finishes)
    loads: list[Load | DistributedLoad] = []
    lines: list[int] = []
    for card, spans, lumped in placed:
        with card:
            loads += _lumps(card, spans, wiring, hertz) if lumped else _spread(card, spans, wiring, hertz)
        lines += [card.line] * (len(loads) - len(lines))
    return LoadedWires(wiring, loads, tuple(lines))


def _kind(card: Card) -> int:
    return _INSULATION if card.name == "IS" else card.choice(0, "the type of load", range(-1, 8))


def _lumps(card: Card, spans: list[Span], wiring: Wiring, hertz: float) -> list[Load]:
    impedance = _impedance(card, hertz, 1.0)
    segments = [Segment(span.strand, number) for span in spans for number in range(span.first, span.last)]
    return [Load(wiring.gap(segment), impedance=impedance) for segment in segments if impedance != 0]


def _spread(card: Card, spans: list[Span], wiring: Wiring, hertz: float) -> list[DistributedLoad]:
    wires = [entry for span in spans for entry in wiring.wires_of(span)]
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
        r, inductance = omega * inductance * (q + 1 / q), inductance * (1 + 1 / q**2)
    if kind in (_SERIES_PER_METRE, _PARALLEL_PER_METRE):
        # NEC multiplies all three by the segment's length, the capacitance too.
        r, inductance, c = r * length, inductance * length, c * length
        if c:
            card.note(
                "capacitance-per-metre",
                "as in NEC, the effect of a capacitance per metre depends on the length of the segments",
            )
    r, inductance, c = r / length, inductance / length, c * length
    passive = min(r, inductance, c) >= 0
    if kind in (_SERIES, _SERIES_PER_METRE):
        if not (inductance or c):
            return complex(r)
        if passive:
            return SeriesRLC(r, inductance, c or None)
        return RationalImpedance((1 / c if c else 0, r, inductance), (0, 1))
    if passive:
        return ParallelRLC(r or None, inductance or None, c or None)
    return RationalImpedance((0, 1), (1 / inductance if inductance else 0, 1 / r if r else 0, c))


def _finishes(
    structure: Structure, index: int, cover: list[tuple[Span, Card]], hertz: float
) -> list[tuple[int, Finish]]:
    strand = structure.strands[index]
    edges = {0, strand.segments, *(edge for span, _ in cover for edge in span[1:])}
    if len(strand.radii) > 1:
        edges.update(range(strand.segments))
    structure.effort.spend((8 + len(edges)) * len(cover))
    stretches = []
    for first, last in pairwise(sorted(edges)):
        material, insulation = Finish()
        for span, card in cover:
            if span.first <= first and last <= span.last:
                with card:
                    if _kind(card) == _CONDUCTIVITY:
                        material = _material(card, material)
                    elif _kind(card) == _INSULATION:
                        if insulation:
                            card.note("insulated-twice", "some segments are insulated twice; the later card holds")
                        insulation = _insulation(card, strand.radii[first if len(strand.radii) > 1 else 0], hertz)
        stretches.append((first, Finish(material, insulation)))
    return stretches


def _material(card: Card, earlier: Material) -> Material:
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
    permittivity, conductivity, outer = card.values[4:7]
    if card.name == "LD":
        conductivity, outer = 0.0, conductivity
    check.at_least("the insulation's relative permittivity", permittivity, 1)
    check.at_least("the insulation's conductivity", conductivity, 0)
    if check.at_least("the insulation's outer radius", outer, 0) <= radius:
        if card.values[1]:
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
