"""The reference antennas of decks/buried."""

import json
from pathlib import Path

import halfwave as hw

FOLDER = Path(__file__).parent / "decks" / "buried"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())["cases"]


def buried_deck(name):
    """The antenna and its frequency."""
    model = hw.load(FOLDER / f"{name}.nec")
    return model.antenna, float(model.frequencies[0])
