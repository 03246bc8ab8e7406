"""Small decks for the reader's tests, with " | " between their lines, and nec2c to compare with."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from halfwave.formats._load import load_text

WIRE = "GW 1 11 0 -5 10 0 5 10 0.001"
FEED = "EX 0 1 6 0 1 0"
SWEEP = "FR 0 1 0 0 14.1 0"

needs_nec2c = pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")


def text(deck):
    return deck.replace(" | ", "\n") + "\n"


def read(deck, **parameters):
    return load_text(text(deck), parameters=parameters)


def dipole(cards="", wire=WIRE):
    """A fed dipole, with more control cards from line 3."""
    return read(f"{wire} | GE 0 | {cards} | {FEED} | {SWEEP}")


def shape(geometry):
    return read(f"{geometry} | GE 0 | {SWEEP}")


def noted(model, words):
    return any(words in warning for warning in model.warnings)


def nec2c(deck, heading, columns):
    """The rows of numbers with so many columns in the first table after a heading of nec2c's output."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text(text(f"CE | {deck} | EN"))
        subprocess.run(["nec2c", "-iin", "-oout"], cwd=folder, check=True, timeout=60)
        lines = Path(folder, "out").read_text().partition(heading)[2].splitlines()
    rows = []
    for fields in map(str.split, lines):
        if len(fields) == columns and fields[0].isdigit():
            rows.append([float(field) for field in fields])
        elif rows:
            break
    return rows
