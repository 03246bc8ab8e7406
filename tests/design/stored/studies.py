"""Studies of antennas with every kind of part. Run as a script, it prints their fingerprints as JSON.

fingerprints.json is what release 0.1 printed. Never write it anew, and never change a study here.
"""

import csv
import json
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import halfwave as hw


@dataclass(frozen=True)
class Resistor:
    """A user's own impedance, which shares the name of a field with ours."""

    resistance: float = 5.0

    def __call__(self, hertz):
        return self.resistance + 0 * hertz


@dataclass(frozen=True)
class MarkedTrap(hw.Trap):
    """A user's extension of a model class."""

    batch: int = 0


def antennas():
    top = hw.Wire((0, -5, 10), (0, 5, 10), 1e-3, name="top")
    coated = hw.Wire(
        (3, -5, 10),
        (3, 5, 10),
        2e-3,
        material=hw.Material(1e7, 30),
        insulation=hw.Insulation(1e-3, 3.5, 0.01),
    )
    bent = hw.Wire.polyline([(6, -5, 8), (6, 0, 10), (6, 5, 8)], 1e-3, material="copper")
    feed, far, shack = hw.Feed(top), hw.Gap(coated, 0.4, 0.1), hw.Terminal("shack")
    impedances = [
        5 - 3j,
        hw.SeriesRLC(1, 1e-6, 1e-10, 200),
        hw.ParallelRLC(1e3, 1e-6, 1e-10),
        hw.Trap(1e-6, 1e-10, 150),
        hw.RationalImpedance((1, 1e-6), (1, 1e-9)),
        Resistor(),
        MarkedTrap(2e-6, 1e-10),
    ]
    loads = [hw.Load(top, (n + 1) / 20, impedance=each) for n, each in enumerate(impedances)]
    circuits = [
        hw.Line(shack, feed, length=12, z0=75, velocity_factor=0.66, loss_db_per_m=0.02, loss_frequency=1e7),
        hw.Line(feed, far, length=3, crossed=True),
        hw.Stub(far, length=2, shorted=False),
        hw.Transformer(shack, hw.Terminal("rig"), turns_ratio=2),
        hw.Shunt(shack, impedance=600),
        hw.TwoPort(feed, far, matrix=[[1, 50j], [0, 1]], kind="abcd"),
    ]
    grounds = {
        "perfect": hw.Ground(),
        "soil": hw.Ground("average"),
        "screen": hw.Ground(hw.Soil(10, 0.002), method="reflection", screen=hw.RadialScreen(16, 10, 1e-3)),
        "cliff": hw.Ground(
            "average", method="mininec", second_medium=hw.SecondMedium("sea-water", 30, drop=5, circular=True)
        ),
    }
    return {
        "plain": hw.Antenna([top], [feed]),
        "wires": hw.Antenna([top, coated, bent], [feed, hw.Feed(bent, current=1j)], z0=75, join="points"),
        "loads": hw.Antenna([top], [feed], loads=[*loads, hw.DistributedLoad(top, impedance=0.1)]),
        "circuits": hw.Antenna([top, coated], [hw.Feed(shack, voltage=2)], circuits=circuits),
    } | {name: hw.Antenna([top], [feed], ground=ground) for name, ground in grounds.items()}


def fingerprint(antenna):
    """Read from the study's file. Its one point is refused, so that nothing is solved."""

    def design(scale=1.0):
        if scale != 1:
            raise ValueError("not built")
        return antenna

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", hw.HalfwaveWarning)
        path = Path(folder, "study.csv")
        question = {"frequency": [14e6, 14.2e6], "limits": ["swr<2@14.1MHz"], "direction": (60, 0)}
        hw.design.grid_study(design, {"scale": [2]}, **question, path=path)
        (row,) = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    return row["study"]


def fingerprints():
    return {name: fingerprint(antenna) for name, antenna in antennas().items()}


if __name__ == "__main__":
    print(json.dumps(fingerprints(), indent=2))
