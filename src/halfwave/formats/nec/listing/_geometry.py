"""The top of a listing: the banner, the comments, the geometry cards and the table of segments."""

import math
from typing import NamedTuple

import numpy as np

from halfwave.formats.nec.listing._columns import fixed, heading, table
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._deck_wire import DeckWire
from halfwave.formats.nec.read._geometry import GEOMETRY_CARDS
from halfwave.formats.nec.read._structure import NecStructure, SegmentIndex
from halfwave.numerics._arrays import Indices, Reals, offsets

# Readers know the layout by the first line of text. The second says who computed the numbers.
_BANNER = """

                               __________________________________________
                              |                                          |
                              |  NUMERICAL ELECTROMAGNETICS CODE (nec2c) |
                              |   Its layout, with halfwave's solution   |
                              |__________________________________________|

"""
_STRUCTURE = """\
                                     COORDINATES MUST BE INPUT IN
                                     METERS OR BE SCALED TO METERS
                                     BEFORE STRUCTURE INPUT IS ENDED

  WIRE                                                                                 SEG FIRST  LAST  TAG
   No:        X1         Y1         Z1         X2         Y2         Z2       RADIUS   No:   SEG   SEG  No:
"""
_SEGMENTS = """\
                                        COORDINATES IN METERS
                            I+ AND I- INDICATE THE SEGMENTS BEFORE AND AFTER I

   SEG    COORDINATES OF SEGM CENTER     SEGM    ORIENTATION ANGLES    WIRE    CONNECTION DATA   TAG
   No:       X         Y         Z      LENGTH     ALPHA      BETA    RADIUS    I-     I    I+   No:
"""
_WIRE_CARDS = ("GW", "GA", "GH", "CW")
_ENDS_IN_A_LINE = 20

# At each point, the segments that end there: the row of each, and 0 or 1 for its end.
_Junctions = dict[tuple[float, ...], list[tuple[int, int]]]


class Segments(NamedTuple):
    """A structure's segments in the deck's order, in metres."""

    ends: Reals  # (segments, 2, 3)
    radii: Reals
    tags: Indices
    before_wire: Indices  # the number of segments before each deck wire

    @classmethod
    def of(cls, deck_wires: list[DeckWire]) -> "Segments":
        counts = np.array([wire.segments for wire in deck_wires])
        ends = [(wire.point(node), wire.point(node + 1)) for wire in deck_wires for node in range(wire.segments)]
        radii = np.concatenate([np.broadcast_to(wire.radii, wire.segments) for wire in deck_wires])
        return cls(np.array(ends), radii, np.repeat([wire.tag for wire in deck_wires], counts), offsets(counts))

    @property
    def centres(self) -> Reals:
        return self.ends.mean(axis=1)

    @property
    def lengths(self) -> Reals:
        return np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)

    def row(self, segment: SegmentIndex) -> int:
        """A segment's place in the whole structure, from 0."""
        return int(self.before_wire[segment.deck_wire]) + segment.number


def title(deck_lines: list[str]) -> str:
    """The banner, and the text of the CM and CE cards with its own spacing."""
    comments = [line[2:] for line in map(str.lstrip, deck_lines) if line[:2].upper() in ("CM", "CE")]
    if not comments:
        return _BANNER
    lines = "".join(f"{'':30}{text}\n" for text in comments)
    return _BANNER + heading(31, "---------------- COMMENTS ----------------") + lines + "\n"


def geometry(cards: list[Card], structure: NecStructure, segments: Segments) -> str:
    """The geometry cards, their totals, and the table of segments."""
    text = heading(31, "-------- STRUCTURE SPECIFICATION --------") + _STRUCTURE
    first_segments: dict[Card, int] = {}
    for index, wire in enumerate(structure.deck_wires):
        if not wire.copy:
            first_segments.setdefault(wire.card, int(segments.before_wire[index]) + 1)
    wires = 0
    for card in cards:
        if card.name in _WIRE_CARDS:
            wires += 1
            text += _wire_card(card, wires, first_segments.get(card, 0))
        elif card.name in GEOMETRY_CARDS:
            text += _changing_card(card)
    ground_flag = next((card.values[0] for card in cards if card.name == "GE"), 0)
    if ground_flag:
        text += "\n     GROUND PLANE SPECIFIED.\n"
    if ground_flag > 0:
        text += "     WHERE WIRE ENDS TOUCH GROUND, CURRENT WILL BE INTERPOLATED TO IMAGE IN GROUND PLANE.\n\n"
    return text + _totals(cards, structure) + _segment_table(segments, grounded=ground_flag > 0)


def _wire_card(card: Card, number: int, first: int) -> str:
    tag, count, values = int(card.values[0]), int(card.values[1] + 0.5), card.values[2:]
    numbering = f" {count:5d} {first:5d} {first + count - 1:5d} {tag:4d}\n"
    if card.name == "GA":
        return (
            f" {number:5d} ARC RADIUS: {values[0]:9.5f}  FROM: {values[1]:8.3f} TO: {values[2]:8.3f} DEGREES"
            f"       {values[3]:11.5f}{numbering}"
        )
    if card.name == "GH":
        return (
            f" {number:5d} HELIX STRUCTURE - SPACING OF TURNS: {values[0]:8.3f} AXIAL LENGTH: {values[1]:8.3f}"
            f"  {values[6]:8.3f}{numbering}"
            f"       RADIUS X1:{values[2]:8.3f} Y1:{values[3]:8.3f} X2:{values[4]:8.3f} Y2:{values[5]:8.3f} \n"
            + _helix_shape(values)
        )
    return f" {number:5d} " + "".join(f" {value:10.5f}" for value in values[:7]) + numbering


