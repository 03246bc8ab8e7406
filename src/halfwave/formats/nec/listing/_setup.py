"""What a listing says before each solution: the control cards, frequency, loads, ground and networks."""

import math
from collections.abc import Sequence

from halfwave.formats.nec.listing._columns import heading
from halfwave.formats.nec.listing._geometry import Segments
from halfwave.formats.nec.read._cards import Card
from halfwave.formats.nec.read._structure import NecStructure
from halfwave.model._constants import SPEED_OF_LIGHT
from halfwave.model._ground import Ground
from halfwave.model._sources import PlaneWave

_VACUUM_PERMITTIVITY = 1 / (4e-7 * math.pi * SPEED_OF_LIGHT**2)
_LOADS = """\
  LOCATION        RESISTANCE  INDUCTANCE  CAPACITANCE     IMPEDANCE (OHMS)   CONDUCTIVITY  CIRCUIT
  ITAG FROM THRU     OHMS       HENRYS      FARADS       REAL     IMAGINARY   MHOS/METER      TYPE
"""
# The type of an LD card: its name, and the columns that its values go in.
_LOAD_TYPES = {
    0: (" SERIES ", (0, 1, 2)),
    1: ("PARALLEL", (0, 1, 2)),
    2: ("SERIES (PER METER)", (0, 1, 2)),
    3: ("PARALLEL (PER METER)", (0, 1, 2)),
    4: ("FIXED IMPEDANCE ", (3, 4)),
    5: ("  WIRE  ", (5,)),
}
_NETWORK_HEADERS = {
    "TL": """\
  -- FROM -  --- TO --      TRANSMISSION LINE        --------- SHUNT ADMITTANCES (MHOS) ---------   LINE
  TAG   SEG  TAG   SEG    IMPEDANCE      LENGTH     ----- END ONE -----      ----- END TWO -----   TYPE
  No:   No:  No:   No:         OHMS      METERS      REAL      IMAGINARY      REAL      IMAGINARY
""",
    "NT": """\
  -- FROM -  --- TO --            -------- ADMITTANCE MATRIX ELEMENTS (MHOS) ---------
  TAG   SEG  TAG   SEG   ----- (ONE,ONE) ------   ----- (ONE,TWO) -----   ----- (TWO,TWO) -------
  No:   No:  No:   No:      REAL      IMAGINARY      REAL     IMAGINARY       REAL      IMAGINARY
""",
}


def card_echo(number: int, name: str, values: Sequence[float] = ()) -> str:
    padded = [*values, *[0.0] * 10]
    whole = f"{round(padded[0]):3d}" + "".join(f" {round(value):5d}" for value in padded[1:4])
    return f"  DATA CARD No: {number:3d} {name} {whole}" + "".join(f" {each:12.5E}" for each in padded[4:10]) + "\n"


def frequency(hertz: float, *, extended_kernel: bool) -> str:
    """The notes on NEC's integration and kernel only keep their lines; halfwave uses neither."""
    return (
        heading(31, "--------- FREQUENCY --------")
        + f"{'':32}FREQUENCY :{hertz / 1e6:11.4E} MHz\n"
        + f"{'':32}WAVELENGTH:{SPEED_OF_LIGHT / hertz:11.4E} Mtr\n\n"
        + f"{'':24}APPROXIMATE INTEGRATION EMPLOYED FOR SEGMENTS \n"
        + f"{'':24}THAT ARE MORE THAN 1.000 WAVELENGTHS APART\n"
        + (f"{'':24}THE EXTENDED THIN WIRE KERNEL WILL BE USED\n" if extended_kernel else "")
    )


def loading(cards: list[Card], structure: NecStructure) -> str:
    text = heading(26, "------ STRUCTURE IMPEDANCE LOADING ------")
    if not cards:
        return text + f"{'':33}THIS STRUCTURE IS NOT LOADED\n"
    text += _LOADS + "".join(map(_load_row, cards))
    loaded = [
        (covered.deck_wire, number)
        for card in cards
        if card.values[0] in _LOAD_TYPES
        for covered in structure.ranges(*structure.numbers(card))
        for number in range(covered.first, covered.last)
    ]
    if len(set(loaded)) < len(loaded):
        text += "  NOTE, SOME OF THE ABOVE SEGMENTS HAVE BEEN LOADED TWICE - IMPEDANCES ADDED\n"
    return text


def _load_row(card: Card) -> str:
    """Zeros are left blank. A type that NEC-2 lacks is only named; its values are in the card's echo."""
    kind, tag, first, last = map(round, card.values[:4])
    name, columns = _LOAD_TYPES.get(kind, (f"LD {kind}", ()))
    place = " " + "".join(f"{number or '':>5}" for number in (tag, first, last or first))
    values = dict(zip(columns, card.values[4:], strict=False))
    cells = "".join(f" {values[column]:11.4E}" if values.get(column) else " " * 12 for column in range(6))
    if not (tag or first or last):
        place = f"{'  ALL':15}"
    return f"{place}{cells}   {name}\n"


