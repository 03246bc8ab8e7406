"""The reference antennas of decks/buried, built from their few kinds of card."""

import json
from pathlib import Path

import halfwave as hw

FOLDER = Path(__file__).parent / "decks" / "buried"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())["cases"]


def buried_deck(name):
    """The antenna and its frequency. Each feed and load takes the whole of a wire of one segment."""
    cards = [line.split() for line in (FOLDER / f"{name}.nec").read_text().splitlines() if line[0] != "C"]

    def rows(card):
        return [[float(field) for field in fields] for first, *fields in cards if first == card]

    wires = {row[0]: hw.Wire(row[2:5], row[5:8], row[8]) for row in rows("GW")}
    for _, tag, _, _, permittivity, _, outer in rows("IS"):
        wires[tag] = wires[tag].replace(insulation=hw.Insulation(outer - wires[tag].radius, permittivity))
    feeds = [hw.Feed(wires[row[1]], width=wires[row[1]].length) for row in rows("EX")]
    loads = [hw.Load(wires[row[1]], at=0.5, impedance=row[4], width=wires[row[1]].length) for row in rows("LD")]
    ground = hw.Ground(hw.Soil(*rows("GN")[0][4:6]))
    return hw.Antenna(wires.values(), feeds, loads=loads, ground=ground), rows("FR")[0][4] * 1e6