def _helix_shape(values: list[float]) -> str:
    """A spiral's cone, or a helix's turn unrolled. An ellipse counts as the circle of its r.m.s. radius."""
    spacing, height, radius_x, radius_y, last_radius_x = values[:5]
    if last_radius_x != radius_x:
        cone = math.degrees(math.atan2(abs(last_radius_x - radius_x), abs(height)))
        return f"       THE CONE ANGLE OF THE SPIRAL IS {cone:10.4f}\n"
    radius_y = radius_y or radius_x
    around = 2 * math.pi * math.sqrt((radius_x**2 + radius_y**2) / 2)
    pitch, length = math.degrees(math.atan2(spacing, around)), math.hypot(spacing, around)
    return f"       THE PITCH ANGLE IS: {pitch:.4f}    THE LENGTH OF WIRE/TURN IS: {length:.4f}\n"


def _changing_card(card: Card) -> str:
    """A card that tapers, moves, copies or scales wires."""
    first, second, values = int(card.values[0]), int(card.values[1]), card.values[2:]
    if card.name == "GC":
        return (
            f"  ABOVE WIRE IS TAPERED.  SEGMENT LENGTH RATIO: {values[0]:9.5f}\n"
            f"{'':33}RADIUS FROM: {values[1]:9.5f} TO: {values[2]:9.5f}\n"
        )
    if card.name == "GM":
        numbers = "".join(f" {value:10.5f}" for value in values[:7])
        return f"     THE STRUCTURE HAS BEEN MOVED, MOVE DATA CARD IS:\n   {first:3d} {second:5d}{numbers}\n"
    if card.name == "GR":
        return f"  STRUCTURE ROTATED ABOUT Z-AXIS {second} TIMES - LABELS INCREMENTED BY {first}\n"
    if card.name == "GX":
        axes = " ".join(axis if digit != "0" else "*" for axis, digit in zip("XYZ", f"{second:03d}", strict=False))
        return f"      STRUCTURE REFLECTED ALONG THE AXES {axes} - TAGS INCREMENTED BY {first}\n"
    return f"     STRUCTURE SCALED BY FACTOR: {values[0]:10.5f}\n" if card.name == "GS" else ""


def _totals(cards: list[Card], structure: NecStructure) -> str:
    total, sections = structure.segment_count, structure.sections
    flag, symmetry = 0, ""
    if sections > 1 and [card.name for card in cards if card.name in ("GR", "GX")][-1] == "GR":
        flag, symmetry = -1, f"  STRUCTURE HAS {sections} FOLD ROTATIONAL SYMMETRY\n\n"
    elif sections > 1:
        flag, symmetry = 1, f"  STRUCTURE HAS {sections.bit_length() - 1} PLANES OF SYMMETRY\n\n"
    return (
        f"\n     TOTAL SEGMENTS USED: {total}   SEGMENTS IN A SYMMETRIC CELL: {total // sections}"
        f"   SYMMETRY FLAG: {flag}\n{symmetry}"
    )


def _segment_table(segments: Segments, *, grounded: bool) -> str:
    x, y, z = (segments.ends[:, 1] - segments.ends[:, 0]).T
    elevation, azimuth = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    reals = (*segments.centres.T, segments.lengths, elevation, azimuth, segments.radii)
    numbers = np.arange(len(x)) + 1
    junctions = _junctions(segments)
    before, after = _neighbours(segments, junctions, grounded).T
    rows = table(
        fixed(numbers, 6),
        *(fixed(values, 10, 4) for values in reals),
        *(fixed(values, 6) for values in (before, numbers, after, segments.tags)),
    )
    return (
        _junction_table(junctions, grounded)
        + heading(31, "---------- SEGMENTATION DATA ----------")
        + _SEGMENTS
        + rows
        + "\n\n\n"
    )


def _junctions(segments: Segments) -> _Junctions:
    junctions: _Junctions = {}
    for row, ends in enumerate(segments.ends.tolist()):
        for end, point in enumerate(ends):
            junctions.setdefault(tuple(point), []).append((row, end))
    return junctions


def _junction_table(junctions: _Junctions, grounded: bool) -> str:
    """Where three or more segments meet, other than on the ground."""
    crowded = [ends for place, ends in junctions.items() if len(ends) > 2 and not (grounded and place[2] == 0)]
    if not crowded:
        return ""
    text = (
        "\n    ---------- MULTIPLE WIRE JUNCTIONS ----------\n    JUNCTION  SEGMENTS (- FOR END 1, + FOR END 2)\n"
    )
    for number, meeting in enumerate(crowded, 1):
        text += f"{number:8d}      "
        for count, (row, end) in enumerate(meeting, 1):
            text += f" {row + 1 if end else -row - 1:4d}"
            if count % _ENDS_IN_A_LINE == 0:
                text += f"\n{'':14}"
        text += "\n"
    return text


def _neighbours(segments: Segments, junctions: _Junctions, grounded: bool) -> Indices:
    """At each end, (segments, 2): the next segment round the junction, negative if it is drawn the other way.

    A free end has 0, and an end on the ground has its own segment.
    """
    neighbours = np.zeros((len(segments.ends), 2), int)
    for place, meeting in junctions.items():
        for (row, end), (other, other_end) in zip(meeting, meeting[1:] + meeting[:1], strict=True):
            if grounded and place[2] == 0:
                neighbours[row, end] = row + 1
            elif other != row:
                neighbours[row, end] = -(other + 1) if end == other_end else other + 1
    return neighbours