def environment(ground: Ground | None, card: Card | None, hertz: float) -> str:
    """The `ground` that this GN card has made."""
    if ground is None:
        lines = ["FREE SPACE"]
    elif ground.soil is None or ground.method == "mininec":
        lines = ["PERFECT GROUND"]
    else:
        method = "SOMMERFELD SOLUTION" if ground.method == "sommerfeld" else "REFLECTION COEFFICIENT APPROXIMATION"
        permittivity, conductivity = ground.soil.permittivity, ground.soil.conductivity
        loss = conductivity / (2 * math.pi * hertz * _VACUUM_PERMITTIVITY)
        lines = [
            *(_screen(card) if card and ground.screen else ()),
            f"FINITE GROUND - {method}",
            f"RELATIVE DIELECTRIC CONST: {permittivity:.3f}",
            f"CONDUCTIVITY: {conductivity:10.3E} MHOS/METER",
            f"COMPLEX DIELECTRIC CONSTANT: {permittivity:11.4E}{-loss:+11.4E}j",
        ]
    return heading(28, "-------- ANTENNA ENVIRONMENT --------") + "".join(f"{'':28}{line}\n" for line in lines)


def _screen(card: Card) -> list[str]:
    return [
        "RADIAL WIRE GROUND SCREEN",
        f"{card.values[1]:.0f} WIRES",
        f"WIRE LENGTH: {card.values[6]:8.2f} METERS",
        f"WIRE RADIUS: {card.values[7]:10.3E} METERS",
        "MEDIUM UNDER SCREEN -",
    ]


def far_ground(mode: int, ground: Card | None, second_medium: Card | None) -> str:
    """The screen and cliff that an RP card's mode asks for, from the GN and GD cards."""
    if mode < 2:
        return ""
    values = ground.values if ground else [0.0] * 10
    lines = []
    if mode > 3:
        lines += [
            "--- RADIAL WIRE GROUND SCREEN ---",
            f"NUM OF WIRES= {values[1]:.0f}",
            f"WIRE LENGTH= {values[6]:8.2f} METERS",
            f"WIRE RADIUS= {values[7]:10.3E} METERS",
        ]
    if mode != 4:
        permittivity, conductivity, distance, height = second_medium.values[4:8] if second_medium else values[6:10]
        lines += [
            f"--- {'LINEAR' if mode in (2, 5) else 'CIRCULAR'} CLIFF ---",
            f"EDGE DISTANCE= {distance:9.2f} METERS",
            f"       HEIGHT= {height:9.2f} METERS",
            "--- SECOND MEDIUM ---",
            f"RELATIVE DIELECTRIC CONST= {permittivity:10.3f}",
            f"      GROUND CONDUCTIVITY= {conductivity:10.3f} MHOS",
        ]
    title = heading(31, "------ FAR FIELD GROUND PARAMETERS ------")
    return title + "\n\n" + "".join(f"{'':31}{line}\n" for line in lines)


def timing(seconds: float) -> str:
    """halfwave fills and factors by turns as it refines, so all the time stands under FILL."""
    return heading(29, "---------- MATRIX TIMING ----------") + (
        f"{'':31}FILL: {seconds * 1000:.0f} msec  FACTOR: 0 msec\n"
    )


def plane_wave(card: Card, wave: PlaneWave) -> str:
    """One of the waves of an EX card of type 1, 2 or 3."""
    kind, tilt, axial_ratio = ("LINEAR", "RIGHT", "LEFT")[int(card.values[0]) - 1], card.values[6], card.values[9]
    return heading(29, "---------- EXCITATION ----------") + (
        f"  PLANE WAVE - THETA: {wave.theta:7.2f} deg, PHI: {wave.phi:7.2f} deg, ETA={tilt:7.2f} DEG, "
        f"TYPE - {kind}  AXIAL RATIO: {axial_ratio:6.3f}\n"
    )


def networks(cards: list[Card], structure: NecStructure, segments: Segments) -> str:
    """The TL and NT cards, each kind in a table of its own."""
    text = heading(44, "---------- NETWORK DATA ----------")
    for name in dict.fromkeys(card.name for card in cards):
        text += _NETWORK_HEADERS[name]
        text += "".join(_network_row(card, structure, segments) for card in cards if card.name == name)
    return text


def _network_row(card: Card, structure: NecStructure, segments: Segments) -> str:
    ends = [structure.segment(card, field)[1] for field in (0, 2)]
    values, kind = card.values[4:10], ""
    if card.name == "TL":
        kind = "CROSSED" if values[0] < 0 else "STRAIGHT"
        values[:2] = abs(values[0]), values[1] if values[1] > 0 else math.dist(*map(structure.centre, ends))
    places = "".join(f" {segments.tags[row]:4d} {row + 1:5d}" for row in map(segments.row, ends))
    pairs = "".join(f"  {values[index]:11.4E} {values[index + 1]:11.4E}" for index in (0, 2, 4))
    return f"{places}{pairs} {kind:>8}\n"
